"""Find strong cycles of any length, and their periods."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from serialboot import Floats
from serialboot_plugins.toolkit.flat_top import significance_band
from serialboot_plugins.toolkit.moments import autocovariances, block_means

_FEWEST_JUDGED = 16
# A longer series is screened by its start, for short cycles, and by block means, for long ones.
_LONGEST_SCREENED = 2**15
_FEWEST_CYCLES = 1.75
_MOST_PERIODS, _PEAKS_TRIED, _HARMONICS = 3, 4, 30
# A line's power over its neighbours'. A random cycle, such as the lynx's, has a broader peak.
_POSSIBLE_LINE, _CLEAR_LINE = 20.0, 45.0
# A cycle is strong with this share of the variance. A long one inflates intervals with less.
_STRONG_SHARE, _SHARE_TIMES_PERIOD = 0.4, 5.0
# A random cycle's autocorrelations fade below these. A seasonal pattern's do not.
_ONE_CYCLE_CORRELATION, _THREE_CYCLE_CORRELATION = 0.8, 0.55
# Years in weeks, days, hours and half hours; weeks in hours; days in minutes.
_CALENDAR = np.array([52, 52.18, 365, 365.25, 8760, 8766, 17520, 17532, 168, 288, 1440])


@dataclass(frozen=True)
class Cycles:
    """The periods of a series' strong cycles, their share of its variance, and what they leave."""

    periods: tuple[float, ...]
    share: float
    rest: Floats
    strong: bool = True

    @property
    def option(self) -> str:
        """The periods as a call's `period=` takes them."""
        return f"period={self.periods[0] if len(self.periods) == 1 else self.periods}"

    def __str__(self) -> str:
        lengths = " and ".join(map(str, self.periods))
        return f"a cycle of period {lengths} explains {self.share:.0%} of the variance"


def find_cycles(values: Floats, times: Floats | None = None) -> Cycles | None:
    """The strong cycles about a straight line, if there are any.

    A fixed cycle is a line in the periodogram that stands far above its neighbours. One whose
    shape drifts is found by its lasting autocorrelations.

    Args:
        values: One series, with a variance near 1.
        times: Its times, if they are uneven.
    """
    if len(values) < _FEWEST_JUDGED or (times is not None and times[-1] > 10 * len(values)):
        return None
    if times is not None:
        # Gaps are filled with the line, so that they add nothing to any cycle.
        filled = np.zeros(round(times[-1]) + 1)
        filled[times.round().astype(int)] = detrended(values, times)
        values = filled
    head = detrended(values[:_LONGEST_SCREENED])
    if head.var() < 1e-20:
        return None
    lasting, lines = _lasting(head), None
    if len(values) == len(head):
        lines = _lines(head)
    elif _strongest_line(head) or _strongest_line(
        detrended(block_means(values, _LONGEST_SCREENED))
    ):
        lines = _lines(detrended(values))
    # The lines of a spike, such as December's sales, may be no more than a few of its harmonics.
    if lines and lasting and all(_is_harmonic(p, lasting.periods[0]) for p in lines.periods):
        by_chance = 2 * lasting.periods[0] / len(head) * (1 - lasting.share)
        if lasting.share - by_chance > lines.share:
            return lasting
    return lines or lasting


def _is_harmonic(period: float, longer: float) -> bool:
    multiple = longer / period
    return 1.5 < multiple < _HARMONICS and abs(multiple - round(multiple)) < 0.05


def detrended(values: Floats, times: Floats | None = None) -> Floats:
    """The residuals about a straight line."""
    time = np.arange(len(values), dtype=np.float64) if times is None else times
    time, centred = time - time.mean(), values - values.mean()
    return np.asarray(centred - time * (time @ centred / (time @ time)))


def _lines(values: Floats) -> Cycles | None:
    periods, rest, total = [], values, values.var()
    for _ in range(_MOST_PERIODS):
        if rest.var() < 1e-3 * total or (period := _strongest_line(rest)) is None:
            break
        left = _without_harmonics(rest, period)
        share = (rest.var() - left.var()) / total
        if share < min(0.05, _SHARE_TIMES_PERIOD / period):
            break
        periods.append(period)
        rest = left
    share = float(1 - rest.var() / total)
    if not periods or share < min(_STRONG_SHARE, _SHARE_TIMES_PERIOD / max(periods)):
        return None
    distinct = {p for p in periods if not any(_is_harmonic(p, other) for other in periods)}
    return Cycles(tuple(sorted(distinct)), share, rest)


