"""Independent series, each resampled by itself. Their numbers lie end to end."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_tools.containers.arrays import Typed, as_typed
from serialboot_tools.containers.separately import (
    Separately,
    naming_series,
    require_whole_series,
)
from serialboot_tools.containers.tuples import Together


class Apart(Together):
    """Several series that are each resampled by itself.

    Attributes:
        checked: The series' checked data, which a run on them needs.
        names: The names of the columns of all the series.
    """

    checked: tuple[sb.Data, ...] = ()

    def __init__(self, parts: Sequence[Typed]) -> None:
        super().__init__(parts)
        self.names, self.columns = self.columns, ()
        self.edges = np.cumsum([0, *map(len, parts)])

    @classmethod
    def checking(cls, series: Sequence[Any], **options: Any) -> "Apart":
        """Check each series by itself. `options` are those of `Data.of`."""
        checked = []
        for number, each in enumerate(series):
            with naming_series(number):
                checked.append(sb.Data.of(each, **options))
        made = cls([as_typed(data.container) for data in checked])
        made.checked = tuple(checked)
        # Only their number counts. Rows with kept holes are counted by the check of the whole.
        made.omitted = tuple(range(sum(d.n_missing for d in checked if d.holes is None)))
        return made

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, names=state.get("names", state["columns"]), columns=())

    def __len__(self) -> int:
        return int(self.edges[-1])

    @property
    def typed(self) -> bool:
        return True

    def numbers(self) -> Floats:
        return np.asarray(self.join([part.numbers()[None] for part in self.parts])[0])

    def encode(self) -> tuple[Floats, None]:
        return np.asarray(self.join([part.encode()[0][None] for part in self.parts])[0]), None

    def join(self, batches: Sequence[Floats]) -> Floats:
        """Lay resamples of the series end to end, padded with zeros to the same columns."""
        batches = [np.atleast_3d(batch) for batch in batches]
        joined = np.zeros((len(batches[0]), len(self), max(b.shape[2] for b in batches)))
        for first, batch in zip(self.edges, batches, strict=False):
            joined[:, first : first + batch.shape[1], : batch.shape[2]] = batch
        return joined

    def split(self, values: Floats) -> list[Floats]:
        pieces = zip(np.split(values, self.edges[1:-1], axis=-2), self.shapes, strict=True)
        return [np.array(p[..., : shape[0]] if shape else p[..., 0]) for p, shape in pieces]

    def take(self, positions: Integers) -> Any:
        leading = (*positions.shape[:-1], -1)
        return tuple(
            part.take(positions[(first <= positions) & (positions < end)].reshape(leading) - first)
            for part, (first, end) in zip(self.parts, itertools.pairwise(self.edges), strict=True)
        )

    def as_plain(self, values: NDArray[Any]) -> Any:
        return tuple(self.split(values))

    def as_positions(self, indices: Integers) -> Any:
        return tuple(indices[:, a:b] - a for a, b in itertools.pairwise(self.edges))

    def require_one_series(self) -> None:
        raise sb.InputError(
            f"the series have lengths {list(map(len, self.parts))} and are not paired, so they "
            "cannot be columns of one. Pass each by itself."
        )

    def adapt(self, arguments: dict[str, Any]) -> dict[str, Any]:
        statistic, studentize = arguments["statistic"], arguments["studentize"]
        if arguments["size"] is not None:
            raise sb.InputError(
                "the series are resampled apart, each at its own length. Leave size out."
            )
        if studentize not in (None, False) and not callable(studentize):
            raise sb.InputError(
                "there is no built-in standard error for series that are resampled apart. Pass a "
                "function that returns one, or leave studentize out."
            )
        require_whole_series(arguments["resampler"])
        changes: dict[str, Any] = {"width": None}
        if not isinstance(statistic, str | sb.Statistic | type):
            # A scheme with a width of its own chooses it for the mean.
            stand_in = _any_function if arguments["resampler"].width_kind is None else _mean
            runs = self._prepare(arguments, [stand_in] * len(self.parts))
            return arguments | changes | {"resampler": Separately(runs, self, arguments["rng"])}
        each = self._each(statistic)
        with sb.muted() as heard:
            runs = self._prepare(arguments, each.statistics)
        # One run has one form. If the series' own plans differ, they are planned as functions.
        forms = {(run.resampler.produces, run.studentizer is None) for run in runs}
        if alone := forms in ({("series", True)}, {("series", False)}):
            for warning in heard:
                sb.warn(warning)
            each = dataclasses.replace(each, statistics=tuple(run.statistic for run in runs))
            if studentize is None and runs[0].studentizer is not None:
                changes["studentize"] = each.standard_errors(runs)
        else:
            runs = self._prepare(arguments, [one.__call__ for one in each.statistics])
        scheme = Separately(runs, self, arguments["rng"], centers=alone)
        return arguments | changes | {"resampler": scheme, "statistic": each, "vectorized": True}

    def _prepare(self, arguments: dict[str, Any], statistics: Sequence[Any]) -> list[sb.Prepared]:
        widths, runs = arguments["width"], []
        if not isinstance(widths, tuple | list):
            widths = [widths] * len(self.parts)
        if len(widths) != len(self.parts):
            raise sb.InputError(f"width has {len(widths)} values, for {len(self.parts)} series")
        options: dict[str, Any] = {
            key: arguments[key] for key in ("resampler", "rng", "n_resamples")
        }
        options["studentize"] = None if arguments["studentize"] is None else False
        for number, (data, width) in enumerate(zip(self.checked, widths, strict=True)):
            numbers = sb.Data(data.series, sb.Container(data.series), times=data.times)
            with naming_series(number):
                run = sb.prepare(numbers, statistics[number], width=width, **options)
            if data.labels is not None and not (
                run.resampler.accepts_labels or run.chunk().by_position
            ):
                raise sb.InputError(
                    f"{run.resampler.name!r} makes new numbers, but the data are labels. Use a "
                    "scheme that draws by position, such as 'stationary' or the default."
                )
            runs.append(run)
        return runs

    def _each(self, statistic: Any) -> "_OfEach":
        found = statistic if isinstance(statistic, sb.Statistic) else sb.get_statistic(statistic)
        bound = []
        for number, data in enumerate(self.checked):
            with naming_series(number):
                data.require_numbers(f"statistic {found.name!r}")
            try:
                bound.append(found.bind(data.series))
            except sb.InputError as error:
                lengths = list(map(len, self.parts))
                remedy = "leave paired out" if len(set(lengths)) == 1 else "give them equal lengths"
                raise sb.InputError(
                    f"the series, of lengths {lengths}, are resampled apart, so {found.name!r} "
                    f"gets each alone: {error} To pair them, {remedy}."
                ) from None
        names = self.names if all(data.series.ndim == 1 for data in self.checked) else ()
        distinct = len(set(names)) == len(bound)
        return _OfEach(tuple(bound), names if distinct else tuple(map(str, range(len(bound)))))


def _any_function(series: Any) -> Floats:
    """Stands for the user's function of all the series, which may read levels, spreads and lags."""
    changes = np.abs(np.diff(series, axis=0, prepend=series[:1]))
    return np.array([series.mean(axis=0), changes.mean(axis=0)])


