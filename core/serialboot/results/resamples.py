"""Resamples that are drawn only when they are read."""

import itertools
import operator
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from serialboot import manager, registry
from serialboot._internal.limits import require_memory
from serialboot.contracts.batch import Batch
from serialboot.contracts.resampler import Resampler
from serialboot.engine.source import Source, open_source
from serialboot.errors import muted
from serialboot.inputs.data import Data
from serialboot.inputs.table import Table
from serialboot.report import Report
from serialboot.results.words import describe_scheme
from serialboot.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Resamples(Report):
    """The resamples of one seed. `resample` makes it.

    Iterating gives each resample in the data's own type, in bounded memory. Every reading draws
    afresh from the seed, and so gives the same resamples in arrays of your own.

    Attributes:
        resampler: The scheme's name.
        width: The width as used.
        size: The length of each resample.
        seed: Pass it as `rng` to draw the same again.

    Examples:
        >>> import serialboot as sb
        >>> resamples = sb.resample(sb.datasets.nile(), "moving_block", width=10, n_resamples=5)
        >>> resamples.values.shape, [len(each) for each in resamples]
        ((5, 100), [100, 100, 100, 100, 100])
    """

    _refit: tuple[Any] | None = None

    def __init__(
        self, source: Source, data: Data, width: float | None, _refit: tuple[Any] | None = None
    ) -> None:
        self._refit = _refit
        self._source = source
        self._data = data
        self.resampler = source.resampler.name
        self.width = width
        self.size = source.size
        self.seed = source.seed

    def __getstate__(self) -> dict[str, Any]:
        # A built-in keeps its resamples between releases, so it is fitted again, and its sampler
        # is free to change. Any other sampler is stored as it is.
        source, kind = self._source, type(self._source.resampler)
        named = kind in registry.registered(Resampler).get(kind.name, ())
        if self._refit is None or not (named and kind.__module__.startswith("serialboot_plugins.")):
            return self.__dict__
        return self.__dict__ | {"_source": (source.resampler, source.count)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if isinstance(state["_source"], tuple):
            (scheme, count), (width,) = state["_source"], state["_refit"]
            series = self._data.series
            series.flags.writeable = False
            with muted():
                self._source = open_source(scheme, series, width, count, self.size, self.seed)

    def __len__(self) -> int:
        return self._source.count

    def __iter__(self) -> Iterator[Any]:
        for part in self._parts():
            yield from self._typed(part)

    def __getitem__(self, position: int) -> Any:
        index, row = divmod(range(len(self))[operator.index(position)], self._source.rows)
        return next(self._typed(self._source.chunk(index)[row : row + 1]))

    def arrays(self) -> Iterator[Any]:
        """Each resample as a plain array, whatever the data's type; a tuple for unpaired series."""
        for part in self._parts():
            values = self._shaped(self._plain(part).copy())
            yield from zip(*values, strict=True) if isinstance(values, tuple) else values

    @property
    def data(self) -> Table:
        """The data that are resampled."""
        data = self._data
        values = data.decode(data.series, slice(None))
        return Table(values, data.columns or ((data.name,) if data.name else ()))

    @property
    def produces(self) -> str:
        """What the scheme draws: see `Resampler.produces`."""
        return self._source.resampler.produces

    @property
    def scheme(self) -> str:
        """The resampler and its width, in words."""
        return describe_scheme(self.resampler, self.width)

    @property
    def values(self) -> Any:
        """All resamples, `(n_resamples, size[, ...])`; a tuple of those for unpaired series."""
        return self._shaped(self._stack("values", map(self._plain, self._parts())))

    @property
    def indices(self) -> Any:
        """Their positions in the data, `(n_resamples, size)`; `None` for new values.

        Omitted rows are not counted. Unpaired series have an array each.
        """
        parts = self._parts()
        if not (first := next(parts)).by_position:
            return None
        indices = (part.indices for part in itertools.chain([first], parts))
        stacked = self._stack("indices", indices).astype(np.int64, copy=False)
        return self._data.container.as_positions(stacked)

    def plot(self, ax: "Axes | None" = None, *, count: int = 3) -> "Axes":
        """Plot the data above the first `count` resamples, and return the first panel.

        Given `ax`, they are drawn over one another in it.
        """
        axes: Axes = manager.plot(self, ax, count=count)
        return axes

    def _typed(self, part: Batch) -> Iterator[Any]:
        data, container = self._data, self._data.container
        if not self._source.like_series:
            return (each.copy() for each in part.values)
        drawn: Iterator[Any]
        if data.typed and (positions := part.indices) is not None:
            drawn = map(container.take, positions)
        else:
            others = self._source.resampler.traits.keeps_positions
            drawn = (data.wrap(each.copy(), others=others) for each in part.values)
        return map(_without_overflow, drawn)

    def _plain(self, part: Batch) -> NDArray[Any]:
        return self._data.decode(part.values, None if self._data.holes is None else part.indices)

    def _shaped(self, values: NDArray[Any]) -> Any:
        return self._data.container.as_plain(values) if self._source.like_series else values

    def _parts(self) -> Iterator[Batch]:
        for index in range(self._source.n_chunks):
            yield from self._source.chunk(index).parts()

    def _stack(self, what: str, arrays: Iterable[Any]) -> NDArray[Any]:
        stacked, first = np.empty(0), 0
        for array in arrays:
            if first == 0:
                require_memory(
                    8 * array[0].size * len(self),
                    f".{what} of {len(self):,} resamples of length {self.size:,}",
                    "Iterate instead, which holds a few at a time: for resample in resamples: ...",
                )
                stacked = np.empty((len(self), *array.shape[1:]), array.dtype)
            stacked[first : first + len(array)] = array
            first += len(array)
        return stacked

    def to_dict(self) -> dict[str, Any]:
        """What draws these resamples again, in plain types that JSON can hold."""
        settings = {key: getattr(self, key) for key in ("resampler", "width", "size", "seed")}
        return settings | {"n_resamples": len(self)} | super().to_dict()

    def glance(self) -> Summary:
        amount = f"{len(self):,} resamples of length {self.size:,}"
        return Summary(f"<{amount}: {self.scheme}, seed {self.seed}>", [], {})

    def __repr__(self) -> str:
        return super().__repr__() if self.warnings else self.glance().title


def _without_overflow(resample: Any) -> Any:
    """An array of integers as floats, whose sums and differences cannot wrap around."""
    whole = type(resample) is np.ndarray and resample.dtype.kind in "iu"
    return resample.astype(np.float64) if whole else resample
