"""The regression of the residual-based block bootstrap test (Paparoditis and Politis 2003)."""

import numpy as np

from serialboot import Floats
from serialboot_plugins.nonstationary.nonstationary import detrend


def first_order_fit(paths: Floats, terms: int) -> tuple[Floats, Floats]:
    """Regress each path on its last value and 0, 1 or 2 terms: a constant, then a trend.

    Args:
        paths: Shape `(count, time)`, in units in which squares cannot overflow.
        terms: The number of deterministic terms.

    Returns:
        The coefficient statistics n (phi - 1), and the residuals `(count, time - 1)`.
    """
    levels, steps = _without_terms(paths[:, :-1], terms), _without_terms(np.diff(paths), terms)
    squares = np.einsum("ct,ct->c", levels, levels)
    # A level that the terms explain, up to rounding, says nothing of the root.
    informative = squares > 1e-24 * np.einsum("ct,ct->c", paths, paths)
    slopes = np.einsum("ct,ct->c", levels, steps) / np.where(informative, squares, np.inf)
    return paths.shape[1] * slopes, steps - slopes[:, None] * levels


def _without_terms(rows: Floats, terms: int) -> Floats:
    if terms:
        rows = rows - rows.mean(axis=1, keepdims=True)
    return detrend(rows.T).T if terms == 2 else rows
