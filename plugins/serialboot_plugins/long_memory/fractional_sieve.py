"""The sieve bootstrap for a series with long memory."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.long_memory.arfima import (
    LARGEST_D,
    Arfima,
    fit_arfima,
    noise_covariances,
    whittle,
)
from serialboot_plugins.toolkit import (
    StationaryResampler,
    columns_of,
    integers,
    second_order_parameter,
)

_HIGHEST_ORDER = 100
# The circle is at least this long, so that short memory fades before it comes around.
_SHORTEST_CIRCLE = 256
_POOLED_RESAMPLES, _POOLED_LENGTH = 500, 500


@dataclass(frozen=True)
class FractionalBIC(sb.Selector):
    """The order of the autoregression that is left after fractional differencing.

    It is the best by BIC, with d fitted anew at each order. It is at least 1, since d alone would
    take short memory for long. Of several columns, the highest answer is taken.

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.nile(), "fractional_sieve", "fractional_bic").value
        1
    """

    name = "fractional_bic"
    kinds = ("order",)

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float:
        n = len(series)
        orders = np.arange(min(math.floor(10 * math.log10(n)), n // 4) + 1)
        d = np.linspace(0, LARGEST_D, 50)
        deviances = (whittle(scores, d, orders[-1])[0].min(axis=0) for scores in columns_of(series))
        return max([1, *(int((each + math.log(n) * orders).argmin()) for each in deviances)])


@dataclass(frozen=True)
class FractionalSieve(StationaryResampler):
    """Rebuild a fractionally integrated autoregression from its resampled residuals.

    The model is ARFIMA(p, d, 0) with d from 0 to 0.49 (Granger and Joyeux 1980; Poskitt, Grose and
    Martin 2015). Each resample draws its own d in proportion to Whittle's likelihood, with the
    autoregression that fits best beside it. So intervals allow for not knowing how long the memory
    is.

    The width is the order p. Each column has its own model, and the columns' residuals are drawn
    together. The variance of a mean falls as n**(2d - 1), and `size` is rescaled by that rate.

    Examples:
        >>> import serialboot as sb
        >>> nile = sb.datasets.nile()
        >>> long = sb.bootstrap(nile, resampler="fractional_sieve", n_resamples=199, rng=1)
        >>> short = sb.bootstrap(nile, resampler="ar_sieve", n_resamples=199, rng=1)
        >>> long.standard_error > 2 * short.standard_error
        True
    """

    name = "fractional_sieve"
    width_kind = "order"
    default_selector = "fractional_bic"

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(0, min(max(len(series) - 2, 0) // 2, _HIGHEST_ORDER))

    def fit(self, series: Floats, width: int) -> "FractionalSampler":
        columns = series.reshape(len(series), -1).T
        models = tuple(fit_arfima(column, width) for column in columns)
        return FractionalSampler(models, series.shape[1:])


@dataclass(frozen=True)
class FractionalSampler(sb.Sampler):
    """Filters residuals around a circle of twice the length (Davies and Harte 1987).

    That gives the model's autocovariances at every lag, which no burn-in could: the distant past
    holds much of the variance.
    """

    models: tuple[Arfima, ...]
    row_shape: tuple[int, ...]

    def footprint(self, size: int) -> int:
        return _circumference(size)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        length = _circumference(size)
        positions = integers(rng, len(self.models[0].residuals), (count, length))
        values = np.empty((count, size, len(self.models)))
        for column, model in enumerate(self.models):
            chosen = rng.choice(len(model.d), count, p=model.weights)
            distinct, which = np.unique(chosen, return_inverse=True)
            transform = np.fft.rfft(model.residuals.take(positions))
            transform *= (model.sd[distinct, None] * _transfer(model, distinct, length))[which]
            values[:, :, column] = np.fft.irfft(transform, length)[:, :size] + model.mean
        return sb.Values(values.reshape(count, size, *self.row_shape))

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        # The models share their mean, and no other moment.
        level = np.reshape([model.mean for model in self.models], self.row_shape)

        def unknown(max_lag: int) -> tuple[Floats, Floats]:
            return np.full((1 + max_lag, *self.row_shape), np.nan), level * np.nan

        found = second_order_parameter(statistic, level, unknown)
        if found is not None and np.isfinite(found).all():
            return found
        return None if statistic.traits.second_order else self._of_marginal(statistic, level)

    def _of_marginal(self, statistic: sb.Statistic, level: Floats) -> Floats | None:
        """A quantile, say, of many pooled resamples. One long resample would wander too far.

        Each is pooled with a copy whose mean lies as far on the other side, which cancels that.
        """
        if statistic.traits.opaque or statistic.traits.fixed_length:
            return None
        size = min(len(self.models[0].residuals), _POOLED_LENGTH)
        # The centre must be the same for every seed.
        drawn = self.draw(count=_POOLED_RESAMPLES, size=size, rng=np.random.default_rng(0)).array
        mirrored = drawn - 2 * (drawn.mean(axis=1, keepdims=True) - level)
        pooled = np.concatenate([drawn, mirrored]).reshape(-1, *self.row_shape)
        return statistic.weighted(pooled, np.full(len(pooled), 1 / len(pooled)))

    def rescale(self, n: int, size: int) -> float:
        # Of the columns' rates, the one that gives the widest intervals.
        return float(max((size / n) ** (0.5 - model.weights @ model.d) for model in self.models))


def _circumference(size: int) -> int:
    """At least twice the size, with no prime factor that would slow a Fourier transform."""
    unit = 1 << max(size.bit_length() - 3, 0)
    return max(2 * unit * -(-size // unit), _SHORTEST_CIRCLE)


def _transfer(model: Arfima, chosen: Integers, length: int) -> np.ndarray:
    """The chosen models' filters for unit innovations, at the circle's Fourier frequencies."""
    d = model.d[chosen]
    spectrum = np.fft.hfft(noise_covariances(d, length // 2), length)[:, : length // 2 + 1]
    # The phase of (1 - B)**-d makes the filter look backward, which keeps the series' skewness.
    phase = np.outer(d, np.linspace(-np.pi / 2, 0, length // 2 + 1))
    phase[:, 0] = 0
    polynomial = np.column_stack([np.ones(len(d)), -model.coefficients[chosen]])
    gain = np.sqrt(np.maximum(spectrum, 0)) * np.exp(1j * phase)
    return np.asarray(gain / np.fft.rfft(polynomial, length))
