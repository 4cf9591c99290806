"""The default's candidate models of one series, and the weight that the data give to each.

A candidate smooths the series exponentially, and regresses the one-step errors on a starting
level, a starting slope and their own past. A level that never moves makes that an autoregression
of the series, and one that follows every value makes it an autoregression of the differences.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.forecasting.smoothing import (
    continue_arma,
    continue_smoothing,
    smoothing_errors,
)
from serialboot_plugins.linear.recursions import without_explosion

# The prior weight of each (level, slope, damping). The priors were set on the M1 and Tourism
# competitions, and on simulated autoregressions.
_SMOOTHINGS = (
    {(0, 0, damping): 20.0 for damping in (0, 1)}  # A fixed mean, or a fixed line.
    | {
        (level, 0, damping): 1.0 if level == 1 else 0.4  # No drift, a fading or a lasting one.
        for level in (0.15, 0.4, 0.7, 1)
        for damping in (0, 0.96, 1)
    }
    | {(level, share * level, 0.9): 0.8 for level in (0.3, 1) for share in (0.1, 0.4)}
)
# Prior standard deviations: of the starting level and slope, in typical steps, and of lag 1.
_FIXED_SD, _LAG_SD = (2.0, 0.7), 0.6
# The prior narrows up to this lag, and no further, so that a season's lag can matter.
_LAST_FADING = 9
_FIXED = len(_FIXED_SD)
# A longer season gets no lags of its own, since keeping a fit stable costs their square.
_LONGEST_LAG = 400
# A candidate with less than this share of the best one's weight is dropped.
_NEGLIGIBLE = 1e-3
# A variance, in squared typical steps, that is only rounding.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class _Designs:
    """The regression of each scale under each smoothing, on all the lags that are allowed.

    Attributes:
        columns: The regressors and then the response, `(designs, columns, rows)`.
        ridge: Each regressor's prior, as the square root of its penalty.
        factor: The Cholesky factor of the columns' penalized cross products.
        future: The two fixed regressors at the times to forecast.
        ends: The last two values, and then the last errors of the smoothing.
    """

    columns: Floats
    ridge: Floats
    factor: Floats
    future: Floats
    ends: Floats

    @classmethod
    def of(
        cls, scores: Floats, smoothing: Floats, lags: Integers, rows: int, horizon: int, spent: int
    ) -> "_Designs":
        n, errors = scores.shape[1], smoothing_errors(smoothing, scores)
        dampings, own = np.unique(smoothing[:, 2:], return_inverse=True)
        line = np.cumsum(dampings[:, None] ** np.arange(1, n + horizon + 1), axis=1)[own.ravel()]
        fixed = np.stack([smoothing_errors(smoothing, x) for x in (np.ones_like(line), line)], 1)
        columns = _lagged(errors, lags, rows, _FIXED)
        columns[:, :_FIXED] = fixed[..., n - rows : n]
        products = columns @ columns.swapaxes(1, 2)
        diagonal = np.einsum("dkk->dk", products)
        diagonal += _ROUNDING / 100 * (diagonal + 1)  # An exact fit must not be singular.
        free = max(rows - _FIXED - len(lags) - spent, 1)
        variance = np.linalg.cholesky(products)[:, -1:, -1] ** 2 / free
        ridge = np.sqrt(variance + _ROUNDING) / np.append(
            _FIXED_SD, _LAG_SD / np.sqrt(np.minimum(lags, _LAST_FADING))
        )
        diagonal[:, :-1] += ridge**2
        factor = np.asarray(np.linalg.cholesky(products), np.float64)
        return cls(columns, ridge, factor, fixed[..., n:], _ends(scores, errors, lags))

    def residuals(self, design: int, size: int) -> Floats:
        """Those of one design on its first `size` regressors."""
        factor, columns = self.factor[design], self.columns[design]
        coefficients = np.linalg.solve(factor[:size, :size].T, factor[-1, :size])
        return np.asarray(columns[-1] - coefficients @ columns[:size])


@dataclass(frozen=True)
class Candidates:
    """The plausible candidates, with the likeliest first.

    They model scores: each scale less its first value, over its typical step.

    Attributes:
        weights: Each one's probability.
        scale: The scale that it models: 0 for the values, and 1 for their logarithms.
        smoothing: Its level, slope and damping.
        order: The number of its lags, without those of a season.
        sd: The standard deviation of its errors. It is 0 for an exact pattern.
        coefficients: Those of the starting level, the slope and the `lags`, padded with zeros.
        errors: The likeliest one's residuals, over their root mean square.
        explosive: Whether no stable model fits. Otherwise every refit is kept stable.
    """

    weights: Floats
    scale: Integers
    smoothing: Floats
    order: Integers
    sd: Floats
    coefficients: Floats
    errors: Floats
    lags: Integers
    explosive: bool
    origin: Floats
    unit: Floats
    _size: Integers
    _ends: Floats
    _future: Floats
    # For each design that is in use, the Q and the inverse R of its QR decomposition.
    _design: Integers
    _basis: Floats
    _inverse: Floats

    @property
    def equations(self) -> int:
        """How many errors a refit takes: one for each row, and one for each prior."""
        return int(self._basis.shape[2])

    def refit(self, chosen: Integers, errors: Floats) -> Floats:
        """The coefficients of each chosen candidate, refitted to a row of resampled `errors`."""
        change = np.zeros((len(chosen), self.coefficients.shape[1]))
        designs, sizes = self._design[chosen], self._size[chosen]
        _add_least_squares(self._basis, self._inverse, designs, sizes, errors, change)
        return np.asarray(self.coefficients[chosen] + self.sd[chosen, None] * change)

    def extend(self, chosen: Integers, coefficients: Floats, shocks: Floats) -> Floats:
        """Go on from the observed end, on each candidate's scale. The `shocks` have variance 1."""
        ends, scale = self._ends[self._design[chosen]], self.scale[chosen, None]
        scores = self._extend(chosen, coefficients, shocks * self.sd[chosen, None], ends)
        return np.asarray(self.origin[scale] + self.unit[scale] * scores)

    def whiten(self, rows: Floats) -> tuple[Floats, Floats]:
        """The likeliest candidate's errors on other series `(count, n)`, and its forecasts.

        Only the starting level and the slope are fitted anew.
        """
        first, scores, m = np.zeros(len(rows), np.int64), rows - rows[:, :1], len(self.errors)
        smoothed = smoothing_errors(self.smoothing[first], scores)
        past, errors = _lagged(smoothed, self.lags, m), np.zeros((len(rows), self.equations))
        errors[:, :m] = past[:, -1] - self.coefficients[0, _FIXED:] @ past[:, :-1]
        basis, inverse = self._basis[self._design[0], :_FIXED], self._inverse[self._design[0]]
        parts, coefficients = errors @ basis.T, self.coefficients[first]
        coefficients[:, :_FIXED] = parts @ inverse[:_FIXED, :_FIXED]
        shocks = np.zeros((len(rows), self._future.shape[2]))
        ahead = self._extend(first, coefficients, shocks, _ends(scores, smoothed, self.lags))
        return errors - parts @ basis, rows[:, :1] + ahead

    def _extend(self, chosen: Integers, fits: Floats, shocks: Floats, ends: Floats) -> Floats:
        fixed = np.einsum("ck,ckt->ct", fits[:, :_FIXED], self._future[self._design[chosen]])
        lags, ar = _autoregression(self.lags, fits)
        ar = ar if self.explosive else without_explosion(lags, ar)
        errors = continue_arma(lags, ar, np.empty((len(ar), 0)), fixed + shocks, ends[:, 2:])
        errors = np.hstack([ends[:, -2:], errors])
        return continue_smoothing(self.smoothing[chosen], errors, ends[:, :2])


