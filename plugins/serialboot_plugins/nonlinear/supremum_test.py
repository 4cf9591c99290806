"""The supremum-type test of a conditional mean, formula (3.6) of Neumann (1997)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.lagged import check_lags, lag_array, require_pairs, single_series
from serialboot_plugins.markov.markov_neighbors import MarkovNeighbors
from serialboot_plugins.nonlinear.null_model import fit_null
from serialboot_plugins.nonlinear.smoother import origin_and_unit, reference_bandwidth
from serialboot_plugins.nonlinear.supremum_statistic import (
    centers_of,
    chain_replicates,
    kernel_sums,
    responses_and_states,
    wild_replicates,
)
from serialboot_plugins.significance.null_law import NullLaw, tail_share
from serialboot_plugins.toolkit import autocovariances, standardize, warn_if_unit_root

# An Epanechnikov kernel this many times as wide as a Gaussian one smooths as much.
_EPANECHNIKOV = 2.214
_MIN_PAIRS = 10
# The signs of k blocks give 2^(k - 1) distinct replicates.
_MIN_BLOCKS = 8
# A residual autocorrelation above this, if the blocks mostly cut it, spoils the test's size.
_STRONG_CORRELATION = 0.4
# The Box-Pierce test's lags, and the 99.9% point of chi-squared with as many degrees of freedom.
_PORTMANTEAU_LAGS, _PORTMANTEAU_CRITICAL_VALUE = 5, 20.52


@dataclass(frozen=True, repr=False)
class SupremumTest(NullLaw):
    """The outcome of `supremum_test`.

    Attributes:
        statistic: The largest kernel-weighted sum of the null's residuals, in the data's units.
        pvalue: (1 + the replicates that are at least as large) / (1 + n_resamples).
        location: The state at which it is reached: where the null fits worst.
        parameters: The fitted null. For a linear one, the intercept and a slope per lag.
        bandwidth: The kernel's half-width.
        width: The block length of the signs, or the chain's number of neighbours.
        seed: Pass it as `rng` to repeat the test.
        replicates: The statistic on each resample.
        resampler: "wild" or "markov_neighbors".

    Examples:
        >>> import serialboot as sb
        >>> test = supremum_test(sb.datasets.nile(), rng=1)
        >>> test.resampler, test.width, test.parameters.round(1)
        ('wild', 10, array([452.8,   0.5]))
    """

    statistic: float
    pvalue: float
    location: Floats
    parameters: Floats
    bandwidth: float
    width: int
    seed: int
    replicates: Floats = field(repr=False)
    resampler: str = "markov_neighbors"

    @property
    def title(self) -> str:
        """What was tested."""
        return "Supremum test of the conditional mean"

    def _notes(self) -> dict[str, str]:
        return {
            "parameters": ", ".join(f"{value:.5g}" for value in self.parameters),
            "worst fit at": ", ".join(f"{value:.5g}" for value in self.location),
            "bandwidth": f"{self.bandwidth:.4g}",
            "resampler": f"{self.resampler}, width {self.width}",
            "seed": str(self.seed),
        }


@sb.Report.keeps_warnings
def supremum_test(
    data: Any,
    null: str | Callable[..., Any] = "linear",
    *,
    lags: int | Sequence[int] = 1,
    n_resamples: int = 999,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    guess: Sequence[float] | None = None,
    bandwidth: float | None = None,
    width: int | str | sb.Selector | sb.Width = "auto",
    resampler: str = "auto",
) -> SupremumTest:
    """Test the form of a series' conditional mean, given its values at some lags (Neumann 1997).

    The statistic is the largest |sum of w(x, state) * residual| over observed states x, with the
    null's residuals and a product of Epanechnikov kernels w. The series need not be Markov in
    those lags.

    Args:
        data: One stationary series.
        null: "linear", or `f(x1, ..., xd, *parameters)` with an array for each lag. Its further
            arguments without defaults are fitted by least squares.
        lags: A count, for lags 1 to it, or a list of lags.
        n_resamples: How many replicates to compute.
        rng: An integer, a `SeedSequence`, a `Generator`, or `None` for a fresh seed.
        guess: Starting values for the parameters of `null`; by default, ones.
        bandwidth: The kernel's half-width; by default 2.35 s n^(-1/(d + 4)).
        width: The resampler's block length or number of neighbours, or a selector of it. Both
            are about the square root of n by default.
        resampler: "wild" keeps the states, and gives each block of residuals a random sign.
            "markov_neighbors" is Neumann's chain, which rejects too often if the residuals are
            autocorrelated or their volatility clusters. "auto" is "wild" unless `width` is given.

    Returns:
        The statistic, its p-value, and the state at which the null fits worst.

    Examples:
        >>> import serialboot as sb
        >>> supremum_test(sb.datasets.lynx(), lags=2, rng=1).pvalue < 0.05
        True
    """
    values = single_series("supremum_test", sb.as_series(data))
    chosen = lag_array(check_lags(lags, lowest=1))
    count, seed = sb.checks.integer("n_resamples", n_resamples, 1), sb.checks.seed(rng)
    if sb.checks.choice("resampler", resampler, ("auto", "wild", "markov_neighbors")) == "auto":
        resampler = "wild" if isinstance(width, str) and width == "auto" else "markov_neighbors"
    require_pairs("supremum_test", len(values), int(chosen.max()), _MIN_PAIRS + len(chosen))
    sb.require_memory(64 * len(values) * len(chosen), "the lagged states", "Use fewer lags.")
    sb.require_memory(16 * count, f"n_resamples={count:,}", "Ask for fewer.")
    if np.ptp(values) == 0:
        raise sb.InputError(f"data are all {values[0]}, so there is no conditional mean to test")
    if bandwidth is None:
        bandwidth = _EPANECHNIKOV * reference_bandwidth(values, len(chosen))
    bandwidth = sb.checks.number("bandwidth", bandwidth, 1e-300)

    origin, unit = origin_and_unit(values)
    responses, states = responses_and_states(values, chosen)
    fitted = fit_null(null, guess, states, responses, origin)
    residuals, centers = fitted.residuals(states, responses), centers_of(states)
    sums = np.abs(kernel_sums(states[None], residuals[None], centers, bandwidth)[0])

    if resampler == "wild":
        warn_if_unit_root(values)
        width, generator = _block_length(width, residuals, seed), np.random.default_rng(seed)
        _warn_if_blocks_are_short(residuals, width, unit)
        gradient = fitted.gradient(states)
        replicates = wild_replicates(
            states, residuals, gradient, bandwidth, width, count, generator
        )
    else:
        scheme = MarkovNeighbors(lags=chosen.tolist())
        run = sb.prepare(
            values - origin,
            None,
            resampler=scheme,
            width=width,
            n_resamples=count,
            rng=seed,
            workers=1,
        )
        width, chain = sb.checks.integer("width", run.width, 2), cast("Any", run.sampler)
        _warn_if_dependent(responses - origin - chain.conditional_mean(states - origin), unit)
        replicates = run.map(
            lambda batch: chain_replicates(
                batch,
                chosen,
                chain.conditional_mean,
                lambda x: fitted.gradient(x + origin),
                bandwidth,
            )
        )

    statistic, location = float(sums.max()), centers[sums.argmax()]
    # The margin keeps the rounding of an exact fit from counting against the null.
    pvalue = tail_share(statistic, replicates, "greater", tie=1e-9 * unit)
    return SupremumTest(
        statistic,
        pvalue,
        location,
        fitted.parameters,
        bandwidth,
        width,
        seed,
        replicates,
        resampler,
    )


def _block_length(width: int | str | sb.Selector | sb.Width, residuals: Floats, seed: int) -> int:
    n = len(residuals)
    longest = n // _MIN_BLOCKS
    if isinstance(width, str) and width == "auto":
        return min(round(math.sqrt(n)), longest)
    if isinstance(width, str | sb.Selector):
        return min(int(sb.select_width(residuals, "moving_block", width, rng=seed).value), longest)
    given = width.value if isinstance(width, sb.Width) else width
    return sb.checks.integer(
        f"width, which must leave {_MIN_BLOCKS} blocks of signs,", given, 1, longest
    )


def _warn_if_blocks_are_short(residuals: Floats, length: int, unit: float) -> None:
    """Residuals half a block apart or more share their sign at most half of the time."""
    if np.ptp(residuals) < 1e-9 * unit:
        return
    n, first = len(residuals), (length + 1) // 2
    correlations = autocovariances(standardize(residuals)[0], max(first, n // 4))
    lag = first + int(np.abs(correlations[first:]).argmax())
    if abs(correlations[lag]) > max(_STRONG_CORRELATION, 4 / math.sqrt(n)):
        sb.warn(
            f"the residuals have an autocorrelation of {correlations[lag]:.2f} at lag {lag}, which "
            f"blocks of {length} do not keep, so the test may reject a true null too often. Add "
            "that lag to lags, or remove the season from the series.",
            "dependent_residuals",
        )


def _warn_if_dependent(errors: Floats, unit: float) -> None:
    """The chain's errors are uncorrelated, so it cannot imitate errors that are not."""
    if np.ptp(errors) < 1e-9 * unit:
        return
    scores = standardize(errors)[0]
    for series in (scores, standardize(np.abs(scores))[0]):
        correlations = autocovariances(series, _PORTMANTEAU_LAGS)[1:]
        if len(series) * correlations @ correlations > _PORTMANTEAU_CRITICAL_VALUE:
            sb.warn(
                "the errors about the chain's conditional mean are autocorrelated, or their "
                "volatility clusters, so the test may reject a true null too often. "
                "Use resampler='wild'.",
                "dependent_residuals",
            )
            return
