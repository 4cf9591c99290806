"""Fitting an ARMA model by conditional least squares."""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.recursion import recurse

# The search stops here, just short of a root on the unit circle.
_LARGEST_PARTIAL = 1 - 1e-6
_MOST_EVALUATIONS = 2000


def arma_residuals(centred: Floats, ar: Floats, ma: Floats) -> Floats:
    """Innovations after the first `len(ar)` values, with all earlier ones taken as zero."""
    values = np.convolve(centred, np.append(1, -ar), "valid")[None]
    recurse(-ma.reshape(-1, 1, 1), np.zeros((1, len(ma))), values, np.zeros(()))
    return np.asarray(values[0])


def fit_arma(scores: Floats, p: int, q: int) -> tuple[Floats, Floats]:
    """Minimise the squared `arma_residuals` over stationary, invertible models, in R's signs.

    `scores` must be centred and of about unit size. A fit that ends on the edge of the region has
    a root within about 1e-6 of the unit circle.
    """
    from scipy.optimize import leastsq

    if p + q == 0 or not scores.any():
        return np.zeros(p), np.zeros(q)

    def coefficients(angles: Floats) -> tuple[Floats, Floats]:
        # Any angles give partial autocorrelations below 1, so the search needs no bounds.
        partials = _LARGEST_PARTIAL * np.cos(angles)
        return _from_partials(partials[:p]), -_from_partials(partials[p:])

    def residuals(angles: Floats) -> Floats:
        return arma_residuals(scores, *coefficients(angles))

    # From white noise, and from the AR(1) fit: a mixed model can have several minima.
    starts = np.full((2 if p and q else 1, p + q), math.pi / 2)
    starts[1:, 0] = math.acos(0.99 * (scores[1:] @ scores[:-1]) / (scores @ scores))
    found = []
    with np.errstate(all="ignore"):
        for start in starts:
            angles, _, details, _, status = leastsq(
                residuals, start, full_output=True, maxfev=_MOST_EVALUATIONS, factor=0.3
            )
            found.append((float(details["fvec"] @ details["fvec"]), status, angles))
    _, status, angles = min(found, key=lambda fit: fit[0])
    if status == 5:
        sb.warn(
            f"the fit of the ARMA({p}, {q}) model did not converge, so the best model found is "
            "used. It probably has more coefficients than the data can settle: lower the order."
        )
    return coefficients(angles)


def root_radius(ar: Floats) -> float:
    """The largest modulus of an inverse root of `1 - ar[0] z - ar[1] z**2 - ...`."""
    return float(np.abs(np.roots(np.append(1, -ar))).max(initial=0.0))


def _from_partials(partials: Floats) -> Floats:
    """Durbin's recursion from partial autocorrelations to coefficients."""
    coefficients = partials.copy()
    for k in range(1, len(partials)):
        coefficients[:k] -= partials[k] * coefficients[:k][::-1]
    return coefficients
