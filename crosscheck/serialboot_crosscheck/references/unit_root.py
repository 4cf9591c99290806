"""The unit-root test's statistic against urca and arch."""

from collections.abc import Iterator

from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_plugins.nonstationary.unit_root_test import unit_root_test

_URCA_TYPES = {"n": "none", "c": "drift", "ct": "trend"}


class Urca(Reference):
    """The t-ratio of `ur.df`, at the number of lags that we choose."""

    name = "urca"
    requires = ("R:urca",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        code = "urca::ur.df(x, type = type, lags = lags)@teststat[1]"
        for name, x in settings.series().items():
            for trend, kind in _URCA_TYPES.items():
                ours = unit_root_test(x, trend=trend, n_resamples=19, rng=settings.seed)
                theirs = r.evaluate(code, x=x, type=kind, lags=ours.lags)
                what = f"{name}: Dickey-Fuller t-ratio, trend {trend!r}, {ours.lags} lags"
                yield Row.exact(what, ours.statistic, theirs, reference="urca::ur.df")


class ArchUnitRoot(Reference):
    """The t-ratio of `ADF`, at the number of lags that arch chooses."""

    name = "arch_unit_root"
    requires = ("arch",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        from arch.unitroot import ADF

        for name, x in settings.series().items():
            for trend in _URCA_TYPES:
                theirs = ADF(x, trend=trend, max_lags=min(12, len(x) // 5))
                ours = unit_root_test(x, trend=trend, lags=theirs.lags, n_resamples=19, rng=0)
                what = f"{name}: Dickey-Fuller t-ratio, trend {trend!r}, {ours.lags} lags"
                yield Row.exact(what, ours.statistic, theirs.stat, reference="arch ADF")
