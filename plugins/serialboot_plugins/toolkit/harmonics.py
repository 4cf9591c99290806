"""Regressions on sines and cosines, and the evidence that they give of a fixed cycle."""

from collections.abc import Sequence

import numpy as np

from serialboot import Floats, Integers

# A longer series is fitted in pieces of this many rows, to bound the memory.
_ROWS_AT_ONCE = 2**14
# Enough for a unit root and a random cycle, which must not pass for a fixed one.
_LAGS = 3
# As a share of the variance. Without noise, a few lags would follow a wave as exactly as it does.
_NOISE_FLOOR = 1e-8
_NEIGHBOURS = 8


def waves(times: Floats, frequencies: Sequence[float]) -> Floats:
    """The regressors of fixed cycles.

    Args:
        times: The times, in steps.
        frequencies: In cycles per step, such as those of `ColumnDiagnosis.cycles`.

    Returns:
        A cosine and a sine for each frequency, as columns. At 1/2 there is no sine.

    Examples:
        >>> waves(np.arange(4.0), [0.5]).ravel().tolist()
        [1.0, -1.0, 1.0, -1.0]
    """
    pairs = np.exp(2j * np.pi * np.outer(times, frequencies)).view(np.float64)
    return pairs[:, _is_wave(frequencies)]


def _is_wave(frequencies: Sequence[float]) -> list[bool]:
    return [wanted for frequency in frequencies for wanted in (True, frequency < 0.5)]


def fit_waves(values: Floats, times: Floats, frequencies: Sequence[float]) -> tuple[Floats, Floats]:
    """Fit a line and the waves by least squares. Return the residuals and the waves' amplitudes."""

    def regressors(rows: slice) -> Floats:
        line = times[rows] / times[-1] - 0.5
        return np.column_stack([np.ones(len(line)), line, waves(times[rows], frequencies)])

    pieces = [slice(at, at + _ROWS_AT_ONCE) for at in range(0, len(values), _ROWS_AT_ONCE)]
    first = regressors(pieces[0])
    products, sums = first.T @ first, values[pieces[0]] @ first
    for rows in pieces[1:]:
        columns = regressors(rows)
        products, sums = products + columns.T @ columns, sums + values[rows] @ columns
    slopes = np.linalg.solve(products + 1e-10 * len(values) * np.eye(len(sums)), sums)
    fitted = np.concatenate([first @ slopes, *(regressors(rows) @ slopes for rows in pieces[1:])])
    pairs = np.zeros(2 * len(frequencies))
    pairs[_is_wave(frequencies)] = slopes[2:]
    return values - fitted, np.hypot(pairs[::2], pairs[1::2])


def judge_waves(
    scores: Floats, times: Floats, known: Sequence[float], new: Sequence[float]
) -> tuple[float, int]:
    """What the first few `new` waves add to a regression on a line, `known` waves and some lags.

    Returns:
        The evidence of the most telling number of them, and the number that AIC would keep.
    """
    n = len(scores)
    lags = min(_LAGS, n // 10)
    added = waves(times[lags:], new)
    # Across a gap, a trend makes a longer step.
    lines = [np.ones(n - lags), times[lags:] / times[-1], np.diff(times, prepend=-1)[lags:]]
    past = [scores[lags - lag : n - lag] for lag in range(1, lags + 1)]
    columns = np.column_stack([*lines, waves(times[lags:], known), *past, added, scores[lags:]])
    floors = np.full(columns.shape[1], 1e-3 * _NOISE_FLOOR * n)
    floors[-added.shape[1] - 1 - lags : -added.shape[1] - 1] = _NOISE_FLOOR * n
    products = columns.T @ columns + np.diag(floors)
    # The last row of the Cholesky factor holds what each column explains after those before it.
    squares = np.linalg.cholesky(products)[-1, -added.shape[1] - 1 :] ** 2
    sizes = np.minimum(np.arange(2, added.shape[1] + 2, 2), added.shape[1])
    shares = squares.cumsum()[sizes - 1] / squares.sum()
    free = n - lags - (columns.shape[1] - added.shape[1] - 2)
    if free <= sizes[-1]:
        return 0.0, 0
    gains = -(free - sizes / 2) * np.log1p(-shares)
    return float(_evidence(shares, sizes, free).max()), 1 + int((gains - 2 * sizes).argmax())


def _evidence(share: Floats, used: Integers, free: int) -> Floats:
    """Chernoff's bound on -log P(`used` of `free` dimensions of noise hold this `share` of it)."""
    expected = used / free
    share = np.clip(share, expected, 1 - 1e-15)
    surprise = used * np.log(expected / share) + (free - used) * np.log(
        (1 - expected) / (1 - share)
    )
    return np.asarray(surprise / 2)


def sharpness(
    values: Floats, times: Floats, known: Sequence[float], new: Sequence[float]
) -> Floats:
    """The power of each `new` wave over that of its neighbours in the periodogram.

    A fixed cycle is a line. A random one, such as the lynx's, is a broad peak.
    """
    rest, amplitudes = fit_waves(values, times, (*known, *new))
    grid = on_grid(rest, times)
    power, fitted = np.abs(np.fft.rfft(grid)) ** 2, len(grid) * np.array([*known, *new])
    ratios = np.zeros(len(new))
    for k, cycles in enumerate(fitted[len(known) :]):
        near = np.arange(max(1, round(cycles) - 20), min(len(power), round(cycles) + 21))
        near = near[np.abs(near[:, None] - fitted).min(axis=1) > 0.6]
        near = near[np.argsort(np.abs(near - cycles), kind="stable")[:_NEIGHBOURS]]
        if 2 * len(near) >= _NEIGHBOURS:
            # Persistent noise falls with the frequency, which must not pass for a peak.
            background = np.mean(power[near] * np.maximum(near / cycles, 1))
            line = (len(values) * amplitudes[len(known) + k] / 2) ** 2
            line *= 2 if new[k] == 0.5 else 1  # The fastest wave has no sine to share with.
            ratios[k] = line / (background + _NOISE_FLOOR * len(values))
    return ratios


def best_frequency(values: Floats, times: Floats, guess: float) -> float:
    """The least-squares frequency near `guess`. With few cycles, the periodogram's is biased."""
    for step in (0.25 / times[-1], 0.05 / times[-1]):
        tried = (fit_waves(values, times, [guess + shift])[0] for shift in (-step, 0, step))
        below, at, above = (rest @ rest for rest in tried)
        if (curvature := below - 2 * at + above) > 0:
            guess += step * min(max((below - above) / (2 * curvature), -2), 2)
    return float(min(guess, 0.5))


def on_grid(values: Floats, times: Floats) -> Floats:
    """Each value at its nearest whole time, and zeros in the gaps."""
    if times[-1] == len(times) - 1:
        return values
    return np.asarray(np.bincount(times.round().astype(np.int64), values), dtype=np.float64)
