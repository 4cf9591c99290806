"""What the selectors of a bandwidth between Markov states have in common."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.independent.silverman import Silverman
from serialboot_plugins.markov.reference_rule import ReferenceRule
from serialboot_plugins.markov.transition_error import markov_order
from serialboot_plugins.toolkit import standardize


@dataclass(frozen=True)
class MarkovBandwidth(sb.Selector):
    """Chooses in standard deviations for a Gaussian kernel, then converts to the resampler's."""

    kinds = ("bandwidth",)

    scale: float = 1.0

    def __post_init__(self) -> None:
        sb.checks.number("scale", self.scale, 0, 1e100, exclusive=True)

    def for_gaussian_kernel(self, series: Floats, order: int, dimensions: int) -> sb.Selection:
        """The bandwidth in standard deviations, for states of `dimensions` values that vary."""
        raise NotImplementedError

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float | sb.Selection:
        order = markov_order(resampler, series)
        if order == 0:  # There is no state, so a bandwidth can only smooth the marginal law.
            return self.scale * Silverman().select(series, resampler, statistic=statistic, rng=rng)
        sd = standardize(series.reshape(len(series), -1))[2]
        dimensions = order * int(np.count_nonzero(sd))
        factor = self.scale * (float(sd[0]) if len(sd) == 1 else 1.0)
        if resampler.traits.kernel == "uniform":
            # A best width goes as (W1 / W2^2)^(1 / (d + 4)), with W1 the integral of the squared
            # kernel and W2 its variance.
            factor *= 9 ** (1 / (dimensions + 4)) * math.pi ** (dimensions / (2 * dimensions + 8))
        return rescaled(self.for_gaussian_kernel(series, order, dimensions), factor)


def rescaled(selection: sb.Selection, factor: float) -> sb.Selection:
    """Multiply every bandwidth in a selection."""
    rule: Any = selection.rule
    tried = selection.candidates
    if isinstance(rule, ReferenceRule):
        rule = rule._replace(scale=rule.scale * factor)
    return dataclasses.replace(
        selection,
        width=selection.width * factor,
        rule=rule,
        candidates=None if tried is None else tried * factor,
    )
