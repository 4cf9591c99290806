"""Fitting autoregressions of one or several columns, and the moments of a fitted one."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.moments import lagged_products, standardize
from serialboot_plugins.toolkit.recursion import recurse

METHODS = ("least_squares", "yule_walker")

# Order times columns. Stability and the stationary law cost the cube of it.
_LARGEST_STATE = 1000
# A root nearer than this to the unit circle cannot be told from one on it.
_LARGEST_RADIUS = 1 - 1e-7
# A direction with less than this share of the variance is rounding error.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Autoregression:
    """`x[t] - mean = sum over j of coefficients[j - 1] @ (x[t - j] - mean) + residual`.

    Attributes:
        mean: Shape `()` or `(columns,)`.
        coefficients: Shape `(order,)` or `(order, columns, columns)`.
        residuals: The innovations' law, with mean zero: `(m,)` or `(m, columns)`.

    Examples:
        >>> model = Autoregression(np.array(10.0), np.array([0.5]), np.array([-1.0, 1.0]))
        >>> model.order, float(model.long_run_variance())
        (1, 4.0)
    """

    mean: Floats
    coefficients: Floats
    residuals: Floats

    @property
    def order(self) -> int:
        return len(self.coefficients)

    @property
    def columns(self) -> int:
        return int(self.residuals[0].size)

    @property
    def matrices(self) -> Floats:
        """The coefficients as `(order, columns, columns)`, also for a single series."""
        return self.coefficients.reshape(self.order, self.columns, self.columns)

    @functools.cached_property
    def radius(self) -> float:
        """The persistence: the largest modulus of an inverse root."""
        return float(np.abs(np.linalg.eigvals(self._scaled[1])).max())

    @property
    def stable(self) -> bool:
        return self.radius <= _LARGEST_RADIUS

    def simulate(self, first: Floats, innovations: Floats) -> Floats:
        """Series that begin with the rows `first` and go on by the model.

        Args:
            first: As many rows as the order, oldest first.
            innovations: Shape `(count, steps[, columns])`.

        Returns:
            Shape `(count, order + steps[, columns])`.
        """
        first, values = np.asarray(first), np.array(innovations, dtype=np.float64, order="C")
        row = self.residuals.shape[1:]
        # The kernel does not check bounds.
        if first.shape != (self.order, *row) or values.ndim < 2 or values.shape[2:] != row:
            raise sb.InputError(
                f"first must have shape {(self.order, *row)}, and innovations (count, steps) + "
                f"{row}, but they have {first.shape} and {values.shape}"
            )
        state = np.tile((first - self.mean).ravel(), (len(values), 1))
        recurse(self.matrices, state, values, self.mean)
        return np.concatenate([np.broadcast_to(first, (len(values), *first.shape)), values], axis=1)

    def state_root(self) -> Floats:
        """R such that `R @ R.T` is the stationary covariance of `order` rows, newest first."""
        state = self._state_covariance
        sd = np.sqrt(np.abs(np.diag(state))) + 1e-150
        shares, axes = np.linalg.eigh(state / np.outer(sd, sd))
        # The symmetric root, since rounding can flip an axis and so change a seed's resamples.
        root = axes * np.sqrt(np.where(shares > 1e-15 * shares[-1], shares, 0)) @ axes.T
        units = np.resize(self._scaled[0], len(sd))
        return np.asarray((units * sd)[:, None] * root)[: self.order * self.columns]

    def correlations(self, max_lag: int) -> tuple[Floats, Floats]:
        """Each column's autocorrelations at lags 0 to `max_lag`, and its standard deviation."""
        units, companion, _ = self._scaled
        lagged, covariances = self._state_covariance[:, : self.columns], []
        for _ in range(max_lag + 1):
            covariances.append(np.diag(lagged).copy())
            lagged = companion @ lagged
        variance, shape = covariances[0], self.residuals.shape[1:]
        correlations = np.array(covariances) / np.where(variance > 0, variance, 1)
        return correlations.reshape(-1, *shape), (units * np.sqrt(variance)).reshape(shape)

    def long_run_variance(self) -> Floats:
        """For each column, the limit of n times the variance of the mean."""
        units, companion, noise = self._scaled
        total = companion[: self.columns].reshape(self.columns, -1, self.columns).sum(axis=1)
        gain = np.linalg.inv(np.eye(self.columns) - total)
        return np.reshape(np.diag(gain @ noise @ gain.T) * units * units, self.residuals.shape[1:])

    @functools.cached_property
    def _scaled(self) -> tuple[Floats, Floats, Floats]:
        """Units in which squares cannot overflow; in them, the companion and noise matrices."""
        d, rows = self.columns, self.residuals.reshape(len(self.residuals), -1)
        units = np.abs(rows).max(axis=0)
        units[units == 0] = 1
        companion = np.eye(max(self.order, 1) * d, k=-d)
        scaled = self.matrices * units / units[:, None]
        companion[:d, : self.order * d] = scaled.transpose(1, 0, 2).reshape(d, -1)
        rows = rows / units
        return units, companion, np.einsum("ti,tj->ij", rows, rows) / len(rows)

    @functools.cached_property
    def _state_covariance(self) -> Floats:
        _, power, noise = self._scaled
        state = np.zeros_like(power)
        state[: self.columns, : self.columns] = noise
        if self.columns == 1:
            return self._summed(power, state)
        # Nearly collinear columns have huge coefficients that cancel. Squaring those would blow
        # up their rounding errors, so the sum is taken in a basis where the noise is white.
        variances, axes = np.linalg.eigh(noise)
        sd = np.sqrt(np.maximum(variances, _NEGLIGIBLE * variances[-1] or 1.0))
        lags = np.eye(max(self.order, 1))
        into, back = np.kron(lags, (axes / sd).T), np.kron(lags, axes * sd)
        return np.asarray(back @ self._summed(into @ power @ back, into @ state @ into.T) @ back.T)

    def _summed(self, power: Floats, state: Floats) -> Floats:
        # Smith's iteration: each pass doubles the number of past innovations in the sum.
        for _ in range(6 + math.ceil(-math.log2(1 - self.radius)) + self.order.bit_length()):
            state += power @ state @ power.T
            power = power @ power
        return state


