"""Lone values that lie so far from their neighbours that they would decide the whole fit."""

from collections.abc import Callable

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.forecasting.regression import Terms, pilot_fit

# In large ordinary steps: of the values, and of the logarithms, where growth is not wild.
_FAR = np.array([[2.3], [1.4]])
# A longer series may have two wild values.
_MAX_LENGTH_FOR_ONE = 40


def scales_of(values: Floats) -> Floats:
    """A row of the values and, if all are positive, one of their logarithms."""
    return np.array([values, np.log(values)]) if values.min() > 0 else values[None]


def tame(values: Floats, find_terms: Callable[[Floats], Terms], name: str) -> tuple[Floats, Terms]:
    """The values with any wild ones interpolated, and their terms. A warning names those values."""
    n, scales = len(values), scales_of(values)
    terms = find_terms(scales)
    rest = np.array([row - pilot_fit(row, terms.rows) @ terms.rows[:, :n] for row in scales])
    padded = np.pad(rest, ((0, 0), (1, 1)), "reflect")
    before, after = rest - padded[:, :-2], rest - padded[:, 2:]
    beyond = np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
    # Each wild value makes two steps. In a short series, the next largest says less.
    ordinary = np.sort(np.abs(after[:, :-1]))[:, [-3 if n <= _MAX_LENGTH_FOR_ONE else -5]]
    far = _FAR[: len(scales)] * (1 + 8 / n) * ordinary + 1e-6 * np.ptp(scales, 1, keepdims=True)
    if not len(wild := np.flatnonzero((beyond > far).all(axis=0))):
        return values, terms
    found = " and ".join(f"{values[at]:.6g} at position {at}" for at in wild)
    # Without its rare events, a series that otherwise rests would seem certain.
    stays = not ordinary[0] and wild[-1] < n - 1
    effect = (
        "It alone sets the intervals" if stays else "The fit leaves it out, and expects no more"
    )
    sb.warn(
        f"{name} has a wild value, {found}. {effect}. Correct it, or mark such events by a dummy "
        "in exog.",
        "wild_value",
    )
    if stays:
        return values, terms
    tamed, values, others = scales[-1].copy(), values.copy(), np.delete(values, wild)
    for _ in range(2):  # A wild value can hide the seasons, which then improve its stand-in.
        rows = np.vstack([np.arange(n) == wild[:, None], terms.rows[:, :n]])
        tamed[wild] -= pilot_fit(tamed, rows)[: len(wild)]
        terms = find_terms(tamed[None])
    values[wild] = np.exp(tamed[wild]) if len(scales) > 1 else tamed[wild]
    return (values if np.ptp(others) else np.full(n, others[0])), terms
