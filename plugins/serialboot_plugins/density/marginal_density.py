"""The marginal density of a series, from one very long model-based resample."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.density.binned_density import BinnedDensity
from serialboot_plugins.density.density_models import (
    LinearModel,
    NonlinearModel,
    fit_ar,
    fit_function,
    fit_ma,
)
from serialboot_plugins.density.innovations import SmoothedResiduals, zero_mean_weights
from serialboot_plugins.independent.silverman import silverman_bandwidth
from serialboot_plugins.toolkit.autoregression import sieve_long_run_variance
from serialboot_plugins.toolkit.lagged import require_pairs, single_series
from serialboot_plugins.toolkit.moments import standardize
from serialboot_plugins.toolkit.stationarity import warn_if_unit_root

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT_CAP = 10_000_000
_LARGEST_SIZE = 1_000_000_000
_HIGHEST_ORDER = 100
# The empirical likelihood ratio of a true mean exceeds this once in 10,000 times.
_IMPLAUSIBLE_MEAN = 15.1
# In standard errors, which are themselves rough.
_IMPLAUSIBLE_GAP = 5
_CHECK_MEAN = "Check it, or leave it out to have the level estimated."
# A resample this many times as spread out as the data does not describe them.
_IMPLAUSIBLE_SPREAD = 3
# The share of the data that smoothing alone may move across a quantile.
_SMOOTHING_GAP = 0.05


@dataclass(frozen=True, eq=False)
class MarginalDensity:
    """An estimated density. Call it on a number or an array of points.

    Attributes:
        coefficients: The fitted coefficients of lags 1 to the order, or the function's parameters.
        size: The length of the resample.
        bandwidth: The standard deviation of the kernel that smooths the resample.
    """

    coefficients: Floats
    size: int
    bandwidth: float
    _binned: BinnedDensity = field(repr=False)
    _series: Floats = field(repr=False)

    def __call__(self, points: Any) -> Any:
        """The density at `points`, in their shape."""
        at = np.asarray(points)
        if at.dtype.kind not in "iuf":
            raise sb.InputTypeError(f"points must be real numbers, got {points!r}")
        if np.isnan(at).any():
            raise sb.InputError(f"points has a NaN at position {np.isnan(at).argmax()}. Remove it.")
        values = self._binned(at.astype(np.float64).ravel()).reshape(at.shape)
        return values if at.ndim else float(values)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the density over the data's histogram, beside their plain kernel estimate."""
        ax = ax or _new_axes()
        x = self._series
        plain = BinnedDensity.of([x], float(np.median(x)), silverman_bandwidth(x))
        low, high = self._binned.quantiles(np.array([0.0005, 0.9995]))
        grid = np.linspace(low - 2 * self.bandwidth, high + 2 * self.bandwidth, 512)
        edges = np.linspace(grid[0], grid[-1], min(60, 6 + round(3 * len(x) ** (1 / 3))))
        heights = np.histogram(x, edges)[0] / (len(x) * np.diff(edges))
        ax.stairs(heights, edges, fill=True, color="#dddddd", label="data")
        ax.plot(grid, plain(grid), "--", color="#777777", label="plain kernel estimate")
        ax.plot(grid, self(grid), color="#0072b2", linewidth=2, label="model-based estimate")
        ax.set(
            xlabel="value", ylabel="density", title=f"Marginal density, from {self.size:,} draws"
        )
        ax.set_ylim(0, 1.2 * ax.get_ylim()[1])  # Room for the legend.
        ax.legend(frameon=False)
        return ax


