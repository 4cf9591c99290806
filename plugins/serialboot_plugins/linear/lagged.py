"""A series as a regression on its own past."""

from collections.abc import Sequence

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

_MAX_LAGS = 1_000_000


def check_lags(lags: object, lowest: int = 0) -> int | tuple[int, ...]:
    """Check a `lags` option: a count, meaning lags 1 to it, or a list of lags."""
    if isinstance(lags, str) or not np.iterable(lags):
        return sb.checks.integer("lags", lags, 1, _MAX_LAGS)
    chosen = tuple(sb.checks.integer("each of lags", lag, lowest) for lag in lags)
    if not chosen:
        raise sb.InputError("lags is empty. Pass a count or a list of lags.")
    return chosen


def lag_array(lags: int | Sequence[int]) -> Integers:
    """The lags that a checked option stands for."""
    return np.arange(1, lags + 1) if isinstance(lags, int) else np.array(lags)


def lagged_states(values: Floats, lags: Integers) -> Floats:
    """Row i holds the values at these lags before time `i + max(lags)`, lag by lag."""
    times = np.arange(lags.max(), len(values))
    sb.require_memory(
        40 * len(times) * len(lags) * values[0].size, "the lagged states", "Use fewer lags."
    )
    return values[times[:, None] - lags].reshape(len(times), -1)


def lagged_pairs(batch: Floats, order: int) -> Floats:
    """View series `(..., time)` as `(..., pairs, 1 + order)`: a response, then lags 1 to order."""
    return np.lib.stride_tricks.sliding_window_view(batch, order + 1, axis=-1)[..., ::-1]


def single_series(name: str, series: Floats) -> Floats:
    """Return the data's one column, or refuse several."""
    if series[0].size > 1:
        raise sb.InputError(
            f"{name} takes a single series, but the data have shape {series.shape}. "
            "Pass one column."
        )
    return series.reshape(len(series))


def require_pairs(name: str, n: int, span: int, fewest: int) -> None:
    """Refuse a series in which too few observations have `span` predecessors."""
    if n - span < fewest:
        raise sb.InputError(
            f"{name} with lags up to {span} needs at least {span + fewest} observations, got {n}. "
            "Use fewer lags or a longer series."
        )
