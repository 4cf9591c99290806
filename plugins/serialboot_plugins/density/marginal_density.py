"""The marginal density of a series, from a fitted model."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.density.binned_density import BinnedDensity
from serialboot_plugins.density.density_checks import (
    checked_weights,
    warn_if_mean_is_far,
    warn_if_unlike,
)
from serialboot_plugins.density.density_models import (
    LinearModel,
    NonlinearModel,
    fit_ar,
    fit_function,
    fit_ma,
)
from serialboot_plugins.density.innovations import SmoothedResiduals
from serialboot_plugins.independent.silverman import silverman_bandwidth
from serialboot_plugins.linear.lagged import require_pairs, single_series
from serialboot_plugins.toolkit import choose_order, fit_stable, standardize, warn_if_unit_root

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT_CAP = 10_000_000
_MAX_SIZE = 1_000_000_000
_MAX_ORDER = 100
_SUMMARY_QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)


@dataclass(frozen=True, eq=False, repr=False)
class MarginalDensity(sb.Report):
    """The density that `marginal_density` estimates. Call it on a number or an array of points.

    Attributes:
        coefficients: The fitted coefficients of lags 1 to the order, or the function's parameters.
        size: The length of the resample; 0 for a convolution.
        bandwidth: The standard deviation of the normal laws that the density mixes.

    Examples:
        >>> import serialboot as sb
        >>> density = marginal_density(sb.datasets.nile(), method="convolution")
        >>> round(density(900), 4), round(density.quantile(0.5), -1)
        (0.0022, 910.0)
    """

    coefficients: Floats
    size: int
    bandwidth: float
    _binned: BinnedDensity = field(repr=False)
    _series: Floats = field(repr=False)

    @property
    def data(self) -> Floats:
        """A copy of the series that was fitted."""
        return self._series.copy()

    def __call__(self, points: Any) -> Any:
        """The density at `points`, in their shape."""
        at = np.asarray(points)
        if at.dtype.kind not in "iuf":
            raise sb.InputTypeError(f"points must be real numbers, got {points!r}")
        if np.isnan(at).any():
            raise sb.InputError(f"points has a NaN at position {np.isnan(at).argmax()}. Remove it.")
        values = self._binned(at.astype(np.float64).ravel()).reshape(at.shape)
        return values if at.ndim else float(values)

    def quantile(self, q: float) -> float:
        """The point with the share `q` of the density below it, for `q` inside 0 to 1."""
        return self._binned.quantile(sb.checks.number("q", q, 1e-9, 1 - 1e-9))

    def glance(self) -> sb.Summary:
        quantiles = [self.quantile(q) for q in _SUMMARY_QUANTILES]
        cells = sb.Summary.numbers(quantiles, np.ptp(quantiles), max(map(abs, quantiles)))
        rows = [["", *(f"{q:.1%}" for q in _SUMMARY_QUANTILES)], ["quantile", *cells]]
        notes = {
            "coefficients": ", ".join(f"{each:.4g}" for each in self.coefficients) or "none",
            "bandwidth": f"{self.bandwidth:.4g}",
            "method": f"one resample of {self.size:,} values" if self.size else "convolution",
        }
        return sb.Summary(f"Marginal density of {len(self._series)} observations", rows, notes)

    def to_dict(self) -> dict[str, Any]:
        """The fit and some quantiles, in plain types that JSON can hold."""
        return {
            "coefficients": self.coefficients.tolist(),
            "size": self.size,
            "bandwidth": float(self.bandwidth),
            "quantiles": {str(q): self.quantile(q) for q in _SUMMARY_QUANTILES},
        } | super().to_dict()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the density over the data's histogram, beside their plain kernel estimate."""
        axes: Axes = sb.plot(self, ax)
        return axes


