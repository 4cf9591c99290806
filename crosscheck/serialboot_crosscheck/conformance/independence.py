"""Resamples are independent of each other, and of how many are drawn at once."""

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.conformance.common import Z
from serialboot_crosscheck.conformance.fitted import Fitted
from serialboot_crosscheck.conformance.subject import require

# Several calls, so that what the resamples of one call share stands out.
_CALLS, _COUNT = 16, 12


def independence(fitted: Fitted) -> str | None:
    """the resamples of one call are as independent as those of different calls"""
    if fitted.exhaustive:
        return "it lists its resamples"
    require_independent(fitted.calls(_CALLS, _COUNT), "resamples")
    return None


def require_independent(drawn: Floats, what: str) -> None:
    """`drawn` is `(calls, count, ...)`. Rows of one call must be no more alike than any others."""
    calls, count = drawn.shape[:2]
    rows = drawn.reshape(calls * count, -1)
    deviations = rows - np.median(rows, axis=0)
    features = {
        "values": rows,
        "sizes": np.abs(deviations),
        "means": rows.mean(axis=1, keepdims=True),
        "spreads": deviations.std(axis=1, keepdims=True),
    }
    gap = np.arange(count) - np.arange(count)[:, None]
    pairs = {f"{k} apart in a call": gap == k for k in range(1, count // 2 + 1)}
    pairs["of one call"] = gap > 0
    for name, feature in features.items():
        if (products := _rank_products(feature)) is None:
            continue
        by_calls = products.reshape(calls, count, calls, count).swapaxes(1, 2)
        within, between = by_calls[np.diag_indices(calls)], by_calls[np.triu_indices(calls, 1)]
        usual, spread = between.mean(), between.std()
        for which, chosen in pairs.items():
            # A sum over all pairs is skewed, like a chi-squared variable.
            z = Z + 2 * (chosen.sum() > count)
            excess = within[:, chosen].mean() - usual
            require(
                abs(excess) <= z * spread / np.sqrt(calls * chosen.sum()) + 1e-9,
                f"draws {what} that depend on each other: the {name} of those {which} have the "
                f"rank correlation {excess:.2f}. Axis 0 counts the {what} and axis 1 is time, so "
                "filter and centre along axis 1, and give each row its own random numbers.",
            )


def _rank_products(feature: Floats) -> Floats | None:
    """For each pair of rows, the mean product of their standardized ranks over the columns."""
    from scipy.stats import rankdata

    # Rounding error can follow a row's place in the batch, so a column must vary by more.
    varies = np.ptp(feature, axis=0) > 1e-7 * np.abs(feature).max()
    if not varies.any():
        return None
    ranks = rankdata(feature[:, varies][:, -64:], axis=0)
    scores = (ranks - ranks.mean(axis=0)) / ranks.std(axis=0)
    return np.asarray(scores @ scores.T / scores.shape[1])
