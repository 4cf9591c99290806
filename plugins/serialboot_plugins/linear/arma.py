"""Fitting an ARMA model by conditional least squares."""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.recursions import is_stable
from serialboot_plugins.toolkit import recurse

# The search stops here, just short of a root on the unit circle.
_MAX_PARTIAL = 1 - 1e-6
_MAX_EVALUATIONS = 2000
_MAX_STEPS = 25
# A refit stops when a step gains less than this much of twice the log-likelihood.
_MIN_GAIN = 1e-3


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
        partials = _MAX_PARTIAL * np.cos(angles)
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
                residuals, start, full_output=True, maxfev=_MAX_EVALUATIONS, factor=0.3
            )
            found.append((float(details["fvec"] @ details["fvec"]), status, angles))
    _, status, angles = min(found, key=lambda fit: fit[0])
    if status == 5:
        sb.warn(
            f"the fit of the ARMA({p}, {q}) model did not converge, so the best model found is "
            "used. It probably has more coefficients than the data can settle: lower the order.",
            "not_converged",
        )
    return coefficients(angles)


def refit_arma(batch: Floats, ar: Floats, ma: Floats) -> Floats:
    """Like `fit_arma` for each row of `batch`, from a nearby model. Returns `(count, p + q)`.

    Gauss-Newton steps are taken for all rows at once. A step that does not lower the sum of
    squares, or that leaves the stationary, invertible models, is tried again shorter.
    """
    (count, n), p, q = batch.shape, len(ar), len(ma)
    # Just inside the region, in case the model lies on its edge.
    inside = np.concatenate([c * 0.999 ** np.arange(1, len(c) + 1) for c in (ar, ma)])
    best, trial = np.tile(inside, (count, 1)), np.tile(inside, (count, 1))
    least, steps = np.full(count, np.inf), np.zeros((count, p + q))
    active = np.arange(count)
    for _ in range(_MAX_STEPS):
        moments = np.full((len(active), p + q + 1, p + q + 1), np.inf)
        _linearize(batch[active], trial[active], p, moments)
        better = moments[:, -1, -1] < least[active]
        rows, moments = active[better], moments[better]
        best[rows], least[rows] = trial[rows], moments[:, -1, -1]
        ridge = (1e-8 * least[rows, None, None] + 1e-26) * np.eye(p + q)
        steps[rows] = np.linalg.solve(moments[:, :-1, :-1] + ridge, moments[:, :-1, -1:])[..., 0]
        steps[active[~better]] /= 3
        gains = (steps[rows] * moments[:, :-1, -1]).sum(axis=1)
        active = np.setdiff1d(active, rows[n * gains <= _MIN_GAIN * least[rows]], True)
        if not len(active):
            break
        trial = best + steps
    return best


@sb.summing_kernel
def _linearize(batch: Floats, models: Floats, p: int, moments: Floats) -> None:
    """Cross products of the residuals' negative derivatives and, last, of the residuals.

    Rows whose model is not stationary and invertible are left as they are.
    """
    size, n = models.shape[1], batch.shape[1]
    q = size - p
    found, work = np.zeros((size + 1, q + n - p)), np.empty(size)
    for row in range(len(batch)):
        x, ar, ma = batch[row], models[row, :p], models[row, p:]
        for k in range(q):
            work[k] = -ma[k]
        if not (is_stable(work[:q], 1.0, work) and is_stable(ar, 1.0, work)):
            continue
        for t in range(p, n):
            now = t - p + q
            found[size, now] = x[t]
            for k in range(p):
                found[k, now] = x[t - 1 - k]
                found[size, now] -= ar[k] * x[t - 1 - k]
            for k in range(q):
                found[p + k, now] = found[size, now - 1 - k]
            for a in range(size + 1):
                for k in range(q):
                    found[a, now] -= ma[k] * found[a, now - 1 - k]
        for a in range(size + 1):
            for b in range(a + 1):
                total = 0.0
                for t in range(found.shape[1]):
                    total += found[a, t] * found[b, t]
                moments[row, a, b] = moments[row, b, a] = total


def root_radius(ar: Floats) -> float:
    """The largest modulus of an inverse root of `1 - ar[0] z - ar[1] z**2 - ...`."""
    return float(np.abs(np.roots(np.append(1, -ar))).max(initial=0.0))


def _from_partials(partials: Floats) -> Floats:
    """Durbin's recursion from partial autocorrelations to coefficients."""
    coefficients = partials.copy()
    for k in range(1, len(partials)):
        coefficients[:k] -= partials[k] * coefficients[:k][::-1]
    return coefficients
