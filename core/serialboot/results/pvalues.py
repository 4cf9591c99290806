"""P-values: for each component, adjusted for their number, and for all of them at once."""

import numpy as np

from serialboot.arrays import Floats
from serialboot.errors import InputError
from serialboot.results.distribution import Distribution, ratio
from serialboot.results.intervals import roots_of, rounding

ALTERNATIVES = ("two-sided", "less", "greater")
# A direction with less than this share of the largest variance holds nothing but rounding.
_SINGULAR = 1e-12


def _share(extreme: np.ndarray) -> Floats:
    """The share of roots, the observed one included, that are at least as extreme as it."""
    return np.asarray((1 + extreme.sum(axis=0)) / (1 + len(extreme)))


def each(run: Distribution, method: str, null: Floats, alternative: str) -> Floats:
    roots, scale = roots_of(run, method)
    observed = ratio(run.estimate - null, scale)
    tolerance = np.where(scale > 0, ratio(rounding(run), scale), 0.0)
    if alternative == "two-sided" and method.startswith("symmetric"):
        return _share(np.abs(roots) >= np.abs(observed) - tolerance)
    tails = {
        "greater": _share(roots >= observed - tolerance),
        "less": _share(roots <= observed + tolerance),
    }
    return tails.get(alternative, np.minimum(1, 2 * np.minimum(*tails.values())))


def _standardized(run: Distribution, method: str, null: Floats) -> tuple[Floats, Floats]:
    """The roots and the observed one, with each component on its own scale."""
    roots, scale = roots_of(run, method)
    if not np.isfinite(roots).all():
        raise InputError(
            "some replicates have a standard error of zero, so the components cannot be compared. "
            "Run bootstrap with studentize=False."
        )
    unit = np.abs(roots).max(axis=0, initial=0.0)
    spread = unit * ratio(roots, unit).std(axis=0)
    gap = np.where(np.abs(run.estimate - null) > rounding(run), run.estimate - null, 0.0)
    return np.where(spread > 0, ratio(roots, spread), 0.0), ratio(gap, scale * spread)


def step_down(run: Distribution, method: str, null: Floats, alternative: str) -> Floats:
    """Control the chance of any false rejection, by the largest root (Romano and Wolf 2005)."""
    signed = {"greater": np.positive, "less": np.negative}.get(alternative, np.abs)
    roots, observed = map(signed, _standardized(run, method, null))
    order = np.argsort(observed, kind="stable")
    largest = np.maximum.accumulate(roots[:, order], axis=1)
    found = np.maximum(
        _share(largest >= observed[order]), each(run, method, null, alternative)[order]
    )
    return np.asarray(np.maximum.accumulate(found[::-1])[::-1][np.argsort(order)])


def false_discovery(pvalues: Floats) -> Floats:
    """Control the expected share of false rejections (Benjamini and Hochberg 1995). NaN stays."""
    from scipy.stats import false_discovery_control

    adjusted, known = np.array(pvalues, np.float64), ~np.isnan(pvalues)
    adjusted[known] = false_discovery_control(adjusted[known]) if known.any() else []
    return adjusted


def joint(run: Distribution, method: str, null: Floats) -> float:
    """Wald's form of the estimate, beside the same form of each root (Politis 1991)."""
    roots, observed = _standardized(run, method, null)
    if 10 * roots.shape[1] > len(roots):
        raise InputError(
            f"a joint test of {roots.shape[1]} components needs at least ten times as many "
            f"resamples, and there are {len(roots)}. Use more, fewer components, or the smallest "
            "of pvalue(null, adjust='max_t')."
        )
    if not np.isfinite(observed).all():  # A component that cannot vary differs from its null.
        return 1 / (1 + len(roots))
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(roots, rowvar=False)))
    weights = axes / np.sqrt(np.maximum(variances, _SINGULAR * max(variances[-1], 1)))
    forms, form = (np.square(each @ weights).sum(axis=-1) for each in (roots, observed))
    return float(_share(forms >= form * (1 - 1e-9)))