def _mean(series: Any) -> float:
    return float(np.mean(series))


@dataclasses.dataclass(frozen=True)
class _OfEach(sb.Storable):
    """A statistic of each series in turn, as a vectorized function of them all."""

    statistics: tuple[sb.Statistic, ...]
    names: tuple[str, ...]
    studentizers: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        vars(self)["__name__"] = self.statistics[0].name

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_bound" in state:  # Before format 2.
            count, names = len(state["_bound"]), state["_names"]
            names = names if len(set(names)) == count else tuple(map(str, range(count)))
            state = {"statistics": state["_bound"], "names": names, "__name__": state["__name__"]}
        self.__dict__.update(state)

    def standard_errors(self, runs: Sequence[sb.Prepared]) -> "_OfEach":
        return dataclasses.replace(self, studentizers=tuple(run.studentizer for run in runs))

    def __call__(self, *batches: NDArray[Any]) -> dict[str, Floats]:
        found = {}
        for k, given in enumerate(batches):
            batch = np.asarray(
                given.reshape(*given.shape[:2], -1) if given.ndim > 3 else given, float
            )
            found[self.names[k]] = (
                self.studentizers[k].standard_error(self.statistics[k], batch)
                if self.studentizers
                else self.statistics[k].compute(batch)
            )
        return found
