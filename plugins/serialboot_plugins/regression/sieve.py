"""An autoregression for the errors of a regression, held as partial autocorrelations.

In that form a model is stable if each number lies within ±1, so a bias correction keeps it stable.
"""

import math
from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.regression.design import Design
from serialboot_plugins.toolkit import lagged_products, order_scores, recurse, standardize, to_rows

# In standard errors, beyond the bias. The first is between AIC's 1.4 and BIC's 2.1 at n = 100.
_USEFUL_LAG, _CLEAR_LAG = 1.8, 3.3
# The bias is simulated from 200 series, or from fewer long ones, where it is small.
_MAX_SERIES, _MIN_SERIES, _SIMULATED_VALUES = 200, 4, 400_000


def highest_error_order(design: Design) -> int:
    """The highest order that leaves two residual degrees of freedom to each lag."""
    return min(max(0, (design.n - design.rank - 1) // 2), 1000)


def choose_error_order(residuals: Floats, design: Design) -> int:
    """The highest order that any row of residuals asks for, and at least 1."""
    # Each smooth regressor takes about 1/n off the partial autocorrelations.
    smooth = design.has_intercept + float((design.basis[:, 1:] * design.basis[:, :-1]).sum())
    bias = abs(smooth) / design.n**0.5
    # Each row is another chance of a spurious lag, which all the others would pay for.
    search = 2 * math.log(len(residuals))
    return min(max(_order(row, bias, search) for row in residuals), highest_error_order(design))


def _order(residuals: Floats, bias: float, search: float) -> int:
    """The best order that includes every clear lag, such as a season's.

    A changing variance makes chance correlations larger, by the factor E[e[t]^2 e[t-j]^2] / s^4.
    Unless the penalty grows with it, chance lags are fitted and intervals cover too little.
    """
    squares = burg(standardize(residuals)[0][None], 1)[1] ** 2
    if not squares.any():
        return 1
    inflation = max(1.0, lagged_products(squares / squares.mean(), np.arange(1, 6)).mean())
    scores = order_scores(residuals, 0.0) / inflation
    clear, useful = ((errors + bias) ** 2 + search for errors in (_CLEAR_LAG, _USEFUL_LAG))
    lowest = 1 + int(np.flatnonzero(-np.diff(scores) > clear).max(initial=0))
    penalized = scores[lowest:] + useful * np.arange(len(scores) - lowest)
    return lowest + (int(penalized.argmin()) if len(penalized) else 0)


def burg(rows: Floats, order: int) -> tuple[Floats, Floats]:
    """Burg's partial autocorrelations `(count, order)` and innovations `(count, n)` of each row.

    The first values are predicted from the few before them, so no observation is lost.
    """
    return _burg(to_rows(rows), order)


def coefficients_of(partials: Floats) -> Floats:
    """The autoregressive coefficients `(count, order)` for rows of partial autocorrelations."""
    *_, last = _levinson(partials)
    return last


def recolor(partials: Floats, innovations: Floats) -> Floats:
    """Turn innovations into autoregressions that are stationary from their start.

    Args:
        partials: `(order,)`, or `(columns, order)` for an autoregression in each column.
        innovations: `(count, n)`, or `(count, n, columns)`.
    """
    partials, result = np.atleast_2d(partials), np.array(innovations, order="C")
    (columns, order), values = partials.shape, np.atleast_3d(result)
    if order == 0:
        return result
    # A prediction from t values alone has this much more error than an innovation.
    spread = np.cumprod((1 - partials.T**2)[::-1], axis=0)[::-1] ** -0.5
    *early, coefficients = _levinson(partials)
    for t, weights in enumerate(early):
        values[:, t] = spread[t] * values[:, t] + (values[:, :t] * weights.T[::-1]).sum(axis=1)
    if columns > 1:
        _recurse_each(coefficients.T.copy(), values)
    else:
        rest = values[:, order:, 0].copy()
        recurse(coefficients.T[:, None], values[:, :order, 0].copy(), rest, np.zeros(()))
        values[:, order:, 0] = rest
    return result


def debiased(partials: Floats, innovations: Floats, design: Design) -> Floats:
    """Correct the downward bias that fitting the regressors causes in the persistence.

    The bias is that of the same two fits to series from the fitted model (Kilian 1998), driven by
    its innovations with random signs. For an AR(1) about a line it is near (2 + 4 phi) / n. The
    correction stops halfway to a unit root.
    """
    if not partials.any():
        return partials
    count = min(_MAX_SERIES, max(_MIN_SERIES, _SIMULATED_VALUES // design.n))
    # `fit` has no generator, and the model must be the same for every seed.
    noise = innovations * np.random.default_rng(0).choice([-1.0, 1.0], (count, design.n))
    corrected = partials
    for _ in range(2):  # The bias grows with the persistence, which the first pass has raised.
        refitted = burg(design.residuals(recolor(corrected, noise)), len(partials))[0].mean(axis=0)
        corrected = np.clip(corrected + partials - refitted, (partials - 1) / 2, (partials + 1) / 2)
    return corrected


def _levinson(partials: Floats) -> Iterator[Floats]:
    """The coefficients of every order from 0."""
    coefficients = partials[:, :0]
    yield coefficients
    for partial in partials.T[:, :, None]:
        coefficients = np.hstack([coefficients - partial * coefficients[:, ::-1], partial])
        yield coefficients


@sb.summing_kernel
def _recurse_each(coefficients: Floats, values: Floats) -> None:
    order, columns = coefficients.shape
    for row in range(len(values)):
        for t in range(order, values.shape[1]):
            for lag in range(order):
                now, before = values[row, t], values[row, t - 1 - lag]
                for column in range(columns):
                    now[column] += coefficients[lag, column] * before[column]


@sb.summing_kernel
def _burg(rows: Floats, order: int) -> tuple[Floats, Floats]:
    count, n = rows.shape
    partials, innovations, backward = np.zeros((count, order)), np.empty((count, n)), np.empty(n)
    for row in range(count):
        forward, size = innovations[row], 1e-300
        for t in range(n):
            size += abs(rows[row, t])
        # In units of the row's size, squares neither overflow nor vanish.
        for t in range(n):
            forward[t] = backward[t] = rows[row, t] / size
        for lag in range(1, order + 1):
            ahead, products, squares = forward[lag:], 0.0, 0.0
            for t in range(len(ahead)):
                products += ahead[t] * backward[t]
                squares += ahead[t] * ahead[t] + backward[t] * backward[t]
            if squares < 1e-20 / n:  # The lags so far predict the row exactly.
                break
            partials[row, lag - 1] = partial = 2 * products / squares * (1 - 1e-9)
            for t in range(len(ahead)):
                ahead[t], backward[t] = (
                    ahead[t] - partial * backward[t],
                    backward[t] - partial * ahead[t],
                )
            for t in range(lag):
                forward[t] *= np.sqrt(1 - partial * partial)
        for t in range(n):
            forward[t] *= size
    return partials, innovations
