"""Means of resampled terms: a block's sum is the difference of two running sums."""

import numpy as np

from serialboot._internal.compiled import kernel
from serialboot.arrays import Floats, Integers


class TermSums:
    """Finds the means `(count, terms)` of resampled rows without building the resamples."""

    def __init__(self, values: Floats) -> None:
        columns = np.ascontiguousarray(values.T, dtype=np.float64).view()
        columns.flags.writeable = False
        # Centred terms keep the running sums small, so that their differences lose no digits.
        self._offsets = np.add.reduce(columns, axis=1) / columns.shape[1]
        self._running = _running_sums(columns, self._offsets)
        self._all = np.arange(len(columns))
        self._windows: dict[int, Floats] = {}

    def means(
        self,
        starts: Integers,
        lengths: int | Integers,
        size: int,
        terms: Integers | None = None,
        groups: int = 1,
    ) -> Floats:
        """The means of blocks, given as contiguous `uint32`, when joined and cut to `size`.

        `terms` chooses some of the terms. The rows may be several equal `groups`, one after
        another, and the k-th chosen term then takes those of group k modulo their number.
        """
        terms = self._all if terms is None else terms
        starts = starts.reshape(groups, -1, starts.shape[1])
        if isinstance(lengths, int):
            tables = self._window_sums(lengths), self._running
            sums = _table_sums(*tables, terms, starts, size // lengths, size % lengths)
        else:
            sums = _ragged_sums(self._running, terms, starts, lengths.reshape(starts.shape), size)
        sums /= size
        sums += self._offsets.take(terms)[:, None]
        return sums.T

    def _window_sums(self, length: int) -> Floats:
        table = self._windows.get(length)
        if table is None:
            table = _window_sums(self._running, length)
            self._windows = {length: table}  # One table only, so memory stays bounded.
        return table


@kernel
def _running_sums(columns: Floats, offsets: Floats) -> Floats:
    running = np.empty((columns.shape[0], columns.shape[1] + 1))
    for term in range(columns.shape[0]):
        total = running[term, 0] = 0.0
        for t in range(columns.shape[1]):
            total += columns[term, t] - offsets[term]
            running[term, t + 1] = total
    return running


def _window_sums(running: Floats, length: int) -> Floats:
    """The sum of the window at each start. The last ones wrap around."""
    n = running.shape[1] - 1
    table = np.empty((len(running), n))
    np.subtract(running[:, length:n], running[:, : n - length], out=table[:, : n - length])
    table[:, n - length :] = running[:, n:] - running[:, n - length : n] + running[:, :length]
    return table


@kernel
def _table_sums(
    table: Floats, running: Floats, terms: Integers, starts: Integers, whole: int, rest: int
) -> Floats:
    n = table.shape[1]
    sums = np.empty((len(terms), starts.shape[1]))
    for k in range(len(terms)):
        lookup, cut, positions = table[terms[k]], running[terms[k]], starts[k % len(starts)]
        for row in range(len(positions)):
            # Four running totals overlap the lookups. Vector gathers are up to six times slower.
            a = b = c = d = 0.0
            for j in range(whole // 4):
                a += lookup[positions[row, np.uint64(4 * j)]]
                b += lookup[positions[row, np.uint64(4 * j + 1)]]
                c += lookup[positions[row, np.uint64(4 * j + 2)]]
                d += lookup[positions[row, np.uint64(4 * j + 3)]]
            for j in range(whole - whole % 4, whole):
                a += lookup[positions[row, np.uint64(j)]]
            sums[k, row] = (a + b) + (c + d)
        for row in range(len(positions) if rest else 0):
            start = positions[row, whole]
            end = start + rest
            sums[k, row] += (
                cut[end] - cut[start] if end <= n else cut[n] - cut[start] + cut[end - n]
            )
    return sums


@kernel
def _ragged_sums(
    running: Floats, terms: Integers, starts: Integers, lengths: Integers, size: int
) -> Floats:
    n = np.uint64(running.shape[1] - 1)
    sums = np.empty((len(terms), starts.shape[1]))
    for k in range(len(terms)):
        lookup, begun, drawn = running[terms[k]], starts[k % len(starts)], lengths[k % len(starts)]
        for row in range(len(begun)):
            total, left, laps = 0.0, np.uint64(size), np.uint64(0)
            for j in range(begun.shape[1]):
                length = min(np.uint64(drawn[row, j]), left)
                end = np.uint64(begun[row, j]) + length
                # Short series wrap too often for a branch to be predicted, but seldom twice.
                wraps = np.uint64(end > n)
                end -= n * wraps
                laps += wraps
                while end > n:
                    end -= n
                    laps += np.uint64(1)
                total += lookup[end] - lookup[begun[row, j]]
                left -= length
                if left == 0:
                    break
            sums[k, row] = total + laps * lookup[n]
    return sums
