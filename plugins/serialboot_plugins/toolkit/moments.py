"""Centring, scaling and autocovariances that hold at any offset and in any units."""

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

# With more lags than this, a Fourier transform is cheaper than direct sums.
_MOST_DIRECT_LAGS = 200


def standardize(series: Floats) -> tuple[Floats, Floats, Floats]:
    """Centre and scale each column, at any offset and in any units. A constant column gives 0.

    Args:
        series: The data, `(n[, columns])`.

    Returns:
        `(series - mean) / sd`, the mean and the standard deviation.

    Examples:
        >>> standardize(np.array([1e9 + 1, 1e9 + 3]))[0].tolist()
        [-1.0, 1.0]
    """
    scores, mean, sd = _standardize(to_rows(series[None]))
    return (scores[0], mean[0], sd[0]) if series.ndim == 1 else (scores.T, mean, sd)


def standardize_batch(batch: Floats) -> tuple[Floats, Floats, Floats]:
    """Like `standardize`, for each resample.

    Args:
        batch: Resamples, `(count, time[, columns])`.

    Returns:
        The scores, and the mean and standard deviation of each resample.

    Examples:
        >>> standardize_batch(np.array([[1.0, 3], [0, 8]]))[2].tolist()
        [1.0, 4.0]
    """
    scores, mean, sd = _standardize(to_rows(batch))
    shape = batch.shape[:1] + batch.shape[2:]
    return from_rows(scores, batch), mean.reshape(shape), sd.reshape(shape)


def to_rows(batch: Floats) -> Floats:
    """Lay out each column of each resample as one contiguous, read-only row, for a kernel.

    Args:
        batch: Resamples, `(count, time[, columns])`.

    Returns:
        Shape `(count * columns, time)`.

    Examples:
        >>> to_rows(np.array([[[1.0, 10], [2, 20]]])).tolist()
        [[1.0, 2.0], [10.0, 20.0]]
    """
    moved = batch if batch.ndim == 2 else batch.transpose(0, 2, 1)
    rows = np.ascontiguousarray(moved, dtype=np.float64).reshape(-1, batch.shape[1])
    rows.flags.writeable = False  # Otherwise each kernel would compile twice.
    return rows


def from_rows(rows: Floats, batch: Floats) -> Floats:
    """Undo `to_rows` for a kernel's results.

    Args:
        rows: The results, `(count * columns, k)`.
        batch: What `to_rows` was given.

    Returns:
        Shape `(count, k[, columns])`.

    Examples:
        >>> batch = np.array([[[1.0, 10], [2, 20]]])
        >>> from_rows(to_rows(batch).sum(axis=1, keepdims=True), batch).tolist()
        [[[3.0, 30.0]]]
    """
    if batch.ndim == 2:
        return rows
    return rows.reshape(len(batch), batch.shape[2], -1).transpose(0, 2, 1)


def columns_of(series: Floats) -> list[Floats]:
    """The columns that a selector should judge.

    Args:
        series: The data, `(n[, columns])`.

    Returns:
        Those that vary, each standardized.

    Examples:
        >>> columns_of(np.array([[5.0, 1], [5, 3]]))
        [array([-1.,  1.])]
    """
    scores, _, sd = standardize(series.reshape(len(series), -1))
    return list(scores.T[sd > 0])


def lagged_products(rows: Floats, lags: Integers) -> Floats:
    """The sum of `row[t] * row[t + lag]` over the row's length, for many series at once.

    Args:
        rows: The series, `(count, time)`.
        lags: The lags, from 0.

    Returns:
        Shape `(count, lags)`.

    Examples:
        >>> lagged_products(np.array([[1.0, -1, 1, -1]]), np.array([0, 2])).tolist()
        [[1.0, 0.5]]
    """
    n = rows.shape[1]
    if len(lags) <= _MOST_DIRECT_LAGS:
        return _lagged_products(to_rows(rows), np.asarray(lags, dtype=np.int64))
    padded = 1 << (n + int(lags.max())).bit_length()
    power = np.abs(np.fft.rfft(rows, padded)) ** 2
    return np.asarray(np.fft.irfft(power, padded)[:, lags] / n)


def autocovariances(centred: Floats, max_lag: int) -> Floats:
    """The autocovariances of one series, with divisor n.

    Args:
        centred: The series less its mean.
        max_lag: The last lag. Lags from n on give 0.

    Returns:
        Lags 0 to `max_lag`.

    Examples:
        >>> autocovariances(standardize(sb.datasets.nile())[0], 1).round(2).tolist()
        [1.0, 0.5]
    """
    return np.asarray(lagged_products(centred[None], np.arange(max_lag + 1))[0])


def block_means(series: Floats, most: int) -> Floats:
    """Shorten a long series to the means of equal blocks, which keep its slow swings.

    Args:
        series: The data, `(n[, columns])`.
        most: The most blocks. Rows too few to fill the last are left out.

    Returns:
        The means, or the series itself if it is short enough.

    Examples:
        >>> block_means(np.arange(7.0), 4).tolist()
        [0.5, 2.5, 4.5]
    """
    length = -(-len(series) // max(most, 1))
    if length <= 1:
        return series
    whole = series[: len(series) // length * length]
    return np.asarray(whole.reshape(-1, length, *series.shape[1:]).mean(axis=1))


@sb.summing_kernel
def _standardize(rows: Floats) -> tuple[Floats, Floats, Floats]:
    count, n = rows.shape
    scores, means, sds = np.empty((count, n)), np.empty(count), np.empty(count)
    for row in range(count):
        values, out = rows[row], scores[row]
        first, shift, spread = values[0], 0.0, 0.0
        for t in range(n):
            out[t] = values[t] - first
        for t in range(n):
            shift += out[t]
            spread += abs(out[t])
        shift /= n
        # In units of the spread, squares neither overflow nor vanish.
        unit, squares = 1 / max(spread, 1e-300), 0.0
        for t in range(n):
            out[t] = (out[t] - shift) * unit
        for t in range(n):
            squares += out[t] * out[t]
        sd = np.sqrt(squares / n)
        means[row], sds[row] = first + shift, sd / unit
        if sd > 0:
            for t in range(n):
                out[t] *= 1 / sd
    return scores, means, sds


@sb.summing_kernel
def _lagged_products(rows: Floats, lags: Integers) -> Floats:
    products = np.empty((len(rows), len(lags)))
    for row in range(len(rows)):
        for k in range(len(lags)):
            values, ahead, total = rows[row], rows[row, lags[k] :], 0.0
            for t in range(len(ahead)):
                total += values[t] * ahead[t]
            products[row, k] = total / rows.shape[1]
    return products
