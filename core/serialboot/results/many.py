"""The results of many series, by key."""

import dataclasses
import functools
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import checks, manager
from serialboot.contracts.statistic import Axis
from serialboot.engine.source import widening
from serialboot.errors import InputError, SerialbootWarning, muted, warn
from serialboot.results import pvalues, words
from serialboot.results.jackknife import Jackknife
from serialboot.results.result import Result
from serialboot.stored import Storable
from serialboot.summary import Summary
from serialboot.version import __version__

_GLANCE_KEYS = 12
_NAMED_KEYS = 3


@dataclass(frozen=True, eq=False)
class Component(Storable):
    """One series of a stacked run. Its own `Result` is made when it is asked for."""

    stacked: Result
    column: int
    seed: int
    name: str | None

    def shares(self, method: str) -> bool:
        """Whether its interval is the stacked run's, and cannot fail for another series' sake."""
        return self.stacked._run.widening is None and method not in ("bc", "bca")

    def result(self) -> Result:
        whole = self.stacked
        run, jackknife = whole._run.components([self.column]), whole._jackknife
        series = np.ascontiguousarray(jackknife.series[:, self.column])
        run.replicates.flags.writeable = series.flags.writeable = False
        bounded = run.bounds is not None and np.isfinite(run.bounds).any()
        run = dataclasses.replace(
            run,
            widening=widening(self.seed, run.degrees_of_freedom, len(run.replicates)),
            bounds=run.bounds if bounded else None,
        )
        statistic = jackknife.statistic
        assert statistic is not None
        return dataclasses.replace(
            whole,
            _run=run,
            _jackknife=Jackknife(statistic, series, jackknife.span),
            _shape=(),
            _subject=words.describe_subject(statistic, self.name, ()),
            seed=self.seed,
            name=self.name,
            axes=(),
        )


class Message(str):
    """A warning's text, with its code."""

    code = "other"

    def __new__(cls, warning: object) -> "Message":
        message = super().__new__(cls, warning)
        message.code = getattr(warning, "code", cls.code)
        return message


