"""Find references and studies, and run them."""

import dataclasses
import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
import pluggy

import serialboot as sb
from serialboot_crosscheck import r
from serialboot_crosscheck.harness import hooks
from serialboot_crosscheck.harness.errors import MissingReferenceError, RError
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.packages import version_of
from serialboot_crosscheck.harness.rows import Row, settle
from serialboot_crosscheck.harness.settings import Settings, ignoring_warnings

_SHORTEST, _LONGEST = 30, 20_000
_HIGHEST_LEVEL = 10_000
# On the user's own data, these mean that one side refused it.
_REFUSALS = (sb.InputError, sb.ReplicateError, RError)


@dataclass(frozen=True)
class Group:
    """A reference or a study, ready to run."""

    name: str
    make_rows: Callable[[Settings], Iterable[Row]]
    requires: Sequence[str] = ()
    module: str = __name__

    def run(self, settings: Settings) -> list[Row]:
        """Its rows. A crash becomes a failed row, so that the other groups still run."""
        rows: list[Row] = []
        found = {"serialboot": sb.__version__} | version_of(self.module)
        try:
            found |= versions(self.requires)
            with ignoring_warnings():
                for row in self.make_rows(settings):
                    if not isinstance(row, Row):
                        raise sb.PluginError(f"it must yield Row objects, got {row!r}")
                    rows.append(row)
            if not rows:
                raise sb.PluginError("it compared nothing")
        except MissingReferenceError as error:
            rows.append(Row.skipped(self.name, str(error)))
        except Exception as error:
            if settings.data is not None and isinstance(error, _REFUSALS):
                rows.append(Row.skipped(self.name, f"it cannot use your data: {error}"))
            else:
                cause = f"{type(error).__name__}: {error}"
                rows.append(Row.check(f"{self.name} runs to its end", False, closeness=cause))
        return [
            dataclasses.replace(
                row,
                group=self.name,
                seed=settings.seed if row.seed is None else row.seed,
                versions={**found, **row.versions},
            )
            for row in rows
        ]


def versions(requires: Iterable[str]) -> dict[str, str]:
    """The versions of "R", "R:package" and Python packages, or a `MissingReferenceError`."""
    found: dict[str, str] = {}
    for name in requires:
        if name == "R" or name.startswith("R:"):
            found |= r.versions(*name.split(":")[1:])
            continue
        try:
            module = importlib.import_module(name)
        except ImportError as error:
            raise MissingReferenceError(
                f"{name} cannot be imported ({error}). Get it with: pip install {name}"
            ) from error
        found |= version_of(name) or {name: str(getattr(module, "__version__", "unknown"))}
    return found


def modules_of(folder: str) -> Iterator[ModuleType]:
    """Import each module of `references` or `papers`."""
    package = importlib.import_module(f"serialboot_crosscheck.{folder}")
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        yield importlib.import_module(module.name)


def find_references() -> list[Group]:
    """The references of this package and of every loaded plugin."""
    manager = pluggy.PluginManager("serialboot")
    manager.add_hookspecs(hooks)
    for plugin in (importlib.import_module("serialboot_crosscheck.references"), *sb.plugins()):
        manager.register(plugin, name=f"{getattr(plugin, '__name__', plugin)} at {id(plugin):#x}")
    groups: list[Group] = []
    for implementation in manager.hook.serialboot_references.get_hookimpls():
        try:
            offered: Any = implementation.function()
            groups += [_as_group(cls) for cls in offered]
        except Exception as error:
            groups.append(_unloadable(implementation.plugin_name.split(" at ")[0], error))
    return groups


def _as_group(cls: Any) -> Group:
    if not (inspect.isclass(cls) and issubclass(cls, Reference) and cls.name):
        raise sb.PluginError(f"{cls!r} is not a subclass of Reference with a name")
    if isinstance(cls.requires, str):
        raise sb.PluginError(f"{cls.__name__}.requires must be a tuple: ({cls.requires!r},)")
    return Group(cls.name, lambda settings: cls().compare(settings), cls.requires, cls.__module__)


def _unloadable(name: str, error: Exception) -> Group:
    def fail(settings: Settings) -> Iterable[Row]:
        raise error

    return Group(name, fail)


def find_papers() -> list[Group]:
    """Each module of `papers` that has a function `study`."""
    return [
        Group(module.__name__.rpartition(".")[2], module.study, getattr(module, "REQUIRES", ()))
        for module in modules_of("papers")
        if hasattr(module, "study")
    ]


def choose(groups: list[Group], only: str | Iterable[str] | None) -> list[Group]:
    """The groups with these names; all of them for `None`."""
    known = [group.name for group in groups]
    asked = [only] if isinstance(only, str) else list(known if only is None else only)
    if not asked:
        raise sb.InputError("only holds no name. Leave it out to run everything.")
    wanted = {sb.checks.choice("name", name, known) for name in asked}
    return [group for group in groups if group.name in wanted]


def check_references(
    data: Any = None, *, only: str | Iterable[str] | None = None, quick: bool = False, seed: int = 0
) -> list[Row]:
    """Compare serialboot with R, arch and every plugin's references.

    Args:
        data: Your own series, in place of lynx, sunspots, Nile and a two-column series.
        only: The names of the references to run.
        quick: Whether to use fewer series and resamples.
        seed: The source of all randomness.

    Returns:
        A row for each comparison, for `write_report`. A reference that is not installed gives a
        skipped row, which says how to get it.

    Examples:
        ```py
        rows = check_references(only="acf", quick=True)
        assert {row.verdict for row in rows} == {"passed"}
        ```
    """
    settings = Settings(quick, seed, data=None if data is None else own_data("your data", data))
    return _run(choose(find_references(), only), settings)


def check_papers(
    *,
    only: str | Iterable[str] | None = None,
    quick: bool = False,
    seed: int = 0,
    executor: Any = None,
) -> list[Row]:
    """Run the studies that set our figures beside the papers', or beside the truth.

    Args:
        only: The names of the studies to run. By default all, which takes long unless `quick`.
        quick: Whether to use few trials.
        seed: The source of all randomness.
        executor: An executor or a Dask client. It changes only the time taken.

    Returns:
        A row for each figure, for `write_report`.

    Examples:
        >>> rows = check_papers(only="lynx", quick=True)
        >>> rows[0].reference, rows[0].verdict
        ('Politis (1991)', 'passed')
    """
    return _run(choose(find_papers(), only), Settings(quick, seed, executor))


def own_data(name: str, data: Any) -> Mapping[str, sb.Floats]:
    """Check the user's series, for `Settings.data`."""
    series = sb.as_series(data)
    if not _SHORTEST <= len(series) <= _LONGEST:
        raise sb.InputError(
            f"{name} has {len(series):,} observations, and the comparisons take {_SHORTEST} to "
            f"{_LONGEST:,}, since the peers hold every resample in memory. Use another stretch."
        )
    if (series == series[0]).all(axis=0).any():
        raise sb.InputError(f"{name} has a constant column, on which any two schemes agree")
    if (np.abs(series.mean(axis=0)) > _HIGHEST_LEVEL * np.ptp(series, axis=0)).any():
        raise sb.InputError(
            f"{name} has a column whose mean is over {_HIGHEST_LEVEL:,} times its range, so "
            "rounding would spoil a comparison to ten digits. Subtract the mean."
        )
    return {name: series[:, 0] if series[0].size == 1 and series.ndim == 2 else series}


def _run(groups: list[Group], settings: Settings) -> list[Row]:
    return settle(row for group in groups for row in group.run(settings))
