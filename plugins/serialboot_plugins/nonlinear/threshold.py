"""The two-regime threshold autoregression of Tong and Lim (1980), fitted by least squares."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats

_MIN_SHARE = 0.15
_MAX_CANDIDATES = 500


@dataclass(frozen=True)
class ThresholdModel:
    """Regime 0 holds where the value at lag `delay` is at most `threshold`, and regime 1 above.

    Attributes:
        coefficients: For each regime, the intercept and then the slopes of lags 1 to order.
    """

    delay: int
    threshold: float
    coefficients: Floats

    def __call__(self, states: Floats) -> Floats:
        """The conditional mean at each row of `(n, order)` states."""
        chosen = self.coefficients[(states[:, self.delay - 1] > self.threshold).astype(int)]
        return np.asarray(chosen[:, 0] + (chosen[:, 1:] * states).sum(axis=1))

    def recurse(self, paths: Floats, low: float, high: float) -> None:
        """Turn each path's innovations into values, with states clipped to `low` and `high`."""
        _recurse(paths, self.coefficients, self.delay, self.threshold, low, high)


def fit_threshold(states: Floats, responses: Floats) -> ThresholdModel:
    """Search the delays and thresholds, on standardized data.

    Each regime gets at least 15% of the observations, and more than it has coefficients. If ties
    allow no such split, both regimes are the one linear fit and the threshold is infinite.
    """
    rows = np.column_stack([np.ones(len(states)), states, responses])
    sb.require_memory(
        64 * _MAX_CANDIDATES * rows.shape[1] ** 2, "the threshold search", "Use a lower order."
    )
    best = np.inf, 1, np.inf
    for delay in range(1, states.shape[1] + 1):
        ordered = rows[np.argsort(rows[:, delay])]
        if len(cuts := _cuts(ordered[:, delay], rows.shape[1])):
            moments = np.array([part.T @ part for part in np.split(ordered, cuts)])
            below, above = moments.cumsum(axis=0)[:-1], moments[::-1].cumsum(axis=0)[-2::-1]
            squares = _residual_squares(below) + _residual_squares(above)
            cut = cuts[squares.argmin()]
            best = min(best, (squares.min(), delay, ordered[cut - 1 : cut + 1, delay].mean()))
    _, delay, threshold = best
    upper = rows[:, delay] > threshold
    regimes = (rows[~upper], rows[upper]) if upper.any() else (rows, rows)
    coefficients = np.array([np.linalg.lstsq(part[:, :-1], part[:, -1])[0] for part in regimes])
    return ThresholdModel(delay, float(threshold), coefficients)


def _cuts(ordered: Floats, fewest: int) -> sb.Integers:
    """The sizes of the lower regime to try."""
    fewest = max(fewest, int(np.ceil(_MIN_SHARE * len(ordered))))
    cuts = np.flatnonzero(np.diff(ordered)) + 1
    cuts = cuts[(cuts >= fewest) & (cuts <= len(ordered) - fewest)]
    return cuts[:: len(cuts) // _MAX_CANDIDATES + 1]


def _residual_squares(moments: Floats) -> Floats:
    """From the cross products of regressors and, last, the response."""
    inverse, cross = (
        np.linalg.pinv(moments[:, :-1, :-1], 1e-12, hermitian=True),
        moments[:, -1, :-1],
    )
    return np.asarray(moments[:, -1, -1] - np.einsum("ci,cij,cj->c", cross, inverse, cross))


@sb.kernel
def _recurse(
    paths: Floats, coefficients: Floats, delay: int, threshold: float, low: float, high: float
) -> None:
    order = coefficients.shape[1] - 1
    for t in range(order, paths.shape[1]):
        for row in range(len(paths)):
            regime = int(paths[row, t - delay] > threshold)
            mean = coefficients[regime, 0]
            for lag in range(1, order + 1):
                mean += coefficients[regime, lag] * min(max(paths[row, t - lag], low), high)
            paths[row, t] += mean
