"""The default resampler: a short list of rules. The coverage study chose their constants."""

import copy
import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.blocks import plan_blocks, plan_given_width
from serialboot_plugins.auto.case import Case
from serialboot_plugins.auto.diagnostics import sample_warning, stationarity_warning
from serialboot_plugins.auto.fitted_part import plan_fitted_part, warn_if_effect_destroyed
from serialboot_plugins.auto.long_memory import plan_long_memory
from serialboot_plugins.auto.sieve import plan_sieve
from serialboot_plugins.auto.volatility import plan_volatility

# The first rule that gives a plan decides, and blocks serve what is left. A rule that finds its
# kind of dependence, but cannot serve the statistic, adds a warning.
_RULES = (plan_given_width, plan_long_memory, plan_volatility, plan_sieve)


@dataclass(frozen=True)
class Auto(sb.Resampler):
    """Pick the scheme, width and interval whose coverage is best for the statistic and data.

    The first of these that applies decides:

    1. A trend, or a regression on time, a dummy or seasons, keeps its fitted part.
    2. A width that you give is the mean block length of `stationary`.
    3. A mean or quantile of a series with long memory gets `fractional_sieve`.
    4. A measure of risk, where volatility may persist, gets `garch_residual`.
    5. Moments and autocorrelations get a studentized autoregressive sieve.
    6. All else gets long circular blocks, with unequal tails if the statistic is skewed. So the
       resamples that a function of your own gets hold only observed rows.

    `Result.reason` says what was picked. A warning tells of a series that is not stationary, of too
    little data, and of dependence that the chosen scheme cannot keep.

    Examples:
        >>> import serialboot as sb
        >>> sb.bootstrap(sb.datasets.lynx(), n_resamples=199, rng=1).resampler
        'ar_sieve'
        >>> sb.bootstrap(sb.datasets.nile(), n_resamples=199, rng=1).resampler
        'fractional_sieve'
    """

    name = "auto"
    _times: ClassVar[Floats | None] = None

    def at_times(self, times: Floats) -> "Auto":
        # So that a warning gives a period or a break in the units that its remedy takes.
        timed = copy.copy(self)
        vars(timed).update(_times=times)
        return timed

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        if plan := plan_fitted_part(series, statistic, width, self._times):
            return dataclasses.replace(plan, checked=True, band="holds_intervals")
        case = Case(series, statistic, width, stationarity_warning(series, self._times))
        case.warn(sample_warning(series, statistic))
        plan = next(filter(None, (rule(case) for rule in _RULES)), None) or plan_blocks(case)
        if case.warning:
            sb.warn(case.warning)
        return dataclasses.replace(plan, checked=True, band="holds_intervals")

    def check_result(self, series: Floats, statistic: sb.Statistic, result: Any) -> None:
        warn_if_effect_destroyed(series, statistic, result, self._times)
