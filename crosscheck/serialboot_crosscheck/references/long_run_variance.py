"""Long-run variances against R's sandwich and `ar`, and arch's covariance estimators."""

from collections.abc import Iterator

import numpy as np

from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_plugins.blocks.long_run_variance import long_run_variance

_ORDER = 2


def _width(x: Floats) -> int:
    return 2 * round(float(np.cbrt(len(x))))


class Sandwich(Reference):
    """Newey and West's estimate, and the flat-top one through `vcovHAC`'s own weights."""

    name = "sandwich"
    requires = ("R:sandwich",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        calls = {
            "bartlett": "NeweyWest(lm(x ~ 1), lag = b - 1, prewhite = FALSE)",
            "flat_top": "vcovHAC(lm(x ~ 1), weights = pmin(1, 2 - 2 * (0:b) / b), adjust = FALSE)",
        }
        for name, x in settings.series(columns=True).items():
            for method, call in calls.items():
                yield Row.exact(
                    f"{name}: {method} long-run variance, width {_width(x)}",
                    long_run_variance(x, method, width=_width(x)),
                    r.evaluate(f"NROW(x) * sandwich::{call}", x=x, b=_width(x)),
                    reference=f"sandwich::{call.partition('(')[0]}",
                )


class RSieveVariance(Reference):
    """The sieve's value from R's Yule-Walker coefficients and residuals."""

    name = "ar_long_run_variance"
    requires = ("R",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        code = """
        fit <- ar.yw(x, aic = FALSE, order.max = p)
        e <- na.omit(fit$resid)
        mean((e - mean(e))^2) / (1 - sum(fit$ar))^2
        """
        for name, x in settings.series().items():
            yield Row.exact(
                f"{name}: ar_sieve long-run variance, order {_ORDER}",
                long_run_variance(x, "ar_sieve", width=_ORDER),
                r.evaluate(code, x=x, p=_ORDER),
                reference="stats::ar.yw",
            )


class ArchCovariance(Reference):
    """arch's Bartlett estimate, whose bandwidth is our width less one."""

    name = "arch_covariance"
    requires = ("arch",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        from arch.covariance.kernel import Bartlett

        for name, x in settings.series(columns=True).items():
            width = _width(x)
            whole, half = (np.asarray(Bartlett(x, b - 1).cov.long_run) for b in (width, width // 2))
            # The trapezoid is the difference of two triangles.
            for method, theirs in {"bartlett": whole, "flat_top": 2 * whole - half}.items():
                ours = long_run_variance(x, method, width=width)
                what = f"{name}: {method} long-run variance, width {width}"
                yield Row.exact(what, ours, theirs, reference="arch Bartlett")
