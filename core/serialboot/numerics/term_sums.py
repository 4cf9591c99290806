"""Means of resampled terms: a block's sum is the difference of two running sums."""

import numpy as np

from serialboot.arrays import Floats, Integers
from serialboot.compiled import kernel, summing_kernel


class TermSums:
    """Finds the means `(count, terms)` of resampled rows without building the resamples."""

    def __init__(self, values: Floats) -> None:
        columns = np.ascontiguousarray(values.T, dtype=np.float64).view()
        columns.flags.writeable = False
        # Centred terms keep the running sums small, so that their differences lose no digits.
        self._offsets = columns.mean(axis=1)
        self._running = _running_sums(columns, self._offsets)
        self._windows: dict[int, Floats] = {}

    def means(self, starts: Integers, lengths: int | Integers, size: int) -> Floats:
        """The means of blocks, given as contiguous `uint32`, when joined and cut to `size`."""
        return np.asarray(self._offsets + self._sums(starts, lengths, size).T / size)

    def _sums(self, starts: Integers, lengths: int | Integers, size: int) -> Floats:
        if not isinstance(lengths, int):
            return _ragged_sums(self._running, starts, lengths, size)
        whole, rest = divmod(size, lengths)
        sums = _table_sums(self._window_sums(lengths), starts, whole)
        if rest:
            last = np.ascontiguousarray(starts[:, whole : whole + 1])
            sums += _ragged_sums(self._running, last, np.full_like(last, rest), rest)
        return sums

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


@kernel
def _window_sums(running: Floats, length: int) -> Floats:
    n = running.shape[1] - 1
    table = np.empty((len(running), n))
    for term in range(len(running)):
        sums, ahead, out = running[term], running[term, length:], table[term]
        for start in range(len(ahead) - 1):
            out[start] = ahead[start] - sums[start]
        for start in range(n - length, n):
            out[start] = sums[n] - sums[start] + sums[start + length - n]
    return table


@summing_kernel
def _table_sums(table: Floats, positions: Integers, used: int) -> Floats:
    sums = np.empty((len(table), len(positions)))
    for term in range(len(table)):
        lookup = table[term]
        for row in range(len(positions)):
            drawn, total = positions[row], 0.0
            for j in range(used):
                total += lookup[drawn[j]]
            sums[term, row] = total
    return sums


@kernel
def _ragged_sums(running: Floats, starts: Integers, lengths: Integers, size: int) -> Floats:
    n = running.shape[1] - 1
    sums = np.empty((len(running), len(starts)))
    for term in range(len(running)):
        lookup = running[term]
        for row in range(len(starts)):
            total, left = 0.0, size
            for j in range(starts.shape[1]):
                length = min(lengths[row, j], left)
                end = starts[row, j] + length
                while end > n:
                    total += lookup[n]
                    end -= n
                total += lookup[np.uint64(end)] - lookup[starts[row, j]]
                left -= length
                if left == 0:
                    break
            sums[term, row] = total
    return sums
