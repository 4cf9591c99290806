"""A resampler fitted to one example, and the ways in which the checks draw from it."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_crosscheck.conformance.subject import Subject, refusal_allowed

# Statistics to try a scheme with, by what it produces.
_STATISTICS = {
    "pairs": ("kernel_regression",),
    "periodogram": ("spectral_density", "autocorrelation"),
}
_USUAL = ("mean", "variance", "autocorrelation")


@dataclass(frozen=True)
class Fitted:
    """`scheme` is the one that draws, which the plugin's `plan` may have put in its place."""

    subject: Subject
    series: Floats
    scheme: sb.Resampler
    width: float | None
    sampler: sb.Sampler

    @classmethod
    def of(cls, subject: Subject, series: Floats) -> "Fitted":
        plugin, seed = subject.plugin, subject.settings.seed
        if (key := series.tobytes()) not in subject.widths:
            subject.widths[key] = sb.resample(series, plugin, width=subject.width, rng=seed).width
        width = subject.widths[key]
        scheme = plugin.plan(series, sb.get_statistic("mean"), subject.width).resampler
        return cls(subject, series, scheme, width, scheme.fit(series, width))

    @property
    def size(self) -> int:
        return self.sampler.size or len(self.series)

    @property
    def exhaustive(self) -> bool:
        return isinstance(self.sampler, sb.ExhaustiveSampler)

    @property
    def like_series(self) -> bool:
        return self.scheme.produces not in _STATISTICS

    @property
    def joins_blocks(self) -> bool:
        """Whether it fills a resample of any length with blocks of observed rows."""
        blockwise = self.scheme.width_kind == "block_length" and self.sampler.size is None
        return blockwise and self.like_series and self.draw().by_position

    def runs(self, count: int) -> Integers:
        """The lengths of the runs of consecutive observations in `count` resamples by position."""
        indices = np.asarray(self.draw(count).indices, dtype=np.int64)
        begins = np.ones(indices.shape, bool)
        begins[:, 1:] = np.diff(indices, axis=1) % len(self.series) != 1
        return np.diff(np.flatnonzero(begins), append=begins.size)

    def at_width(self, width: float) -> "Fitted":
        """Fit again at this width, rounded up if it must be whole. It may be refused."""
        whole = self.scheme.width_range(self.series).whole
        width = self.scheme.check_width(self.series, math.ceil(width) if whole else width)
        return self.refit(width=width)

    def refit(self, **changes: Any) -> "Fitted":
        """Fit again, with another `series`, `scheme` or `width` if one is given."""
        new = dataclasses.replace(self, **changes)
        return dataclasses.replace(new, sampler=new.scheme.fit(new.series, new.width))

    def draw(self, count: int = 20, size: int | None = None, stream: str = "") -> sb.Batch:
        """A checked draw. An exhaustive sampler gives all that it has."""
        size = size or self.size
        if isinstance(self.sampler, sb.ExhaustiveSampler):
            count = len(self.sampler)
            return self.checked(self.sampler.take(0, count), count, size)
        drawn = self.sampler.draw(count=count, size=size, rng=self.subject.rng(stream))
        return self.checked(drawn, count, size)

    def checked(self, drawn: sb.Draw, count: int, size: int) -> sb.Batch:
        name = self.scheme.name
        return sb.Batch(
            drawn, self.series, count=count, size=size, source=name, like_series=self.like_series
        )

    def values(self, stream: str = "") -> Floats:
        """A few resamples, in an array that the sampler cannot change later."""
        return np.array(self.draw(stream=stream).values)

    def calls(self, calls: int, count: int) -> Floats:
        """The resamples of several calls, `(calls, count, size, ...)`."""
        return np.array([self.draw(count, stream=f"call {k}").values.copy() for k in range(calls)])

    def sizes(self) -> list[int]:
        """The lengths that a user may ask for: as the data, shorter and longer."""
        n = len(self.series)
        return [self.size] if self.sampler.size is not None else [n, n // 3 + 1, 2 * n + 1, 1]

    def statistics(self) -> Iterator[sb.Statistic]:
        """Built-in statistics that the scheme serves on this series."""
        for name in _STATISTICS.get(self.scheme.produces, _USUAL):
            served = None
            with refusal_allowed():
                statistic = sb.get_statistic(name).bind(self.series)
                self.scheme.check_statistic(self.series, statistic)
                statistic(self.series)
                served = statistic
            if served is not None:
                yield served

    def bootstrap(self, statistic: sb.Statistic, count: int = 100, **options: Any) -> sb.Result:
        usual: dict[str, Any] = {"studentize": False, "workers": 1, "on_failure": "omit"}
        return sb.bootstrap(
            self.series,
            statistic,
            resampler=self.scheme,
            width=self.width,
            n_resamples=count,
            rng=self.subject.settings.seed,
            **(usual | options),
        )
