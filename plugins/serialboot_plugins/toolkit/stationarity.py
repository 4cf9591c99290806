"""The check that every scheme for stationary series makes of its data."""

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.lost_effect import warn_if_effect_destroyed
from serialboot_plugins.toolkit.moments import standardize, to_rows
from serialboot_plugins.toolkit.studentizers import Autoregressive

# For a random walk, n(1 - rho) falls below this about 95 times in 100.
_RANDOM_WALK_LIMIT = 13.5
# Beyond this length the limit grows, until it is passed once in 100 or less.
_USUAL_LENGTH, _MOST_GROWTH = 200, 1.6
_FEWEST_JUDGED = 16
# In effective observations, of which a random walk has about three.
_CLEARLY_MIXING = 12


class StationaryResampler(sb.Resampler):
    """A base class for schemes that assume a stationary series. It warns of a trend or unit root.

    Examples:
        >>> class Singly(StationaryResampler):
        ...     name = "singly"
        ...
        ...     def draw(self, series, width, *, count, size, rng):
        ...         return sb.Indices(rng.integers(len(series), size=(count, size)))
        >>> len(sb.resample(sb.datasets.lynx(), Singly(), n_resamples=3, rng=1))
        3
    """

    def check(self, series: Floats) -> None:
        warn_if_unit_root(series)

    def check_result(self, series: Floats, statistic: sb.Statistic, result: sb.Result) -> None:
        warn_if_effect_destroyed(series, statistic, result, forecasts=False)


def warn_if_unit_root(series: Floats) -> None:
    """Warn, with remedies, if a column cannot be told from a random walk.

    Args:
        series: The data, `(n[, columns])`.

    Examples:
        >>> import serialboot as sb
        >>> warn_if_unit_root(sb.datasets.lynx())
    """
    if warning := unit_root_warning(series):
        sb.warn(warning)


def unit_root_warning(series: Floats, block: int = 1) -> sb.SerialbootWarning | None:
    """A warning, if a column cannot be told from a random walk by the von Neumann ratio.

    The ratio is nearly the most powerful test against an AR(1) (Sargan and Bhargava 1983). With
    `block`, it judges the means of that many values at a time.
    """
    means = block_means(series, len(series) // block)
    if (n := len(means)) < _FEWEST_JUDGED:
        return None
    gaps = _von_neumann_ratios(to_rows(means[None]))
    # A short series is never far from the limit, so there only a high correlation counts. A long
    # one with short memory is far beyond it, which leaves room to miss fewer walks.
    growth = min(max(n / _USUAL_LENGTH, 1) ** 0.3, _MOST_GROWTH)
    # Averaging shortens a walk's steps, and their squares by a third.
    limit = min(_RANDOM_WALK_LIMIT * growth, n / 4) * (1 if block == 1 else 2 / 3)
    if not n * gaps[column := int(gaps.argmin())] < limit:
        return None
    # A quick cycle is smooth too, but its swings cancel, which a second lag reveals.
    suspect = standardize(means.reshape(n, -1)[:, column])[0]
    effective = Autoregressive(2).from_influence(suspect[None, None], None).item() ** -2
    if effective > _CLEARLY_MIXING * growth:
        return None
    judged = f"{n} observations" if block == 1 else f"{n} means of {len(series) // n} values"
    positive = series.reshape(len(series), -1)[:, column].min() > 0
    return sb.SerialbootWarning(
        f"{sb.describe_column(series, column)} looks nonstationary: its lag-1 autocorrelation is "
        f"{1 - gaps[column]:.3f} over {judged}, as with a trend or a unit root. Intervals that "
        "assume stationarity may be far too narrow. Detrend or difference it, or use "
        "resampler='continuous_path'."
        + " If it must stay positive, as prices do, take logs first." * bool(positive)
        + " For the slope of a trend with stationary errors, use the statistic 'trend'.",
        code="unit_root",
    )


def block_means(series: Floats, most: int) -> Floats:
    """The means of at most `most` equal blocks. Too few rows to fill the last are left out."""
    length = -(-len(series) // max(most, 1))
    if length <= 1:
        return series
    whole = series[: len(series) // length * length]
    return np.asarray(whole.reshape(-1, length, *series.shape[1:]).mean(axis=1))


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
