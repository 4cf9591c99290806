"""The default resampler. docs/default.md states its rules."""

import copy
import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.blocks import plan_blocks
from serialboot_plugins.auto.case import Case
from serialboot_plugins.auto.doubts import first_doubt
from serialboot_plugins.auto.fitted_part import plan_fitted_part
from serialboot_plugins.auto.position import plan_position
from serialboot_plugins.auto.sieve import plan_sieve
from serialboot_plugins.auto.volatility import plan_volatility
from serialboot_plugins.blocks.stationary import Stationary


@dataclass(frozen=True)
class Auto(sb.Resampler):
    """Pick the scheme, width and interval by measuring the statistic on the data.

    The first of these that applies decides:

    1. A statistic that names its scheme gets it, as do a trend and a regression on time.
    2. One that depends on position keeps the trend and the seasons in place.
    3. A width that you give is the mean block length of `stationary`.
    4. A measure of risk, where volatility may persist, gets `garch_residual`.
    5. Variances and autocorrelations get a studentized autoregressive sieve.
    6. All else gets circular blocks. The statistic's influence series sets their length, the
       skewness, and the allowance for short or long memory.

    `Result.reason` says what was picked. A warning tells of a series that is not stationary, and of
    too little data.

    Examples:
        Does it matter that the mean is a function of your own?

        >>> import serialboot as sb
        >>> nile = sb.datasets.nile()
        >>> for mean in "mean", lambda x: x.sum() / len(x):
        ...     print([round(limit, -2) for limit in sb.bootstrap(nile, mean, rng=1).interval()])
        [700.0, 1200.0]
        [700.0, 1200.0]
    """

    name = "auto"
    _times: ClassVar[Floats | None] = None

    def at_times(self, times: Floats) -> "Auto":
        timed = copy.copy(self)
        vars(timed).update(_times=times)
        return timed

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        automatic = width is None or (isinstance(width, str) and width == "auto")
        case = Case(series, statistic, None if automatic else width, self._times)
        # These two keep what is not stationary, so their schemes judge what is left.
        plan = plan_fitted_part(case) or plan_position(case)
        if plan is None:
            plan = _plan_width(case) or plan_volatility(case) or plan_sieve(case)
            if doubt := first_doubt(case, modelled=plan is not None and automatic):
                sb.warn(doubt)
        # The points of a fitted curve share one scale, and their own standard errors are noisy.
        curve = case.traits.weights and not case.traits.regression and statistic.axes(())
        band = "holds_intervals" if curve else "each_scale"
        return dataclasses.replace(plan or plan_blocks(case), checked=True, band=band)


def _plan_width(case: Case) -> sb.Plan | None:
    reason = "A width was given, so it is taken as the mean block length."
    return None if case.width is None else sb.Plan(Stationary(), case.width, reason=reason)
