"""Kernels on blocks, given as `(count, blocks)` starts and lengths and cut to a size."""

import numpy as np

from serialboot._internal.compiled import kernel
from serialboot.arrays import Floats, Integers


@kernel
def expand(starts: Integers, lengths: Integers, n: int, size: int) -> Integers:
    """The position of each observation of each resample."""
    indices = np.empty((len(starts), size), np.int64)
    for row in range(len(starts)):
        filled = 0
        for j in range(starts.shape[1]):
            position = starts[row, j]
            for _ in range(min(lengths[row, j], size - filled)):
                indices[row, filled] = position
                filled += 1
                position = position + 1 if position + 1 < n else 0
    return indices


@kernel
def gather(flat: Floats, n: int, starts: Integers, lengths: Integers, size: int) -> Floats:
    """The resamples' values, flattened as the `n` rows of the series are."""
    columns = len(flat) // n
    out = np.empty(len(starts) * size * columns)
    target = 0
    for row in range(len(starts)):
        stop = target + size * columns
        for j in range(starts.shape[1]):
            source = starts[row, j] * columns
            left = min(lengths[row, j] * columns, stop - target)
            # Whole strides overshoot into space that the next block overwrites. That is
            # faster than a loop whose length the processor cannot predict.
            if source + left + 32 <= len(flat) and target + left + 32 <= len(out):
                for stride in range(0, left, 32):
                    into, start = np.uint64(target + stride), np.uint64(source + stride)
                    for k in range(32):
                        out[into + np.uint64(k)] = flat[start + np.uint64(k)]
            else:
                for k in range(left):
                    out[target + k] = flat[source]
                    source = source + 1 if source + 1 < len(flat) else 0
            target += left
            if target == stop:
                break
    return out


@kernel
def count(starts: Integers, lengths: Integers, n: int, size: int) -> Integers:
    """How often each observation occurs in each resample."""
    counts = np.zeros((len(starts), n), np.int32)
    for row in range(len(starts)):
        # Mark where each block begins and ends, then accumulate the marks.
        marks, left, level = counts[row], size, 0
        for j in range(starts.shape[1]):
            length = min(lengths[row, j], left)
            end = starts[row, j] + length
            while end >= n:
                level += 1
                end -= n
            marks[starts[row, j]] += 1
            marks[end] -= 1
            left -= length
        for t in range(n):
            level += marks[t]
            marks[t] = level
    return counts


@kernel
def extent(starts: Integers, lengths: Integers) -> tuple[int, int, int, int]:
    """The last start, the longest block, the last end, and the shortest resample."""
    last_start = longest = last_end = np.uint32(0)
    shortest = 2**62
    for row in range(len(starts)):
        row_starts, row_lengths, total = starts[row], lengths[row], 0
        for j in range(len(row_starts)):
            last_start = max(last_start, row_starts[j])
            longest = max(longest, row_lengths[j])
            last_end = max(last_end, np.uint32(row_starts[j] + row_lengths[j]))
            total += row_lengths[j]
        shortest = min(shortest, total)
    return int(last_start), int(longest), int(last_end), shortest
