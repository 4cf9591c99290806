"""Several independent series as one scheme, whose resamples lie end to end."""

from collections.abc import Sequence

import numpy as np

from serialboot.arrays import Floats
from serialboot.contracts.batch import Batch
from serialboot.contracts.draws import Draw, Indices, Values
from serialboot.contracts.resampler import ExhaustiveSampler, Resampler, Sampler
from serialboot.engine.source import Source
from serialboot.errors import InputError
from serialboot.inputs.containers import Apart


class Separately(Resampler, Sampler):
    """Each series' own fitted scheme, drawn independently of the others."""

    def __init__(self, sources: Sequence[Source], container: Apart) -> None:
        for source in sources:
            whole = source.resampler.produces == "series" and source.size == len(source.series)
            if not whole or isinstance(source.sampler, ExhaustiveSampler):
                raise InputError(
                    f"{source.resampler.name!r} draws no whole series at random, so it cannot "
                    "resample several apart. Use a scheme such as 'stationary'."
                )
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
        batches = [
            Batch(
                s.sampler.draw(count=count, size=s.size, rng=rng),
                s.series,
                count=count,
                size=s.size,
                source=s.resampler.name,
            )
            for s in self._sources
        ]
        positions = [each for batch in batches if (each := batch.indices) is not None]
        if len(positions) < len(batches):
            return Values(self._container.join([batch.values for batch in batches]))
        edges = zip(positions, self._container.edges, strict=False)
        return Indices(np.hstack([each.astype(np.int64) + first for each, first in edges]))

    # Each series' share of the variance is unknown, so the most cautious correction serves all.
    def rescale(self, n: int, size: int) -> float:
        return max(source.sampler.rescale(source.size, source.size) for source in self._sources)

    @property
    def degrees_of_freedom(self) -> float | None:
        known = (source.sampler.degrees_of_freedom for source in self._sources)
        return min((each for each in known if each is not None), default=None)
