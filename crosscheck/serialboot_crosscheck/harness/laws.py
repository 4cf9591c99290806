"""Tests that two sets of independent draws follow one law. Each gives one row."""

import math
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_crosscheck.harness.rows import Row

# Longer series are tested on this many groups of neighbouring positions.
_MOST_BINS = 512
_PLOTTED = np.linspace(0.02, 0.98, 17)


def same_law(what: str, ours: Any, theirs: Any, **fields: Any) -> Row:
    """Test that two sets of replicates have the same distribution, mean and spread.

    Each component gets a Kolmogorov-Smirnov test and two z-tests.

    Args:
        what: What is compared, in words.
        ours: Independent replicates, `(count, ...)`.
        theirs: The reference's. Their count may differ.
        **fields: Further fields of the row, such as `reference` and `seed`.

    Returns:
        A row with the two standard deviations, and Bonferroni's p-value over all the tests.

    Examples:
        >>> a, b = np.random.default_rng(1).normal(size=(2, 500))
        >>> same_law("twice as wide", a, 2 * b).verdict
        'failed'
    """
    from scipy.stats import ks_2samp

    a, b = _draws(ours), _draws(theirs)
    if a.shape[1] != b.shape[1]:
        return Row.check(what, False, closeness=f"shapes {a.shape} and {b.shape}", **fields)
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        return Row.check(what, False, closeness="some replicates are not finite", **fields)
    pooled = np.concatenate([a, b])
    middle, unit = np.median(pooled, axis=0), np.abs(pooled).max(axis=0)
    unit[unit == 0] = 1.0
    pooled = _merge_near_ties((pooled - middle) / unit)
    a, b = pooled[: len(a)], pooled[len(a) :]
    pvalues = {
        "distribution": np.atleast_1d(ks_2samp(a, b, method="asymp").pvalue),
        "mean": _z_tests(a, b),
        "spread": _z_tests(np.abs(a), np.abs(b)),
    }
    weakest = np.min(list(pvalues.values()), axis=0).argmin()
    fields["quantiles"] = tuple(np.quantile(side[:, weakest], _PLOTTED) for side in (a, b))
    if len(fields.get("features", ())) == a.shape[1] > 1:
        name = fields["features"][weakest]
        pvalues = {f"the {kind} of {name!r}": each for kind, each in pvalues.items()}
    shown = "standard deviations", unit * a.std(axis=0), unit * b.std(axis=0)
    return _combined(what, pvalues, shown, fields)


def same_indices(what: str, ours: Any, theirs: Any, n: int, **fields: Any) -> Row:
    """Test that two schemes draw positions alike, by their joins, wraps and use of each row.

    Args:
        what: What is compared, in words.
        ours: Resamples as positions from 0, `(count, size)`.
        theirs: The reference's, of the same size.
        n: The series' length.
        **fields: Further fields of the row, such as `reference` and `seed`.

    Returns:
        A row with the mean number of joins in a resample, and Bonferroni's p-value over all the
        tests.

    Examples:
        >>> rng = np.random.default_rng(1)
        >>> singly, runs = rng.integers(20, size=(2, 200, 20))
        >>> runs = (runs[:, :1] + np.arange(20)) % 20
        >>> same_indices("single rows and one block", singly, runs, 20).verdict
        'failed'
    """
    a, b = np.asarray(ours), np.asarray(theirs)
    if a.ndim != 2 or a.shape[1:] != b.shape[1:]:
        return Row.check(what, False, closeness=f"shapes {a.shape} and {b.shape}", **fields)
    if not all(((side >= 0) & (side < n) & (side % 1 == 0)).all() for side in (a, b)):
        return Row.check(what, False, closeness=f"not all are positions 0 to {n - 1}", **fields)
    first, second = (_features(side.astype(np.int64), n) for side in (a, b))
    pvalues = {name: _z_tests(first[name], second[name]) for name in first}
    joins = (side["number of joins"].mean() for side in (first, second))
    return _combined(what, pvalues, ("joins per resample", next(joins), next(joins)), fields)


