"""The fitted schemes of several independent series, as one scheme."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats

# These give each series' variance to about a seventh, and the corrections need no better.
_PILOT_RESAMPLES = 100
_PILOT_NUMBERS = 2**18
# The pilot's stream, which no chunk of the run has.
_PILOT_KEY = (6, 1)


@contextlib.contextmanager
def naming_series(number: int) -> Iterator[None]:
    """Say in refusals and warnings which series of a tuple they are about."""
    try:
        with sb.muted() as heard:
            yield
    except (sb.InputError, sb.InputTypeError) as error:
        raise type(error)(f"series {number}: {error}") from error.__cause__
    for warning in heard:
        sb.warn(f"series {number}: {warning}", warning.code)


def require_whole_series(scheme: sb.Resampler, run: sb.Prepared | None = None) -> None:
    """Refuse a scheme that cannot stand beside others: before it is fitted, and then after."""
    partial = run is not None and (
        run.size != len(run.rows) or isinstance(run.sampler, sb.ExhaustiveSampler)
    )
    if partial or scheme.produces != "series":
        raise sb.InputError(
            f"{scheme.name!r} draws no whole series at random, so it cannot resample several "
            "apart. Use a scheme such as 'stationary'."
        )


@dataclasses.dataclass(frozen=True)
class _Fitted(sb.Storable):
    resampler: sb.Resampler
    sampler: sb.Sampler
    series: Floats


class Separately(sb.Resampler, sb.Sampler):
    """Each series' own fitted scheme, drawn independently of the others.

    `container` lays the series end to end. With `centers`, the statistic is each run's own in
    turn, and so is its centre.
    """

    _center: Floats | None = None
    _keeps_positions = False

    def __init__(
        self, runs: Sequence[sb.Prepared], container: Any, seed: int, *, centers: bool = False
    ) -> None:
        for run in runs:
            require_whole_series(run.resampler, run)
        self._factors = np.array([run.sampler.rescale(run.size, run.size) for run in runs])
        self._freedoms = np.array([run.sampler.degrees_of_freedom or math.inf for run in runs])
        # Until `_weigh` tells better, any one series may give all of the variance.
        self._shares = np.eye(len(runs))
        self._sources = [_Fitted(run.resampler, run.sampler, run.rows) for run in runs]
        self._container, self._seed = container, seed
        self._keeps_positions = all(run.resampler.traits.keeps_positions for run in runs)
        self._own_components = centers
        self._widenings = [
            np.full((1, run.estimate.size), factor)
            if run.plan.widening is None
            else run.plan.widening
            for run, factor in zip(runs, self._factors, strict=True)
        ]
        known = list(map(_center, runs)) if centers else [None]
        if all(each is not None for each in known):
            self._center = np.concatenate([np.ravel(each) for each in known])  # type: ignore[arg-type]
        studentized = centers and runs[0].studentizer is not None
        intervals = {
            run.plan.interval if run.plan.studentize == studentized else None for run in runs
        }
        words = (
            f"series {number} by {run.resampler.name}"
            + ("" if run.width is None else f", width {run.width:.4g}")
            for number, run in enumerate(runs)
        )
        self._plan = {
            "studentize": studentized,
            "interval": intervals.pop() if len(intervals) == 1 else None,
            "reason": f"Each series is resampled by itself: {'; '.join(words)}.",
        }
        self.__dict__.update(
            name=", ".join(dict.fromkeys(run.resampler.name for run in runs)),
            accepts_labels=all(run.resampler.accepts_labels for run in runs),
            calls_user_code=any(run.resampler.calls_user_code for run in runs),
        )

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        if statistic.traits.opaque:
            self._weigh(statistic, series)
        plan = sb.Plan(self, None, band="holds_intervals", widening=self._widening(statistic))
        return dataclasses.replace(plan, **self._plan)  # type: ignore[arg-type]

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(keeps_positions=self._keeps_positions)

    def _widening(self, statistic: Any) -> Floats | None:
        """Join the factors that the series' own plans give, if any does."""
        if (draws := max(map(len, self._widenings))) == 1:
            return None
        # Each series' spread is uncertain independently of the others'.
        tables = [
            np.roll(np.resize(table, (draws, table.shape[1])), 37 * number, axis=0)
            for number, table in enumerate(self._widenings)
        ]
        if self._own_components:
            return np.hstack(tables)
        widest = np.column_stack([table[:, table.mean(axis=0).argmax()] for table in tables])
        # The variances add up, and the errors in their estimates partly cancel (Welch 1947).
        typical = widest.mean(axis=0)
        parts = typical[:, None] ** 2 * self._shares
        total = parts.sum(axis=0)
        joined = np.sqrt(total) * np.exp(np.log(widest / typical) @ (parts / total))
        return np.repeat(joined[:, [joined.mean(axis=0).argmax()]], statistic.estimate.size, axis=1)

    def fit(self, series: Floats, width: object) -> sb.Sampler:
        return self

    @property
    def size(self) -> int:
        return len(self._container)

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        return self._center

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Draw:  # type: ignore[override]
        return self._join([_draw(source, count, rng) for source in self._sources])

    def _join(self, batches: Sequence[sb.Batch]) -> sb.Draw:
        positions = [each for batch in batches if (each := batch.indices) is not None]
        if len(positions) < len(batches):
            return sb.Values(self._container.join([batch.values for batch in batches]))
        edges = zip(positions, self._container.edges, strict=False)
        return sb.Indices(np.hstack([each.astype(np.int64) + first for each, first in edges]))

    def _weigh(self, statistic: sb.Statistic, series: Floats) -> None:
        """Find each series' share of each component's variance, by resampling it alone."""
        if (self._factors == 1).all() and np.isinf(self._freedoms).all():
            return
        rng = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=_PILOT_KEY))
        step = max(1, _PILOT_NUMBERS // series.size)
        counts = [min(step, _PILOT_RESAMPLES - k) for k in range(0, _PILOT_RESAMPLES, step)]
        try:
            with sb.muted(), np.errstate(all="ignore"):
                values = [
                    np.concatenate([self._vary(source, statistic, series, c, rng) for c in counts])
                    for source in self._sources
                ]
                variances = np.var(values, axis=1)
        except Exception:  # The run itself reports what fails.
            return
        if np.isfinite(variances).all() and (varies := variances.any(axis=0)).any():
            self._shares = variances[:, varies] / variances[:, varies].sum(axis=0)

    def _vary(
        self,
        only: _Fitted,
        statistic: sb.Statistic,
        series: Floats,
        count: int,
        rng: np.random.Generator,
    ) -> Floats:
        batches = [_draw(s, count, rng if s is only else None) for s in self._sources]
        batch = sb.Batch(self._join(batches), series, count=count, size=self.size, source=self.name)
        if (positions := batch.indices) is None:
            return statistic.compute(batch.values).reshape(count, -1)
        return np.reshape([statistic.of_rows(series, each) for each in positions], (count, -1))

    # A run has one correction, so the most cautious component's serves all.
    def rescale(self, n: int, size: int) -> float:
        return math.sqrt((self._factors**2 @ self._shares).max())

    @property
    def degrees_of_freedom(self) -> float | None:
        """As in Welch (1947)."""
        variances = self._factors[:, None] ** 2 * self._shares
        inverse = float(((1 / self._freedoms) @ (variances / variances.sum(axis=0)) ** 2).max())
        return 1 / inverse if inverse else None


def _center(run: sb.Prepared) -> Floats | None:
    """A studentized run corrects a bias, so its centre is worth a simulation."""
    if (known := run.known_center()) is None and run.studentizer is not None:
        with sb.muted():
            return np.asarray(run.result().center)
    return known


def _draw(source: _Fitted, count: int, rng: np.random.Generator | None) -> sb.Batch:
    """Resamples of one series or, with no generator, the series itself each time."""
    size = len(source.series)
    if rng is None:
        draw: sb.Draw = sb.Indices(np.tile(np.arange(size), (count, 1)))
    else:
        draw = source.sampler.draw(count=count, size=size, rng=rng)
    return sb.Batch(draw, source.series, count=count, size=size, source=source.resampler.name)
