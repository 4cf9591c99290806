"""The results of many series, by key."""

import dataclasses
import itertools
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import checks
from serialboot.contracts.statistic import Axis
from serialboot.engine.source import widening
from serialboot.errors import InputError, SerialbootError, SerialbootWarning, muted, warn
from serialboot.extras import require_package
from serialboot.results import display, pvalues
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
            _subject=display.describe_subject(statistic, self.name, ()),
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

    def _columns(
        self, keys: list[Any], level: float, method: str
    ) -> tuple[list[Any], dict[str, list[Any]]]:
        """A label, `(key, component)`, and the numbers for each row of a table."""
        labels, columns, stacks = [], dict[str, list[Any]](), dict[int, Any]()
        messages: dict[Hashable, list[SerialbootWarning]] = {}
        for key in keys:
            found, rows = self._found[key], slice(None)
            if isinstance(found, Component) and found.shares(method):
                result, rows = found.stacked, slice(found.column, found.column + 1)
            else:
                result = self[key]
            numbers = stacks.get(id(result))
            if numbers is None:
                with muted() as messages[key]:
                    numbers = _numbers(result, level, method)
                if rows.start is not None:
                    stacks[id(result)] = numbers
            several = rows.start is None and result.axes
            labels += [(key, label) for label in (result.labels if several else [None])]
            for name, values in numbers.items():
                columns.setdefault(name, []).extend(values[rows])
        sum_up(messages, len(self))
        return labels, columns

    def pvalue(
        self, null: Any, alternative: str = "two-sided", *, adjust: str | None = None
    ) -> dict[Any, Any]:
        """Each series' `Result.pvalue` by key. `adjust="fdr"` allows for the number of them all."""
        if adjust == "max_t":
            raise InputError(
                "adjust='max_t' needs the series' joint law, and each was resampled by itself. Use "
                "adjust='fdr', or pass them to bootstrap as the columns of one table."
            )
        found, messages = {}, dict[Hashable, list[SerialbootWarning]]()
        for key, result in self.items():
            with muted() as messages[key]:
                found[key] = result.pvalue(null, alternative)
        sum_up(messages, len(self))
        if adjust is None:
            return found
        checks.choice("adjust", adjust, ("fdr",))
        adjusted = pvalues.false_discovery(np.concatenate(list(map(np.ravel, found.values()))))
        pieces = np.split(adjusted, np.cumsum(list(map(np.size, found.values()))))
        return {
            key: piece.reshape(own.shape) if np.ndim(own) else float(piece[0])
            for (key, own), piece in zip(found.items(), pieces, strict=False)
        }

    def _table(
        self, level: float, method: str, null: Any, adjust: str | None
    ) -> tuple[list[Any], dict[str, list[Any]]]:
        labels, columns = self._columns(list(self), level, method)
        if null is not None:
            found = self.pvalue(null, adjust=adjust).values()
            columns["pvalue"] = np.concatenate(list(map(np.ravel, found))).tolist()
        elif adjust is not None:
            raise InputError(f"adjust is {adjust!r}, but there are no p-values. Pass null too.")
        return labels, columns

    def to_xarray(
        self,
        level: float = 0.95,
        *,
        method: str = "auto",
        null: Any = None,
        adjust: str | None = None,
    ) -> Any:
        """The numbers of `to_frame` as an xarray Dataset. A series with no result is NaN."""
        first = next(iter(self.values()))
        axes = self.axes or (Axis("series", (*self, *self.errors)),)
        cells = itertools.product(*(axis.values for axis in axes))
        places = {cell if len(axes) > 1 else cell[0]: k for k, cell in enumerate(cells)}
        shape = [len(axis.values) for axis in (*axes, *first.axes)]
        labels, columns = self._table(level, method, null, adjust)
        if len(labels) != len(self) * len(first.labels):
            raise InputError("the series' results differ in shape. Use to_frame().")
        grids = {name: np.full((len(places), len(first.labels)), np.nan) for name in columns}
        for name, grid in grids.items():
            grid[[places[key] for key in self]] = np.array(columns[name], float).reshape(
                len(self), -1
            )
        like = dataclasses.replace(first, warnings=self._glance().warnings)
        variables = {name: grid.reshape(shape) for name, grid in grids.items()}
        return display.as_dataset(variables, (*axes, *first.axes), like, f"{100 * level:.10g}%")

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
        pandas = require_package("pandas", "to_frame", "pandas", "to_dict() works without it.")
        labels, columns = self._table(level, method, null, adjust)
        rows = [
            key if label is None else (*(key if isinstance(key, tuple) else [key]), label)
            for key, label in labels
        ]
        return pandas.DataFrame(columns, index=pandas.Index(rows))

    def to_dict(self, level: float = 0.95, *, method: str = "auto") -> dict[str, Any]:
        """Each `Result.to_dict`, the errors and the warnings, in types that JSON can hold."""
        messages: dict[Hashable, list[SerialbootWarning]] = {}
        results = {}
        for key, result in self.items():
            with muted() as messages[key]:
                results[str(key)] = result.to_dict(level, method=method)
        sum_up(messages, len(self))
        return {
            "results": results,
            "errors": {str(key): str(error) for key, error in self.errors.items()},
            "warnings": {str(key): list(map(str, found)) for key, found in self.warnings.items()},
            "seed": self.seed,
            "version": self.version,
        }

    def summary(self, level: float = 0.95, *, method: str = "auto") -> str:
        """A table of every series with its interval."""
        return self._summary(list(self), level, method).as_text()

    def _summary(self, keys: list[Any], level: float, method: str) -> Summary:
        labels, columns = self._columns(keys, level, method)
        lengths, _ = columns.pop("n"), columns.pop("width")
        names = [str(key) if label is None else f"{key}, {label}" for key, label in labels]
        rows = display.table_rows(names, columns)
        for row, length in zip(rows, ["n", *map("{:,}".format, lengths)], strict=True):
            row.append(length)
        shown = [
            found.stacked if isinstance(found := self._found[key], Component) else found
            for key in keys
        ]
        notes = {
            "interval": f"{100 * level:.10g}% for each row by itself",
            "resampler": ", ".join(dict.fromkeys(result.resampler for result in shown)),
            "rows": f"{len(keys)} of {len(self):,} series; to_frame() has them all"
            * (len(keys) < len(self)),
            "time step": ", ".join(dict.fromkeys(each.time_step or "" for each in shown)),
            "errors": name_keys(list(self.errors)),
            "seed": str(self.seed),
        }
        title = f"{shown[0].statistic} of {len(self):,} series"
        with muted() as warned:
            sum_up(self.warnings, len(self) + len(self.errors))
        notes = {name: note for name, note in notes.items() if note}
        return Summary(title, rows, notes, tuple(warned), self.version)

    def _glance(self) -> Summary:
        with muted():
            return self._summary(list(self)[:_GLANCE_KEYS], 0.95, "auto")

    def __repr__(self) -> str:
        return self._glance().as_text()

    def _repr_html_(self) -> str:
        return self._glance().as_html()


def _numbers(result: Result, level: float, method: str) -> dict[str, list[Any]]:
    checks.number("level", level, 0, 1, exclusive=True)
    checks.choice("method", method, ("auto", *Result.interval_methods))
    try:
        columns = display.table_columns(result, level, method)
    except SerialbootError as error:
        warn(f"there is no interval, so the limits are NaN: {error}", "no_interval")
        columns = display.table_columns(result, level, "normal")
        columns["low"] = columns["high"] = np.full(np.shape(result.estimate), np.nan)
    numbers = {name: np.ravel(values).tolist() for name, values in columns.items()}
    size = len(numbers["estimate"])
    return numbers | {"n": [result.n] * size, "width": [result.width] * size}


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
