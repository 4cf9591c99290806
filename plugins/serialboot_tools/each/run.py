"""Run each series. Groups of series are the unit of work."""

import itertools
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers, PluginError, Table, muted
from serialboot_plugins.times.durations import seconds_in
from serialboot_tools.each.split import Column, Rows, split
from serialboot_tools.each.stacked import Stacker

# The stream of the series' seeds, which no run of one series has.
_SEEDS_KEY = (7, 0)
# A stack holds at most this many series, and about this many observations and replicates.
_STACKED_SERIES, _STACKED_NUMBERS = 128, 2**18


def run_each(
    data: Any, by: Any, given: Mapping[str, Any], deliver: Callable[[Any, int], list[Any]]
) -> sb.Results:
    """Split the data, and run every series. `given` are the keywords of each `bootstrap`."""
    options = dict(given)
    seed, count, statistic = options.pop("rng"), options["n_resamples"], options["statistic"]
    named = statistic if isinstance(statistic, sb.Statistic) else None
    with muted() as of_all:
        found, axes = split(data, by, own_types=named is None)
    sb.require_memory(
        9 * count * len(found), f"the replicates of {len(found):,} series", "Lower n_resamples."
    )
    plain = options["size"] is options["paired"] is None and options["studentize"] in (None, False)
    stacker = None
    # A stack has no times, which a duration and a slope's unit need.
    if named and plain and seconds_in(options["width"]) is None and _is_timeless(named):
        stacker = Stacker(options["resampler"], named, options["width"], count)
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=_SEEDS_KEY))
    seeds = rng.integers(2**53, size=len(found), dtype=np.uint64)
    job = _Job(
        list(found.values()), seeds, options, stacker if stacker and stacker.applies else None
    )
    keys, outcomes = list(found), deliver(job, len(found))

    def by_key(part: str) -> dict[Hashable, Any]:
        pairs = itertools.chain.from_iterable(getattr(each, part).items() for each in outcomes)
        return {keys[position]: value for position, value in sorted(pairs)}

    warned = by_key("warnings")
    if of_all:
        warned = {key: (*of_all, *warned.get(key, ())) for key in keys}
    return sb.Results(by_key("results"), by_key("causes"), warned, seed, axes=axes)


@dataclass
class _Outcome:
    """What became of some series, by their positions."""

    results: dict[int, Any] = field(default_factory=dict)
    causes: dict[int, Exception] = field(default_factory=dict)
    warnings: dict[int, tuple[sb.SerialbootWarning, ...]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.results) + len(self.causes)


@dataclass
class _Job:
    """Every series, in numbered groups that can be run anywhere."""

    series: list[Any]
    seeds: Integers
    options: dict[str, Any]
    stacker: Stacker | None
    groups: list[list[int]] = field(init=False)

    def __post_init__(self) -> None:
        lengths: dict[int, list[int]] = {}
        for position, each in enumerate(self.series):
            stackable = self.stacker is not None and _is_plain(each)
            lengths.setdefault(len(each) if stackable else 0, []).append(position)
        self.groups = []
        for n, positions in lengths.items():
            fitting = _STACKED_NUMBERS // (n + self.options["n_resamples"])
            step = max(1, min(_STACKED_SERIES, fitting)) if n else 1
            self.groups += [positions[k : k + step] for k in range(0, len(positions), step)]

    @property
    def n_chunks(self) -> int:
        return len(self.groups)

    def run(self, index: int, tick: Callable[[int], None]) -> _Outcome:
        group, outcome = self.groups[index], _Outcome()
        if self.stacker is not None and len(group) > 1:
            rows: Floats = np.array([self.series[p] for p in group], dtype=np.float64)
            rows.flags.writeable = False
            for chosen, stacked in self.stacker.run(rows, self.seeds[group]):
                for column, position in enumerate(group[row] for row in chosen):
                    name = _name_of(self.series[position])
                    outcome.results[position] = (stacked, column, int(self.seeds[position]), name)
            tick(len(outcome.results))
        for position in group:
            if position not in outcome.results:
                self._alone(position, outcome)
                tick(1)
        return outcome

    def _alone(self, position: int, outcome: _Outcome) -> None:
        each, seed = self.series[position], int(self.seeds[position])
        try:
            with muted() as messages:
                data = each.load() if isinstance(each, Rows | Column) else each
                outcome.results[position] = sb.bootstrap(
                    data, rng=seed, workers=1, progress=False, **self.options
                )
        except (PluginError, MemoryError):
            raise
        except Exception as error:
            outcome.causes[position] = error
        if messages:
            outcome.warnings[position] = tuple(dict.fromkeys(messages))


def _is_timeless(statistic: sb.Statistic) -> bool:
    return statistic.traits.columnwise and statistic.at_times(np.arange(3.0)) is statistic


def _name_of(series: Any) -> str | None:
    if isinstance(series, Table):
        return series.columns[0] or None
    return series.name if isinstance(series, Column) else None


def _is_plain(series: Any) -> bool:
    """Whether a series is nothing but numbers, evenly spaced."""
    if isinstance(series, Table):
        return series.times is None and not series.omitted and _is_plain(series.values)
    if isinstance(series, Column):
        return series.even and _is_plain(series.values)
    if type(series) is np.ndarray:
        exact = series.dtype.kind in "fb" or (
            series.dtype.kind in "iu" and series.ndim == 1 and np.abs(series).max(initial=0) < 2**53
        )
        return series.ndim == 1 and len(series) > 1 and exact
    return isinstance(series, list) and len(series) > 1 and set(map(type, series)) == {float}
