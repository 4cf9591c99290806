"""Subsampling distributions taken on to the data's length, by mixing two of them."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import standardize

# The quantiles that stand for the normal law.
_NORMAL_POINTS = 9999


@dataclass(frozen=True)
class Mixture(sb.Storable):
    """The law `weight * F + (1 - weight) * G`, where F is that of the roots.

    G is the law of a second set of roots. Without one it is normal: standard for studentized
    roots, and otherwise with their spread. The result has F's ranks, so that bands keep the
    dependence between the components.
    """

    weight: float

    def __call__(self, roots: list[Floats], studentized: bool) -> Floats:
        from scipy.special import ndtri

        first = roots[0]
        if len(roots) > 1:
            second = roots[1]
        else:
            normal = ndtri(np.arange(1, _NORMAL_POINTS + 1) / (_NORMAL_POINTS + 1))
            second = np.outer(normal, first.any(axis=0) if studentized else standardize(first)[2])
        mixed = np.empty_like(first)
        for j in range(first.shape[1]):
            mixed[first[:, j].argsort(kind="stable"), j] = self._quantiles(
                first[:, j], second[:, j]
            )
        return mixed

    def _quantiles(self, first: Floats, second: Floats) -> Floats:
        """As many evenly spaced quantiles as `first` has values."""
        count, points = len(first), np.concatenate([first, second])
        finite = points[np.isfinite(points)]
        # A root is infinite where a window has no spread. It counts as the most extreme other.
        points = points.clip(finite.min(initial=0), finite.max(initial=0))
        masses = np.repeat(
            [self.weight / count, (1 - self.weight) / len(second)], [count, len(second)]
        )
        order = points.argsort(kind="stable")
        points, levels = points[order], masses[order].cumsum()[:-1]
        # With a weight above 1 the mixture can fall. Sorting its steps makes it rise, and brings
        # it no farther from the truth (Chernozhukov, Fernández-Val and Galichon 2010).
        rising = levels.argsort(kind="stable")
        ends = points[0] + np.concatenate([[0], np.diff(points)[rising].cumsum()])
        return np.asarray(
            ends[np.searchsorted(levels[rising], np.arange(1, count + 1) / (count + 1))]
        )
