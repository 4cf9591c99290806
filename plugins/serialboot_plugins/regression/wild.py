"""The wild bootstrap."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.regression.multipliers import MULTIPLIERS, MultiplierSampler
from serialboot_plugins.toolkit import standardize, warn_if_unit_root

_PROBE_RESAMPLES = 8


@dataclass(frozen=True)
class Wild(sb.Resampler):
    """Multiply each deviation from the mean by an independent random number (Wu 1986).

    A resample is `mean + (x[t] - mean) * w[t]`, where w has mean 0 and variance 1, and all columns
    share it. Every observation keeps its place, so the variance may change in any way, but there
    must be no autocorrelation. `ols` and `trend` have their residuals multiplied, and any other
    statistic with influence values has those, unless it is an average or a quantile. It also
    serves as `residuals="wild"`.

    Attributes:
        multipliers: "rademacher", random signs; "mammen", two values that keep the skewness
            (Mammen 1993); "webb", six values, for very short series; or "normal".

    Examples:
        >>> import serialboot as sb
        >>> resamples = sb.resample([-3.0, 1.0, 2.0], "wild", n_resamples=2, rng=0)
        >>> abs(resamples.values).tolist()
        [[3.0, 1.0, 2.0], [3.0, 1.0, 2.0]]
    """

    name = "wild"

    multipliers: str = "rademacher"

    def __post_init__(self) -> None:
        sb.checks.choice("multipliers", self.multipliers, MULTIPLIERS)

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(keeps_positions=True)

    def check_statistic(self, series: Floats, statistic: sb.Statistic) -> None:
        # Not in `check`: a regression or a trend hands over to a scheme that judges residuals.
        warn_if_unit_root(series)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        if not (width is None or (isinstance(width, str) and width == "auto")):
            return sb.Plan(self, width)  # The engine refuses it.
        fitted: Any = statistic.traits.scheme
        if fitted is not None and fitted.traits.keeps_positions and hasattr(fitted, "residuals"):
            scheme = replace(fitted, residuals=self)
            reason = "The wild bootstrap of a regression multiplies its residuals."
            return sb.Plan(scheme, 0, reason=reason, band="holds_intervals")
        # Random signs would leave a variance, for one, nearly as it is.
        derived = "influence" in statistic.inputs and not statistic.traits.linear
        if derived and "terms" not in statistic.inputs:
            derived = not _is_location(series, statistic)
        return sb.Plan(_WildInfluence(self.multipliers) if derived else self, width)

    def check_result(self, series: Floats, statistic: sb.Statistic, result: Any) -> None:
        on_series = result.resampler == self.name and "influence" not in statistic.inputs
        if on_series and not statistic.linear and self._is_even(series, statistic):
            sb.warn(
                f"{statistic.name} hardly responds to the signs of the deviations, as with a "
                "variance or a correlation, so 'wild' misstates its spread. Use a built-in "
                "statistic such as 'variance' or 'ols', or resampler='iid'.",
                "statistic_unsuited",
            )

    def _is_even(self, series: Floats, statistic: sb.Statistic) -> bool:
        """Whether the statistic is much the same on resamples and on their mirror images."""
        sampler = self.fit(series, None)
        drawn = sampler.draw(
            count=_PROBE_RESAMPLES, size=len(series), rng=np.random.default_rng(0)
        ).array
        try:
            with np.errstate(all="ignore"), sb.muted():
                values = [statistic.compute(each) for each in (drawn, 2 * sampler.mean - drawn)]
        except Exception:  # The probe is our own, so a failure on it is not the user's.
            return False
        alike, opposite = (np.ptp(values[0] + sign * values[1], axis=0) for sign in (1, -1))
        return bool(np.any(alike > 2 * opposite))

    def fit(self, series: Floats, width: None) -> MultiplierSampler:
        mean = standardize(series)[1]
        return MultiplierSampler(mean, series - mean, self.multipliers)


def _is_location(series: Floats, statistic: sb.Statistic) -> bool:
    """Whether the statistic moves with a shift of the series, as a quantile does."""
    shift = float(np.abs(series).max()) or 1.0
    with np.errstate(all="ignore"), sb.muted():
        before, after = statistic.compute(np.stack([series, series + shift]))
    return bool(np.allclose(np.abs(after - before), shift, rtol=1e-6, atol=0))


@dataclass(frozen=True)
class _WildInfluence(Wild):
    produces = "influence"
