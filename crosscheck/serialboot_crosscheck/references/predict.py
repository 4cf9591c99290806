"""Point forecasts against R's `predict`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_plugins import ARMAResidual, ARResidual, TrendResidual, forecast
from serialboot_plugins.toolkit.autoregression import fit_autoregression

_HORIZON = 12
_METHODS = {"yule_walker": "yule-walker", "least_squares": "ols"}
_ORDERS = ((1, 0, 1), (2, 0, 1), (0, 1, 1), (1, 1, 0))
# Beyond this, R's fit may be one that ours must pull back inside the unit circle. Its Kalman
# filter then also remembers a start that conditional least squares takes as zero.
_LARGEST_RADIUS = 0.95

_AR = """
function(x, order, method, h) {
  fit <- ar(x, aic = FALSE, order.max = order, method = method)
  as.numeric(predict(fit, x, n.ahead = h, se.fit = FALSE))
}
"""

_ARIMA = """
function(x, order, h) {
  fit <- arima(x, order, include.mean = FALSE, method = "CSS",
               optim.control = list(reltol = 1e-14, maxit = 1000))
  roots <- c(polyroot(c(1, -fit$model$phi)), polyroot(c(1, fit$model$theta)))
  list(point = as.numeric(predict(fit, n.ahead = h)$pred), radius = max(0, 1 / Mod(roots)))
}
"""

_TREND = """
function(x, h) {
  time <- seq_len(length(x) + h)
  all <- data.frame(time, season = factor(time %% 4), late = time > 20)
  fit <- lm(x ~ poly(time, 2) + season + late, all[seq_along(x), ])
  errors <- ar.ols(resid(fit), FALSE, 2, demean = FALSE, intercept = FALSE)
  as.numeric(predict(fit, all[-seq_along(x), ]) + predict(errors, resid(fit), n.ahead = h)$pred)
}
"""

_XREG = """
function(y, x, future, order) {
  fit <- arima(y, order, xreg = x)
  ahead <- predict(fit, nrow(future), newxreg = future)
  list(point = as.numeric(ahead$pred), std_error = as.numeric(ahead$se))
}
"""
_ERRORS = {(1, 0, 0): ([1], [1, -0.7]), (1, 0, 1): ([1, 0.4], [1, -0.6]), (0, 1, 0): ([1], [1, -1])}


class RPredict(Reference):
    """The point forecasts of the linear schemes against `predict` of `ar`, `arima` and `lm`."""

    name = "predict"
    requires = ("R",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for label, x in settings.series(columns=True).items():
            for method, in_r in _METHODS.items():
                what = f"{label}: {_HORIZON} steps of an autoregression by {method}"
                if not fit_autoregression(x, 2, method).stable:
                    yield Row.skipped(what, "R's fit is explosive, and ours is pulled in")
                    continue
                ours = _point(x, ARResidual(method), width=2).ravel("F")
                theirs = r.call(_AR, x, 2, in_r, _HORIZON)
                yield Row.exact(what, ours, theirs, tolerance=1e-8, reference="stats::predict.ar")
        for label, x in settings.series().items():
            scores = (x - x.mean()) / x.std()
            for order in _ORDERS:
                theirs = r.call(_ARIMA, scores, np.array(order), _HORIZON)
                if theirs["radius"] < _LARGEST_RADIUS:
                    yield Row.exact(
                        f"{label}: {_HORIZON} steps of ARIMA{order}, in standard deviations",
                        _point(scores, ARMAResidual(order, drift=False)),
                        theirs["point"],
                        tolerance=1e-3,
                        absolute=True,
                        reference="stats::predict.Arima",
                    )
            yield Row.exact(
                f"{label}: {_HORIZON} steps of a quadratic trend, seasons and a break",
                _point(x, TrendResidual(2, period=4, breaks=[20]), width=2),
                r.call(_TREND, x, _HORIZON),
                tolerance=1e-8,
                reference="stats::predict.lm",
            )
        yield from _with_regressors(settings)


def _with_regressors(settings: Settings) -> Iterator[Row]:
    """R fits all at once by likelihood, so the forecasts agree only to a part of their error."""
    from scipy.signal import lfilter

    n, rng = 400, settings.rng("regressors")
    for order, polynomials in settings.pick(list(_ERRORS.items()), list(_ERRORS.items())[:1]):
        x = lfilter([1], [1, -0.5], rng.normal(size=(n + _HORIZON, 2)), axis=0)
        y = x[:n] @ [2, -1] + lfilter(*polynomials, rng.normal(size=n))
        theirs = r.call(_XREG, y, x[:n], x[n:], np.array(order))
        schemes: dict[str, Any] = {"the default": "auto", "ARIMA": ARMAResidual(order, drift=False)}
        for label, scheme in schemes.items():
            options: dict[str, Any] = {"exog": x[:n], "future_exog": x[n:], "n_resamples": 3999}
            ours = forecast(y, _HORIZON, resampler=scheme, rng=rng, workers=1, **options)
            # The default also allows for other models than the one that R is told.
            tolerance = 0.3 if scheme == "auto" else 0.1
            found = {"point": ours.point, "std_error": ours.paths.std(axis=0)}
            for name, values in found.items():
                yield Row.exact(
                    f"{label} with two regressors and ARIMA{order} errors: {name}, in R's errors",
                    values / theirs["std_error"],
                    theirs[name] / theirs["std_error"],
                    tolerance=tolerance,
                    absolute=True,
                    reference="stats::arima(xreg=)",
                )


def _point(x: Floats, scheme: sb.Resampler, **options: Any) -> Floats:
    return forecast(x, _HORIZON, resampler=scheme, n_resamples=2, rng=0, **options).point
