"""A weighted kernel estimate of the innovations' density, and draws from it."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit import new_key, uniform


def zero_mean_weights(residuals: Floats) -> Floats:
    """Empirical-likelihood weights, proportional to `1 / (1 + slope * residual)`.

    They add up to 1 and give the residuals mean zero, so both signs must occur.
    """
    scaled = residuals / np.abs(residuals).max()
    # No weight exceeds 1, which brackets the slope. The weighted mean falls as it rises.
    low, high = (1 / len(scaled) - 1) / np.array([scaled.max(), scaled.min()])
    slope = 0.0
    for _ in range(200):
        ratios = scaled / (1 + slope * scaled)
        if abs(total := ratios.sum()) <= 1e-13 * np.abs(ratios).sum():
            break
        low, high = (slope, high) if total > 0 else (low, slope)
        newton = slope + total / (ratios * ratios).sum()
        slope = newton if low < newton < high else (low + high) / 2
    weights = 1 / (1 + slope * scaled)
    return np.asarray(weights / weights.sum())


@dataclass(frozen=True)
class SmoothedResiduals:
    """The mixture of normal laws, one about each residual, with these weights and this sd."""

    residuals: Floats
    weights: Floats
    bandwidth: float

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """`count` independent values."""
        n, edges = len(self.residuals), np.cumsum(self.weights)
        edges[-1] = np.inf
        guide = np.searchsorted(edges, np.arange(n) / n, "right")
        values = rng.standard_normal(count)
        _shift(new_key(rng), edges, guide, self.residuals, self.bandwidth, values)
        return values


@sb.kernel
def _shift(
    key: np.uint64, edges: Floats, guide: Integers, centres: Floats, sd: float, normals: Floats
) -> None:
    # The guide table starts each search within a step or two of its end (Chen and Asau 1974).
    for i in range(len(normals)):
        u = uniform(key, i)
        j = guide[int(u * len(guide))]
        j += edges[j] <= u
        while edges[j] <= u:
            j += 1
        normals[i] = centres[j] + sd * normals[i]
