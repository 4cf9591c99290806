"""The median of the slopes between pairs of observations, without listing the pairs.

A pair's slope is below b exactly if `x - b t` puts the two out of order. So a merge sort counts
the slopes below b, and a few counts close in on the median.
"""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

# With at most this many pairs to an observation, it is quicker to list them all.
_MAX_LISTED_PAIRS_PER_ROW = 50
# The search ends when this many pairs to an observation are left.
_LEFT_TO_LIST = 4
# Slopes that differ by less than this share of the range, over the closest times, are tied.
_TIED = 1e-14
_MAX_NUMBERS = 2**20


class PairSlopes:
    """The pairs of observations that share a season.

    Args:
        times: Rising times.
        seasons: The season of each.

    Attributes:
        count: The number of pairs.
    """

    def __init__(self, times: Floats, seasons: Integers) -> None:
        self._order = np.argsort(seasons, kind="stable")
        self._times, self._seasons = times[self._order] - times.mean(), seasons[self._order]
        self._sizes = np.unique(seasons, return_counts=True)[1]
        self._ends = self._sizes.cumsum()
        self._closest = float(np.diff(times).min())
        n, positions = len(times), np.arange(len(times))
        later = np.repeat(self._ends, self._sizes) - positions - 1
        self.count = int(later.sum())
        self._complete = self.count <= _MAX_LISTED_PAIRS_PER_ROW * n
        # All the pairs by their numbers, or else a sample from which the search starts.
        if self._complete:
            numbers = np.arange(self.count)
        else:
            numbers = np.random.default_rng(0).integers(self.count, size=2 * n)
        passed = later.cumsum()
        self._first = np.searchsorted(passed, numbers, side="right")
        self._second = self._first + passed[self._first] - numbers

    def medians(self, rows: Floats) -> Floats:
        """The median slope of each row of `(count, n)`."""
        ranks, step = [(self.count - 1) // 2, self.count // 2], max(1, _MAX_NUMBERS // self.count)
        parts = (self.ranked(rows[at : at + step], ranks) for at in range(0, len(rows), step))
        return np.concatenate([part.mean(axis=1) for part in parts])

    def ranked(self, rows: Floats, ranks: list[int]) -> Floats:
        """Each row's slopes at these ranks, counted from 0."""
        rows = rows[:, self._order] - rows[:, :1]
        steps = self._times[self._second] - self._times[self._first]
        slopes = (rows[:, self._second] - rows[:, self._first]) / steps
        slopes.sort(axis=1)
        if self._complete:
            return np.asarray(slopes[:, ranks])
        return np.array([self._select(*each, ranks) for each in zip(rows, slopes, strict=True)])

    def influence(self, row: Floats, slope: float) -> Floats:
        """Values whose mean moves as the median slope does: Hájek's projection of Kendall's score.

        Each is the centred rank of its time, times that of its residual, within its season.
        """
        from scipy.stats import rankdata

        residuals, values = row[self._order] - row[0] - slope * self._times, np.empty(len(row))
        for end, size in zip(self._ends, self._sizes, strict=True):
            season, middle = slice(end - size, end), (size + 1) / 2
            ranks = rankdata(residuals[season]) - middle
            values[self._order[season]] = 2 * (np.arange(1, size + 1) - middle) * ranks / size
        # Their sum counts pairs. The slopes on either side of the median give a pair's worth.
        reach = 2 * math.sqrt(values @ values) + 1
        low = max(0, math.floor((self.count - 1) / 2 - reach))
        high = self.count - 1 - low
        below, above = self.ranked(row[None], [low, high])[0]
        return np.asarray(
            (values - values.mean()) * len(row) * (above - below) / max(high - low, 1)
        )

    def _select(self, row: Floats, sample: Floats, ranks: list[int]) -> list[float]:
        if not (spread := float(np.ptp(row))) < np.inf:
            return [np.nan] * len(ranks)
        found, first, listed = [], 0, np.empty(0)
        for rank in ranks if spread else ():
            if not first <= rank < first + len(listed):
                first, listed = self._around(row, sample, rank, spread / self._closest)
            found.append(float(listed[min(rank - first, len(listed) - 1)]))
        return found or [0.0] * len(ranks)

    def _around(
        self, row: Floats, sample: Floats, rank: int, steepest: float
    ) -> tuple[int, Floats]:
        """Consecutive slopes that include this rank, and the rank of the first of them."""
        most, tied = _LEFT_TO_LIST * len(row), _TIED * steepest
        low, high, below, up_to = -1.1 * steepest, 1.1 * steepest, 0, self.count
        middle, margin = len(sample) * rank // self.count, round(1.5 * math.sqrt(len(sample)))
        guesses = sample.take([middle - margin, middle + margin], mode="clip")
        guesses += (-tied, tied)
        tries = 0
        while up_to - below > most and high - low > 3 * tied:
            if tries < 2 and low < guesses[tries] < high:
                slope = float(guesses[tries])
            elif tries > 5 and tries % 2:  # Ties make the counts jump, which stalls interpolation.
                slope = (low + high) / 2
            else:  # Aim to move the farther end to just its own side of the rank.
                aim = rank + math.copysign(most / 4, up_to + below - 2 * rank)
                slope = low + (high - low) * (aim - below) / (up_to - below)
            lower, tries = _inversions(row - slope * self._times, self._ends), tries + 1
            if lower <= rank:
                low, below = slope, lower
            else:
                high, up_to = slope, lower
        order = np.lexsort((row - low * self._times, self._seasons))
        listed = np.empty(most)
        count = _overtaking(row[order], self._times[order], high, self._ends, listed)
        return below, np.sort(listed[:count]) if count else np.array([low])


@sb.kernel
def _inversions(keys: Floats, ends: Integers) -> int:
    """The number of pairs out of order within the runs that stop at `ends`. It reuses `keys`."""
    total, start, other = 0, 0, np.empty(len(keys))
    for end in ends:
        source, target, width = keys, other, 1
        while width < end - start:
            for first in range(start, end, 2 * width):
                middle, stop = min(first + width, end), min(first + 2 * width, end)
                left, right, place = first, middle, first
                while left < middle and right < stop:
                    a, b = source[np.uint64(left)], source[np.uint64(right)]
                    # No branch: the processor could not predict it.
                    swapped = int(b < a)
                    target[np.uint64(place)] = min(a, b)
                    total += swapped * (middle - left)
                    left, right, place = left + 1 - swapped, right + swapped, place + 1
                rest = left if left < middle else right
                for k in range(stop - place):
                    target[place + k] = source[rest + k]
            source, target, width = target, source, 2 * width
        start = end
    return total


@sb.kernel
def _overtaking(values: Floats, times: Floats, slope: float, ends: Integers, out: Floats) -> int:
    """Sort each run by `values - slope * times`, and list the slopes of the pairs that swap."""
    count, start = 0, 0
    for end in ends:
        for place in range(start + 1, end):
            value, time, k = values[place], times[place], place
            while k > start and values[k - 1] - slope * times[k - 1] > value - slope * time:
                if count == len(out):  # Only tied slopes are this many.
                    return count
                out[count] = (value - values[k - 1]) / (time - times[k - 1])
                values[k], times[k] = values[k - 1], times[k - 1]
                count, k = count + 1, k - 1
            values[k], times[k] = value, time
        start = end
    return count