def weigh(
    scales: Floats,
    fitted: Floats,
    horizon: int,
    order: int | None,
    periods: Sequence[float],
    spent: int,
) -> Candidates:
    """Fit every candidate. Its weight is its prior times its marginal likelihood, by Laplace.

    Args:
        scales: A row for the series, and perhaps one for its logarithms.
        fitted: The part of each that seasons and regressors explain.
        horizon: How many steps to prepare for.
        order: The number of lags, or `None` for every number that the length allows.
        periods: Those of the seasons. Their lags let the pattern change.
        spent: How many coefficients that part took.
    """
    n, rest = scales.shape[1], scales - fitted
    orders = (
        np.arange(min(int(10 * math.log10(n)), n // 5) + 1) if order is None else np.array([order])
    )
    whole = (round(period) for period in periods if period <= min(n / 3, _LONGEST_LAG))
    seasonal = sorted({k for lag in whole for k in (lag, lag + 1) if k > orders[-1]})
    lags = np.array([*seasonal, *range(1, orders[-1] + 1)], np.int64)
    rows, sizes = n - orders[-1] - 1, _FIXED + len(seasonal) + orders
    origin, unit = rest[:, 0], np.sqrt(np.mean(np.diff(rest) ** 2, axis=1))
    scores = (rest - origin[:, None]) / np.where(unit > 0, unit, 1)[:, None]
    scale, kind = np.divmod(np.arange(len(scales) * len(_SMOOTHINGS)), len(_SMOOTHINGS))
    smoothing = np.array(list(_SMOOTHINGS), np.float64)[kind]
    designs = _Designs.of(scores[scale], smoothing, lags, rows, horizon, spent)

    # The factor's last row holds what each regressor explains after those before it.
    squares = (designs.factor[:, -1, ::-1] ** 2).cumsum(axis=1)[:, ::-1][:, sizes]
    occam = np.log(np.einsum("dkk->dk", designs.factor)[:, :-1] / designs.ridge).cumsum(axis=1)
    # Both scales are scored in the data's units.
    log_unit = np.log(unit + 1e-300) + np.arange(len(scales)) * scales[-1, -rows:].mean()
    log_sd = log_unit[scale, None] + np.log(squares / rows + _ROUNDING) / 2
    prior = np.array(list(_SMOOTHINGS.values()))[kind, None] / (1 + orders)
    fit, penalty = -(rows - spent) * log_sd, occam[:, sizes - 1] - np.log(prior)
    best, count = divmod(int((fit - penalty).argmax()), len(orders))
    evidence = fit / _overconfidence(designs.residuals(best, sizes[count])) - penalty
    weights = np.exp(evidence - evidence.max()).ravel()
    kept = np.argsort(-weights, kind="stable")[: (weights > _NEGLIGIBLE).sum()]
    sd = np.sqrt(squares.ravel()[kept] / max(rows - spent - _FIXED - 1, 1))
    if (exact := sd**2 < 10 * _ROUNDING)[0]:  # The fewest lags suffer least from rounding.
        kept, sd = kept[exact][[(kept[exact] % len(orders)).argmin()]], np.zeros(1)

    own, which = np.divmod(kept, len(orders))
    (used, design), size = np.unique(own, return_inverse=True), sizes[which]
    most = size.max()
    inverse = np.asarray(np.linalg.inv(designs.factor[used, :most, :most]), np.float64)
    priors = designs.ridge[used, :most, None] * np.eye(most)
    parts = designs.factor[own, -1, :most] * (np.arange(most) < size[:, None])
    coefficients = np.einsum("ck,ckj->cj", parts, np.tril(inverse)[design])
    errors = designs.residuals(own[0], size[0])
    rising, ar = _autoregression(lags[: most - _FIXED], coefficients)
    return Candidates(
        weights=weights[kept] / weights[kept].sum(),
        scale=scale[own],
        smoothing=smoothing[own],
        order=orders[which],
        sd=sd,
        coefficients=coefficients,
        errors=errors / (math.sqrt(np.mean(errors**2)) or 1),
        lags=lags[: most - _FIXED],
        explosive=bool((without_explosion(rising, ar) != ar).any(axis=1).all()),
        origin=origin,
        unit=unit,
        _size=size,
        _ends=designs.ends[used],
        _future=designs.future[used],
        _design=design,
        _basis=inverse @ np.concatenate([designs.columns[used, :most], priors], axis=2),
        _inverse=inverse,
    )


def _overconfidence(errors: Floats) -> float:
    """How much clustered volatility inflates the variance of the errors' autocorrelations."""
    squares = errors**2 / (np.mean(errors**2) + _ROUNDING)
    past = _lagged(squares[None], np.arange(1, _LAST_FADING + 1), len(squares))[0, :-1]
    return max(1.0, float(np.mean(past * squares)))


def _lagged(values: Floats, lags: Integers, rows: int, blank: int = 0) -> Floats:
    """After `blank` unset rows, the last values at each lag and at none. Earlier ones are zero."""
    n, found = values.shape[1], np.empty((len(values), blank + len(lags) + 1, rows))
    for k, lag in enumerate([*lags.tolist(), 0], blank):
        known = max(0, min(rows, n - lag))
        found[:, k, : rows - known] = 0
        found[:, k, rows - known :] = values[:, n - lag - known : n - lag]
    return found


def _ends(scores: Floats, errors: Floats, lags: Integers) -> Floats:
    return np.hstack([scores[:, -2:], errors[:, -lags.max(initial=2) :]])


def _autoregression(lags: Integers, coefficients: Floats) -> tuple[Integers, Floats]:
    rising = np.argsort(lags)
    return lags[rising], np.ascontiguousarray(coefficients[:, _FIXED + rising, None, None])


@sb.summing_kernel
def _add_least_squares(
    basis: Floats, inverse: Floats, design: Integers, size: Integers, errors: Floats, out: Floats
) -> None:
    """Regress the start of each row of errors on the first `size` columns of its design."""
    for row in range(len(errors)):
        for k in range(size[row]):
            column, drawn, part = basis[design[row], k], errors[row], 0.0
            for t in range(len(column)):
                part += column[t] * drawn[t]
            for j in range(k + 1):
                out[row, j] += part * inverse[design[row], k, j]
