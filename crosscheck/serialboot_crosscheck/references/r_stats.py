"""The built-in statistics against R's own."""

from collections.abc import Iterator

import serialboot as sb
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings


class RAutocorrelation(Reference):
    """Autocovariances and autocorrelations against `acf`."""

    name = "acf"
    requires = ("R",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        code = "acf(x, lag.max = 10, type = type, plot = FALSE)$acf[-1]"
        for label, x in settings.series().items():
            for kind in ("covariance", "correlation"):
                ours = sb.get_statistic(f"auto{kind}", lags=10)(x)
                theirs = r.evaluate(code, x=x, type=kind)
                yield Row.exact(f"{label}: ten auto{kind}s", ours, theirs, reference="stats::acf")
