"""Find a series' fixed cycles. The periodogram proposes periods, and a regression judges them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.harmonics import (
    best_frequency,
    fit_waves,
    judge_waves,
    on_grid,
    sharpness,
)
from serialboot_plugins.toolkit.moments import block_means, standardize

_MIN_LENGTH = 12
# A longer series is searched by its start, for short cycles, and by block means, for long ones.
_MAX_SEARCHED = 2**14
_MAX_PERIODS, _MAX_HARMONICS = 3, 26
# Up to this period every season gets its own mean, if there are cycles enough.
_MAX_SATURATED = 12
# Any pattern must repeat three times. One smooth wave, or a likely period, shows in fewer.
_MIN_CYCLES, _MIN_CYCLES_OF_WAVE = 3, 1.75
# Years in halves, quarters, months, weeks, days and hours; weeks in days and hours; days in hours.
_COMMON = (2, 4, 12, 52, 365.25, 8766, 7, 168, 24)
# Others that an estimate is rounded to: also years, weeks and days in half hours or minutes.
_CALENDAR = (*_COMMON, 52.18, 365, 8760, 17520, 17532, 336, 48, 288, 1440)
# The evidence, as -log(p), that a period needs. Any other needs log(n) more, for the search.
_IF_LIKELY, _IF_COMMON, _IF_SEARCHED = 2.0, 6.5, 4.5
# A line's power over its neighbours' in the periodogram, and what each further harmonic must add.
_SHARP, _SHARP_HARMONIC = 45.0, 12.0
# With this much, a common period needs no other evidence.
_CLEAN = 120.0
# A peak's power over its neighbours' median, from which it is worth a regression.
_POSSIBLE_LINE = 20.0
# A cycle is strong with this share of the variance. A long one inflates intervals with less.
_STRONG_SHARE, _SHARE_TIMES_PERIOD = 0.4, 5.0


@dataclass(frozen=True)
class Cycles:
    """The fixed cycles of a series.

    Attributes:
        periods: Their lengths in steps of time, from the shortest.
        frequencies: Those of the harmonics that they need, in cycles per step.
        share: Their share of the variance about a straight line.
        rest: The series less them and the line.
        strong: Whether they distort an interval that ignores them.

    Examples:
        >>> from serialboot_plugins.toolkit import diagnose
        >>> print(diagnose(np.arange(48.0) % 4).columns[0].cycles)
        a cycle of period 4 explains 100% of the variance
    """

    periods: tuple[float, ...]
    frequencies: tuple[float, ...]
    share: float
    rest: Floats
    strong: bool

    @property
    def option(self) -> str:
        """The periods as a call's `period=` takes them."""
        return f"period={self.periods[0] if len(self.periods) == 1 else self.periods}"

    def __str__(self) -> str:
        lengths = " and ".join(map(str, self.periods))
        return f"a cycle of period {lengths} explains {self.share:.0%} of the variance"


def find_cycles(
    scores: Floats, times: Floats | None = None, likely: Sequence[float] = ()
) -> Cycles | None:
    """The fixed cycles of a standardized series, if it has any.

    Args:
        scores: The series.
        times: Its times in steps from 0, if they are uneven.
        likely: The periods that the calendar suggests.
    """
    n = len(scores)
    times = np.arange(float(n)) if times is None else times
    if n < _MIN_LENGTH or not _MIN_LENGTH - 1 <= times[-1] <= 10 * n:
        return None
    values, spread = _detrended(scores, times)
    if spread < 1e-10:
        return None
    if n <= _MAX_SEARCHED:
        periods, frequencies = _search(values, times, likely, 0, math.inf)
    else:
        periods, frequencies = _search_long(values, times, likely)
    if not periods:
        return None
    rest = fit_waves(values, times, frequencies)[0]
    left = float(rest @ rest) / n
    # A seasonal autoregression has no fixed pattern, yet its sample has about this share of one.
    by_chance = 4 * len(frequencies) / n * left
    strong = 1 - left - by_chance > min(_STRONG_SHARE, _SHARE_TIMES_PERIOD / max(periods))
    return Cycles(distinct_periods(periods), frequencies, 1 - left, rest * spread, strong)


def distinct_periods(periods: Sequence[float]) -> tuple[float, ...]:
    """The periods that are not mere harmonics of another, from the shortest."""
    distinct = {p for p in periods if not any(_is_part_of(p, other) for other in periods)}
    return tuple(int(p) if p == int(p) else p for p in sorted(distinct))


def choose_harmonics(scores: Floats, periods: Sequence[float]) -> tuple[float, ...]:
    """The frequencies that a standardized series needs for cycles whose periods are known."""
    times = np.arange(float(min(len(scores), max(_MAX_SEARCHED, 4 * max(periods, default=0)))))
    known: tuple[float, ...] = ()
    for period in periods:
        known += _judge(scores[: len(times)], times, known, period)[1]
    return known