def marginal_density(
    data: Any,
    model: str | Callable[..., Any] = "ar",
    *,
    order: int = 1,
    mean: float | None = None,
    size: int | None = None,
    rng: Any = None,
    guess: Sequence[float] | None = None,
) -> MarginalDensity:
    """Estimate the density of one observation at the root-n rate (Chang and Politis 2011).

    The model is fitted, and driven by draws from a kernel estimate of its residuals' density. The
    answer is the kernel estimate of that resample. Both bandwidths follow R's `bw.nrd0`.

    Args:
        data: A single stationary series.
        model: "ar", "ma", or the conditional mean as a function of an array of previous values.
            Its further arguments without defaults are fitted by least squares.
        order: The order of "ar" or "ma".
        mean: The known level. The model then describes `data - mean`, with errors of mean zero.
            By default the level is estimated, and a function describes the data as they are.
        size: The length of the resample. By default n to the power 2.5, but at most ten million
            or ten times n, whichever is more.
        rng: `None`, an integer, a `SeedSequence` or a `Generator`.
        guess: Starting values of a function's parameters; by default, ones.

    Examples:
        >>> import serialboot as sb
        >>> density = marginal_density(np.log10(sb.datasets.lynx()), order=2, rng=0)
        >>> density.coefficients.round(2), round(density(3.0), 1)
        (array([ 1.38, -0.75]), 0.7)
    """
    series = single_series("marginal_density", sb.as_series(data))
    n, generator = len(series), _generator(rng)
    if size is None:
        size = min(math.ceil(n**2.5), max(_DEFAULT_CAP, 10 * n), _LARGEST_SIZE)
    size = sb.checks.integer("size", size, 2, _LARGEST_SIZE)
    scores, average, sd = standardize(series)
    if sd == 0:
        raise sb.InputError(f"the data are constant at {series[0]}, so they have no density")
    level = 0.0 if callable(model) else float(average)
    if mean is not None:
        level = sb.checks.number("mean", mean)
    fitted = _fit(series - level, model, order, guess)
    residuals = fitted.residuals
    if np.ptp(residuals) < 1e-9 * sd:
        raise sb.InputError("model fits the data exactly, so its errors have no density")
    warn_if_unit_root(series)
    # The standard error of the data's mean, in their standard deviations.
    error = math.sqrt(sieve_long_run_variance(scores) / n)
    if mean is not None and not callable(model):
        _warn_if_far(level, float(average), error * float(sd))

    weights = np.full(len(residuals), 1 / len(residuals))
    if mean is not None:
        weights = _weights_for_mean(residuals, mean)
    elif not callable(model):
        residuals = residuals - residuals.mean()
    innovations = SmoothedResiduals(residuals, weights, silverman_bandwidth(residuals))

    parts = fitted.simulate(innovations, size, generator)
    # The bins must be laid before the rest is drawn, so the first part stands for its spread.
    first = next(parts)
    spread = float(standardize(first)[2] / sd)
    bandwidth = silverman_bandwidth(first) * (len(first) / size) ** 0.2
    origin = float(np.median(first[:1000]))
    binned = BinnedDensity.of(itertools.chain([first], parts), origin, bandwidth)
    binned = BinnedDensity(origin + level, bandwidth, binned.positions, binned.shares)
    _warn_if_unlike(series, binned, spread, error)
    return MarginalDensity(fitted.coefficients, size, bandwidth, binned, series.copy())


def _fit(centred: Floats, model: Any, order: int, guess: object) -> LinearModel | NonlinearModel:
    order = sb.checks.integer("order", order, 1, _HIGHEST_ORDER)
    require_pairs("marginal_density", len(centred), order, order + 2)
    if callable(model):
        if order != 1:
            raise sb.InputError(f"order is {order}, but a function takes one lag. Leave it out.")
        return fit_function(centred, model, guess)
    fit = fit_ar if sb.checks.choice("model", model, ("ar", "ma")) == "ar" else fit_ma
    if guess is not None:
        raise sb.InputError(f"guess is {guess!r}, but model is not a function. Leave it out.")
    return fit(centred, order)


def _warn_if_far(mean: float, average: float, error: float) -> None:
    # An autoregression takes a wrong mean for persistence, so its residuals do not show it.
    if abs(average - mean) > _IMPLAUSIBLE_GAP * error:
        sb.warn(
            f"mean is {mean}, but the data's mean is {average:.6g}, with a standard error of "
            f"{error:.2g}. {_CHECK_MEAN}"
        )


def _warn_if_unlike(series: Floats, binned: BinnedDensity, spread: float, error: float) -> None:
    levels = np.linspace(0.05, 0.95, 19)
    shares = np.searchsorted(np.sort(series), binned.quantiles(levels)) / len(series)
    worst = np.abs(shares - levels).argmax()
    # A share's standard error is at most about half that of the standardized mean.
    allowed = _SMOOTHING_GAP + 1.5 * max(error, len(series) ** -0.5)
    if spread > _IMPLAUSIBLE_SPREAD:
        sb.warn(
            f"the resample is {spread:.3g} times as spread out as the data, so the fitted model is "
            "nearly unstable or does not suit them. Try another model or order."
        )
    elif abs(shares[worst] - levels[worst]) > allowed:
        sb.warn(
            f"{shares[worst]:.0%} of the data lie below the density's {levels[worst]:.0%} point, "
            "so the model does not describe them. Look at plot(), and for outliers or ties."
        )


def _weights_for_mean(residuals: Floats, mean: float) -> Floats:
    if not residuals.min() < 0 < residuals.max():
        raise sb.InputError(
            f"mean is {mean}, but then every residual has the same sign. {_CHECK_MEAN}"
        )
    weights = zero_mean_weights(residuals)
    if -2 * np.log(len(weights) * weights).sum() > _IMPLAUSIBLE_MEAN:
        sb.warn(f"mean is {mean}, but then the residuals' mean is far from zero. {_CHECK_MEAN}")
    return weights


def _generator(rng: Any) -> np.random.Generator:
    try:
        if isinstance(rng, bool):
            raise TypeError
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        kind = sb.InputTypeError if isinstance(error, TypeError) else sb.InputError
        raise kind(
            f"rng must be None, an integer from 0, a SeedSequence or a Generator, got {rng!r}"
        ) from None


class _MissingMatplotlibError(sb.SerialbootError, ImportError, ValueError):
    pass


def _new_axes() -> "Axes":
    try:
        from matplotlib import pyplot
    except ImportError as error:
        message = "plotting needs matplotlib: pip install 'serialboot[plot]'"
        raise _MissingMatplotlibError(message) from error
    ax = pyplot.subplots(figsize=(7.5, 4.5), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax
