"""The seasons of the default forecaster: sines and cosines, at periods of any length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from serialboot import Floats
from serialboot_plugins.forecasting.regressions import deviances, lag_columns

_MOST_PERIODS = 3
_MOST_HARMONICS = 26
# Up to this period every season gets its own mean, if there are cycles enough.
_LONGEST_SATURATED, _FEWEST_SATURATED_CYCLES = 12, 3
_FEWEST_CYCLES = 3
_FEWEST_KNOWN_CYCLES = 2
# Enough for a unit root and a random cycle, which must not pass for seasons.
_LAGS = 3
_MANY_LAGS = 12
_COMMON_PERIODS = (4.0, 7.0, 12.0, 24.0, 52.0, 168.0, 365.25)
_PADDING = 16


@dataclass(frozen=True)
class Seasons:
    """Periods, and the frequencies of their harmonics in cycles per step."""

    periods: tuple[float, ...] = ()
    frequencies: tuple[float, ...] = ()

    def terms(self, times: Floats) -> Floats:
        """A cosine and a sine for each frequency. At frequency 1/2 there is no sine."""
        angles = 2 * np.pi * np.outer(times, self.frequencies)
        pairs = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(len(times), -1)
        return pairs[:, [f < 0.5 or not sine for f in self.frequencies for sine in (0, 1)]]

    def adding(self, period: float, harmonics: int, n: int) -> "Seasons":
        """With the first harmonics of `period` that `n` values can tell from those present."""
        wanted = (k / period for k in range(1, min(harmonics, int(period / 2)) + 1))
        new = [f for f in wanted if all(abs(f - old) > 1.5 / n for old in self.frequencies)]
        # A fraction of a known period adds its higher harmonics, and is not a separate season.
        implied = any(known % period == 0 for known in self.periods)
        return Seasons(
            self.periods if implied else (*self.periods, period), (*self.frequencies, *new)
        )


def find_seasons(
    scores: Floats, likely: Sequence[float], given: Sequence[float] | None = None
) -> Seasons:
    """Add periods for as long as one lowers the BIC of a regression on a trend and three lags.

    Args:
        scores: The standardized series, `(n, columns)`.
        likely: The periods that the calendar suggests. They are tried beside the peaks of the
            periodogram and of the autocorrelations.
        given: The periods, if the user knows them. Only their harmonics are then chosen.
    """
    n, found = len(scores), Seasons()
    if given is not None:
        for period in given:
            found = _best_harmonics(scores, found, period, _LAGS)[1]
        return found
    for _ in range(_MOST_PERIODS):
        penalties = {
            period: _penalty(period)
            for column in scores.T
            for period in _peaks(column, found)
            if 2 <= period <= n / _FEWEST_CYCLES
        } | {period: 0.0 for period in likely if period <= n / _FEWEST_KNOWN_CYCLES}
        best_gain, best_period, best = 2 * math.log(len(scores.T)), 0.0, found
        for period in sorted(penalties.keys() - set(found.periods)):
            gain, seasons = _best_harmonics(scores, found, period, _LAGS)
            if (gain := gain - penalties[period] * math.log(n)) > best_gain:
                best_gain, best_period, best = gain, period, seasons
        if best is found or (penalties[best_period] > 1 and _is_random(scores, found, best_period)):
            break
        found = best
    return found


def _is_random(scores: Floats, found: Seasons, period: float) -> bool:
    """Whether a cycle that no calendar explains is better left to the autoregression.

    A random cycle can keep its phase for a long while. Taking it as fixed makes intervals far too
    narrow, while an autoregression follows a short fixed wave almost as well.
    """
    if period <= _MANY_LAGS:
        return period % 1 > 0
    return _best_harmonics(scores, found, period, _MANY_LAGS)[0] < 3 * math.log(len(scores))


def _penalty(period: float) -> float:
    """The penalty for having searched for a period, in units of log(n)."""
    return 1.0 if period in _COMMON_PERIODS else 2.5 if period % 1 else 2.0


def _regressors(scores: Floats, seasons: Seasons, lags: int) -> Floats:
    times = np.arange(lags, len(scores), dtype=np.float64)
    past = lag_columns(scores, range(1, lags + 1), lags)
    return np.column_stack([np.ones(len(times)), times / len(scores), seasons.terms(times), past])


def _best_harmonics(
    scores: Floats, found: Seasons, period: float, lags: int
) -> tuple[float, Seasons]:
    """What the best number of harmonics gains in BIC, in the column that gains most."""
    n = len(scores)
    lags = min(lags, n // 10)
    room = (n // 2 - 2 * len(found.frequencies)) // 2
    full = found.adding(period, max(1, min(_MOST_HARMONICS, room)), n)
    known = len(found.frequencies)
    waves = Seasons((), full.frequencies[known:]).terms(np.arange(lags, n, dtype=np.float64))
    if not waves.size:
        return 0.0, found
    sizes = np.minimum(np.arange(2, waves.shape[1] + 2, 2), waves.shape[1])
    best_gain, count = -np.inf, 0
    for column in scores.T:
        fixed = _regressors(column, found, lags)
        fits = deviances(fixed, waves, column[lags:])
        # In a short series, chance gains are larger than the chi-square law says.
        gains = (fits[0] - fits[sizes]) * (1 - (fixed.shape[1] + sizes / 2) / len(fixed))
        best_gain = max(best_gain, float((gains - sizes * math.log(n)).max()))
        # A harmonic that is left out costs more than one too many, so AIC counts them.
        count = max(count, 1 + int((gains - 2 * sizes).argmax()))
    if period <= _LONGEST_SATURATED and n >= _FEWEST_SATURATED_CYCLES * period:
        count = len(sizes)
    return best_gain, Seasons(full.periods, full.frequencies[: known + count])


def _peaks(column: Floats, found: Seasons) -> set[float]:
    """The periodogram's peaks, after removing a trend, the known seasons and one lag."""
    regressors = _regressors(column, found, 1)
    slopes = np.linalg.lstsq(regressors.T @ regressors, regressors.T @ column[1:])[0]
    # Negative correlation makes no slow swings, and removing it would hide a period of 2.
    left = column[1:] - regressors @ slopes + min(slopes[-1], 0) * column[:-1]
    n, left = len(left), left - left.mean()
    if (total := left @ left) < 1e-16 * n or n < 4 * _FEWEST_CYCLES:
        return set()
    padded = 1 << (_PADDING * n).bit_length() - 1
    power = np.abs(np.fft.rfft(left, padded)) ** 2 / total
    periods: set[float] = set()
    lowest = math.ceil(_FEWEST_CYCLES * padded / (n + 2))
    peak = lowest + int(power[lowest:-1].argmax())
    if max(power[peak], power[-1]) > math.log(n) + 1:
        period = 2.0 if power[-1] > power[peak] else 1 / _refined(column, found, peak / padded)
        periods |= {period, *(float(round(k * period)) for k in (1, 2, 3))}
        periods |= {each for each in _COMMON_PERIODS if abs(1 / each - 1 / period) < 0.5 / n}
    correlations = np.fft.irfft(power)[2 : n // _FEWEST_CYCLES + 2]
    if correlations.max() > 3.5 / math.sqrt(n):
        # By chance the highest peak may be at a multiple of the period.
        lag = 2 + int(correlations.argmax())
        periods |= {float(lag // k) for k in (1, 2, 3, 4) if lag % k == 0}
    return periods


def _refined(column: Floats, found: Seasons, frequency: float) -> float:
    """The least-squares frequency, by a parabola. With few cycles, the periodogram's is biased."""
    n = len(column)
    lags, step = min(_LAGS, n // 10), 0.1 / n
    fixed, times = _regressors(column, found, lags), np.arange(lags, n, dtype=np.float64)
    waves = (Seasons((), (frequency + k * step,)).terms(times) for k in (-1, 0, 1))
    below, middle, above = (np.exp(deviances(fixed, w, column[lags:])[-1] / n) for w in waves)
    curvature = below - 2 * middle + above
    shift = (below - above) / (2 * curvature) if curvature > 0 else 0.0
    return frequency + step * float(np.clip(shift, -2, 2))
