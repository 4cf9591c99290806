"""The processes on which the Markov and nonlinear schemes are measured.

Their order, conditional mean and variance are known. Trials take them by name, as lambdas do not
pickle.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import Floats

_BURN_IN = 200

Noise = Callable[[np.random.Generator, tuple[int, ...]], Floats]


def _normal(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    return rng.standard_normal(shape)


def _contaminated(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    return rng.standard_normal(shape) + np.where(rng.random(shape) < 0.1, 9, -1)


def _one(*past: Any) -> float:
    return 1.0


@dataclass(frozen=True)
class Process:
    """x = mean(x1, ..., xp) + sqrt(variance(x1, ..., xp)) noise, with xk the value at lag k."""

    order: int
    mean: Callable[..., Any]
    variance: Callable[..., Any] = _one
    noise: Noise = _normal

    def simulate(self, rng: np.random.Generator, n: int, count: int | None = None) -> Floats:
        """One series, or `count` of them as rows."""
        x = self.noise(rng, (_BURN_IN + n,) if count is None else (_BURN_IN + n, count))
        for t in range(self.order, len(x)):
            past = [x[t - lag] for lag in range(1, self.order + 1)]
            x[t] = self.mean(*past) + self.variance(*past) ** 0.5 * x[t]
        return np.ascontiguousarray(x[_BURN_IN:].T)


def _exponential_ar(x1: Any, x2: Any) -> Any:
    bump = np.exp(-50 * x1**2)
    return -0.5 * bump * x1 - (0.9 - 1.3 * bump) * x2


# Paparoditis and Politis (2002a), example 5.1.
PAPER = {
    "AR": Process(2, lambda x1, x2: 0.8 * x1 - 0.6 * x2),
    "ARC": Process(2, lambda x1, x2: 0.8 * x1 - 0.6 * x2, noise=_contaminated),
    "NLAR": Process(3, lambda x1, _, x3: 0.8 * np.log1p(3 * x1**2) - 0.6 * np.log1p(3 * x3**2)),
    "EXP": Process(2, _exponential_ar),
}

# These and the paper's were used to choose the default selector.
DESIGN = {
    "AR 0.5": Process(1, lambda x: 0.5 * x),
    "AR 0.85": Process(1, lambda x: 0.85 * x),
    "AR -0.6": Process(1, lambda x: -0.6 * x),
    "AR 0.6, t(5)": Process(1, lambda x: 0.6 * x, noise=lambda rng, n: rng.standard_t(5, n)),
    "AR 0.4, 0.3": Process(2, lambda x1, x2: 0.4 * x1 + 0.3 * x2),
    "ARCH": Process(1, lambda x: 0 * x, lambda x: 0.5 + 0.5 * x**2),
    "absolute": Process(1, lambda x: 0.7 * abs(x)),
    "two wells": Process(1, lambda x: 1.5 * np.tanh(x)),
}

# These played no part in that.
HELD_OUT = {
    "cosine": Process(1, lambda x: 2 * np.cos(x), lambda x: 0.25),
    "skewed AR": Process(1, lambda x: 0.7 * x, noise=lambda rng, n: rng.exponential(1, n) - 1),
    "AR with ARCH": Process(1, lambda x: 0.4 * x, lambda x: 1 + 0.3 * x**2),
    "switching AR(2)": Process(2, lambda x1, x2: np.where(x2 > 0, 0.7, -0.7) * x1),
}

PROCESSES = (
    PAPER
    | DESIGN
    | HELD_OUT
    | {
        "threshold": Process(1, lambda x: 0.2 * x + 0.4 * abs(x)),
        "sine": Process(1, lambda x: 1.2 * np.sin(x)),
    }
)

# The first-order processes of the studies of conditional means.
FIRST_ORDER = ("AR 0.5", "threshold", "sine", "AR with ARCH")