_Found = tuple[list[float], tuple[float, ...]]


def _search(
    values: Floats, times: Floats, likely: Sequence[float], shortest: float, longest: float
) -> _Found:
    """Add the period with the most evidence to spare, for as long as one has enough."""
    periods: list[float] = []
    known: tuple[float, ...] = ()
    rest, longest = values, min(longest, (times[-1] + 1) / _MIN_CYCLES_OF_WAVE)
    for _ in range(_MAX_PERIODS):
        proposed = (_proposals(rest, times, longest) | set(likely)) - set(periods)
        allowed = (period for period in proposed if max(shortest, 2) <= period <= longest)
        judged = (_verdict(values, times, known, period, period in likely) for period in allowed)
        if (best := max(filter(None, judged), default=None)) is None:
            break
        periods, known = [*periods, best[1]], known + best[2]
        rest, _, left = standardize(fit_waves(values, times, known)[0])
        if left < 1e-4:
            break
    return periods, known


def _verdict(
    values: Floats, times: Floats, known: tuple[float, ...], period: float, likely: bool
) -> tuple[float, float, tuple[float, ...]] | None:
    """For a period that passes: its evidence to spare, itself, and its harmonics."""
    found, new = _judge(values, times, known, period)
    cycles = (times[-1] + 1) / period
    if likely or (period in _COMMON and cycles >= _MIN_CYCLES):
        spare = found - (_IF_LIKELY if likely else _IF_COMMON)
        # In a short series, lags follow one clean wave almost as well as its sine does.
        passes = spare > 0 or (found > 0 and sharpness(values, times, known, new)[0] > _CLEAN)
    else:
        spare = found - _IF_SEARCHED - math.log(len(values))
        passes = spare > 0 and _is_line(values, times, known, new, cycles)
    return (spare, period, new) if passes else None


