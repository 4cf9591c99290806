"""The schemes that keep a fitted part, against R's `lm` with `boot`, and against sandwich."""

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
from serialboot_plugins import RegressionResidual, Trend, TrendResidual

_BLOCK, _PERIOD = 5, 4

_RESAMPLE = """
function(y, regressors, count, block) {
  fit <- lm(y ~ regressors)
  refit <- function(e) unname(qr.coef(fit$qr, fitted(fit) + e))
  e <- unname(resid(fit))
  if (block == 1) boot::boot(e, function(e, i) refit(e[i]), R = count)$t
  else boot::tsboot(e, refit, R = count, l = block, sim = "fixed")$t
}
"""


def _regressors(n: int) -> Floats:
    """Time, a step, and dummies for the seasons."""
    time = np.arange(n)
    return np.column_stack([time, time >= _break(n), np.eye(_PERIOD)[time % _PERIOD, 1:]])


def _break(n: int) -> int:
    return round(0.28 * n)


def _series(settings: Settings) -> list[tuple[str, Floats]]:
    found = list(settings.series().items())
    return settings.pick(found, found[-1:])


class RLinearModel(Reference):
    """`ols` and `trend` against `lm`, and their replicates against `boot` on its residuals."""

    name = "lm_boot"
    requires = ("R:boot",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        count = settings.pick(4000, 400)
        for name, y in _series(settings):
            regressors = _regressors(len(y))
            data = np.column_stack([y, regressors])
            theirs = r.evaluate("unname(coef(lm(y ~ x)))", y=y, x=regressors)
            yield Row.exact(f"{name}: ols", sb.get_statistic("ols")(data), theirs, reference="lm")
            code = "t <- seq_along(y); unname(coef(lm(y ~ t + factor(t %% p)))[2])"
            theirs = r.evaluate(code, y=y, p=_PERIOD)
            yield Row.exact(
                f"{name}: trend with seasons", Trend(_PERIOD)(y), theirs, reference="lm"
            )
            for block in (1, _BLOCK):
                theirs = r.call(_RESAMPLE, y, regressors, count, block, seed=settings.seed)
                for scheme, ours in self._replicates(data, block, count, settings.seed).items():
                    what = f"{name}: {scheme}, residuals in blocks of {block}"
                    peer = "lm with boot" if block == 1 else "lm with tsboot"
                    yield same_law(what, ours, theirs, reference=peer)

    def _replicates(self, data: Floats, block: int, count: int, seed: int) -> dict[str, Floats]:
        drawn: dict[str, Any] = {"residuals": "iid"}
        if block > 1:
            drawn = {"residuals": "circular_block", "residual_width": block}
        scheme: sb.Resampler = RegressionResidual(**drawn)
        fixed = sb.bootstrap(data, "ols", resampler=scheme, n_resamples=count, rng=seed)
        scheme = TrendResidual(period=_PERIOD, breaks=[_break(len(data))], **drawn)
        series = sb.resample(data[:, 0], scheme, n_resamples=count, rng=seed + 1).values
        design = np.column_stack([np.ones(len(data)), data[:, 1:]])
        refitted = np.linalg.lstsq(design, series.T)[0].T
        return {"regression_residual": fixed.replicates, "trend_residual": refitted}


class NeweyWest(Reference):
    """Standard errors against sandwich's, which multiplied residuals have exactly.

    Independent multipliers give White's errors, and those with Bartlett's autocorrelation give
    Newey and West's. The default's standard errors estimate the same quantity.
    """

    name = "newey_west"
    requires = ("R:sandwich",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        count = settings.pick(20_000, 2000)
        bartlett = sb.get_resampler("dependent_wild", kernel="bartlett")
        newey_west = f"NeweyWest(fit, lag = {_BLOCK - 1}, prewhite = FALSE)"
        schemes: dict[str, tuple[dict[str, Any], str]] = {
            "wild": ({"residuals": "wild"}, 'vcovHC(fit, type = "HC0")'),
            "wild with leverage": (
                {"residuals": "wild", "leverage": True},
                'vcovHC(fit, type = "HC2")',
            ),
            "dependent_wild": ({"residuals": bartlett, "residual_width": _BLOCK}, newey_west),
        }
        for name, y in _series(settings):
            time, step = _regressors(len(y)).T[:2]
            effects = {
                "slope": (y, "trend", TrendResidual, time),
                "step": (np.column_stack([y, step]), "ols", RegressionResidual, step),
            }
            for effect, (data, statistic, scheme, regressor) in effects.items():
                for label, (options, call) in schemes.items():
                    resampler = scheme(**options)
                    result = sb.bootstrap(
                        data, statistic, resampler=resampler, n_resamples=count, rng=settings.seed
                    )
                    ours = float(np.ravel(result.standard_error)[-1])
                    yield Row.figure(
                        f"{name}: standard error of the {effect}, residuals by {label}",
                        ours,
                        ours / np.sqrt(2 * count),
                        _sandwich(call, y, regressor),
                        reference=f"sandwich::{call.partition('(')[0]}",
                    )
                result = sb.bootstrap(data, statistic, n_resamples=count, rng=settings.seed)
                yield Row.reported(
                    f"{name}: standard error of the {effect}, by default",
                    float(np.ravel(result.standard_error)[-1]),
                    _sandwich("NeweyWest(fit)", y, regressor),
                    reference="sandwich::NeweyWest, prewhitened",
                )


def _sandwich(call: str, y: Floats, regressor: Floats) -> float:
    code = f"fit <- lm(y ~ x); sqrt(sandwich::{call}[2, 2])"
    return float(np.squeeze(r.evaluate(code, y=y, x=np.ascontiguousarray(regressor))))