def highest_order(series: Floats) -> int:
    """The highest order that leaves more equations than unknowns.

    Args:
        series: The data, `(n[, columns])`.

    Returns:
        The order, as the upper end of a scheme's `width_range`.

    Examples:
        >>> highest_order(np.zeros((50, 2)))
        16
    """
    columns = series[0].size
    return max(0, min((len(series) - 2) // (columns + 1), _LARGEST_STATE // columns))


def fit_autoregression(series: Floats, order: int, method: str = "yule_walker") -> Autoregression:
    """Fit about the sample mean, with no check of stability.

    Args:
        series: The data, `(n[, columns])`.
        order: The number of lags.
        method: "yule_walker", or "least_squares", which has an intercept and may be unstable.

    Returns:
        The model, with `n - order` centred residuals.

    Examples:
        >>> fit_autoregression(1.1 ** np.arange(20), 1, "least_squares").stable
        False
    """
    scores, mean, sd = standardize(series.reshape(len(series), -1))
    n, d = scores.shape
    factors, loadings, weights = uncorrelated_factors(scores)
    k = factors.shape[1]
    matrices = np.zeros((order, d, d))
    if order and k:
        moments = lag_moments(factors[None], order, method)[0]
        slopes = np.linalg.lstsq(moments[k:, k:], moments[k:, :k], rcond=1e-14)[0]
        matrices = loadings @ slopes.reshape(order, k, k).transpose(0, 2, 1) @ weights.T
    residuals = scores[order:].copy()
    for lag, matrix in enumerate(matrices, 1):
        past = scores[order - lag : n - lag]
        residuals -= past * matrix[0] if d == 1 else past @ matrix.T
    residuals = (residuals - residuals.mean(axis=0)) * sd
    matrices = matrices * sd[:, None] / np.where(sd > 0, sd, np.inf)
    if series.ndim == 1:
        return Autoregression(mean.reshape(()), matrices[:, 0, 0], residuals[:, 0])
    return Autoregression(mean, matrices, residuals)


def fit_stable(series: Floats, order: int, method: str = "yule_walker") -> Autoregression:
    """Fit a stable autoregression about the sample mean.

    Args:
        series: The data, `(n[, columns])`.
        order: The number of lags, up to `highest_order(series)`.
        method: "yule_walker" or "least_squares". An unstable least-squares fit gives way to
            Yule-Walker, with a warning.

    Returns:
        The model, with `n - order` centred residuals.

    Examples:
        >>> fit_stable(np.log10(sb.datasets.lynx()), 2).coefficients.round(2).tolist()
        [1.35, -0.72]
    """
    sb.checks.choice("method", method, METHODS)
    order = sb.checks.integer("order", order, 0, len(series) - 1)
    model = fit_autoregression(series, order, method)
    if not model.stable and method != "yule_walker":
        sb.warn(
            f"the least-squares autoregression of order {order} is not stable: its largest root "
            f"has modulus {model.radius:.4f}. The Yule-Walker fit, which is stable, is used "
            "instead. If the series has a trend or a unit root, detrend or difference it.",
            "unstable_model",
        )
        model = fit_autoregression(series, order)
    if not model.stable:
        raise sb.InputError(
            f"the autoregression of order {order} has a unit root. Detrend or difference the "
            "series, or use resampler='continuous_path'."
        )
    return model


def order_scores(series: Floats, penalty: float, max_order: int | None = None) -> Floats:
    """`n log det(innovation covariance) + penalty * coefficients`, for Yule-Walker fits.

    Args:
        series: The data, `(n[, columns])`.
        penalty: For each coefficient: 2 is AIC, and log(n) is BIC.
        max_order: By default 10 log10(n), as in R, but with three rows to a coefficient.

    Returns:
        The score of each order from 0.

    Examples:
        >>> order_scores(sb.datasets.nile(), 2.0, 2).round().tolist()
        [0.0, -27.0, -28.0]
    """
    n = len(series)
    factors = uncorrelated_factors(standardize(series.reshape(n, -1))[0])[0]
    k = factors.shape[1]
    if k == 0:
        return np.zeros(1)
    if max_order is None:
        max_order = min(math.floor(10 * math.log10(n)), n // (3 * k))
    max_order = min(max_order, highest_order(series))
    moments = lag_moments(factors[None], max_order, "yule_walker")[0]
    # Cholesky's pivots are the prediction variances of every order, as in Levinson's recursion.
    ridge = 1e-14 * len(moments) * np.eye(len(moments))
    pivots = np.diag(np.linalg.cholesky(moments + ridge)).reshape(-1, k)
    return np.asarray(2 * n * np.log(pivots).sum(axis=1) + penalty * k**2 * np.arange(len(pivots)))


def choose_order(series: Floats, penalty: float = 2.0, max_order: int | None = None) -> int:
    """The Yule-Walker order with the lowest information criterion.

    Args:
        series: The data, `(n[, columns])`.
        penalty: For each coefficient: 2 is AIC, and log(n) is BIC.
        max_order: The highest order tried. By default about 10 log10(n).

    Returns:
        The order, which may be 0.

    Examples:
        >>> choose_order(np.log10(sb.datasets.lynx()))
        11
    """
    return int(order_scores(series, penalty, max_order).argmin())


def lag_covariances(centred: Floats, max_lag: int) -> Floats:
    """The covariance of `x[t + lag]` with `x[t]`, with divisor n.

    Args:
        centred: Series less their means, `(count, time, columns)`.
        max_lag: The last lag.

    Returns:
        Shape `(count, 1 + max_lag, columns, columns)`.

    Examples:
        >>> lag_covariances(np.array([[[1.0], [-1]]]), 1).ravel().tolist()
        [1.0, -0.5]
    """
    n, lags = centred.shape[1], np.arange(max_lag + 1)
    if centred.shape[2] == 1:
        return lagged_products(centred[:, :, 0], lags)[:, :, None, None]
    products = [centred[:, k:].swapaxes(1, 2) @ centred[:, : n - k] for k in lags]
    return np.asarray(np.stack(products, axis=1) / n)


def lag_moments(centred: Floats, order: int, method: str) -> Floats:
    """The covariances of `(x[t], ..., x[t - order])`, from which an autoregression is solved.

    Args:
        centred: Series less their means, `(count, time, columns)`.
        order: The number of lags.
        method: "yule_walker" pads the series with zeros. "least_squares" takes the whole windows
            alone, about their own means. Both divide by the series' length.

    Returns:
        A square matrix for each series, lag by lag.

    Examples:
        >>> lag_moments(np.array([[[1.0], [-1]]]), 1, "yule_walker").tolist()
        [[[1.0, -0.5], [-0.5, 1.0]]]
    """
    count, n, d = centred.shape
    ahead = lag_covariances(centred, order)
    both = np.concatenate([ahead[:, :0:-1].swapaxes(2, 3), ahead], axis=1)
    lags = np.arange(order + 1)
    moments = both[:, order + lags - lags[:, None]].swapaxes(2, 3)
    moments = moments.reshape(count, (order + 1) * d, -1)
    if method == "yule_walker" or order == 0:
        return moments
    # Take out the windows that hang over either end.
    padding = np.zeros((count, order, d))
    ends = np.concatenate([centred[:, n - order :], padding, centred[:, :order]], axis=1)
    partial = sliding_window_view(ends, order + 1, axis=1)[..., ::-1].swapaxes(2, 3)
    partial = partial.reshape(count, 2 * order, -1)
    sums = np.tile(centred.sum(axis=1), order + 1) - partial.sum(axis=1)
    excess = partial.swapaxes(1, 2) @ partial + sums[:, :, None] * sums[:, None] / (n - order)
    return np.asarray(moments - excess / n)


def uncorrelated_factors(scores: Floats) -> tuple[Floats, Floats, Floats]:
    """Turn columns into uncorrelated factors, so that constant and collinear ones drop out.

    Args:
        scores: Standardized columns, `(n, columns)`.

    Returns:
        `factors`, `loadings` and `weights`. The factors are `scores @ weights`, and
        `factors @ loadings.T` gives the scores back.

    Examples:
        >>> twins = np.array([[1.0, 1], [-1, -1]])
        >>> len(uncorrelated_factors(twins)[0].T)
        1
    """
    if scores.shape[1] == 1 and scores.any():
        return scores, np.ones((1, 1)), np.ones((1, 1))
    sb.require_memory(40 * scores.shape[1] ** 2, "the columns' covariance", "Use fewer columns.")
    shares, axes = np.linalg.eigh(scores.T @ scores / len(scores))
    kept = shares > _NEGLIGIBLE
    sd, axes = np.sqrt(shares[kept]), axes[:, kept]
    return scores @ (axes / sd), axes * sd, axes / sd