def _is_line(
    values: Floats, times: Floats, known: tuple[float, ...], new: tuple[float, ...], cycles: float
) -> bool:
    """Whether a period that no calendar explains is more than a random cycle, or a few outliers."""
    # A real peak or trough comes in every cycle.
    count = min(int(cycles), len(values) // 10)
    ordered = np.sort(values)
    clipped = values.clip(ordered[count - 1], ordered[-count])
    ratios = sharpness(clipped, times, known, new if cycles >= _MIN_CYCLES else new[:1])
    return bool((np.cumsum(ratios - _SHARP_HARMONIC) > _SHARP - _SHARP_HARMONIC).any())


def _search_long(values: Floats, times: Floats, likely: Sequence[float]) -> _Found:
    start, longest = slice(_MAX_SEARCHED), times[_MAX_SEARCHED] / 8
    head, spread = _detrended(values[start], times[start])
    periods, known = _search(head, times[start], likely, 0, longest) if spread else ([], ())
    for k, period in enumerate(periods):
        if period % 1 and period not in (*_CALENDAR, *likely):
            # It must keep its phase to the end.
            periods[k] = _on_whole_series(values, times, period)
            known = tuple(f * period / periods[k] if _divides(1 / f, period) else f for f in known)
    rest = fit_waves(values, times, known)[0] if known else values
    grid = on_grid(rest, times)
    block = -(-len(grid) // _MAX_SEARCHED)
    places = np.arange(float(len(grid) // block))
    means, spread = _detrended(block_means(grid, _MAX_SEARCHED), places)
    if spread < 1e-4:
        return periods, known
    slow, new = _search(means, places, [p / block for p in likely], longest / block, math.inf)
    for found in slow:
        precision = _precision(means, places, 1 / found)
        periods.append(_plainest(found * block, precision, likely))
        known += tuple(f * found / periods[-1] for f in new if _divides(1 / f, found))
    return periods, known


def _on_whole_series(values: Floats, times: Floats, period: float) -> float:
    frequency, length = 1 / period, _MAX_SEARCHED
    while length < len(values):
        length *= 4
        frequency = best_frequency(values[:length], times[:length], frequency)
    return _plainest(1 / frequency, _precision(values, times, frequency))


def _judge(
    values: Floats, times: Floats, known: tuple[float, ...], period: float
) -> tuple[float, tuple[float, ...]]:
    """The evidence of a period, and the harmonics that it needs beside the known ones."""
    room, span = max(1, len(values) // 4 - len(known)), times[-1] + 1
    wanted = (k / period for k in range(1, min(_MAX_HARMONICS, room, int(period / 2)) + 1))
    new = tuple(f for f in wanted if all(abs(f - old) * span > 1.5 for old in known))
    if not new:
        return 0.0, ()
    found, count = judge_waves(values, times, known, new)
    saturated = period <= _MAX_SATURATED and span >= _MIN_CYCLES * period
    return found, new if saturated else new[:count]


def _proposals(values: Floats, times: Floats, longest: float) -> set[float]:
    """Periods that are worth a regression. Noise has none, and costs only two transforms."""
    both = _with_filtered(on_grid(values, times))
    n, span = len(values), both.shape[1]
    padded = 1 << (3 * span).bit_length()
    transforms = np.fft.rfft(both, padded)
    power = transforms.real**2 + transforms.imag**2
    line, peak = _peaks(power, math.ceil(padded / longest), padded / span)
    periods: set[float] = set()
    for guess in {line, peak if power[1, peak] > 1.5 * math.log(n) else 0} - {0}:
        # Within a cycle of the fastest wave, no other can be told from it.
        frequency = 0.5 if (0.5 - guess / padded) * span < 1 else guess / padded
        whole = []
        # A lower peak can pass only as a common period, so its exact place does not matter.
        if guess == line or power[1, peak] > math.log(n) + _IF_SEARCHED:
            frequency = best_frequency(values, times, frequency) if frequency < 0.5 else 0.5
            periods.add(_plainest(1 / frequency, _precision(values, times, frequency)))
            whole = [round(2 / frequency), round(3 / frequency)]
        # The peak may be a harmonic of a longer period, and its neighbours may have shifted it.
        for period in *_COMMON, *whole:
            harmonic = min(max(round(period * frequency), 1), _MAX_SATURATED // 2)
            if abs(harmonic / period - frequency) * span < 0.5:
                periods.add(period)
    # A spike, such as December's sales, spreads its power over many harmonics.
    correlations = np.fft.irfft(power[1])[2 : span // _MIN_CYCLES + 1]
    if correlations[highest := int(correlations.argmax())] > 3.3 / math.sqrt(n):
        # By chance the highest may be at a multiple of the period.
        periods |= {(2 + highest) // k for k in (1, 2, 3, 4) if (2 + highest) % k == 0}
    return periods


def _precision(values: Floats, times: Floats, frequency: float) -> float:
    """The relative standard error of a wave's frequency."""
    ratio = max(float(sharpness(values, times, (), [frequency])[0]), 6.0)
    return max(math.sqrt(6 / ratio) / (2 * math.pi), 1e-3) / (frequency * float(times[-1]))


def _plainest(period: float, precision: float, likely: Sequence[float] = ()) -> float:
    """A period of the calendar, or else the roundest number, within the estimate's error."""
    nearest = [min(some, key=lambda p: abs(p - period)) for some in (likely, _CALENDAR) if some]
    rounded = [round(period, digits) for digits in range(-1 if period > 100 else 0, 9)]
    # A calendar's period is likely in itself, so it may lie further off.
    allowed = [*((p, 3.5) for p in nearest), *((p, 2.0) for p in rounded)]
    close = (p for p, errors in allowed if abs(p - period) <= errors * precision * period)
    return max(2.0, next(close, period))


def _divides(period: float, longer: float, tolerance: float = 1e-6) -> bool:
    return abs(longer / period - max(1, round(longer / period))) < tolerance


def _is_part_of(period: float, longer: float) -> bool:
    """Whether a period is only a harmonic. The day is a cycle of its own in a week of hours."""
    own = period in _CALENDAR and longer > max(2 * _MAX_HARMONICS, 6 * period)
    return period < longer and _divides(period, longer, 0.05) and not own


def _detrended(values: Floats, times: Floats) -> tuple[Floats, float]:
    """The standardized residuals about a straight line, and their standard deviation."""
    time = times - times.sum() / len(times)
    scores, _, sd = standardize(values - time * (time @ values / (time @ time)))
    return scores, float(sd)


def _with_filtered(values: Floats) -> Floats:
    """A row of the values, and one of unit length from which lag 1 has taken the slow swings."""
    both = np.zeros((2, len(values)))
    both[0] = values
    # Negative correlation makes no slow swings, and removing it would hide a period of 2.
    slope = max(0.0, float(values[1:] @ values[:-1] / (values[:-1] @ values[:-1] + 1e-300)))
    filtered = values[1:] - slope * values[:-1]
    filtered -= filtered.sum() / len(filtered)
    both[1, 1:] = filtered / math.sqrt(filtered @ filtered + 1e-300)
    return both


@sb.kernel
def _peaks(power: Floats, first: int, per_cycle: float) -> tuple[int, int]:
    """The place of the values' highest peak if it stands out, else 0; and the filtered row's."""
    last = power.shape[1] - 1
    line = peak = last
    for at in range(first, last):
        if power[0, at] > max(power[0, line], power[0, at - 1], power[0, at + 1]):
            line = at
        if power[1, at] > power[1, peak]:
            peak = at
    lower = 0
    for cycles in range(2, 9):
        for side in (-1, 1):
            at = abs(line + side * int(cycles * per_cycle)) % (2 * last)
            lower += _POSSIBLE_LINE * power[0, min(at, 2 * last - at)] < power[0, line]
    return line if lower > 7 else 0, peak
