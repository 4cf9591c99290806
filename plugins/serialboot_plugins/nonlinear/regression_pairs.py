"""Schemes that keep the observed states and redraw only the responses."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.lagged import lag_array, lagged_pairs, require_pairs, single_series
from serialboot_plugins.markov.kernel_chain import KernelChain
from serialboot_plugins.nonlinear.kernel_regression import KernelRegression, grid_of
from serialboot_plugins.nonlinear.smoother import (
    Smoother,
    make_smoother,
    merged,
    smooth,
    warn_if_interpolating,
)
from serialboot_plugins.toolkit import StationaryResampler, integers


@dataclass(frozen=True)
class _PairsResampler(StationaryResampler):
    width_kind = "bandwidth"
    default_selector = "normal_reference"
    produces = "pairs"

    order: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", sb.checks.integer("order", self.order, 1))

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(order=self.order)

    def check(self, series: Floats) -> None:
        require_pairs(self.name, len(single_series(self.name, series)), self.order, 2)
        sb.require_memory(48 * len(series) * self.order, "the pairs", "Use a lower order.")
        super().check(series)

    def check_statistic(self, series: Floats, statistic: sb.Statistic) -> None:
        if isinstance(statistic, KernelRegression) and grid_of(statistic, self.order) is None:
            raise sb.InputError(
                f"{self.name} has order {self.order}, so it serves a kernel_regression with "
                f"lags={self.order}, but the lags are {lag_array(statistic.lags).tolist()}. "
                "Make the two agree, or use a resampler of whole series: 'markov_neighbors'."
            )


@dataclass(frozen=True)
class _PairsSampler(sb.Sampler):
    pairs: Floats

    @property
    def size(self) -> int:
        return len(self.pairs)

    def footprint(self, size: int) -> int:
        return self.pairs.size

    def with_responses(self, responses: Floats) -> sb.Values:
        pairs = np.repeat(self.pairs[None], len(responses), axis=0)
        pairs[:, :, 0] = responses
        return sb.Values(pairs)


@dataclass(frozen=True)
class WildRegression(_PairsResampler):
    """Add each state's own residual, with a random sign, to an oversmoothed conditional mean.

    This is the wild bootstrap of Neumann and Kreiss (1998), for inference on the conditional mean.
    Its simultaneous bands cover a few points too little; those of `nonparametric_ar` do better.
    The width is the bandwidth of the fit that gives the residuals. A resample is an array of
    pairs: a response, then lags 1 to `order`.

    Attributes:
        order: The number of past values.
        oversmoothing: The bandwidth of the mean that resamples are built on, in widths. Above 1,
            the replicates imitate the estimate's bias.

    Examples:
        >>> import serialboot as sb
        >>> nile, scheme = sb.datasets.nile(), WildRegression()
        >>> run = sb.bootstrap(nile, "kernel_regression", resampler=scheme, n_resamples=99, rng=1)
        >>> run.band()[0].shape
        (25,)
    """

    name = "wild_regression"

    oversmoothing: float = 1.5

    def __post_init__(self) -> None:
        super().__post_init__()
        sb.checks.number("oversmoothing", self.oversmoothing, 1)

    def check_statistic(self, series: Floats, statistic: sb.Statistic) -> None:
        if isinstance(statistic, KernelRegression) and statistic.moment == "variance":
            raise sb.InputError(
                "wild_regression keeps every squared residual, so it cannot serve "
                "moment='variance'. Use 'local_regression' or 'nonparametric_ar'."
            )
        super().check_statistic(series, statistic)

    def fit(self, series: Floats, width: float) -> sb.Sampler:
        pairs, origin = lagged_pairs(series.ravel(), self.order).copy(), float(np.median(series))
        responses, states = pairs[:, :1] - origin, pairs[:, 1:]
        means, totals = smooth(merged(make_smoother(states, responses, width)), states)
        warn_if_interpolating(self.name, totals, responses)
        pilot = merged(make_smoother(states, responses, width * self.oversmoothing))
        fitted = origin + smooth(pilot, states)[0][:, 0]
        return _WildSampler(pairs, fitted, (responses - means)[:, 0], pilot, origin)


@dataclass(frozen=True)
class _WildSampler(_PairsSampler):
    fitted: Floats
    residuals: Floats
    pilot: Smoother
    origin: float

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        signs = 2.0 * integers(rng, 2, (count, size)) - 1
        return self.with_responses(self.fitted + signs * self.residuals)

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        grid = grid_of(statistic, self.pairs.shape[1] - 1)
        return None if grid is None else self.origin + smooth(self.pilot, grid)[0][:, 0]


@dataclass(frozen=True)
class LocalRegression(_PairsResampler):
    """Give each observed state the response of a state near it, drawn by kernel weights.

    This is the local bootstrap of Shi (1991), valid for time series by Paparoditis and Politis
    (2000), for inference on conditional moments. The width is the Gaussian kernel's standard
    deviation. A resample is an array of pairs: a response, then lags 1 to `order`.

    Attributes:
        order: The number of past values.

    Examples:
        >>> import serialboot as sb
        >>> nile = sb.datasets.nile()
        >>> pairs = sb.resample(nile, LocalRegression(), rng=1)[0]
        >>> pairs.shape, bool((pairs[:, 1] == nile[:-1]).all())
        ((99, 2), True)
    """

    name = "local_regression"

    def fit(self, series: Floats, width: float) -> sb.Sampler:
        pairs = lagged_pairs(series.ravel(), self.order).copy()
        responses, states = pairs[:, :1], pairs[:, 1:]
        totals = smooth(merged(make_smoother(states, states[:, :0], width)), states)[1]
        warn_if_interpolating(self.name, totals, responses)
        return _LocalSampler(pairs, KernelChain.of(series, self.order), width)


@dataclass(frozen=True)
class _LocalSampler(_PairsSampler):
    chain: KernelChain
    width: float

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        # One step of the Markov local bootstrap, from every observed state.
        order = self.chain.order
        pasts = self.chain.scaled[np.tile(np.arange(size), count)[:, None] + np.arange(order)]
        positions = self.chain.walk(pasts, 1, self.width, rng).reshape(count, size)
        return self.with_responses(self.pairs[positions - order, 0])

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        grid = grid_of(statistic, self.chain.order)
        if grid is None or not isinstance(statistic, KernelRegression):
            return None
        origin = np.median(self.pairs[:, 0])
        responses, states = self.pairs[:, :1] - origin, self.pairs[:, 1:]
        if statistic.moment == "mean":
            return np.asarray(
                origin + smooth(make_smoother(states, responses, self.width), grid)[0][:, 0]
            )
        moments = make_smoother(states, np.hstack([responses, responses**2]), self.width)
        means, squares = smooth(moments, grid)[0].T
        return np.asarray(np.maximum(squares - means**2, 0))
