"""Standard errors from one series, for studentizing."""

import math
from collections.abc import Callable

import numpy as np

from serialboot._internal.compiled import summing_kernel
from serialboot.arrays import Floats

# The jackknife costs this many further calls of the statistic per resample.
GROUPS = 8


def trimming_jackknife(compute: Callable[[Floats], Floats], batch: Floats) -> Floats:
    """A grouped jackknife that trims the series from its ends, so that it makes no joins."""
    n = batch.shape[1]
    edges, half = np.linspace(0, n, GROUPS + 1).round().astype(int), GROUPS // 2
    whole = compute(batch)

    def total(start: int, stop: int) -> Floats:
        if stop - start == n:
            return np.zeros_like(whole)
        return (stop - start) * (compute(batch[:, start:stop]) - whole)

    # A group's influence is the change in length times statistic when it is trimmed.
    early = -np.diff([total(start, n) for start in edges[: half + 1]], axis=0)
    late = np.diff([total(0, stop) for stop in edges[half:]], axis=0)
    shares = np.concatenate([early, late])
    spread = np.hypot.reduce(shares - shares.mean(axis=0), axis=0)
    return np.asarray(spread * math.sqrt(GROUPS / (GROUPS - 1)) / n)


@summing_kernel
def prewhitened(rows: Floats, lags: int) -> Floats:
    """Each row's standard error of the mean: an AR(1) fit, then a Bartlett window."""
    n = rows.shape[1]
    std_errors, centred, white = np.zeros(len(rows)), np.empty(n), np.empty(n - 1)
    for row in range(len(rows)):
        values, mean, spread = rows[row], 0.0, 0.0
        for t in range(n):
            mean += values[t] - values[0]
        mean = values[0] + mean / n
        for t in range(n):
            spread += abs(values[t] - mean)
        if spread == 0:
            continue
        # In units of the spread, squares neither overflow nor vanish.
        unit = 1 / spread
        for t in range(n):
            centred[t] = (values[t] - mean) * unit
        rho = min(_lagged(centred, 1) / _lagged(centred, 0), 1 - 1 / n)
        for t in range(n - 1):
            white[t] = centred[t + 1] - rho * centred[t]
        variance = _lagged(white, 0)
        for lag in range(1, lags + 1):
            variance += 2 * (1 - lag / (lags + 1)) * _lagged(white, lag)
        std_errors[row] = spread * math.sqrt(max(variance, 0.0) / (n * (n - 1))) / (1 - rho)
    return std_errors


@summing_kernel
def _lagged(values: Floats, lag: int) -> float:
    ahead, total = values[lag:], 0.0
    for t in range(len(ahead)):
        total += values[t] * ahead[t]
    return total
