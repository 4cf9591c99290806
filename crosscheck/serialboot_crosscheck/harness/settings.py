"""What every reference and study is told about the run, and seeded trials."""

import functools
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

import serialboot as sb
from serialboot import Floats

T = TypeVar("T")

_BATCHES = 32


@dataclass(frozen=True)
class Settings:
    """The options of one run.

    Attributes:
        quick: Whether to use few trials, so that the run takes seconds.
        seed: The source of all the run's randomness.
        executor: A `concurrent.futures.Executor` or a Dask `Client` for `trials`.
        data: The user's own series by name, to use in place of the bundled ones.

    Examples:
        >>> settings = Settings(quick=True)
        >>> settings.pick(1000, 50), list(settings.series())
        (50, ['lynx', 'sunspots', 'Nile'])
    """

    quick: bool = False
    seed: int = 0
    executor: Any = None
    data: Mapping[str, Floats] | None = None

    def __post_init__(self) -> None:
        sb.checks.flag("quick", self.quick)
        object.__setattr__(self, "seed", sb.checks.integer("seed", self.seed, 0, 2**31 - 1))
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise sb.InputTypeError(
                f"executor must be an Executor or a Dask Client, got {self.executor!r}"
            )

    def pick(self, full: T, quick: T) -> T:
        """One value for a full run and another for a quick one."""
        return quick if self.quick else full

    def rng(self, stream: str = "") -> np.random.Generator:
        """A fresh generator. Streams with different names are independent."""
        return np.random.default_rng(self._entropy(stream))

    def series(self, *, columns: bool = False) -> dict[str, Floats]:
        """The series to compare on, by name; with `columns`, also those of several columns."""
        if self.data is not None:
            found = dict(self.data)
        else:
            lynx, sunspots = sb.datasets.lynx(), sb.datasets.sunspots()
            both = np.column_stack([lynx, sunspots[1821 - 1700 :][: len(lynx)]])
            found = {"lynx": lynx, "sunspots": sunspots, "Nile": sb.datasets.nile()}
            found["lynx and sunspots"] = both
        if columns:
            return found
        single = {name: x for name, x in found.items() if x.ndim == 1}
        return single or {f"{name}, first column": x[:, 0] for name, x in found.items()}

    def trials(self, trial: Callable[..., Any], count: int, *args: Any, stream: str = "") -> Floats:
        """Stack `trial(rng, *args)` over `count` independent generators, as floats.

        The result is the same with any executor or none. For a process pool, `trial` must be a
        function at the top of a module. Calls that name the same `stream` share their random
        numbers, which suits comparing methods on the same series.

        Examples:
            >>> Settings().trials(lambda rng, n: rng.normal(size=n), 100, 3).shape
            (100, 3)
        """
        found = run_trials(self, functools.partial(_unnumbered, trial, args), count, stream)
        return np.array(found, np.float64)

    def _entropy(self, stream: str) -> list[int]:
        return [self.seed, zlib.crc32(stream.encode())]


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """Hide serialboot's warnings. Unlike under `sb.muted`, code inside can still record them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.SerialbootWarning)
        yield


def run_trials(
    settings: Settings, trial: Callable[[int, np.random.Generator], T], count: int, stream: str
) -> list[T]:
    """List `trial(number, rng)` for each number below `count`, on the settings' executor."""
    count = sb.checks.integer("count", count, 1)
    step, entropy, pool = -(-count // _BATCHES), settings._entropy(stream), settings.executor
    if pool is None:
        return _run_batch(trial, entropy, range(count))
    if hasattr(pool, "get_executor"):  # Dask shares equal tasks, and so their cancelling.
        pool = pool.get_executor(pure=False)
    batches = [range(first, min(first + step, count)) for first in range(0, count, step)]
    with ignoring_warnings():
        futures = [pool.submit(_run_batch, trial, entropy, batch) for batch in batches]
        try:
            return [outcome for future in futures for outcome in future.result()]
        finally:
            for future in futures:
                future.cancel()


def _run_batch(
    trial: Callable[[int, np.random.Generator], T], entropy: list[int], numbers: range
) -> list[T]:
    with ignoring_warnings():
        return [
            trial(k, np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(k,))))
            for k in numbers
        ]


def _unnumbered(
    trial: Callable[..., T], args: tuple[Any, ...], number: int, rng: np.random.Generator
) -> T:
    return trial(rng, *args)


def mean_and_error(draws: Floats) -> tuple[Any, Any]:
    """The mean over trials (axis 0), and its Monte Carlo standard error."""
    return draws.mean(axis=0), draws.std(axis=0, ddof=1) / np.sqrt(len(draws))
