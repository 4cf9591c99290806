"""The default for any statistic: blocks, with the spread that its influence series calls for."""

import math
from statistics import NormalDist

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.case import Case
from serialboot_plugins.auto.influence import Influence
from serialboot_plugins.auto.scale import choose_scale
from serialboot_plugins.blocks.blocks_of_blocks import BlocksOfBlocks
from serialboot_plugins.blocks.fixed_blocks import CircularBlock

_MIN_BLOCKS = 8
_NORMALS = np.array([NormalDist().inv_cdf((0.5 + 0.569840291 * k) % 1) for k in range(512)])


def plan_blocks(case: Case) -> sb.Plan:
    """Circular blocks of the rows, or of the terms of a statistic of lags."""
    scheme: sb.Resampler = CircularBlock(few_blocks=True)
    if case.terms is not None and not case.terms.pointwise:
        scheme = BlocksOfBlocks("circular", few_blocks=True)
    if (influence := case.influence) is None or not influence.varies.any():
        reason = "Long circular blocks, corrected for their number: no influence series was found."
        return sb.Plan(scheme, "long_blocks", interval="symmetric", reason=reason)
    width = _block_length(case, influence)
    long_memory = float(influence.persistence.probability.max())
    reason = (
        "Circular blocks, with their spread averaged over the short and long memories that fit "
        f"the statistic's influence series. Lasting memory has a probability of {long_memory:.0%}."
    )
    return sb.Plan(
        scheme,
        width,
        interval="symmetric",
        reason=reason,
        transform=choose_scale(case, influence),
        independent_error=influence.independent_error,
        widening=_widening(influence, width),
    )


def _block_length(case: Case, influence: Influence) -> int:
    """In rows, and a whole number of the steps at which the influence series was judged."""
    step, length = influence.step, influence.step * len(influence.scores.T)
    # Blocks keep the leads and lags between components. But they also vary the spread of a
    # persistent regressor, so a regression gets none longer than its scores need.
    bias = max((influence.reach - 1 / influence.reach) / 2, 0 if case.traits.regression else 1)
    if influence.exact:
        width = min((length * bias**2) ** (1 / 3), length // _MIN_BLOCKS)
    else:  # The blocks alone must give the spread, and their joins must be few.
        width = min(2 * math.sqrt(length * bias), 2 * length // _MIN_BLOCKS)
    return step * max(1, round(width / step))


def student_factors(degrees_of_freedom: float) -> Floats:
    """Equally likely factors that turn normal errors into Student's, in a well-mixed order."""
    c = 2 / (9 * degrees_of_freedom)  # Wilson and Hilferty's cube root of a chi-squared law.
    return np.asarray(np.maximum(1 - c - math.sqrt(c) * _NORMALS, 0.1) ** -1.5)


def _widening(influence: Influence, width: int) -> Floats:
    """Factors that take the blocks' standard error of the mean influence to its possible values."""
    found, blocks = influence.persistence, influence.scores.shape[1] * influence.step / width
    error = influence.block_sums(width // influence.step).std(axis=1) * math.sqrt(blocks)
    usable = error > 1e-9
    factors = found.std_errors * (influence.scores.shape[1] / np.where(usable, error, 1))
    if influence.exact and usable.all():
        return np.asarray(factors)
    # What the blocks alone call for, as in `circular_block` with `few_blocks=True`.
    plain = student_factors(1.5 * (blocks - 1))[:, None] / math.sqrt(1 - 1 / blocks)
    if not influence.exact:
        factors = np.where(found.lasting, np.maximum(factors, plain), plain)
    return np.where(usable, factors, plain)