@sb.Report.keeps_warnings
def marginal_density(
    data: Any,
    model: str | Callable[..., Any] = "ar",
    *,
    order: int = 1,
    mean: float | None = None,
    size: int | None = None,
    rng: Any = None,
    guess: Sequence[float] | None = None,
    method: str = "bootstrap",
) -> MarginalDensity:
    """Estimate the density of one observation at the root-n rate (Chang and Politis 2011).

    The model is fitted, and its residuals give a kernel estimate f of the innovations' density.
    Bandwidths follow R's `bw.nrd0`.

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
        method: "bootstrap" drives the model with draws from f, and smooths that one long
            resample. "convolution" draws nothing. For a conditional mean g it is formula (6), the
            average of f(x - g(state)) over the observed states. For "ma" it is formula (8), the
            density of the moving average of innovations from f.

    Returns:
        The density, as a function with the fitted coefficients and a plot.

    Examples:
        >>> import serialboot as sb
        >>> density = marginal_density(np.log10(sb.datasets.lynx()), order=2, rng=0)
        >>> density.coefficients.round(2), round(density(3.0), 1)
        (array([ 1.38, -0.75]), 0.7)
    """
    series = single_series("marginal_density", sb.as_series(data))
    size = _resample_length(method, size, len(series))
    # NumPy's own sources are used as they are, so that they keep their released streams.
    own = isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence)
    generator = np.random.default_rng(rng if own else sb.checks.seed(rng))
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
    sieve = fit_stable(scores, choose_order(scores))
    std_error = float(sd) * math.sqrt(sieve.long_run_variance() / len(series))
    if mean is not None and not callable(model):
        warn_if_mean_is_far(level, float(average), std_error)

    weights = np.full(len(residuals), 1 / len(residuals))
    if mean is not None:
        weights = checked_weights(residuals, mean)
    elif not callable(model):
        residuals = residuals - residuals.mean()
    innovations = SmoothedResiduals(residuals, weights, silverman_bandwidth(residuals))

    if method == "convolution":
        binned = fitted.convolution(innovations, series - level)
    else:
        binned = _kernel_estimate(fitted.simulate(innovations, size, generator), size)
    binned = dataclasses.replace(binned, origin=binned.origin + level)
    warn_if_unlike(series, binned, float(sd), std_error)
    return MarginalDensity(fitted.coefficients, size, binned.bandwidth, binned, series.copy())


def _resample_length(method: str, size: int | None, n: int) -> int:
    if sb.checks.choice("method", method, ("bootstrap", "convolution")) == "convolution":
        if size is not None:
            raise sb.InputError(f"size is {size!r}, but a convolution draws nothing. Leave it out.")
        return 0
    if size is None:
        size = min(math.ceil(n**2.5), max(_DEFAULT_CAP, 10 * n), _MAX_SIZE)
    return sb.checks.integer("size", size, 2, _MAX_SIZE)


def _fit(centred: Floats, model: Any, order: int, guess: object) -> LinearModel | NonlinearModel:
    order = sb.checks.integer("order", order, 1, _MAX_ORDER)
    require_pairs("marginal_density", len(centred), order, order + 2)
    if callable(model):
        if order != 1:
            raise sb.InputError(f"order is {order}, but a function takes one lag. Leave it out.")
        return fit_function(centred, model, guess)
    fit = fit_ar if sb.checks.choice("model", model, ("ar", "ma")) == "ar" else fit_ma
    if guess is not None:
        raise sb.InputError(f"guess is {guess!r}, but model is not a function. Leave it out.")
    return fit(centred, order)


def _kernel_estimate(parts: Iterator[Floats], size: int) -> BinnedDensity:
    # The bins are fixed before the rest is drawn, so the bandwidth uses the first part's spread.
    first = next(parts)
    bandwidth = silverman_bandwidth(first) * (len(first) / size) ** 0.2
    origin = float(np.median(first[:1000]))
    return BinnedDensity.of(itertools.chain([first], parts), origin, bandwidth)