def _strongest_line(values: Floats) -> float | None:
    """The period of the strongest clear line in the periodogram."""
    n = len(values)
    padded = 1 << (2 * n - 1).bit_length()
    power, per_cycle = np.abs(np.fft.rfft(values, padded)) ** 2, padded / n

    def stands_out(cycles: Floats) -> NDArray[np.bool_]:
        offsets = np.r_[-8:-1, 2:9]
        around = np.abs(cycles[:, None] + offsets) * per_cycle
        around = np.minimum(around, padded - around).round().astype(int)
        at = np.minimum((cycles * per_cycle).round().astype(int), len(power) - 1)
        return np.asarray(power[at] > _POSSIBLE_LINE * np.sort(power[around])[:, len(offsets) // 2])

    peaks = 1 + np.flatnonzero(np.diff(np.sign(np.diff(power, append=0))) < 0)
    peaks = peaks[peaks >= _FEWEST_CYCLES * per_cycle]
    highest = peaks[np.argsort(-power[peaks])[:_PEAKS_TRIED]] / per_cycle
    for guess in highest[stands_out(highest)]:
        cycles, ratio = _refined(values, float(guess))
        if ratio > _CLEAR_LINE:
            # The standard error of a wave's number of cycles is sqrt(6 / ratio) / 2 pi.
            precision = max(math.sqrt(6 / ratio) / (2 * math.pi), 1e-3) / cycles
            return _plainest(n / cycles, precision)
    return None


def _refined(values: Floats, guess: float) -> tuple[float, float]:
    """The number of cycles of the best-fitting wave, and its power over its neighbours'."""
    n, cycles = len(values), guess
    for step in (0.25, 0.05):
        below, at, above = (_without_wave(values, cycles + s).var() for s in (-step, 0, step))
        if (curvature := below - 2 * at + above) > 0:
            cycles += step * float(np.clip((below - above) / (2 * curvature), -2, 2))
    cycles = min(cycles, n / 2)
    rest = _without_wave(values, cycles)
    near = np.arange(max(1, round(cycles) - 20), min(n // 2, round(cycles) + 20) + 1)
    off_harmonics = np.abs(near - cycles * np.maximum(1, (near / cycles).round())) > 0.6
    near = near[off_harmonics]
    near = near[np.argsort(np.abs(near - cycles), kind="stable")[:8]]
    if len(near) < 4:
        return cycles, 0.0
    # Persistent noise falls with the frequency, which must not pass for a peak.
    background = np.mean(np.abs(np.fft.rfft(rest)[near]) ** 2 * np.maximum(near / cycles, 1))
    return cycles, float(n**2 * (values.var() - rest.var()) / 2 / (background + 1e-300))


def _without_wave(values: Floats, cycles: float) -> Floats:
    angles = np.arange(len(values)) * (2 * np.pi * cycles / len(values))
    waves = np.array([detrended(np.cos(angles)), detrended(np.sin(angles))])
    return np.asarray(values - np.linalg.lstsq(waves @ waves.T, waves @ values, 1e-9)[0] @ waves)


def _without_harmonics(values: Floats, period: float) -> Floats:
    """Take out a cycle of any shape, but no more harmonics than a tenth of the data could fit."""
    n = len(values)
    for harmonic in range(1, min(_HARMONICS, int(period / 2), max(1, n // 10)) + 1):
        values = _without_wave(values, harmonic * n / period)
    return values


def _plainest(period: float, precision: float) -> float:
    """A period of the calendar, or else the roundest number, within the estimate's error."""
    nearest = float(_CALENDAR[np.abs(_CALENDAR - period).argmin()])
    rounded = [round(period, digits) for digits in range(-1 if period > 100 else 0, 9)]
    close = (p for p in (nearest, *rounded) if abs(p - period) <= 3.5 * precision * period)
    plain = max(2.0, next(close, period))
    return int(plain) if plain.is_integer() else plain


def _lasting(values: Floats) -> Cycles | None:
    n = len(values)
    lags = np.arange(3 * n // 4 + 1)
    biased = autocovariances(values / values.std(), int(lags[-1]))
    correlations = biased * n / (n - lags)
    died = np.logical_or.accumulate(correlations < significance_band(n) / 2)
    peaks = (biased * died)[: n // 3 + 1]
    highest = int(peaks.argmax())
    if highest < 2:
        return None
    # By chance the highest peak may be at a multiple of the period.
    divisors = (lag for lag in range(2, highest + 1) if highest % lag == 0)
    period = next(lag for lag in divisors if peaks[lag] >= 0.9 * peaks[highest])
    cycles = correlations[period::period][:3]
    lasting = len(cycles) == 3 and cycles.min() > _THREE_CYCLE_CORRELATION
    # At period 2, a strong correlation is as likely to be a negative autoregression.
    if not (lasting or (period > 2 and cycles[0] > _ONE_CYCLE_CORRELATION)):
        return None
    seasons = np.arange(n) % period
    rest = values - (np.bincount(seasons, values) / np.bincount(seasons))[seasons]
    return Cycles((period,), float(1 - rest.var() / values.var()), rest)
