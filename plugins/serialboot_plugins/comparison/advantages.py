"""Each model's advantage over a benchmark, and its law if no model has one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.long_blocks import LongBlocks
from serialboot_plugins.comparison.block_variance import moments_of_blocks
from serialboot_plugins.comparison.losses import read_losses, read_series, require_same_periods
from serialboot_plugins.comparison.resampling import NEGLIGIBLE, Options, Resampling


@dataclass(frozen=True)
class Advantages:
    """The benchmark's mean loss less each model's, in units of the difference's deviation.

    Attributes:
        periods: The number of losses of each model.
        means: The advantages.
        varies: Whether each difference varies. One that does not keeps the losses' units.
        deviations: Their resamples less the centre, `(resamples, models)`.
        std_errors: Their standard errors.
        replicate_std_errors: The same in each resample.
        weights: Unless the test is studentized, each model's factor to a common unit.
        unit: That unit, in the losses' own.
        fields: The fields of the result that do not depend on the test.
    """

    periods: int
    means: Floats
    varies: Any
    deviations: Floats
    std_errors: Floats
    replicate_std_errors: Floats
    weights: Floats | None
    unit: float
    fields: dict[str, Any]

    @property
    def statistics(self) -> Floats:
        """The advantages, over their standard errors or in the common unit."""
        return self._scaled(self.means, self.std_errors)

    def replicates(self, recentering: str) -> Floats:
        """The statistics under the null, `(resamples, models)`, by a rule of Hansen (2005).

        A model is centred at zero, as if it were just as good as the benchmark, unless the rule
        finds it worse. It then keeps its own mean, and seldom supplies the maximum.
        """
        threshold = {
            "lower": 0.0,
            "consistent": math.sqrt(2 * math.log(math.log(self.periods))),
            "upper": math.inf,
        }[recentering]
        kept = np.where(self.means < -threshold * self.std_errors, self.means, 0.0)
        return self._scaled(self.deviations + kept, self.replicate_std_errors)

    def _scaled(self, values: Floats, std_errors: Floats) -> Floats:
        if self.weights is not None:
            return values * self.weights
        ratios, constant = values / std_errors, values[..., ~self.varies]
        # A constant advantage is certain.
        ratios[..., ~self.varies] = np.where(constant == 0, 0.0, np.copysign(np.inf, constant))
        return ratios


def advantages(benchmark: Any, models: Any, studentize: bool, options: Options) -> Advantages:
    """Check the losses, and resample the benchmark's less each model's."""
    studentize = sb.checks.flag("studentize", studentize)
    base, rivals = read_series("benchmark", benchmark), read_losses("models", models)
    require_same_periods("benchmark", base, "models", rivals)
    differences, rounding = base.values - rivals.values, np.maximum(base.rounding, rivals.rounding)
    means, varies = differences.mean(axis=0), np.ptp(differences, axis=0) > rounding
    means[~varies & (np.abs(means) <= rounding)] = 0
    labels = [f"the benchmark and model {name!r}" for name in rivals.names]
    resampling = Resampling(
        differences * varies, labels, options, LongBlocks(volatility=False), studentize
    )
    deviations, std_errors, replicate_std_errors = _resampled(resampling, studentize)
    std_errors, replicate_std_errors = (
        np.maximum(std_errors, NEGLIGIBLE),
        np.maximum(replicate_std_errors, NEGLIGIBLE),
    )

    units = np.where(varies, resampling.sd, 1.0)
    unit = (
        1.0 if studentize else float((resampling.sd * std_errors).max() or np.abs(means).max() or 1)
    )
    fields = {
        "models": rivals.names,
        "mean_losses": rivals.values.mean(axis=0),
        "benchmark_loss": float(base.values.mean()),
        **resampling.fields(),
    }
    weights = None if studentize else units / unit
    periods = len(differences)
    return Advantages(
        periods,
        means / units,
        varies,
        deviations,
        std_errors,
        replicate_std_errors,
        weights,
        unit,
        fields,
    )


def _resampled(resampling: Resampling, studentize: bool) -> tuple[Floats, Floats, Floats]:
    """The deviations, and the standard errors on the data and in each resample."""
    n = len(resampling.scores)
    if not resampling.full_length:
        result = resampling.means()
        return result.deviations, result.standard_error, result.standard_error
    moments = moments_of_blocks(resampling.run, resampling.block_length)
    std_errors = np.sqrt(moments(resampling.scores, np.arange(n)[None])[0, 1] / n)
    if not studentize:
        return resampling.deviations(resampling.means()), std_errors, std_errors
    means, variances = resampling.map(moments).swapaxes(0, 1)
    deviations = means - resampling.center(resampling.means(means))
    replicate_std_errors = np.sqrt(variances / n)
    # A model that differs from the benchmark in few periods can be the same in a whole resample.
    return (
        deviations,
        std_errors,
        np.where(replicate_std_errors > NEGLIGIBLE * std_errors, replicate_std_errors, std_errors),
    )