def same_means(what: str, ours: Any, theirs: Any, **fields: Any) -> Row:
    """Test that two sets of draws have the same mean, by a z-test for each component.

    Args:
        what: What is compared, in words.
        ours: Independent draws, `(count, ...)`.
        theirs: The reference's. Their count may differ.
        **fields: Further fields of the row, such as `reference` and `seed`.

    Returns:
        A row with the two means, and Bonferroni's p-value over the components.

    Examples:
        >>> a, b = np.random.default_rng(1).normal(size=(2, 500))
        >>> same_means("wider", a, 2 * b).verdict, same_means("shifted", a, b + 1).verdict
        ('passed', 'failed')
    """
    a, b = _draws(ours), _draws(theirs)
    if a.shape[1] != b.shape[1]:
        return Row.check(what, False, closeness=f"shapes {a.shape} and {b.shape}", **fields)
    shown = "means", a.mean(axis=0), b.mean(axis=0)
    return _combined(what, {"mean": _z_tests(a, b)}, shown, fields)


def _draws(side: Any) -> Floats:
    draws = np.atleast_1d(np.asarray(side, dtype=np.float64))
    if len(draws) < 2 or draws.size == 0:
        raise sb.InputError(f"a test needs 2 draws or more a side, got shape {draws.shape}")
    return draws.reshape(len(draws), -1)


def _features(indices: Integers, n: int) -> dict[str, Floats]:
    """Counts per resample. Resamples are independent, though the positions in one are not."""
    size = indices.shape[1]
    steps = np.diff(indices, axis=1)
    wraps = steps == 1 - n
    joins = (steps != 1) & ~wraps
    starts = np.column_stack([np.ones(len(indices), bool), joins])
    places = np.broadcast_to(np.arange(size), indices.shape)
    return {
        "number of joins": joins.sum(axis=1, keepdims=True),
        "number of wraps": wraps.sum(axis=1, keepdims=True),
        "use of each observation": _tally(indices, np.ones_like(starts), n),
        "use of the two ends": np.column_stack([(indices == t).sum(axis=1) for t in (0, n - 1)]),
        "starts of blocks": _tally(indices, starts, n),
        "places of joins": _tally(places, starts, size),
        "first position": indices[:, :1] / n,
        "length of jumps": np.abs(steps * joins).sum(axis=1, keepdims=True) / n,
        "distance from the original place": np.abs(indices - places).mean(axis=1, keepdims=True),
    }


def _tally(positions: Integers, counted: Any, n: int) -> Floats:
    count, bins = len(positions), min(n, _MOST_BINS)
    cells = positions * bins // n + bins * np.arange(count)[:, None]
    return np.bincount(cells[counted], minlength=count * bins).reshape(count, bins).astype(float)


def _merge_near_ties(values: Floats) -> Floats:
    """Merge values that differ only by rounding, so that a point mass is not split in two."""
    order = np.argsort(values, axis=0)
    ordered = np.take_along_axis(values, order, axis=0)
    fresh = np.diff(ordered, axis=0, prepend=-np.inf) > 1e-14
    leader = np.maximum.accumulate(fresh * np.arange(len(values))[:, None], axis=0)
    merged = np.empty_like(values)
    np.put_along_axis(merged, order, np.take_along_axis(ordered, leader, axis=0), axis=0)
    return merged


def _z_tests(a: Floats, b: Floats) -> Floats:
    """Two-sample p-values. The permutation variance keeps their level for rare events too."""
    from scipy.special import erfc

    pooled = np.concatenate([_draws(a), _draws(b)]) - a[0]
    std_error = pooled.std(axis=0, ddof=1) * math.sqrt(1 / len(a) + 1 / len(b))
    gap = np.abs(pooled[: len(a)].mean(axis=0) - pooled[len(a) :].mean(axis=0))
    return np.asarray(erfc(gap / np.where(std_error == 0, 1.0, std_error) / math.sqrt(2)))


def _combined(
    what: str, pvalues: dict[str, Floats], shown: tuple[str, Any, Any], fields: dict[str, Any]
) -> Row:
    """Bonferroni's rule, within each kind of test and then between the kinds."""
    each = {name: float(np.nan_to_num(p).min()) * len(p) for name, p in pvalues.items()}
    worst = min(each, key=each.__getitem__)
    pvalue = min(1.0, each[worst] * len(each))
    closeness = f"p = {pvalue:.2g}" + (f", least alike in {worst}" if pvalue < 0.05 else "")
    quantity, ours, theirs = shown
    closeness += f"; the figures are {quantity}"
    return Row.test(what, pvalue, ours, theirs, closeness=closeness, **fields)