class Results(Storable, Mapping[Any, Result]):
    """Maps each series' key to its `Result`, in the data's order. `bootstrap_each` makes it.

    Attributes:
        errors: The exception of each series that has no result.
        warnings: The messages of each series that drew any. Each has a `code`.
        axes: If the series are the cells of a field, its other dimensions.
        version: The version of serialboot that made it; `None` if that was before 0.2.
        seed: Pass it as `rng` to repeat the whole call. Each result has a seed of its own.

    Examples:
        >>> import serialboot as sb
        >>> results = sb.bootstrap_each({"lynx": sb.datasets.lynx()}, "median", rng=1)
        >>> results["lynx"].estimate, results.errors
        (771.0, {})
    """

    version: str | None = None
    axes: tuple[Axis, ...] = ()

    def __init__(
        self,
        found: dict[Hashable, Any],
        errors: dict[Hashable, Exception],
        warnings: dict[Hashable, tuple[Any, ...]],
        seed: int,
        axes: tuple[Axis, ...] = (),
    ) -> None:
        # Series that ran as the columns of one result come as that result, a column, a seed and
        # a name.
        self._found: dict[Hashable, Result | Component] = {
            key: Component(*each) if isinstance(each, tuple) else each
            for key, each in found.items()
        }
        self.warnings = {key: tuple(map(Message, each)) for key, each in warnings.items()}
        self.errors, self.seed, self.axes, self.version = errors, seed, axes, __version__

    def __getstate__(self) -> dict[str, Any]:
        plain = {key: self._warnings_of(key) for key in self.warnings}
        return self.__dict__ | {"warnings": plain}

    def __setstate__(self, state: dict[str, Any]) -> None:
        warned = {key: tuple(map(Message, each)) for key, each in state["warnings"].items()}
        self.__dict__.update(state, warnings=warned)

    def _warnings_of(self, key: Hashable) -> tuple[SerialbootWarning, ...]:
        return tuple(SerialbootWarning(str(m), code=m.code) for m in self.warnings.get(key, ()))

    def _announce(self) -> None:
        """Raise if no series has a result, and otherwise sum up the warnings and the errors."""
        if not self:  # The arguments are then at fault, not one series.
            raise next(iter(self.errors.values()))
        total, errors = len(self) + len(self.errors), self.errors
        sum_up(self.warnings, total)
        if errors:
            warn(
                f"{len(errors):,} of {total:,} series ({name_keys(list(errors))}) have no result, "
                f"and are listed in .errors. The first: {next(iter(errors.values()))}",
                "failed_series",
            )

    def __getitem__(self, key: Any) -> Result:
        if key in self.errors:
            raise KeyError(f"series {key!r} has no result: {self.errors[key]}")
        result = found.result() if isinstance(found := self._found[key], Component) else found
        if self.version and result.warnings != (warned := self._warnings_of(key)):
            return dataclasses.replace(result, warnings=warned)
        return result

    def __iter__(self) -> Iterator[Any]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def _each(
        self, function: Callable[[Result], Any], keys: list[Any], method: str | None = None
    ) -> dict[Any, tuple[Result, Any, slice]]:
        """By key: a result, the function's value on it, and which of its components are the key's.

        For intervals by `method`, series that ran as one result share it. Warnings are summed up.
        """
        found, values, messages = {}, dict[int, Any](), dict[Hashable, Any]()
        for key in keys:
            own, rows = self._found[key], slice(None)
            if method and isinstance(own, Component) and own.shares(method):
                result, rows = own.stacked, slice(own.column, own.column + 1)
            else:
                result = self[key]
            if id(result) not in values:
                with muted() as messages[key]:
                    values[id(result)] = function(result)
            found[key] = result, values[id(result)], rows
        sum_up(messages, len(self))
        return found

    def _table(self, form: str, level: float, method: str, **options: Any) -> Any:
        each = functools.partial(self._each, method=method)
        return manager.table(self, form, each=each, level=level, method=method, **options)

    def _summed_warnings(self) -> tuple[SerialbootWarning, ...]:
        with muted() as warned:
            sum_up(self.warnings, len(self) + len(self.errors))
        return tuple(warned)

    def pvalue(
        self, null: Any, alternative: str = "two-sided", *, adjust: str | None = None
    ) -> dict[Any, Any]:
        """Each series' `Result.pvalue` by key. `adjust="fdr"` allows for the number of them all."""
        if adjust == "max_t":
            raise InputError(
                "adjust='max_t' needs the series' joint law, and each was resampled by itself. Use "
                "adjust='fdr', or pass them to bootstrap as the columns of one table."
            )
        each = self._each(lambda result: result.pvalue(null, alternative), list(self))
        found = {key: value for key, (_, value, _) in each.items()}
        if adjust is None:
            return found
        checks.choice("adjust", adjust, ("fdr",))
        adjusted = pvalues.false_discovery(np.concatenate(list(map(np.ravel, found.values()))))
        pieces = np.split(adjusted, np.cumsum(list(map(np.size, found.values()))))
        return {
            key: piece.reshape(own.shape) if np.ndim(own) else float(piece[0])
            for (key, own), piece in zip(found.items(), pieces, strict=False)
        }

    def to_xarray(
        self,
        level: float = 0.95,
        *,
        method: str = "auto",
        null: Any = None,
        adjust: str | None = None,
    ) -> Any:
        """The numbers of `to_frame` as an xarray Dataset. A series with no result is NaN."""
        options = {"null": null, "adjust": adjust, "warnings": self._summed_warnings()}
        return self._table("xarray", level, method, **options)

    def to_frame(
        self,
        level: float = 0.95,
        *,
        method: str = "auto",
        null: Any = None,
        adjust: str | None = None,
    ) -> Any:
        """A pandas DataFrame with a row for each series, or for each of its components.

        Args:
            level: The coverage of each interval, by itself.
            method: The method of `Result.interval`.
            null: Adds the column `pvalue`, for this null hypothesis.
            adjust: As in `pvalue`.

        Returns:
            The estimate, standard error, bias, limits, length and width, indexed by key.
        """
        return self._table("frame", level, method, null=null, adjust=adjust)

    def to_dict(self, level: float = 0.95, *, method: str = "auto") -> dict[str, Any]:
        """Each `Result.to_dict`, the errors and the warnings, in types that JSON can hold."""
        each = self._each(lambda result: result.to_dict(level, method=method), list(self))
        return {
            "results": {str(key): value for key, (_, value, _) in each.items()},
            "errors": {str(key): str(error) for key, error in self.errors.items()},
            "warnings": {str(key): list(map(str, found)) for key, found in self.warnings.items()},
            "seed": self.seed,
            "version": self.version,
        }

    def summary(self, level: float = 0.95, *, method: str = "auto") -> str:
        """A table of every series with its interval."""
        return self._summary(list(self), level, method).as_text()

    def _summary(self, keys: list[Any], level: float, method: str) -> Summary:
        failed = name_keys(list(self.errors))
        table: Summary = self._table("summary", level, method, keys=keys, failed=failed)
        return dataclasses.replace(table, warnings=self._summed_warnings(), version=self.version)

    def _glance(self) -> Summary:
        with muted():
            return self._summary(list(self)[:_GLANCE_KEYS], 0.95, "auto")

    def __repr__(self) -> str:
        return self._glance().as_text()

    def _repr_html_(self) -> str:
        return self._glance().as_html()


def name_keys(keys: list[Hashable]) -> str:
    more = f" and {len(keys) - _NAMED_KEYS:,} more" if len(keys) > _NAMED_KEYS else ""
    return ", ".join(map(repr, keys[:_NAMED_KEYS])) + more


def sum_up(messages: Mapping[Hashable, Any], total: int) -> None:
    """Give one warning for each kind of message, however many series drew it."""
    kinds: dict[str, tuple[str, list[Hashable]]] = {}
    for key, found in messages.items():
        for code, message in {each.code: each for each in found}.items():
            kinds.setdefault(code, (message, []))[1].append(key)
    for code, (message, keys) in kinds.items():
        warn(
            f"{len(keys):,} of {total:,} series ({name_keys(keys)}) drew a warning like this: "
            f"{message}",
            code,
        )
