"""Surrogate series with the data's periodogram and random phases."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit.moments import standardize
from serialboot_plugins.toolkit.periodogram import Complexes
from serialboot_plugins.toolkit.stationarity import StationaryResampler

_PROBES = 30
_ARCS = 1024
_CIRCLE = np.exp(2j * np.pi * np.arange(_ARCS) / _ARCS)
# These depend on little but the periodogram, so only the series' ends make them vary.
_SECOND_ORDER = frozenset(
    {
        "ar_coefficients",
        "autocorrelation",
        "autocovariance",
        "correlation",
        "cross_spectrum",
        "ols",
        "sharpe_ratio",
        "spectral_density",
        "std",
        "variance",
    }
)
# These move with the mean, which surrogates keep.
_OF_LOCATION = frozenset({"median", "quantile", "trimmed_mean"})
_REMEDY = (
    "Use it with a statistic that tests linearity, such as 'lag_reversibility'. For a confidence "
    "interval use resampler='auto', 'stationary' or 'ar_sieve'."
)


@dataclass(frozen=True)
class PhaseScramble(StationaryResampler):
    """Keep the periodogram and draw new phases: surrogates of a linear Gaussian series.

    The scheme is that of Theiler et al. (1992). Replicates give a statistic's law under that
    null hypothesis, not a confidence interval. Columns share their phase shifts, which keeps the
    cross-periodograms (Prichard and Theiler 1994). A statistic that it holds fixed is refused.

    Attributes:
        exact: `False` keeps the periodogram only in expectation, as R's `tsboot` does.
        keep_values: Scramble normal scores, then put the data's values in their order, so that the
            null hypothesis allows a monotone transformation. This is `tsboot`'s `norm=FALSE`.

    Examples:
        >>> import serialboot as sb
        >>> nile = sb.datasets.nile()
        >>> surrogate = sb.resample(nile, PhaseScramble(), rng=1)[0]
        >>> np.allclose(abs(np.fft.rfft(surrogate)), abs(np.fft.rfft(nile)))
        True
    """

    name = "phase_scramble"

    exact: bool = True
    keep_values: bool = False

    def __post_init__(self) -> None:
        sb.checks.flag("exact", self.exact)
        sb.checks.flag("keep_values", self.keep_values)

    def check(self, series: Floats) -> None:
        if len(series) < 3:
            raise sb.InputError(f"{self.name!r} needs at least 3 observations, got {len(series)}")
        super().check(series)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        reason = (
            "Surrogates give the statistic's law if the series is linear and Gaussian, not a "
            "confidence interval: result.pvalue(result.center) tests that hypothesis."
        )
        return sb.Plan(self, width, reason=reason, band="holds_intervals")

    def check_statistic(self, series: Floats, statistic: sb.Statistic) -> None:
        built_in = "" if statistic.calls_user_code else statistic.name
        second_order = built_in in _SECOND_ORDER
        if (
            built_in == "mean"
            or (second_order and self.exact)
            or self._holds_fixed(series, statistic)
        ):
            raise sb.InputError(
                f"{self.name!r} holds {statistic.name!r} fixed, wholly or in part, so its standard "
                f"error would be zero or far too small. {_REMEDY}"
            )
        if built_in in _OF_LOCATION:
            sb.warn(
                f"{self.name!r} holds the mean fixed, so the standard error of "
                f"{statistic.name!r} is too small. {_REMEDY}",
                "mean_held_fixed",
            )
        if second_order:
            sb.warn(
                f"{self.name!r} varies the periodogram only half as much as sampling does, so the "
                f"standard error of {statistic.name!r} is too small. {_REMEDY}",
                "statistic_unsuited",
            )

    def _holds_fixed(self, series: Floats, statistic: sb.Statistic) -> bool:
        """Whether some component is constant over surrogates, but varies over iid resamples."""
        sampler, n = self.fit(series, None), len(series)
        _, mean, sd = standardize(series.reshape(n, -1))
        rng = np.random.default_rng(0)  # A refusal must not depend on the run's seed.
        # Rounding errors, as a share of the spread, grow with the data's distance from zero.
        rounding = 1e-9 + 1e-13 * np.max(abs(mean[sd > 0]) / sd[sd > 0], initial=0)
        surrogate_change: Floats | float = 0.0
        iid_change: Floats | float = 0.0
        try:
            with np.errstate(all="ignore"):
                estimate = statistic.compute(series[None].copy())
                for _ in range(_PROBES):
                    draw = sampler.draw(count=1, size=n, rng=rng)
                    surrogate = draw.array if isinstance(draw, sb.Values) else series[draw.array]
                    independent = series[rng.integers(n, size=(1, n))]
                    surrogate_change = np.maximum(
                        surrogate_change, abs(statistic.compute(surrogate) - estimate)
                    )
                    iid_change = np.maximum(
                        iid_change, abs(statistic.compute(independent) - estimate)
                    )
                    if np.all((surrogate_change > rounding * iid_change) & (iid_change > 0)):
                        return False
        except Exception:  # The run itself reports a statistic that fails.
            return False
        return bool(np.any(surrogate_change < rounding * iid_change))

    def fit(self, series: Floats, width: None) -> "_Surrogates":
        columns = series.reshape(len(series), -1)
        scores, mean, sd = standardize(_normal_scores(columns) if self.keep_values else columns)
        order = np.argsort(columns, axis=0, kind="stable") if self.keep_values else None
        return _Surrogates(series, np.fft.rfft(scores, axis=0), mean, sd, self.exact, order)


def _normal_scores(columns: Floats) -> Floats:
    from scipy import special, stats

    return np.asarray(special.ndtri(stats.rankdata(columns, axis=0) / (len(columns) + 1)))


@dataclass(frozen=True)
class _Surrogates(sb.Sampler):
    series: Floats
    coefficients: Complexes
    mean: Floats
    sd: Floats
    exact: bool
    # The positions of each column's values in rising order, if those values are kept.
    order: Integers | None

    @property
    def size(self) -> int:
        return len(self.series)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values | sb.Indices:
        rotated = self.coefficients * self._phase_factors(count, size, rng)[:, :, None]
        scores = np.fft.irfft(rotated, size, axis=1)
        if self.order is None:
            scores *= self.sd
            scores += self.mean
            return sb.Values(scores.reshape(count, *self.series.shape))
        positions = np.empty(scores.shape, np.intp)
        np.put_along_axis(positions, scores.argsort(axis=1), self.order[None], axis=1)
        if self.series.ndim == 1:
            return sb.Indices(positions[:, :, 0])
        return sb.Values(np.take_along_axis(self.series[None], positions, axis=1))

    def _phase_factors(self, count: int, n: int, rng: np.random.Generator) -> Complexes:
        """The factor of each Fourier coefficient from 0 to n // 2."""
        if self.exact:
            factors = np.exp(2j * np.pi * rng.random((count, n // 2 + 1)))
            if n % 2 == 0:  # The coefficient at π is real, so only its sign can change.
                factors[:, -1] = np.copysign(1, factors[:, -1].real)
            return np.asarray(factors)
        return _paired_phase_factors(rng.random((count, n)), _CIRCLE)


@sb.kernel
def _paired_phase_factors(uniforms: Floats, circle: Complexes) -> Complexes:
    """Rotate coefficients j and n - j independently, and take √2 times the series' real part."""
    count, n = uniforms.shape
    factors = np.empty((count, n // 2 + 1), np.complex128)
    for row in range(count):
        for j in range(n // 2 + 1):
            own, mirrored = (
                _unit_phasor(uniforms[row, j], circle),
                _unit_phasor(uniforms[row, -j], circle),
            )
            factors[row, j] = (own + mirrored.conjugate()) * math.sqrt(0.5)
    return factors


@sb.kernel
def _unit_phasor(u: float, circle: Complexes) -> complex:
    """exp(2πiu), from a table and a short series. Sines would take most of the scheme's time."""
    k = int(u * _ARCS)
    x = (u - k / _ARCS) * 2 * math.pi
    q = x * x
    rest = complex(1 - q * (1 / 2 - q * (1 / 24)), x * (1 - q * (1 / 6 - q * (1 / 120))))
    return complex(circle[k] * rest)
