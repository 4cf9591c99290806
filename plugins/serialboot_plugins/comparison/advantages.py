"""Each model's advantage over a benchmark, and its law if no model has one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.comparison.losses import read_losses, read_series, require_same_periods
from serialboot_plugins.comparison.resampling import Options, ResampledMeans, resample_means


@dataclass(frozen=True)
class Advantages:
    """The benchmark's mean loss less each model's, with its resamples.

    Attributes:
        periods: The number of losses of each model.
        means: The advantages, in the units of `resampled`.
        resampled: Their bootstrap law.
        weights: Unless the test is studentized, each column's factor to a common unit.
        unit: That unit, in the losses' own.
        fields: The fields of the result that do not depend on the test.
    """

    periods: int
    means: Floats
    resampled: ResampledMeans
    weights: Floats | None
    unit: float
    fields: dict[str, Any]

    @property
    def statistics(self) -> Floats:
        """The advantages, over their standard errors or in the common unit."""
        return self._scaled(self.means, self.resampled.std_errors)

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
        kept = np.where(self.means < -threshold * self.resampled.std_errors, self.means, 0.0)
        return self._scaled(self.resampled.deviations + kept, self.resampled.replicate_std_errors)

    def _scaled(self, values: Floats, std_errors: Floats) -> Floats:
        if self.weights is not None:
            return values * self.weights
        # A constant advantage is certain.
        certain = np.where(values == 0, 0.0, np.copysign(np.inf, values))
        return np.where(self.resampled.sd > 0, values / std_errors, certain)


def advantages(benchmark: Any, models: Any, studentize: bool, options: Options) -> Advantages:
    """Check the losses, and resample the benchmark's less each model's."""
    studentize = sb.checks.flag("studentize", studentize)
    base, rivals = read_series("benchmark", benchmark), read_losses("models", models)
    require_same_periods("benchmark", base, "models", rivals)
    differences, rounding = base.values - rivals.values, np.maximum(base.rounding, rivals.rounding)
    means = differences.mean(axis=0)
    constant = np.ptp(differences, axis=0) <= rounding
    means[constant & (np.abs(means) <= rounding)] = 0
    differences[:, constant] = 0
    labels = [f"the benchmark and model {name!r}" for name in rivals.names]
    resampled = resample_means(differences, labels, options, studentize=studentize)

    units = np.where(resampled.sd > 0, resampled.sd, 1.0)
    unit = 1.0 if studentize else float((resampled.sd * resampled.std_errors).max())
    unit = unit or float(np.abs(means).max()) or 1.0
    fields = {
        "models": rivals.names,
        "mean_losses": rivals.values.mean(axis=0),
        "benchmark_loss": float(base.values.mean()),
        **resampled.run,
    }
    weights = None if studentize else units / unit
    return Advantages(len(differences), means / units, resampled, weights, unit, fields)
