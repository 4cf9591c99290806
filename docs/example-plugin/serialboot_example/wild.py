from dataclasses import dataclass
from functools import partial

import serialboot as sb
from serialboot_plugins import toolkit


@dataclass(frozen=True)
class WildAR(toolkit.StationaryResampler):
    """An autoregression whose residuals keep their times and get random signs."""

    name = "wild_ar"
    width_kind = "order"
    default_selector = "aic"
    traits = sb.Traits(keeps_positions=True)

    def width_range(self, series):
        return sb.WidthRange(0, toolkit.highest_order(series))

    def fit(self, series, width):
        model = toolkit.fit_stable(series, width)
        rebuild = partial(model.simulate, series[:width])
        return toolkit.ResidualSampler(model.residuals, rebuild, "wild")
