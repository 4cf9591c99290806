"""Surrogate series with the data's periodogram and random phases."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.spectral.periodogram import Complexes
from serialboot_plugins.toolkit import StationaryResampler, standardize

_PROBES = 30
_ARCS = 1024
_CIRCLE = np.exp(2j * np.pi * np.arange(_ARCS) / _ARCS)
# Below this share of its spread under random amplitudes, only the series' ends vary a statistic.
_NEARLY_FIXED = 0.4
_MAX_ITERATIONS = 1000
_REMEDY = (
    "Use it in serialboot_plugins.null_test, with a statistic that tests linearity, such as "
    "'lag_reversibility'. For a confidence interval use resampler='auto', 'stationary' or "
    "'ar_sieve'."
)


@dataclass(frozen=True)
class PhaseScramble(StationaryResampler):
    """Keep the periodogram and draw new phases: surrogates of a linear Gaussian series.

    The scheme is that of Theiler et al. (1992). Replicates give a statistic's law under that
    null hypothesis, so use it with `null_test`. Columns share their phase shifts, which keeps the
    cross-periodograms (Prichard and Theiler 1994). A statistic that it holds fixed is refused.

    Attributes:
        exact: `False` keeps the periodogram only in expectation, as R's `tsboot` does.
        keep_values: Scramble normal scores, then put the data's values in their order, so that the
            null hypothesis allows a monotone transformation. This is `tsboot`'s `norm=FALSE`.
        independent: Give each column its own phases, so that the null hypothesis is that the
            columns are unrelated (Ebisuzaki 1997).
        iterate: Impose the data's Fourier amplitudes and their values in turn, until the order
            settles (Schreiber and Schmitz 1996). It keeps the values as `keep_values` does, and
            the periodogram more closely.

    Examples:
        Do the lynx follow the sunspots, or do two such cycles often agree as well by chance?

        >>> import serialboot as sb
        >>> from serialboot_plugins import null_test
        >>> both = np.column_stack([sb.datasets.lynx(), sb.datasets.sunspots()[121:235]])
        >>> unrelated = PhaseScramble(independent=True)
        >>> null_test(both, "correlation", unrelated, alternative="two-sided", rng=1).pvalue > 0.05
        True
    """

    name = "phase_scramble"

    exact: bool = True
    keep_values: bool = False
    independent: bool = False
    iterate: bool = False

    def __post_init__(self) -> None:
        for option in ("exact", "keep_values", "independent", "iterate"):
            sb.checks.flag(option, getattr(self, option))
        if self.iterate and not self.exact:
            raise sb.InputError("iterate imposes the data's own periodogram. Leave exact out.")

    @property
    def traits(self) -> sb.Traits:
        return replace(super().traits, obeys_null=True)

    def check(self, series: Floats) -> None:
        if len(series) < 3:
            raise sb.InputError(f"{self.name!r} needs at least 3 observations, got {len(series)}")
        super().check(series)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        reason = (
            "Surrogates give the statistic's law if the series is linear and Gaussian, not a "
            "confidence interval: serialboot_plugins.null_test tests that hypothesis."
        )
        return sb.Plan(self, width, reason=reason, band="holds_intervals")

    def check_statistic(self, series: Floats, statistic: sb.Statistic) -> None:
        if self._holds_fixed(series, statistic) or (
            self.exact and self._is_of_periodogram(series, statistic)
        ):
            raise sb.InputError(
                f"{self.name!r} holds {statistic.name!r} fixed, wholly or in part, so its standard "
                f"error would be zero or far too small. {_REMEDY}"
                + " To test that the columns are unrelated, add independent=True."
                * (series[0].size > 1 and not self.independent)
            )

    def check_result(self, series: Floats, statistic: sb.Statistic, result: sb.Result) -> None:
        if _moves_with_the_mean(series, statistic):
            sb.warn(
                f"{self.name!r} holds the mean fixed, so the standard error of "
                f"{statistic.name!r} is too small. {_REMEDY}",
                "mean_held_fixed",
            )
        elif not self.exact and self._is_of_periodogram(series, statistic):
            sb.warn(
                f"{self.name!r} varies the periodogram only half as much as sampling does, so the "
                f"standard error of {statistic.name!r} is too small. {_REMEDY}",
                "statistic_unsuited",
            )
        else:
            super().check_result(series, statistic, result)

    def _is_of_periodogram(self, series: Floats, statistic: sb.Statistic) -> bool:
        """Whether some component depends on little but what exact surrogates keep."""
        # A plain function may be a test of that very dependence, such as a prediction error.
        if statistic.traits.opaque:
            return False
        if statistic.traits.second_order and not (self.independent and series[0].size > 1):
            return True
        spreads, rng = [], np.random.default_rng(0)
        for exact in (True, False):
            sampler = PhaseScramble(exact, independent=self.independent).fit(series, None)
            draws = (sampler.draw(count=1, size=len(series), rng=rng) for _ in range(_PROBES))
            try:
                with np.errstate(all="ignore"):
                    found = [statistic.compute(np.asarray(each.array, float)) for each in draws]
                    spreads.append(np.std(found, axis=0))
            except Exception:  # The run itself reports a statistic that fails.
                return False
        return bool(np.any(spreads[0] < _NEARLY_FIXED * spreads[1]))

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
        ranked = self.keep_values or self.iterate
        scores, mean, sd = standardize(_normal_scores(columns) if ranked else columns)
        order = np.argsort(columns, axis=0, kind="stable") if ranked else None
        coefficients = np.fft.rfft(scores, axis=0)
        return _Surrogates(
            series, coefficients, mean, sd, self.exact, order, self.independent, self.iterate
        )


def _moves_with_the_mean(series: Floats, statistic: sb.Statistic) -> bool:
    """Whether a shift of the data shifts some component by as much, as it does a median."""
    shift = float(np.ptp(series))
    if statistic.traits.opaque or not shift:
        return False
    with np.errstate(all="ignore"):
        before, after = statistic.compute(np.stack([series, series + shift]))
        return bool(np.any(np.abs(np.abs(after - before) / shift - 1) < 1e-6))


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
    independent: bool = False
    iterate: bool = False

    @property
    def size(self) -> int:
        return len(self.series)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values | sb.Indices:
        sets = len(self.mean) if self.independent else 1
        factors = self._phase_factors(count * sets, size, rng).reshape(count, sets, -1)
        scores = np.fft.irfft(self.coefficients * factors.swapaxes(1, 2), size, axis=1)
        if self.order is None:
            scores *= self.sd
            scores += self.mean
            return sb.Values(scores.reshape(count, *self.series.shape))
        positions = _by_rank(self.order, scores)
        if self.iterate:
            self._settle(positions, self.order)
        if self.series.ndim == 1:
            return sb.Indices(positions[:, :, 0])
        return sb.Values(np.take_along_axis(self.series[None], positions, axis=1))

    def _settle(self, positions: Integers, order: Integers) -> None:
        """Impose the amplitudes and then the values, in place, until no surrogate changes."""
        n, moving = len(order), np.arange(len(positions))
        scores = standardize(self.series.reshape(n, -1))[0]
        wanted, values = np.fft.rfft(scores, axis=0), np.take_along_axis(scores[None], positions, 1)
        for _ in range(_MAX_ITERATIONS):
            # The turn of the data's coefficients that comes nearest: one for all related columns.
            turns = np.fft.rfft(values, axis=1) * wanted.conj()
            turns = turns if self.independent else turns.sum(axis=2, keepdims=True)
            sizes = np.abs(turns)
            turns = np.divide(turns, sizes, out=np.ones_like(turns), where=sizes > 0)
            positions[moving] = ranked = _by_rank(order, np.fft.irfft(wanted * turns, n, axis=1))
            before, values = values, np.take_along_axis(scores[None], ranked, axis=1)
            changed = (values != before).any(axis=(1, 2))
            moving, values = moving[changed], values[changed]
            if not len(moving):
                break

    def _phase_factors(self, count: int, n: int, rng: np.random.Generator) -> Complexes:
        """The factor of each Fourier coefficient from 0 to n // 2."""
        if self.exact:
            factors = np.exp(2j * np.pi * rng.random((count, n // 2 + 1)))
            if n % 2 == 0:  # The coefficient at π is real, so only its sign can change.
                factors[:, -1] = np.copysign(1, factors[:, -1].real)
            return np.asarray(factors)
        return _paired_phase_factors(rng.random((count, n)), _CIRCLE)


def _by_rank(order: Integers, scores: Floats) -> Integers:
    """The positions that put each column's own values in the order of these scores."""
    positions = np.empty(scores.shape, np.intp)
    np.put_along_axis(positions, scores.argsort(axis=1), order[None], axis=1)
    return positions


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
