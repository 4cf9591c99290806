"""The GARCH fit against arch's, and the fractional fit against R's fracdiff."""

from collections.abc import Iterator

import numpy as np

from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.processes.real import REAL_SERIES
from serialboot_plugins.long_memory.arfima import fit_arfima, fractional_difference
from serialboot_plugins.toolkit.garch import fit_garch, variances

# The estimators differ by design, so they must agree to within the peer's own standard error.
_AGREEMENT = 1.0


def _near(what: str, ours: Floats, theirs: Floats, std_error: Floats, reference: str) -> Row:
    gap = float(np.max(np.abs(ours - theirs) / std_error))
    closeness = f"{gap:.2f} standard errors apart, allowed {_AGREEMENT:g}"
    return Row.check(
        what, gap <= _AGREEMENT, ours, theirs, closeness=closeness, reference=reference
    )


class ArchGarch(Reference):
    """The GARCH(1,1) estimates and conditional variances of `arch_model`."""

    name = "arch_garch"
    requires = ("arch",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        from arch import arch_model

        for name in ("sp500", "oil"):
            returns = REAL_SERIES[name].load()
            centred = returns - returns.mean()
            model, ours = arch_model(centred, mean="Zero"), fit_garch(returns)
            fit, (alpha, beta) = model.fit(disp="off"), ours.likeliest
            theirs, std_error = np.asarray(fit.params)[1:], np.asarray(fit.std_err)[1:]
            what = f"{name}: GARCH alpha and beta"
            yield _near(what, np.array([alpha, beta]), theirs, std_error, "arch_model.fit")
            # The two recursions start differently, which 500 steps make negligible.
            fixed = model.fix([(1 - alpha - beta) * ours.sd**2, alpha, beta])
            yield Row.exact(
                f"{name}: conditional variances",
                ours.sd**2 * variances((centred / ours.sd) ** 2, alpha, beta)[500:],
                np.asarray(fixed.conditional_volatility)[500:] ** 2,
                reference="arch_model.fix",
            )


class Fracdiff(Reference):
    """The estimates of `fracdiff`, and the fractional differences of `diffseries`."""

    name = "fracdiff"
    requires = ("R:fracdiff",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        simulate = "fracdiff::fracdiff.sim(2000, ar = 0.3, d = 0.25, n.start = 100)$series"
        series = {
            "tree rings": REAL_SERIES["tree_rings"].load(),
            "fracdiff.sim": np.asarray(r.evaluate(simulate, seed=settings.seed)),
        }
        code = "f <- fracdiff::fracdiff(x, nar = p); c(f$d, f$ar)"
        for name, x in series.items():
            d, coefficients = fit_arfima(x, 1).likeliest
            theirs = np.asarray(r.evaluate(code, x=x, p=1))
            what, ours = f"{name}: d and the AR coefficient", np.append(d, coefficients)
            yield _near(what, ours, theirs, _std_errors(theirs[1], len(x)), "fracdiff::fracdiff")
            yield Row.exact(
                f"{name}: fractional differences",
                fractional_difference(x - x.mean(), d),
                r.evaluate("fracdiff::diffseries(x, d)", x=x, d=d),
                reference="fracdiff::diffseries",
            )


def _std_errors(phi: float, n: int) -> Floats:
    """Those of d and phi in an ARFIMA(1, d, 0), from its Fisher information."""
    cross = -np.log1p(-phi) / phi
    information = [[np.pi**2 / 6, cross], [cross, 1 / (1 - phi**2)]]
    return np.asarray(np.sqrt(np.diag(np.linalg.inv(information)) / n))
