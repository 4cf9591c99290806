"""The default's future noise: whole rows of residuals, at the volatility with which they end."""

import math
from dataclasses import dataclass

import numpy as np

from serialboot import Floats
from serialboot_plugins.toolkit import Autoregression, Garch, choose_order, fit_garch, fit_stable

# The likelihood ratio from which volatility is taken to cluster.
_CLUSTERS = 3.0


@dataclass(frozen=True)
class _Volatility:
    """Plausible GARCH(1,1) models, and the variance that each gives to the next error."""

    garch: Garch
    next_variance: Floats

    @classmethod
    def of(cls, errors: Floats) -> "_Volatility | None":
        if (garch := fit_garch(errors)).likelihood_ratio < _CLUSTERS:
            return None
        squares = np.append(errors / garch.sd, 0) ** 2
        models = zip(garch.alpha, garch.beta, strict=True)
        return cls(garch, np.array([garch.variances(squares, *each)[-1] for each in models]))

    def scale(self, noise: Floats, rng: np.random.Generator) -> Floats:
        chosen = rng.choice(len(self.garch.weights), len(noise), p=self.garch.weights)
        alpha, beta = self.garch.alpha[chosen], self.garch.beta[chosen]
        variance, errors = self.next_variance[chosen], np.empty_like(noise)
        for t in range(noise.shape[1]):
            errors[:, t] = np.sqrt(variance) * noise[:, t]
            variance = 1 - alpha - beta + alpha * errors[:, t] ** 2 + beta * variance
        return self.garch.sd * errors


@dataclass(frozen=True)
class Noise:
    """The law of the columns' next one-step errors.

    Attributes:
        pool: The rows that are drawn, `(rows, columns)`.
        volatilities: For each column, the model of its volatility if that clusters.
        leads: If one column's errors predict another's, their vector autoregression.
        last: The errors from which that goes on.
    """

    pool: Floats
    volatilities: tuple[_Volatility | None, ...]
    leads: Autoregression | None
    last: Floats

    @classmethod
    def of(cls, errors: Floats) -> "Noise":
        """`errors` has the residuals of each column's own model."""
        (n, columns), leads, pool = errors.shape, None, errors.copy()
        if order := choose_order(errors, math.log(n)) if columns > 1 else 0:
            leads = fit_stable(errors, order, "least_squares")
            # Fitted residuals are too small, and the coefficients' error adds as much again.
            pool = leads.residuals * math.sqrt((n + order * columns) / max(n - order * columns, 1))
        volatilities = tuple(_Volatility.of(column) for column in pool.T)
        for column, volatility in zip(pool.T, volatilities, strict=True):
            if volatility is not None:
                column[:] = volatility.garch.residuals
        return cls(pool, volatilities, leads, errors[n - order :])

    def draw(self, count: int, size: int, rng: np.random.Generator) -> Floats:
        """Future errors, `(count, size, columns)`."""
        drawn = self.pool[rng.integers(len(self.pool), size=(count, size))]
        # A model with no drift leaves errors with a mean. Subtracting it would move the errors of
        # zero, of a price that seldom changes. So errors on the heavier side may change sign.
        excess = self.pool.sum(axis=0)
        chance = np.abs(excess) / (np.abs(self.pool).sum(axis=0) + np.abs(excess) + 1e-300)
        drawn[(drawn * excess > 0) & (rng.random((count, size, 1)) < chance)] *= -1
        for j, volatility in enumerate(self.volatilities):
            if volatility is not None:
                drawn[..., j] = volatility.scale(drawn[..., j], rng)
        return self.following(drawn)

    def following(self, shocks: Floats) -> Floats:
        """The errors that these shocks give, once the columns' leads are added."""
        if self.leads is None:
            return shocks
        return (
            self.leads.simulate(self.last + self.leads.mean, shocks)[:, len(self.last) :]
            - self.leads.mean
        )
