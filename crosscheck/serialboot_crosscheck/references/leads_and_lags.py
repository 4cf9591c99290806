"""Cross-correlations against R, and impulse responses against statsmodels."""

from collections.abc import Iterator

import numpy as np

from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_plugins import CrossCorrelation, ImpulseResponse


def _pairs(settings: Settings) -> Iterator[tuple[str, Floats]]:
    """The first two columns, or a single series beside its squared ranks."""
    for name, x in settings.series(columns=True).items():
        if x.ndim == 2:
            yield name, x[:, :2]
        else:
            ranks = x.argsort(kind="stable").argsort() / len(x)
            yield f"{name} and its squared ranks", np.column_stack([x, (ranks - 0.5) ** 2])


class RCrossCorrelation(Reference):
    """Cross-correlations against `ccf`."""

    name = "ccf"
    requires = ("R",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for name, pair in _pairs(settings):
            code = "drop(ccf(x, y, lag.max = 10, plot = FALSE)$acf)"
            ours, theirs = CrossCorrelation(10)(pair), r.evaluate(code, x=pair[:, 0], y=pair[:, 1])
            yield Row.exact(f"{name}: lags -10 to 10", ours, theirs, reference="stats::ccf")


class StatsmodelsResponses(Reference):
    """Plain, orthogonal and cumulative responses against `VAR.irf`."""

    name = "statsmodels_irf"
    requires = ("statsmodels",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        from statsmodels.tsa.vector_ar.var_model import VAR

        for name, pair in _pairs(settings):
            found = VAR(pair).fit(2).irf(8)
            kinds = {
                "plain": (False, False, found.irfs),
                "orthogonal": (True, False, found.orth_irfs),
                "cumulative": (False, True, found.cum_effects),
                "orthogonal cumulative": (True, True, found.orth_cum_effects),
            }
            for kind, (orthogonal, cumulative, theirs) in kinds.items():
                ours = ImpulseResponse(2, 8, orthogonal, cumulative)(pair)
                what = f"{name}: {kind} responses of a VAR(2), to horizon 8"
                yield Row.exact(what, ours, theirs, reference="statsmodels VAR.irf")
