"""The AR and ARMA schemes against `tsboot`, with R's own fit and `arima.sim` as the model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.laws import same_law
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.peers.three_ways import independent_count, series_of
from serialboot_plugins import ARCoefficients, ARMAResidual, ARResidual, ARSieve
from serialboot_plugins.linear.arma import arma_residuals, fit_arma, root_radius

_METHODS = {"yule_walker": "yule-walker", "least_squares": "ols"}
_BLOCK = 5
_MODEL = 'tsboot(sim = "model")'
# R's fits are not confined to stable models, and `arima.sim` burns in for ever near the edge.
_LARGEST_RADIUS = 0.999

_FIT_AR = """
function(x, order, method) {
  fit <- ar(x, aic = FALSE, order.max = order, method = method)
  list(ar = fit$ar, residuals = drop(scale(na.omit(as.matrix(fit$resid)), scale = FALSE)))
}
"""

_FIT_ARMA = """
function(scores, p, q) {
  fit <- arima(scores, c(p, 0, q), include.mean = FALSE, method = "CSS",
               optim.control = list(reltol = 1e-14, maxit = 1000))
  list(ar = fit$coef[seq_len(p)], ma = fit$coef[p + seq_len(q)], residuals = fit$resid[-seq_len(p)])
}
"""

_SIMULATE = """
function(x, model, residuals, count) {
  draw <- function(n, ...) sample(residuals, n, replace = TRUE)
  generate <- function(x, n.sim, args) mean(x) + arima.sim(model, n.sim, rand.gen = draw)
  boot::tsboot(x, as.numeric, R = count, sim = "model", ran.gen = generate)$t
}
"""

_BLACKEN = """
function(x, model, residuals, count, burn, ...) {
  blacken <- function(e, n.sim, args) mean(x) + arima.sim(
    model, length(x), innov = e[-seq_len(burn)], n.start = burn, start.innov = e[seq_len(burn)])
  boot::tsboot(residuals, as.numeric, R = count, n.sim = burn + length(x), ran.gen = blacken,
               orig.t = FALSE, ...)$t
}
"""


class RAutoregression(Reference):
    """`ar_coefficients` and `aic` against `ar`."""

    name = "ar"
    requires = ("R",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for label, x in settings.series().items():
            for method, in_r in _METHODS.items():
                ours, theirs = ARCoefficients(3, method)(x), r.call(_FIT_AR, x, 3, in_r)["ar"]
                what = f"{label}: three coefficients by {method}"
                yield Row.exact(what, ours, theirs, tolerance=1e-8, reference="stats::ar")
        for label, x in settings.series(columns=True).items():
            scores = np.asarray(sb.select_width(x, "ar_sieve", "aic").selection.scores)
            theirs = r.evaluate("ar(x, order.max = top)$aic", x=x, top=len(scores) - 1)
            what = f"{label}: AIC of orders 0 to {len(scores) - 1}"
            yield Row.exact(what, scores, theirs, tolerance=1e-8, reference="stats::ar")


class TsbootModels(Reference):
    """`ar_sieve`, `ar_residual`, `arma_residual` and post-blackening against `tsboot`."""

    name = "tsboot_model"
    requires = ("R:boot",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for label, x in series_of(settings).items():
            # Order 0 is the iid bootstrap, which R's `ar` does not fit on request.
            order = max(1, int(sb.select_width(x, "ar_sieve").value))
            yield from _autoregression(label, x, ARSieve(), order, settings)
            yield from _autoregression(label, x, ARResidual(), 2, settings)
            if x.ndim == 1:
                yield from _arma(label, x, settings)
                yield from _post_blackening(label, x, settings)


def _autoregression(
    label: str, x: Floats, scheme: ARSieve | ARResidual, order: int, settings: Settings
) -> Iterator[Row]:
    what, columns = f"{label}, {scheme.name} of order {order}", x[0].size
    fit = r.call(_FIT_AR, x, order, _METHODS[scheme.method])
    matrices = np.reshape(fit["ar"], (order, columns, columns))
    companion = np.vstack([np.hstack(list(matrices)), np.eye(order * columns)[:-columns]])
    if np.abs(np.linalg.eigvals(companion)).max() > _LARGEST_RADIUS:
        yield Row.skipped(what, "R's fit is not stable. Detrend or difference the series.")
        return
    path = sb.resample(x, scheme, width=order, size=order + 300, rng=settings.rng(what)).values[0]
    path = (path - x.mean(axis=0)).reshape(-1, columns)
    used = path[order:] - sum(path[order - k : -k] @ a.T for k, a in enumerate(matrices, 1))
    pool = fit["residuals"].reshape(-1, columns)
    nearest = pool[np.abs(used[:, None] - pool).sum(axis=2).argmin(axis=1)]
    claim = f"{what}: under R's coefficients, each innovation is one of R's residuals"
    yield Row.exact(claim, used, nearest, tolerance=1e-8, reference="stats::ar")
    if x.ndim == 1:
        model = {"ar": matrices.ravel()}
        theirs = _simulate(x, model, pool[:, 0], settings)
        yield _same_series(what, x, scheme, order, theirs, _MODEL, settings)


def _arma(label: str, x: Floats, settings: Settings) -> Iterator[Row]:
    what, scores = f"{label}, arma_residual of order (2, 1)", (x - x.mean()) / x.std()
    fit, ours = r.call(_FIT_ARMA, scores, 2, 1), fit_arma(scores, 2, 1)
    ar, ma, residuals = fit["ar"], np.atleast_1d(fit["ma"]), fit["residuals"]
    if max(root_radius(ar), root_radius(-ma)) > _LARGEST_RADIUS:
        yield Row.skipped(what, "R's fit is not stable and invertible, so it is another model.")
    elif np.sum(arma_residuals(scores, *ours) ** 2) < (1 - 1e-6) * np.sum(residuals**2):
        yield Row.skipped(what, "R's search stopped at a worse fit than ours.")
    else:
        # Both come from a numerical search.
        close: dict[str, Any] = {"tolerance": 1e-3, "absolute": True, "reference": "stats::arima"}
        yield Row.exact(f"{what}: coefficients", np.hstack(ours), np.hstack([ar, ma]), **close)
        model, pool = {"ar": ar, "ma": ma}, x.std() * (residuals - residuals.mean())
        theirs = _simulate(x, model, pool, settings)
        yield _same_series(what, x, ARMAResidual(order=(2, 1)), "auto", theirs, _MODEL, settings)


def _post_blackening(label: str, x: Floats, settings: Settings) -> Iterator[Row]:
    # Order 1 leaves the residuals dependent, so that the blocks have something to keep.
    fit = r.call(_FIT_AR, x, 1, "yule-walker")
    shared = x, {"ar": fit["ar"]}, fit["residuals"], independent_count(settings, len(x))
    for blocks in ("moving_block", "circular_block", "stationary"):
        scheme = ARSieve(residuals=blocks, residual_width=_BLOCK)
        # R burns in for longer, by whole blocks, so that the joins fall in the same places.
        burn = (1 + _BLOCK) * scheme.fit(x, 1).burn_in
        sim = "geom" if blocks == "stationary" else "fixed"
        options: dict[str, Any] = {"sim": sim, "l": _BLOCK, "endcorr": blocks != "moving_block"}
        theirs = r.call(_BLACKEN, *shared, burn, seed=settings.seed, **options)
        what = f"{label}, post-blackening of order 1 with {blocks}, width {_BLOCK}"
        yield _same_series(what, x, scheme, 1, theirs, f'tsboot(sim = "{sim}", ran.gen)', settings)


def _simulate(x: Floats, model: dict[str, Floats], pool: Floats, settings: Settings) -> Floats:
    count = independent_count(settings, len(x))
    return np.asarray(r.call(_SIMULATE, x, model, pool, count, seed=settings.seed))


def _same_series(
    what: str,
    x: Floats,
    scheme: sb.Resampler,
    width: int | str,
    theirs: Floats,
    reference: str,
    settings: Settings,
) -> Row:
    ours = sb.resample(x, scheme, width=width, n_resamples=len(theirs), rng=settings.rng(what))
    both = np.array([_features((side - x.mean()) / x.std()) for side in (ours.values, theirs)])
    # Our Gaussian start leaves up to 3% of a standard deviation in the first value, which counts
    # would show as smeared point masses. So larger noise is added to both sides.
    both[:, :, 0] += settings.rng("blur").normal(0, 0.1, both.shape[:2])
    return same_law(f"{what}: independent runs, law of nine features", *both, reference=reference)


def _features(scores: Floats) -> Floats:
    """Both ends, three moments, three autocorrelations, and the skewness of the differences."""
    moments = [(scores**power).mean(axis=1) for power in (1, 2, 3)]
    correlations = sb.get_statistic("autocorrelation", lags=[1, 2, 5]).compute(scores)
    steps = (np.diff(scores, axis=1) ** 3).mean(axis=1)
    return np.column_stack([scores[:, [0, -1]], *moments, correlations, steps])
