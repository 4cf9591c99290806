"""The width of the periodogram schemes."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.spectral.periodogram import (
    fourier_coefficients,
    gaussian_weights,
    smooth,
    uniform_weights,
)
from serialboot_plugins.toolkit import columns_of

_CANDIDATES = 16
# Of the largest ordinate: a smoothed value below this is rounding error.
_FLOOR = 1e-13


@dataclass(frozen=True)
class Whittle(sb.Selector):
    """The smoothing that best predicts each periodogram ordinate from the others.

    The score is the cross-validated Whittle likelihood of Beltrão and Bloomfield (1987), averaged
    over the columns. It does not depend on their units.

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.sunspots(), "periodogram_local", Whittle()).value
        3
    """

    name = "whittle"
    kinds = ("frequency_bandwidth", "frequency_radius")

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> sb.Selection:
        n = len(series)
        ordinates = np.abs(fourier_coefficients(np.column_stack(columns_of(series)))) ** 2
        # With fewer neighbours, ordinates would vary visibly less than they should.
        radii = np.geomspace(max(2, n ** (1 / 3) / 2), max(2, n / 4), _CANDIDATES)
        if resampler.width_kind == "frequency_radius":
            candidates, weights = np.unique(radii.round()), uniform_weights
        else:
            # The Gaussian kernel with the variance of a uniform one of that radius.
            candidates = np.unique(radii * 2 * math.pi / n / math.sqrt(3))
            weights = gaussian_weights
        scores = np.array([_score(ordinates, weights(n, width)) for width in candidates])
        return sb.Selection(
            float(candidates[scores.argmin()]),
            candidates=candidates,
            scores=scores,
            criterion="cross-validated Whittle deviance",
        )


def _score(ordinates: Floats, weights: Floats) -> float:
    """The mean of log f + I / f, where f smooths the ordinates other than I."""
    n = len(weights)
    j = np.arange(1, n // 2 + 1)
    total = weights.sum() - weights[j]
    # Leave out the ordinate's mirror image too. It is 2j places away, unless j lies at π.
    own = weights[0] + weights[2 * j % n] * (2 * j < n)
    others = smooth(ordinates, weights).real * total[:, None] - own[:, None] * ordinates
    predicted = np.maximum(others / (total - own)[:, None], _FLOOR * ordinates.max(axis=0))
    return float(np.mean(np.log(predicted) + ordinates / predicted))
