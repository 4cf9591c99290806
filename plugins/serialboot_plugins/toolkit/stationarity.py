"""The check that every scheme for stationary series makes of its data."""

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.moments import standardize, to_rows
from serialboot_plugins.toolkit.studentizers import Autoregressive

# For a random walk, n(1 - rho) falls below this about 95 times in 100.
_RANDOM_WALK_LIMIT = 13.5
_FEWEST_JUDGED = 16
# In effective observations, of which a random walk has about three.
_CLEARLY_MIXING = 12


class StationaryResampler(sb.Resampler):
    """A scheme that assumes a stationary series, and warns of one that wanders."""

    def check(self, series: Floats) -> None:
        warn_if_unit_root(series)


def warn_if_unit_root(series: Floats) -> None:
    if doubt := unit_root_warning(series):
        sb.warn(doubt)


def unit_root_warning(series: Floats) -> str | None:
    """A warning, if a column cannot be told from a random walk by the von Neumann ratio."""
    n = len(series)
    if n < _FEWEST_JUDGED:
        return None
    gaps = _von_neumann_ratios(to_rows(series[None]))
    # A short series is never far from the limit, so there only a high correlation counts.
    if not n * gaps.min() < min(_RANDOM_WALK_LIMIT, n / 4):
        return None
    # A quick cycle is smooth too, but its swings cancel, which a second lag reveals.
    suspect = standardize(series.reshape(n, -1)[:, gaps.argmin()])[0]
    if Autoregressive(2).from_influence(suspect[None, None], None).item() ** -2 > _CLEARLY_MIXING:
        return None
    subject = sb.describe_column(series, int(gaps.argmin()))
    return (
        f"{subject} looks nonstationary: its lag-1 autocorrelation is {1 - gaps.min():.3f} over "
        f"{n} observations, as with a trend or a unit root. Intervals that assume stationarity "
        "may be far too narrow. Detrend or difference it, or use resampler='continuous_path'."
    )


@sb.summing_kernel
def _von_neumann_ratios(rows: Floats) -> Floats:
    """One less the lag-1 autocorrelation of each row, from its squared differences."""
    n = rows.shape[1]
    gaps = np.empty(len(rows))
    for row in range(len(rows)):
        values, ahead = rows[row], rows[row, 1:]
        shift = spread = steps = squares = 0.0
        for t in range(n - 1):
            shift += ahead[t] - values[0]
            spread += abs(ahead[t] - values[t])
        gaps[row] = 1.0
        if spread > 1e-300:
            mean, unit = values[0] + shift / n, 1 / spread
            for t in range(n - 1):
                steps += ((ahead[t] - values[t]) * unit) ** 2
            for t in range(n):
                squares += ((values[t] - mean) * unit) ** 2
            gaps[row] = steps / (2 * squares)
    return gaps
