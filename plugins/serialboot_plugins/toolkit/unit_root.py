"""Whether a series, or the residuals of a fit to it, can be told from a random walk."""

import math
from dataclasses import dataclass

from serialboot import Floats
from serialboot_plugins.toolkit.moments import block_means, standardize
from serialboot_plugins.toolkit.studentizers import Autoregressive

MIN_LENGTH = 16
# Typical values of n(1 - rho) for a random walk about its mean, and about a fitted line.
WALK_ABOUT_MEAN, WALK_ABOUT_LINE = 3.0, 7.5
# About its mean, a walk's n(1 - rho) is below this 95 times in 100.
_LEAST_LIMIT = 13.5
# Beyond this length the limit grows, until a walk passes it once in 100 or less.
_USUAL_LENGTH, _MAX_GROWTH = 200, 1.6
# Noise hides a walk from its lag-1 correlation, but not from the means of this many blocks.
_BLOCKS, _MIN_BLOCK = 100, 4
# A walk has about as many effective observations as its typical n(1 - rho).
_CLEARLY_MIXING = 4


@dataclass(frozen=True)
class UnitRoot:
    """The lag-1 autocorrelation of `count` means of `block` values, which is like a walk's."""

    correlation: float
    count: int
    block: int

    def __str__(self) -> str:
        judged = "observations" if self.block == 1 else f"means of {self.block} values"
        return f"its lag-1 autocorrelation is {self.correlation:.3f} over {self.count} {judged}"


def find_unit_root(
    scores: Floats, typical: float = WALK_ABOUT_MEAN, margin: float = 1.0
) -> UnitRoot | None:
    """Judge by the von Neumann ratio, which is nearly the most powerful test against an AR(1).

    The limit is near the 95th percentile of a walk's ratio (Sargan and Bhargava 1983).

    Args:
        scores: The standardized series, or the residuals of a fit.
        typical: n(1 - rho) for the residuals of a random walk under the same fit.
        margin: A factor on the limit. Above 1, fewer walks are missed.
    """
    if len(scores) < MIN_LENGTH:
        return None
    found = _judge(scores, 1, typical, margin)
    if found is None and (block := len(scores) // _BLOCKS) >= _MIN_BLOCK:
        means, _, sd = standardize(block_means(scores, -(-len(scores) // block)))
        if sd > 1e-9:  # The means of whole cycles differ by rounding alone.
            return _judge(means, len(scores) // len(means), typical, margin)
    return found


def _judge(scores: Floats, block: int, typical: float, margin: float) -> UnitRoot | None:
    n, steps = len(scores), scores[1:] - scores[:-1]
    ratio = float(steps @ steps) / 2
    # A short series is never far from the limit, so there only a high correlation counts. A long
    # one with short memory is far beyond it, which leaves room to miss fewer walks.
    growth = min(max(n / _USUAL_LENGTH, 1) ** 0.3, _MAX_GROWTH)
    limit = min(max(_LEAST_LIMIT * growth, typical + 4.5 * math.sqrt(typical)), n / 4)
    # Averaging shortens a walk's steps, and their squares by a third.
    if not 0 < ratio < margin * limit * (1 if block == 1 else 2 / 3):
        return None
    # A quick cycle is smooth too, but its swings cancel, which a second lag reveals.
    effective = Autoregressive(2).from_influence(scores[None, None], None).item() ** -2
    if effective > _CLEARLY_MIXING * typical * growth * margin:
        return None
    return UnitRoot(1 - ratio / n, n, block)
