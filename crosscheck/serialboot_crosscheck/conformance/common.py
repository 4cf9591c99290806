"""The clauses that bind resamplers, statistics and selectors alike."""

import contextlib
import dataclasses
import inspect
import pickle
import random
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import cloudpickle
import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance.subject import Fault, Subject, refusal_allowed, require

T = TypeVar("T")

# A correct mean misses its target by this many standard errors with probability 2e-9.
Z = 6.0


def check_class(plugin: Any) -> None:
    """A name, a description, and options that are frozen dataclass fields."""
    cls = type(plugin)
    require(
        isinstance(plugin.name, str) and plugin.name,
        'has no name. Set name = "..." in the class, without a type annotation.',
    )
    require(
        "__dataclass_fields__" in vars(cls) and vars(cls)["__dataclass_params__"].frozen,
        "is not a frozen dataclass. Decorate the class with @dataclass(frozen=True).",
    )
    for field in dataclasses.fields(cls):
        require(
            not any(field.name in vars(base) for base in (sb.Resampler, sb.Statistic, sb.Selector)),
            f"makes {field.name} an option. Remove its type annotation, or rename the option.",
        )
    # A dataclass without a docstring gets its signature as one.
    signature = str(inspect.signature(cls)).removesuffix(" -> None")
    require(
        cls.__doc__ and cls.__doc__ != cls.__name__ + signature,
        "has no docstring. Write one: its first paragraph is what `serialboot list` shows.",
    )


def close(ours: Any, plain: Any, tolerance: float = 1e-8) -> bool:
    """Whether two results have one shape and agree up to rounding, NaN for NaN."""
    a, b = np.asarray(ours, dtype=np.float64), np.asarray(plain, dtype=np.float64)
    scale = np.abs(b[np.isfinite(b)]).max(initial=0.0)
    return a.shape == b.shape and np.allclose(a, b, 0, tolerance * scale, equal_nan=True)


def identical(first: Any, second: Any) -> bool:
    return np.array_equal(first, second, equal_nan=True)


def brief(value: Any) -> str:
    """A number or an array, on one short line."""
    flat = np.ravel(value)
    shown = ", ".join(f"{number:.6g}" for number in flat[:3]) + ", ..." * (flat.size > 3)
    return shown if np.ndim(value) == 0 else f"[{shown}] of shape {np.shape(value)}"


def sent(what: str, thing: T) -> T:
    """The copy of `thing` that a worker process would get."""
    try:
        copy: T = pickle.loads(cloudpickle.dumps(thing))
    except Exception as error:
        raise Fault(
            f"{what} does not pickle ({error}), so no other process can use it. "
            "Keep arrays, numbers and functions in it, but no locks, files or generators."
        ) from error
    return copy


def _global_state() -> dict[str, Any]:
    return {
        "NumPy's global generator": pickle.dumps(np.random.get_state()),  # noqa: NPY002
        "the generator of the random module": random.getstate(),
        "NumPy's error settings": np.geterr(),
    }


def leaves_global_state(use: Callable[[], object]) -> None:
    """Running `use` changes nothing that the user's own code relies on."""
    with np.errstate():  # Undoes any change to the error settings.
        before = _global_state()
        use()
        after = _global_state()
    for name in before:
        require(
            before[name] == after[name],
            f"changes {name}. Take all randomness from the rng argument, and use np.errstate.",
        )


def leaves_input(series: Floats, use: Callable[[Floats], object]) -> None:
    """Running `use` leaves the series as it was, even if it gets round the read-only flag."""
    given = sb.as_series(series)
    use(given)
    require(identical(given, series), "changes the series that it is given. Copy it first.")


def same_on_workers(subject: Subject, run: Callable[..., sb.Result]) -> None:
    """`run(**options)` gives the same replicates on one thread, on several and on an executor."""
    alone = run(workers=1).replicates
    ways: dict[str, dict[str, Any]] = {"three threads": {"workers": 3}}
    if subject.settings.executor is not None:
        ways["other processes"] = {"executor": subject.settings.executor}
    for way, options in ways.items():
        require(
            identical(run(**options).replicates, alone),
            f"gives other replicates on {way} than on one thread. Keep no state between calls.",
        )


def survives_awkward_series(subject: Subject, use: Callable[[Floats], Any]) -> None:
    """`use` gives finite numbers, or refuses with one of serialboot's errors."""
    for example in list(subject.examples().values())[:2]:
        head = example[:40]
        spike = np.ones_like(head)
        spike[-1] = 2
        awkward = {
            "2 observations": head[:2],
            "5 observations": head[:5],
            "a constant series": np.ones_like(head),
            "a series that is constant but for its last value": spike,
        }
        for label, series in awkward.items():
            with _blame(f"on {label} (shape {series.shape})"), refusal_allowed():
                found = use(sb.as_series(series))
                require(np.isfinite(found).all(), f"gives {brief(found)}")


@contextlib.contextmanager
def _blame(where: str) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            yield
        except Exception as error:
            what = str(error) if isinstance(error, Fault | sb.PluginError) else f"raised {error!r}"
            raise Fault(
                f"{where}: {what}. Handle such a series, or refuse it with sb.InputError."
            ) from error
