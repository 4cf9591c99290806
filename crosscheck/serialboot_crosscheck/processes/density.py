"""The processes of Chang and Politis (2011), with their true marginal densities."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from serialboot import Floats

# Wide enough for the widest marginal, and fine enough for the sharpest component.
GRID, STEP = np.linspace(-12, 12, 481, retstep=True)

_BURN_IN = 200


@dataclass(frozen=True)
class Mixture:
    """A mixture of normal laws, shifted to have mean zero."""

    weights: tuple[float, ...]
    means: tuple[float, ...]
    sds: tuple[float, ...]

    @property
    def centres(self) -> Floats:
        return np.subtract(self.means, np.dot(self.weights, self.means))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        which = rng.choice(len(self.weights), count, p=self.weights)
        return rng.normal(self.centres[which], np.take(self.sds, which))

    def density(self, at: Floats) -> Floats:
        scores = (at[..., None] - self.centres) / self.sds
        return np.asarray(np.exp(-(scores**2) / 2) / self.sds @ self.weights / math.sqrt(math.tau))

    def transform(self, t: Floats) -> Floats:
        """The characteristic function."""
        t = t[..., None]
        return np.asarray(np.exp(1j * t * self.centres - (t * self.sds) ** 2 / 2) @ self.weights)


@dataclass(frozen=True)
class Process:
    """`kind` is "ar", "ma", or "arctan" for `x[t] = coefficient * arctan(x[t - 1]) + error`."""

    kind: str
    coefficients: tuple[float, ...]
    errors: Mixture

    def simulate(self, rng: np.random.Generator, n: int) -> Floats:
        shocks = self.errors.draw(rng, n + _BURN_IN)
        if self.kind == "ma":
            return np.convolve(shocks, [1, *self.coefficients], "valid")[-n:]
        bend, (slope,) = math.atan if self.kind == "arctan" else float, self.coefficients
        path = itertools.accumulate(shocks.tolist(), lambda x, shock: slope * bend(x) + shock)
        return np.array(list(path)[-n:])

    def density(self) -> Floats:
        """The stationary density on `GRID`."""
        if self.kind == "ma":
            t = 2 * np.pi * np.fft.rfftfreq(len(GRID), STEP)
            product = self.errors.transform(np.outer([1, *self.coefficients], t)).prod(axis=0)
            return np.fft.fftshift(np.fft.irfft(product.conj(), len(GRID))) / STEP
        means = self.coefficients[0] * (np.arctan(GRID) if self.kind == "arctan" else GRID)
        transition, law = self.errors.density(GRID[:, None] - means), self.errors.density(GRID)
        for _ in range(80):
            law = STEP * transition @ law
        return law
