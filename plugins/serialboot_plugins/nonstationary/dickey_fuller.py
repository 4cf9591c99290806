"""The augmented Dickey-Fuller regression, for many paths at once."""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats

# A regressor with less than this share of its sum of squares left is collinear with earlier ones.
_COLLINEAR = 1e-12


def dickey_fuller(paths: Floats, terms: int, lags: int, criterion: str | None = None) -> Floats:
    """Regress each path's difference on its last level and its lagged differences.

    Args:
        paths: Shape `(count, time)`, in units in which squares cannot overflow.
        terms: 1 adds a constant, and 2 a constant and a trend.
        lags: The number of lagged differences; with a criterion, the most.
        criterion: "auto" for one lag more than AIC chooses, or "maic" for the modified AIC of
            Ng and Perron (2001).

    Returns:
        A row for each path: the level's t-ratio, and the number of lags.
    """
    n = paths.shape[1]
    if terms == 2:  # The regression would remove these too, but with a loss of digits.
        paths = paths - (paths[:, -1:] - paths[:, :1]) * np.linspace(0, 1, n)
    if terms:
        paths = paths - paths.mean(axis=1, keepdims=True)
    deterministic = np.array([np.ones(n - 1), np.linspace(-1, 1, n - 1)])[:terms]
    levels, steps = np.array(paths[:, :-1]), np.diff(paths, axis=1)
    return _fit(levels, steps, deterministic, lags, criterion is not None, criterion == "maic")


@sb.kernel
def _fit(
    levels: Floats, steps: Floats, deterministic: Floats, most: int, search: bool, modified: bool
) -> Floats:
    found = np.empty((len(levels), 2))
    for row in range(len(levels)):
        lags = most
        if search:
            # The criterion compares fits to the same observations. The winner then gets them all.
            products = _products(levels[row], steps[row], deterministic, most)
            scores = _nested(products, most, steps.shape[1] - most, modified)[1]
            for candidate in range(most, -1, -1):
                if scores[candidate] <= scores[lags]:
                    lags = candidate
            if not modified:  # AIC stops short of a moving average, which inflates the ratio.
                lags = min(lags + 1, most)
        products = _products(levels[row], steps[row], deterministic, lags)
        found[row, 0] = _nested(products, lags, steps.shape[1] - lags, modified)[0][lags]
        found[row, 1] = lags
    return found


@sb.kernel
def _products(levels: Floats, steps: Floats, deterministic: Floats, lags: int) -> Floats:
    """The upper triangle of cross products: terms, lagged differences, level, difference."""
    terms, end = len(deterministic), len(steps)
    size = terms + lags + 2
    products = np.zeros((size, size))
    for i in range(size):
        for j in range(i, size):
            if terms < i and j < terms + lags:
                # The same sum as for lags one shorter, moved back by one observation.
                first, second = i - terms + 1, j - terms + 1
                gained = steps[lags - first] * steps[lags - second]
                lost = steps[end - first] * steps[end - second]
                products[i, j] = products[i - 1, j - 1] + gained - lost
            else:
                left = _column(levels, steps, deterministic, lags, i)
                products[i, j] = _dot(left, _column(levels, steps, deterministic, lags, j))
    return products


@sb.kernel
def _column(levels: Floats, steps: Floats, deterministic: Floats, lags: int, index: int) -> Floats:
    lag = index - len(deterministic) + 1
    if lag < 1:
        return deterministic[index, lags:]
    if lag <= lags:
        return steps[lags - lag : len(steps) - lag]
    return levels[lags:] if lag == lags + 1 else steps[lags:]


@sb.summing_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@sb.kernel
def _nested(products: Floats, lags: int, rows: int, modified: bool) -> tuple[Floats, Floats]:
    """The t-ratios and criteria with 0, 1, ... lags, by eliminating one regressor at a time."""
    size = len(products)
    terms, level, step = size - lags - 2, size - 2, size - 1
    floors = np.empty(size)
    for i in range(size):
        floors[i] = _COLLINEAR * products[i, i] + 1e-200
    ratios, scores, spread = np.empty(lags + 1), np.empty(lags + 1), 0.0
    for done in range(size - 1):
        if done == terms and modified:
            spread = products[level, level]
        if done >= terms:
            xx, xy = max(products[level, level], 0.0), products[level, step]
            slope = xy / xx if xx > floors[level] else 0.0
            squares = max(products[step, step] - slope * xy, floors[step])
            ratios[done - terms] = slope * math.sqrt(xx * (rows - done - 1) / squares)
            scores[done - terms] = math.log(squares) + 2 * (
                done / rows + slope**2 * spread / squares
            )
        if done < level and products[done, done] > floors[done]:
            for i in range(done + 1, size):
                share = products[done, i] / products[done, done]
                for j in range(i, size):
                    products[i, j] -= share * products[done, j]
    return ratios, scores
