"""Several independent series as one scheme, whose resamples lie end to end."""

import math
from collections.abc import Sequence

import numpy as np

from serialboot.adapters.function import Function
from serialboot.arrays import Floats
from serialboot.contracts.batch import Batch
from serialboot.contracts.draws import Draw, Indices, Values
from serialboot.contracts.resampler import ExhaustiveSampler, Resampler, Sampler
from serialboot.engine.seeding import Purpose, stream
from serialboot.engine.source import Source
from serialboot.errors import InputError, muted
from serialboot.inputs.containers import Apart

# These give each series' variance to about a seventh, and the corrections need no better.
_PILOT_RESAMPLES = 100
_PILOT_NUMBERS = 2**18


def require_whole_series(scheme: Resampler, source: Source | None = None) -> None:
    """Refuse a scheme that cannot stand beside others: before it is fitted, and then after."""
    partial = source is not None and (
        source.size != len(source.series) or isinstance(source.sampler, ExhaustiveSampler)
    )
    if partial or scheme.produces != "series":
        raise InputError(
            f"{scheme.name!r} draws no whole series at random, so it cannot resample several "
            "apart. Use a scheme such as 'stationary'."
        )


class Separately(Resampler, Sampler):
    """Each series' own fitted scheme, drawn independently of the others."""

    def __init__(self, sources: Sequence[Source], container: Apart) -> None:
        for source in sources:
            require_whole_series(source.resampler, source)
        self._factors = np.array([s.sampler.rescale(s.size, s.size) for s in sources])
        self._freedoms = np.array([s.sampler.degrees_of_freedom or math.inf for s in sources])
        # Until `weigh` tells better, any one series may give all of the variance.
        self._shares = np.eye(len(sources))
        self._sources, self._container = sources, container
        self.__dict__.update(
            name=", ".join(dict.fromkeys(source.resampler.name for source in sources)),
            accepts_labels=all(source.resampler.accepts_labels for source in sources),
            calls_user_code=any(source.resampler.calls_user_code for source in sources),
        )

    def fit(self, series: Floats, width: object) -> Sampler:
        return self

    @property
    def size(self) -> int:
        return len(self._container)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> Draw:  # type: ignore[override]
        batches = [_draw(source, count, rng) for source in self._sources]
        return self._join(batches)

    def _join(self, batches: Sequence[Batch]) -> Draw:
        positions = [each for batch in batches if (each := batch.indices) is not None]
        if len(positions) < len(batches):
            return Values(self._container.join([batch.values for batch in batches]))
        edges = zip(positions, self._container.edges, strict=False)
        return Indices(np.hstack([each.astype(np.int64) + first for each, first in edges]))

    def weigh(self, function: Function, series: Floats, seed: int) -> None:
        """Find each series' share of each component's variance, by resampling it alone."""
        if (self._factors == 1).all() and np.isinf(self._freedoms).all():
            return
        rng, step = stream(seed, Purpose.ESTIMATE, 1), max(1, _PILOT_NUMBERS // series.size)
        counts = [min(step, _PILOT_RESAMPLES - k) for k in range(0, _PILOT_RESAMPLES, step)]
        try:
            with muted(), np.errstate(all="ignore"):
                values = [
                    np.concatenate([self._vary(source, function, series, c, rng) for c in counts])
                    for source in self._sources
                ]
                variances = np.var(values, axis=1)
        except Exception:  # The run itself reports what fails.
            return
        if np.isfinite(variances).all() and (varies := variances.any(axis=0)).any():
            self._shares = variances[:, varies] / variances[:, varies].sum(axis=0)

    def _vary(
        self, only: Source, function: Function, series: Floats, count: int, rng: np.random.Generator
    ) -> Floats:
        batches = [_draw(s, count, rng if s is only else None) for s in self._sources]
        batch = Batch(self._join(batches), series, count=count, size=self.size, source=self.name)
        if function.vectorized:
            return function.of_batch(batch).reshape(count, -1)
        return function.attempt(batch, stop_early=True)[0].reshape(count, -1)

    # A run has one correction, so the most cautious component's serves all.
    def rescale(self, n: int, size: int) -> float:
        return math.sqrt((self._factors**2 @ self._shares).max())

    @property
    def degrees_of_freedom(self) -> float | None:
        """As in Welch (1947)."""
        variances = self._factors[:, None] ** 2 * self._shares
        inverse = float(((1 / self._freedoms) @ (variances / variances.sum(axis=0)) ** 2).max())
        return 1 / inverse if inverse else None


def _draw(source: Source, count: int, rng: np.random.Generator | None) -> Batch:
    """Resamples of one series or, with no generator, the series itself each time."""
    size = source.size
    if rng is None:
        draw: Draw = Indices(np.tile(np.arange(size), (count, 1)))
    else:
        draw = source.sampler.draw(count=count, size=size, rng=rng)
    return Batch(draw, source.series, count=count, size=size, source=source.resampler.name)
