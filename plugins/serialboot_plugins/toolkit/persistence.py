"""How uncertain a series' mean is, averaged over the kinds of memory that fit the series.

After Müller (2014). The cosine transforms of a series are nearly independent and normal, with
variances that follow its spectrum. Each shape of spectrum below, times an autoregression, has a
likelihood for them and implies a variance of the mean. No shape is picked: each counts by its
posterior probability, so the answer is continuous in the data.
"""

import functools
import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.moments import block_means, standardize

# Of a longer series, only the slowest waves are read.
_MAX_WAVES = 1023

# Short memory is a moving average 1 - theta B. Long memory is a fractional difference d, perhaps
# under noise. A slow component is an AR(1) under noise, by its episodes and its excess at zero.
_THETA = np.array([0.0, 0.3, 0.5, 0.7, -0.4, -0.7, -0.9])
_D = np.r_[np.linspace(0.12, 0.47, 8), 0.27, 0.37, 0.47, 0.47]
_NOISE = np.r_[np.zeros(8), 1, 1, 1, 3]
_EPISODES, _EXCESS = np.repeat([4.0, 8, 16, 32, 64], 4), np.tile([1.0, 3, 10, 30], 5)
# Overlapping sums of a few values have gaps in their spectrum, which no autoregression can fit.
_SUMS, _FLOOR, _PRIOR_SUM = np.array([3, 4, 5, 12]), 0.01, 0.01
_SHORT = len(_THETA) + len(_SUMS)
_LONG = slice(_SHORT, _SHORT + len(_D))
# The prior of each lasting kind. A mistake about long memory costs less as the series grows.
_PRIOR_LASTING, _USUAL_LENGTH, _PRIOR_GROWTH = 0.02, 200, 0.7
# The chance that lag j + 1 has a partial autocorrelation is this over j. Then its typical size.
_PRIOR_LAG, _LAG_SIZE = 0.8, 0.25
# The same for lag 1, under short memory and under the lasting kinds.
_FIRST_LAG_IF_SHORT, _FIRST_LAG_IF_LASTING = (0.9, 0.6), (0.3, 0.3)

# Evenly spread pairs of a uniform and a normal number, so that no seed is needed.
_UNIFORMS, _SECOND = (0.5 + np.outer([0.7548776662, 0.5698402910], np.arange(512))) % 1
_NORMALS = np.array([NormalDist().inv_cdf(each) for each in _SECOND])


@dataclass(frozen=True)
class Persistence:
    """The posterior for each of several standardized series.

    Attributes:
        weights: Each shape's probability, `(series, shapes)`.
        ratio: The typical variance of the mean, over that of as many independent values.
        std_errors: Equally likely standard errors of the mean, `(draws, series)`.
        lasting: Which of those assume long memory or a slow component.

    Examples:
        Is the mean of the lynx trappings less certain than that of independent values?

        >>> scores = standardize(sb.datasets.lynx())[0]
        >>> bool(weigh_persistence(scores[None]).ratio[0] > 1)
        True
    """

    weights: Floats
    ratio: Floats
    std_errors: Floats
    lasting: np.ndarray

    @property
    def probability(self) -> Floats:
        """That of long memory or a slow component."""
        return np.asarray(self.weights[:, _SHORT:].sum(axis=1))


@dataclass(frozen=True)
class LongMemory:
    """The `probability` of a fractional difference, and its likely size `d`."""

    probability: float
    d: float


def weigh_persistence(scores: Floats) -> Persistence:
    """Weigh short memory, long memory and a slow component by how well they fit.

    Args:
        scores: Series with mean 0 and variance 1, `(series, length)`.

    Returns:
        The posterior for each.

    Examples:
        Has the Nile a lasting memory?

        >>> scores = standardize(sb.datasets.nile())[0]
        >>> bool(weigh_persistence(scores[None]).probability[0] > 0.1)
        True
    """
    length = scores.shape[1]
    waves = min(length - 1, _MAX_WAVES)
    transform = np.fft.rfft(np.concatenate([scores, scores[:, ::-1]], axis=1))[:, 1 : waves + 1]
    power = (transform.real**2 + transform.imag**2) / (2 * length)
    weights, ratio, variances, shapes = _weigh(
        np.ascontiguousarray(power), *_shapes(waves + 1), _UNIFORMS, _NORMALS
    )
    return Persistence(weights, ratio, np.sqrt(variances.T / length), shapes.T >= _SHORT)


def find_long_memory(scores: Floats) -> LongMemory:
    """What the posterior says of one standardized series."""
    means = standardize(block_means(scores, 8 * _MAX_WAVES))[0]
    weights = weigh_persistence(means[None]).weights[0, _LONG] + 1e-300
    return LongMemory(float(weights.sum()), float(weights @ _D / weights.sum()))


