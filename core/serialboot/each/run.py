"""`bootstrap_each`. Groups of series are its unit of work."""

import contextlib
import itertools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from serialboot import checks, registry
from serialboot.adapters.statistic import is_function
from serialboot.api import ResamplerLike, Rng, StatisticLike, WidthLike, bootstrap
from serialboot.arrays import Floats, Integers
from serialboot.contracts.resampler import Resampler
from serialboot.contracts.statistic import Statistic
from serialboot.contracts.studentizer import Studentizer
from serialboot.each.results import Component, Message, Results, name_keys, sum_up
from serialboot.each.split import Rows, split
from serialboot.each.stacked import Stacker
from serialboot.engine.job import Tick
from serialboot.engine.progress import Progress
from serialboot.engine.seeding import Purpose, stream
from serialboot.engine.source import check_amounts
from serialboot.engine.threads import run_on_threads, thread_count
from serialboot.errors import PluginError, muted, warn
from serialboot.inputs.table import Table
from serialboot.keywords import explain_keywords
from serialboot.limits import require_memory
from serialboot.results.result import Result

# A stack holds at most this many series, and about this many observations and replicates.
_STACKED_SERIES, _STACKED_NUMBERS = 128, 2**18


@explain_keywords
def bootstrap_each(
    data: Any,
    statistic: StatisticLike = "mean",
    *,
    by: Any = None,
    resampler: ResamplerLike = "auto",
    width: WidthLike = "auto",
    n_resamples: int = 9999,
    size: int | None = None,
    rng: Rng = None,
    studentize: bool | Studentizer | Callable[[Any], Any] | None = None,
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    on_failure: str = "raise",
    progress: bool | None = None,
    missing: str = "raise",
    paired: bool | None = None,
) -> Results:
    """Run `bootstrap` on each of many series, with its own width and its own random stream.

    A series that fails is named in `Results.errors`, and the rest still run. Warnings are grouped
    by kind. The keywords that are not listed here are those of `bootstrap`.

    Args:
        data: A list or mapping of series of any lengths, an array or frame with a series in each
            column, or a long frame.
        statistic: As in `bootstrap`.
        by: For a long frame: the column or index level that names each row's series, a list of
            those, or a label for each row. Rows keep their order.

    Returns:
        A mapping from each key, column or position to its `Result`. That equals
        `bootstrap(series, ..., rng=result.seed)`, whatever the workers or the executor.

    Examples:
        >>> import serialboot as sb
        >>> series = {"lynx": sb.datasets.lynx(), "sunspots": sb.datasets.sunspots()}
        >>> results = sb.bootstrap_each(series, resampler="stationary", rng=1)
        >>> {key: round(result.estimate) for key, result in results.items()}
        {'lynx': 1538, 'sunspots': 49}
    """
    count, size = check_amounts(n_resamples, size)
    checks.integer("n_resamples", count, 2)
    checks.choice("missing", missing, ("raise", "omit", "keep"))
    checks.choice("on_failure", on_failure, ("raise", "omit"))
    show_progress = None if progress is None else checks.flag("progress", progress)
    seed, scheme = checks.seed(rng), registry.resolve(Resampler, resampler)
    named = None if is_function(statistic) else registry.resolve(Statistic, statistic)
    found = split(data, by, named)
    require_memory(
        9 * count * len(found), f"the replicates of {len(found):,} series", "Lower n_resamples."
    )
    user_code = (
        named is None or named.calls_user_code or scheme.calls_user_code or callable(studentize)
    )
    threads = thread_count(workers, calls_user_code=user_code)
    options = {
        "statistic": named or statistic,
        "resampler": scheme,
        "width": width,
        "n_resamples": count,
        "size": size,
        "studentize": studentize,
        "vectorized": checks.flag("vectorized", vectorized),
        "on_failure": on_failure,
        "missing": missing,
        "paired": paired,
    }
    plain = size is None and paired is None and studentize in (None, False)
    stacker = Stacker(scheme, named, width, count) if named and plain else None
    seeds = stream(seed, Purpose.SERIES).integers(2**53, size=len(found), dtype=np.uint64)
    job = _Job(
        list(found.values()), seeds, options, stacker if stacker and stacker.applies else None
    )
    outcomes = _deliver(job, threads, executor, show_progress)
    return _gather(list(found), outcomes, seed)


@dataclass
class _Outcome:
    """What became of some series, by their positions."""

    results: dict[int, Result | Component] = field(default_factory=dict)
    causes: dict[int, Exception] = field(default_factory=dict)
    messages: dict[int, tuple[str, ...]] = field(default_factory=dict)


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

    def run(self, index: int, tick: Tick = lambda done: None) -> _Outcome:
        group, outcome = self.groups[index], _Outcome()
        if self.stacker is not None and len(group) > 1:
            rows: Floats = np.array([self.series[p] for p in group], dtype=np.float64)
            rows.flags.writeable = False
            for chosen, stacked in self.stacker.run(rows, self.seeds[group]):
                for column, position in enumerate(group[row] for row in chosen):
                    each = self.series[position]
                    name = each.columns[0] or None if isinstance(each, Table) else None
                    outcome.results[position] = Component(
                        stacked, column, int(self.seeds[position]), name
                    )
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
                data = each.load() if isinstance(each, Rows) else each
                outcome.results[position] = bootstrap(
                    data, rng=seed, workers=1, progress=False, **self.options
                )
        except (PluginError, MemoryError):
            raise
        except Exception as error:
            outcome.causes[position] = error
        if messages:
            outcome.messages[position] = tuple(map(Message, messages))


def _is_plain(series: Any) -> bool:
    """Whether a series is nothing but numbers, evenly spaced."""
    if isinstance(series, Table):
        return series.times is None and not series.omitted and _is_plain(series.values)
    if type(series) is np.ndarray:
        exact = series.dtype.kind in "fb" or (
            series.dtype.kind in "iu" and series.ndim == 1 and np.abs(series).max(initial=0) < 2**53
        )
        return series.ndim == 1 and len(series) > 1 and exact
    return isinstance(series, list) and len(series) > 1 and set(map(type, series)) == {float}


def _deliver(job: _Job, threads: int, executor: Any, show_progress: bool | None) -> list[_Outcome]:
    outcomes: dict[int, _Outcome] = {}
    with contextlib.closing(Progress(len(job.series), show_progress, "series")) as progress:

        def run_here(index: int) -> None:
            outcomes[index] = job.run(index, progress.tick)

        def keep(index: int, outcome: _Outcome) -> None:
            outcomes[index] = outcome
            progress.tick(len(job.groups[index]))

        if executor is None:
            run_on_threads(run_here, job.n_chunks, threads)
        else:
            from serialboot.engine.remote.run import run_on_executor

            run_on_executor(job, executor, keep, threads)
    return list(outcomes.values())


def _gather(keys: list[Hashable], outcomes: list[_Outcome], seed: int) -> Results:
    def by_key(part: str) -> dict[Hashable, Any]:
        pairs = itertools.chain.from_iterable(getattr(each, part).items() for each in outcomes)
        return {keys[position]: value for position, value in sorted(pairs)}

    results = Results(by_key("results"), by_key("causes"), by_key("messages"), seed)
    if not results:  # The arguments are then at fault, not one series.
        raise next(iter(results.errors.values()))
    sum_up(results.warnings, len(keys))
    if errors := results.errors:
        warn(
            f"{len(errors):,} of {len(keys):,} series ({name_keys(list(errors))}) have no result, "
            f"and are listed in .errors. The first: {next(iter(errors.values()))}",
            "failed_series",
        )
    return results
