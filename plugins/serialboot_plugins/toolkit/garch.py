"""The GARCH(1,1) model, fitted on a grid so that the uncertainty of the fit is known."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.moments import standardize

# The grid is even in log(1 - alpha - beta) and in the root of alpha / (alpha + beta).
_LEAST_DECAY = 0.003
_POINTS = 16
# The grid closes in on the points whose log likelihood is within this of the best.
_PLAUSIBLE = 7.0
_MOST_REFINEMENTS = 5


@dataclass(frozen=True)
class Garch:
    """Plausible models `h[t] = 1 - alpha - beta + alpha e[t - 1]**2 + beta h[t - 1]`.

    `e` is the series in units of its standard deviation, and `h` its conditional variance. So
    every model has the sample's variance (variance targeting; Engle and Mezrich 1996).

    Attributes:
        sd: The series' standard deviation.
        alpha: Each model's reaction to the last shock.
        beta: The share of the last variance that each model keeps.
        weights: Each model's probability, its likelihood times a prior.
        residuals: `e / sqrt(h)` under the likeliest model, with mean 0 and variance 1.
        likelihood_ratio: Twice the log likelihood that this model gains over a constant variance.
        likeliest: Its alpha and beta: the quasi-maximum likelihood estimates, on the grid.

    Examples:
        >>> len(fit_garch(np.diff(sb.datasets.nile())).weights)
        256
    """

    sd: float
    alpha: Floats
    beta: Floats
    weights: Floats
    residuals: Floats
    likelihood_ratio: float
    likeliest: tuple[float, float]

    @property
    def memory(self) -> float:
        """The typical number of steps that a change in volatility lasts: 1 / (1 - alpha - beta)."""
        return math.exp(-float(self.weights @ np.log(1 - self.alpha - self.beta)))

    @staticmethod
    def variances(squares: Floats, alpha: float, beta: float) -> Floats:
        """One model's `h` at each time, from the squares of `e`. It starts from 1."""
        return variances(squares, alpha, beta)


def fit_garch(shocks: Floats) -> Garch:
    """Fit GARCH(1,1) models by the Gaussian quasi-likelihood.

    Args:
        shocks: One uncorrelated series, such as returns.

    Returns:
        The plausible models, with their weights.

    Examples:
        Do the changes in the sunspots come in calm and wild spells?

        >>> fit_garch(np.diff(sb.datasets.sunspots())).likelihood_ratio > 6
        True
    """
    scores, _, sd = standardize(shocks)
    squares = scores**2
    box = np.array([[math.log(_LEAST_DECAY), 0.0], [0.0, 1.0]])
    middles = (np.arange(_POINTS) + 0.5) / _POINTS
    for _ in range(_MOST_REFINEMENTS):
        log_decay, root_share = box[:, :1] + np.diff(box) * middles
        persistence = np.repeat(1 - np.exp(log_decay), _POINTS)
        alpha = persistence * np.tile(root_share**2, _POINTS)
        beta = persistence - alpha
        deviance = deviances(squares, alpha, beta)
        best = deviance.argmin()
        residuals = standardize(scores / np.sqrt(variances(squares, alpha[best], beta[best])))[0]
        # Heavy tails make the Gaussian likelihood too sure of itself by this factor.
        dispersion = max(1.0, float(np.var(residuals**2)) / 2)
        log_weights = (deviance[best] - deviance) / (2 * dispersion)
        smaller = _around(log_weights.reshape(_POINTS, _POINTS) > -_PLAUSIBLE, box)
        if np.diff(smaller).prod() > np.diff(box).prod() / 2:
            break
        box = smaller
    # The prior leans to persistence, which is usual in returns and hard to see in a short series.
    weights = np.exp(log_weights) * np.sqrt(alpha / (1 - persistence))
    ratio = float(squares.sum() - deviance[best]) / dispersion if sd > 0 else 0.0
    weights /= weights.sum()
    likeliest = float(alpha[best]), float(beta[best])
    return Garch(float(sd), alpha, beta, weights, residuals, ratio, likeliest)


def _around(plausible: np.ndarray, box: Floats) -> Floats:
    """The part of the box that holds the plausible cells, and one more cell on each side."""
    spans = [np.flatnonzero(plausible.any(axis=other))[[0, -1]] for other in (1, 0)]
    cells = np.clip(np.add(spans, [-1, 2]), 0, _POINTS)
    return np.asarray(box[:, :1] + np.diff(box) * cells / _POINTS)


@sb.kernel
def variances(squares: Floats, alpha: float, beta: float) -> Floats:
    """The conditional variance at each time. It starts from 1."""
    found, variance = np.empty(len(squares)), 1.0
    for t in range(len(squares)):
        found[t] = variance
        variance = 1 - alpha - beta + alpha * squares[t] + beta * variance
    return found


@sb.kernel
def deviances(squares: Floats, alpha: Floats, beta: Floats) -> Floats:
    """For each model, the sum of `log(h) + e**2 / h`."""
    count = len(alpha)
    total, variance, product = np.zeros(count), np.ones(count), np.ones(count)
    for t in range(len(squares)):
        square = squares[t]
        for k in range(count):
            h = variance[k]
            total[k] += square / h
            product[k] *= h
            variance[k] = 1 - alpha[k] - beta[k] + alpha[k] * square + beta[k] * h
        # One logarithm serves 32 variances, whose product cannot overflow.
        if t % 32 == 31 or t == len(squares) - 1:
            for k in range(count):
                total[k] += math.log(product[k])
                product[k] = 1.0
    return total
