"""Closed-form estimates of the long-run variance: the limit of n times the mean's variance."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.flat_top_rule import flat_top_window
from serialboot_plugins.blocks.taper import taper, window_means, window_sums
from serialboot_plugins.toolkit import autocovariances, fit_stable, standardize


def _block_jackknife(centred: Floats, width: int) -> float:
    return float(width * np.mean(window_means(centred, width) ** 2))


def _moving_block(centred: Floats, width: int) -> float:
    return float(width * np.var(window_means(centred, width)))


def _circular_block(centred: Floats, width: int) -> float:
    return _block_jackknife(np.concatenate([centred, centred[: width - 1]]), width)


def _tapered_block(centred: Floats, width: int) -> float:
    return float(np.var(window_sums(centred, taper(width))) / width)


def _lag_window(centred: Floats, weights: Floats) -> float:
    """Sum the autocovariances on both sides. `weights` starts at lag 1."""
    covariances = autocovariances(centred, len(weights))
    return float(covariances[0] + 2 * (weights * covariances[1:]).sum())


def _stationary(centred: Floats, width: float) -> float:
    """Formula (7) of Politis (1991)."""
    n = len(centred)
    lags = np.arange(1, n)
    with np.errstate(under="ignore"):
        unbroken = (1 - lags / n) * (1 - 1 / width) ** lags
    return _lag_window(centred, unbroken + unbroken[::-1])


def _bartlett(centred: Floats, width: int) -> float:
    return _lag_window(centred, 1 - np.arange(1, width) / width)


def _flat_top(centred: Floats, width: int) -> float:
    return _lag_window(centred, flat_top_window(np.arange(1, width) / width))


def _extrapolated(centred: Floats, width: int) -> float:
    if width % 2:
        raise sb.InputError(f"method 'extrapolated' halves the width, so it must be even: {width}")
    return 2 * _moving_block(centred, width) - _moving_block(centred, width // 2)


def _ar_sieve(scores: Floats, order: int) -> Floats:
    """The fitted autoregression's own. Several columns share one vector autoregression."""
    model = fit_stable(scores, order)
    shocks = np.linalg.solve(np.eye(model.columns) - model.matrices.sum(axis=0), model.residuals.T)
    return np.asarray(shocks @ shocks.T / len(model.residuals))


def _quadratic(estimate: Callable[[Floats, Any], float]) -> Callable[[Floats, Any], Floats]:
    """Extend a quadratic form to several columns: that of a sum reveals the cross term."""

    def of_columns(scores: Floats, width: float) -> Floats:
        matrix = np.diag([estimate(column, width) for column in scores.T])
        for i, j in itertools.combinations(range(len(matrix)), 2):
            both = estimate(scores[:, i] + scores[:, j], width)
            matrix[i, j] = matrix[j, i] = (both - matrix[i, i] - matrix[j, j]) / 2
        return matrix

    return of_columns


@dataclass(frozen=True)
class _Method:
    estimate: Callable[[Floats, Any], Floats]
    # The scheme whose widths it takes, and the selector behind width="auto".
    resampler: str = "moving_block"
    selector: str = "auto"


_METHODS = {
    "block_jackknife": _Method(_quadratic(_block_jackknife)),
    "moving_block": _Method(_quadratic(_moving_block)),
    "circular_block": _Method(_quadratic(_circular_block), "circular_block"),
    "stationary": _Method(_quadratic(_stationary), "stationary"),
    "subsampling": _Method(_quadratic(_moving_block)),
    "tapered_block": _Method(_quadratic(_tapered_block), "tapered_block"),
    "bartlett": _Method(_quadratic(_bartlett)),
    "flat_top": _Method(_quadratic(_flat_top), selector="flat_top"),
    "extrapolated": _Method(_quadratic(_extrapolated), selector="flat_top"),
    "ar_sieve": _Method(_ar_sieve, "ar_sieve"),
}


def long_run_variance(
    data: Any, method: str, *, width: float | str | sb.Selector | sb.Width = "auto"
) -> Any:
    """Estimate the limit of n times the variance of the mean, without resampling.

    Args:
        data: As for `bootstrap`. Several columns give their long-run covariance matrix.
        method: "block_jackknife", "moving_block", "circular_block", "stationary", "subsampling",
            "tapered_block" or "ar_sieve" for that scheme's value with endless resamples, in
            whole blocks; "bartlett" or "flat_top" for a lag window that reaches zero at the
            width; or "extrapolated", twice the moving-block value less that at half the width.
            The last two have far less bias but can be negative (Politis 2003).
        width: A number, a selector or its name, or "auto". For "ar_sieve" it is the order.

    Returns:
        A number, or for several columns a matrix.

    Examples:
        >>> import serialboot as sb
        >>> round(long_run_variance(sb.datasets.lynx(), "block_jackknife", width=25))
        2873828
    """
    chosen = _METHODS[sb.checks.choice("method", method, _METHODS)]
    series, selected = sb.as_series(data), isinstance(width, str | sb.Selector | sb.Width)
    given = chosen.selector if isinstance(width, str) and width == "auto" else width
    value: Any = sb.prepare(series, None, resampler=chosen.resampler, width=given, rng=0).width
    if method == "extrapolated" and selected:
        value = max(2, value - value % 2)

    scores, _, sd = standardize(series.reshape(len(series), -1))
    matrix = chosen.estimate(scores, value)
    if (matrix.diagonal() < -1e-12).any():
        sb.warn(
            f"the {method} estimate is negative at width {value}. Use 'bartlett' instead.",
            "negative_variance",
        )
    with np.errstate(over="ignore", invalid="ignore"):
        matrix = matrix * np.outer(sd, sd)
    if not np.isfinite(matrix).all():
        raise sb.InputError("the long-run variance overflows. Rescale the data.")
    return matrix if series.ndim == 2 else float(matrix[0, 0])
