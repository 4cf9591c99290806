"""The block length for intervals, which is longer than the one for variances."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.politis_white import PolitisWhite
from serialboot_plugins.toolkit import autocovariances, block_means, columns_of

_MIN_MULTIPLE = 1.5
_MIN_BLOCKS = 4
# A longer series is judged by the means of its blocks, which have the same B in their own steps.
_MAX_UNPOOLED_LENGTH = 2**17


@dataclass(frozen=True)
class LongBlocks(sb.Selector):
    """A length of order sqrt(n), for `circular_block` with `few_blocks=True`.

    Blocks of length b miss a share B/b of the variance, where B measures how far dependence
    reaches. That bias costs coverage, whereas noise in the variance can be allowed for. So the
    length is 1.5 sqrt(n max(B, 1)), up to n/4. B is the largest over the columns and their
    absolute deviations, since an unknown statistic may depend on either.

    Attributes:
        volatility: `False` leaves out the absolute deviations, on which a mean does not depend.

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.nile(), "circular_block", LongBlocks()).value
        25
    """

    name = "long_blocks"
    kinds = ("block_length", "subsample_size")

    volatility: bool = True

    def __post_init__(self) -> None:
        sb.checks.flag("volatility", self.volatility)

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float:
        return long_block_length(series, volatility=self.volatility)


def long_block_length(series: Floats, *, volatility: bool = True) -> float:
    """The selector's answer."""
    n = len(series)
    step = -(-n // _MAX_UNPOOLED_LENGTH)
    columns = columns_of(series)
    if volatility:
        columns += [sizes for scores in columns for sizes in _volatility(scores)]
    if step > 1:
        columns = [
            c for scores in columns for c in columns_of(block_means(scores, _MAX_UNPOOLED_LENGTH))
        ]
    bias = max([1.0, *(step * _bias_constant(scores) for scores in columns)])
    return max(1, min(_MIN_MULTIPLE * math.sqrt(n * bias), n // _MIN_BLOCKS))


def _volatility(scores: Floats) -> list[Floats]:
    sizes = np.abs(scores)
    return columns_of(sizes) if np.ptp(sizes) > 1e-6 else []


def _bias_constant(scores: Floats) -> float:
    """The sum of |lag| times the autocovariance, over the long-run variance."""
    rho = max(0.0, float(autocovariances(scores, 1)[1]))
    plug_in = PolitisWhite().column_length(scores, 1.0)
    # The first-order value serves where a persistent series defeats the plug-in rule.
    return max(math.sqrt(plug_in**3 / len(scores)), 2 * rho / (1 - rho**2))
