"""The bandwidth that would be best if the series were a Gaussian autoregression."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.independent.silverman import silverman_bandwidth
from serialboot_plugins.linear.lagged import lagged_states
from serialboot_plugins.markov.markov_bandwidth import MarkovBandwidth, rescaled
from serialboot_plugins.markov.reference_rule import ReferenceRule
from serialboot_plugins.toolkit import columns_of, standardize

# A variance below this share of a column's counts as none.
_NEGLIGIBLE = 1e-10
# Both were chosen by simulation, for the accuracy of standard errors.
_UNDERSMOOTHING, _CAP = 0.5, 0.7


@dataclass(frozen=True)
class ARReference(MarkovBandwidth):
    """Formula (13) of Paparoditis and Politis (2002a): a bandwidth that depends on the state.

    It comes from a Yule-Walker fit of the resampler's order, so it is far too wide for dependence
    that autocorrelations miss, such as ARCH. A resampler that takes no rule gets the median over
    the observed states.

    Attributes:
        scale: A factor on the bandwidth. The paper's tables are reproduced at 0.65.

    Examples:
        >>> import serialboot as sb
        >>> width = sb.select_width(sb.datasets.nile(), "markov_local", ARReference(scale=0.65))
        >>> round(width.value)
        54
    """

    name = "ar_reference"

    def for_gaussian_kernel(self, series: Floats, order: int, dimensions: int) -> sb.Selection:
        rule = _formula_13(series, order)
        states = lagged_states(series, np.arange(1, order + 1))
        # mypy does not see that a named tuple can be callable.
        return sb.Selection(float(np.median(rule.at(states))), rule)  # type: ignore[arg-type]


@dataclass(frozen=True)
class CappedReference(ARReference):
    """Half of `ar_reference`, and less where that would be wide: the Markov schemes' default.

    Standard errors need less smoothing than the transition distribution does. The median over
    the observed states is at most 0.7 min(sd, IQR/1.34) n^(-1/(d + 4)) for states of d values,
    so it shrinks with n even where the autocorrelations show no dependence.

    Attributes:
        scale: A factor on the bandwidth.

    Examples:
        >>> import serialboot as sb
        >>> width = sb.select_width(sb.datasets.nile(), "markov_local", CappedReference())
        >>> round(width.value)
        41
    """

    name = "capped_reference"

    def for_gaussian_kernel(self, series: Floats, order: int, dimensions: int) -> sb.Selection:
        reference, n = super().for_gaussian_kernel(series, order, dimensions), len(series)
        spread = np.mean([silverman_bandwidth(x) for x in columns_of(series)]) / (0.9 * n**-0.2)
        cap = _CAP * float(spread) * n ** (-1 / (dimensions + 4))
        return rescaled(reference, min(_UNDERSMOOTHING, cap / reference.width))


def _formula_13(series: Floats, order: int) -> ReferenceRule:
    """For the Gaussian kernel, in standard deviations. Several columns add up their errors (12)."""
    scores, mean, sd = standardize(series.reshape(len(series), -1))
    n, columns = scores.shape
    sb.require_memory(64 * (columns * order) ** 2, "the states' covariance", "Lower the order.")
    lagged = [scores[lag:].T @ scores[: n - lag] / n for lag in range(order + 1)]
    lags = range(order)
    gamma = np.block([[lagged[j - i] if j >= i else lagged[i - j].T for j in lags] for i in lags])
    variances, axes = np.linalg.eigh(gamma)
    # Constant and repeated columns add no dimension.
    variances, axes = variances[variances > _NEGLIGIBLE], axes[:, variances > _NEGLIGIBLE]
    whitener, dimensions = (axes / np.sqrt(variances)).T, len(variances)
    precision, ahead = whitener.T @ whitener, np.hstack(lagged[1:])[sd > 0]
    a = ahead @ precision
    sigma = np.sqrt(np.maximum(1 - (a * ahead).sum(axis=1), _NEGLIGIBLE))

    # Divided by sigma^3, the braces of (13) are curvature * (1 + |slope z|^2).
    curvature = max(float(np.sum(0.25 * (a**2).sum(axis=1) ** 2 / sigma**3)), _NEGLIGIBLE**2)
    slope = np.sqrt(2 / (sigma * curvature))[:, None] * (a @ precision)
    log_w1 = -dimensions * math.log(2 * math.sqrt(math.pi))
    log_peak = -0.5 * float(np.log(2 * np.pi * variances).sum())
    power = 1 / (dimensions + 4)
    scale = math.exp(power * (math.log(sigma.sum() / (n * curvature)) + log_w1 - log_peak))
    units = np.tile(np.where(sd > 0, sd, np.inf), order)
    whitener, slope = np.ascontiguousarray(whitener / units), np.ascontiguousarray(slope / units)
    return ReferenceRule(scale, power, np.tile(mean, order), whitener, slope)
