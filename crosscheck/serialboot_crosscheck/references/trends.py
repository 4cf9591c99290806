"""Sen's slope against SciPy, and the Box-Cox power against R's forecast package."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_plugins import Trend
from serialboot_plugins.regression.box_cox import guerrero


class TheilSen(Reference):
    """`trend(method="theil_sen")` against `theilslopes`, at even times and with gaps."""

    name = "theil_sen"

    def compare(self, settings: Settings) -> Iterator[Row]:
        ours, peer = Trend(method="theil_sen"), "scipy.stats.theilslopes"
        for name, x in settings.series().items():
            theirs = stats.theilslopes(x).slope
            yield Row.exact(f"{name}: Sen's slope", ours(x), theirs, reference=peer)
            kept = np.flatnonzero(np.arange(len(x)) % 7 < 5)
            found = ours.at_times(kept.astype(np.float64))(x[kept])
            theirs = stats.theilslopes(x[kept], kept).slope
            yield Row.exact(f"{name}: Sen's slope with gaps", found, theirs, reference=peer)


class BoxCoxPower(Reference):
    """The power of `trend_residual(transform="box_cox")` against `BoxCox.lambda`."""

    name = "box_cox"
    requires = ("R:forecast",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        names = ["AirPassengers", "UKgas", "JohnsonJohnson", "USAccDeaths", "lynx", "airmiles"]
        for name in settings.pick(names, names[:2]):
            x = np.asarray(r.evaluate(f"as.numeric({name})"), dtype=np.float64)
            period = int(np.ravel(r.evaluate(f"frequency({name})"))[0])
            code = f"suppressMessages(forecast::BoxCox.lambda({name}, lower = 0, upper = 1))"
            # R's search stops within about 1e-4.
            yield Row.exact(
                f"{name}: Guerrero's power",
                guerrero(x, period),
                r.evaluate(code),
                tolerance=2e-4,
                absolute=True,
                reference="forecast::BoxCox.lambda",
            )
