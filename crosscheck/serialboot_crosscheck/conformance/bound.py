"""A statistic bound to one example, and resamples to try it on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance.subject import Subject, refusal_allowed, require

_COUNT = 5


@dataclass(frozen=True)
class Bound:
    """`statistic` is what the plugin's `bind` returned, and `estimate` its value on the series."""

    subject: Subject
    series: Floats
    statistic: sb.Statistic
    estimate: Floats

    @classmethod
    def of(cls, subject: Subject, series: Floats) -> "Bound":
        statistic = subject.plugin.bind(series)
        require(isinstance(statistic, sb.Statistic), "has a bind that must return a statistic.")
        return cls(subject, series, statistic, np.asarray(subject.plugin(series)))

    def relatives(self) -> dict[str, "Bound"]:
        """The statistic on series of other shapes, by how each was made, unless it refuses them."""
        if self.subject.own_data is not None:
            return {}
        scores = (self.series - self.series.mean(axis=0)) / self.series.std(axis=0)
        signs = (-1.0) ** np.arange(scores.size).reshape(scores.shape[::-1]).T
        others = {
            "the series is made skewed, with a spread as large as its mean": np.exp(0.6 * scores),
            "its dependence is made negative, and its mean too": signs * scores - 1,
        }
        found = {}
        for how, series in others.items():
            with refusal_allowed():
                found[how] = Bound.of(self.subject, sb.as_series(series))
        return found

    def compute(self, batch: Floats) -> Floats:
        with np.errstate(all="ignore"):  # As in a run, which reports failures by replicate.
            return np.array(self.statistic.compute(np.array(batch)), dtype=np.float64)

    def of_series(self, series: Floats) -> Floats:
        return np.asarray(self.compute(series[None])[0])

    def repeated(self, times: int) -> Floats:
        return np.concatenate([self.series] * times)

    def sizes(self, *others: int) -> tuple[int, ...]:
        """The data's length, and the others unless the statistic holds at one length only."""
        return (len(self.series), *(() if self.statistic.traits.fixed_length else others))

    def blocks(self, size: int | None = None, count: int = _COUNT) -> sb.Batch:
        """Circular blocks of 7."""
        n, size = len(self.series), size or len(self.series)
        starts = self.subject.rng().integers(n, size=(count, size // min(7, n) + 1))
        return sb.Batch(sb.Blocks(starts, min(7, n), True), self.series, count=count, size=size)

    def batches(self) -> Iterator[tuple[str, sb.Batch]]:
        """Every form of draw by position, at the data's length, shorter and longer."""
        n, rng = len(self.series), self.subject.rng()
        for size in self.sizes(max(n // 6, min(n, 30)), n + n // 2):
            positions = rng.integers(n, size=(_COUNT, size))
            forms: dict[str, sb.Draw] = {
                "indices": sb.Indices(positions),
                "blocks of unequal length": sb.Blocks(positions, positions[:, ::-1] % 9 + 1, True),
            }
            yield f"blocks of one length, cut to size {size}", self.blocks(size)
            for form, draw in forms.items():
                batch = sb.Batch(draw, self.series, count=_COUNT, size=size)
                yield f"{form}, of size {size}", batch

    def spread(self) -> Floats:
        """A rough standard error, as the measure of what counts as near."""
        return np.asarray(np.nanstd(self.compute(self.blocks(count=20).values), axis=0))