@functools.lru_cache(maxsize=16)
def _shapes(n: int) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """The filters that undo each shape at length n, and the other tables of `_weigh`."""
    frequencies = np.pi * np.arange(1, n) / n
    gain, theta = (2 * np.sin(frequencies / 2)) ** 2, _THETA[:, None]
    rho = np.exp(-_EPISODES / n)[:, None]
    slow = 1 + _EXCESS[:, None] / (1 + rho * gain / (1 - rho) ** 2)
    sums = 4 * np.sin(np.outer(_SUMS, frequencies) / 2) ** 2 / gain + _FLOOR
    spectra = np.vstack(
        [(1 - theta) ** 2 + theta * gain, sums, gain ** -_D[:, None] + _NOISE[:, None], slow]
    )
    # n times the variance of the mean, under each shape alone.
    gamma = np.vectorize(math.gamma)
    of_mean = np.r_[
        (1 - _THETA) ** 2 + 2 * _THETA / n,
        _SUMS**2 + _FLOOR,
        gamma(1 - 2 * _D) / ((1 + 2 * _D) * gamma(1 + _D) * gamma(1 - _D)) * n ** (2 * _D) + _NOISE,
        1 + _EXCESS * (1 + np.expm1(-_EPISODES) / _EPISODES),
    ]
    level = np.exp(np.log(spectra).mean(axis=1))
    long = _PRIOR_LASTING * (n / _USUAL_LENGTH) ** _PRIOR_GROWTH
    # Half of short memory's share goes to the plain autoregression.
    short = (1 - long - _PRIOR_LASTING) / 2 / np.where(_THETA == 0, 1, len(_THETA) - 1)
    short = np.r_[short, [_PRIOR_SUM] * len(_SUMS)]
    prior = np.r_[short, [long / len(_D)] * len(_D), [_PRIOR_LASTING / len(_EXCESS)] * len(_EXCESS)]
    lags = np.arange(min(int(10 * math.log10(n)), max(n // 4, 1)) + 1)
    chance = np.tile(_PRIOR_LAG / np.maximum(lags - 1, 1), (len(prior), 1))
    size = np.full_like(chance, _LAG_SIZE)
    chance[:_SHORT, 1], size[:_SHORT, 1] = _FIRST_LAG_IF_SHORT
    chance[_SHORT:, 1], size[_SHORT:, 1] = _FIRST_LAG_IF_LASTING
    cosines = np.cos(np.outer(lags, frequencies)) / (n - 1)
    return level[:, None] / spectra, cosines, of_mean / level, np.log(prior), chance, size


@sb.summing_kernel
def _weigh(
    power: Floats,
    filters: Floats,
    cosines: Floats,
    of_mean: Floats,
    log_prior: Floats,
    chance: Floats,
    sizes: Floats,
    uniforms: Floats,
    normals: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Under each shape, the log of the mean's variance is normal. Each lag adds its part to it."""
    count, shapes, lags, n = len(power), len(filters), len(cosines), power.shape[1] + 1
    weights, ratio = np.empty((count, shapes)), np.empty(count)
    draws, chosen = np.empty((count, len(normals))), np.empty((count, len(normals)))
    middle, spread, running = np.empty(shapes), np.empty(shapes), np.empty(shapes)
    filtered, products = np.empty(n - 1), np.empty(lags)
    fitted, before = np.empty(lags), np.empty(lags)
    for row in range(count):
        best = -np.inf
        for s in range(shapes):
            for j in range(n - 1):
                filtered[j] = power[row, j] * filters[s, j] + 1e-9
            for lag in range(lags):
                total = 0.0
                for j in range(n - 1):
                    total += filtered[j] * cosines[lag, j]
                products[lag] = total
            unexplained = products[0]
            evidence = log_prior[s] - (n - 1) / 2 * math.log(unexplained)
            mean, variance = math.log(unexplained * of_mean[s]) + 1 / n, 2 / n
            penalty = 1.0
            for lag in range(1, lags):  # Levinson's recursion gives each partial correlation k.
                k = products[lag]
                for j in range(1, lag):
                    before[j] = fitted[j]
                    k -= fitted[j] * products[lag - j]
                fitted[lag] = k = min(max(k / unexplained, -0.9999), 0.9999)
                for j in range(1, lag):
                    fitted[j] -= k * before[lag - j]
                unexplained *= 1 - k * k
                # The odds that the lag is absent: a Bayes factor, under a long-tailed prior for k.
                up, down, known = math.log(1 + k), math.log(1 - k), 1 + n * sizes[s, lag] ** 2
                cost = math.sqrt(known) * (1 + k * k * n / (2 * known)) / chance[s, lag]
                present = 1 / (1 + (1 - chance[s, lag]) * cost * math.exp(n / 2 * (up + down)))
                evidence -= n / 2 * (up + down)
                penalty *= cost * present
                noise = 4 * (1 + k) / ((1 - k) * n)
                effect = up - down + min(noise, 4.0) / 4
                mean += present * effect
                variance += present * (noise + (1 - present) * effect * effect)
            evidence -= math.log(penalty)
            weights[row, s], middle[s], spread[s] = evidence, mean, math.sqrt(min(variance, 2.0))
            best = max(best, evidence)
        total = typical = 0.0
        for s in range(shapes):
            weights[row, s] = math.exp(weights[row, s] - best)
            running[s] = total = total + weights[row, s]
        for s in range(shapes):
            weights[row, s] /= total
            typical += weights[row, s] * middle[s]
        ratio[row] = math.exp(typical)
        for i in range(len(normals)):
            s = 0
            while s < shapes - 1 and running[s] < uniforms[i] * total:
                s += 1
            draws[row, i], chosen[row, i] = math.exp(middle[s] + spread[s] * normals[i]), s
    return weights, ratio, draws, chosen
