"""A regression on fixed terms with ARMA errors, fitted to many series at once."""

import dataclasses
import functools
from dataclasses import dataclass, field

import numpy as np

from serialboot import Floats, Integers
from serialboot_plugins.linear import recursions
from serialboot_plugins.linear.arma import fit_arma, refit_arma
from serialboot_plugins.toolkit import recurse

# Relative to the variance. It makes constant and collinear columns solvable.
_RIDGE = 1e-13


@dataclass(frozen=True)
class Estimates:
    """The parameters of `count` fits.

    Attributes:
        slopes: The coefficients of the fixed terms, `(count, columns, terms)`.
        ar: `(count, lags, columns, columns)`.
        ma: `(count, q)`.
        intercept: Of the errors' recursion, `(count, columns)`.
    """

    slopes: Floats
    ar: Floats
    ma: Floats
    intercept: Floats


@dataclass(frozen=True)
class LinearModel:
    """`x[t] = terms[t] @ slopes + u[t]`, where u is an ARMA process or a vector autoregression.

    The slopes are fitted by least squares, and then the process to what they leave. Series are
    `(count, columns, time)`, in units of about 1.

    Attributes:
        terms: The fixed regressors at the observed times, `(n, terms)`.
        future_terms: The same at the times to forecast.
        lags: The autoregressive lags, rising. With `q`, they are 1 to p.
        q: The number of moving-average coefficients, for a single series.
        method: "least_squares" or "yule_walker", for a pure autoregression.
        intercept: Whether least squares gives the recursion an intercept.
        diagonal: Whether each column depends on its own past alone.
    """

    terms: Floats
    future_terms: Floats
    lags: Integers = field(default_factory=lambda: np.arange(0))
    q: int = 0
    method: str = "least_squares"
    intercept: bool = False
    diagonal: bool = False

    @property
    def span(self) -> int:
        """The longest lag."""
        return int(self.lags[-1]) if len(self.lags) else 0

    def fit(
        self, batch: Floats, start: Estimates | None = None, bias: Estimates | None = None
    ) -> Estimates:
        """Fit each series, subtract `bias` from `ar` and `ma`, and pull in explosive roots.

        The search for moving-average coefficients begins at `start`. Without one, there must be
        a single series.
        """
        count, columns, n = batch.shape
        slopes = (batch.reshape(-1, n) @ self._projection).reshape(count, columns, -1)
        errors = _combine(slopes, self.terms)
        np.subtract(batch, errors, out=errors)
        means = np.zeros((count, 1 + len(self.lags), columns))
        if self.q:
            ar, ma = self._fit_arma(errors[:, 0], start)
        else:
            ar, ma = self._fit_ar(errors, means), np.empty((count, 0))
        if bias is not None:
            ar, ma = ar - bias.ar, ma - bias.ma
        ar = recursions.without_explosion(self.lags, ar)
        if self.q:
            ma = -recursions.without_explosion(np.arange(1, self.q + 1), -ma[..., None, None])
        intercept = means[:, 0] - np.einsum("ckij,ckj->ci", ar, means[:, 1:])
        return Estimates(slopes, ar, ma.reshape(count, self.q), intercept)

    def residuals(self, fits: Estimates, series: Floats) -> Floats:
        """The innovations of one series under each fit: q zeros, then those after `span`."""
        errors = series - _combine(fits.slopes, self.terms)
        found = np.zeros((*errors.shape[:2], self.q + errors.shape[2] - self.span))
        recursions.innovations(self.lags, fits.ar, fits.ma, errors, found)
        return found - fits.intercept[..., None]

    def refit(
        self, fit: Estimates, series: Floats, shocks: Floats, bias: Estimates | None
    ) -> Estimates:
        """Fit the resamples that begin as `series` does, and go on under one `fit`.

        `shocks` is `(count, time, columns)`, with the times of `residuals`. It is overwritten.
        """
        (count, length, columns), q, span = shocks.shape, self.q, self.span
        if q:
            taps = enumerate(fit.ma[0], 1)
            shocks = shocks[:, q:] + sum(ma * shocks[:, q - k : length - k] for k, ma in taps)
        if self.intercept:
            shocks += fit.intercept[0]
        first = (series[..., :span] - _combine(fit.slopes, self.terms[:span]))[0]
        matrices = np.zeros((span, columns, columns))
        matrices[self.lags - 1] = fit.ar[0]
        recurse(matrices, np.tile(first.T.ravel(), (count, 1)), shocks, np.zeros(columns))
        errors = np.empty((count, columns, len(self.terms)))
        errors[..., :span], errors[..., span:] = first, shocks.swapaxes(1, 2)
        # Least squares is linear, so the fixed part can be added after the fit.
        found = self.fit(errors, fit, bias)
        return dataclasses.replace(found, slopes=found.slopes + fit.slopes)

    def extend(self, fits: Estimates, series: Floats, shocks: Floats) -> Floats:
        """Go on from the end of `series` under each fit, with one shock for each future time."""
        end = slice(len(self.terms) - self.span, None)
        errors = np.empty((*shocks.shape[:2], self.span + shocks.shape[2]))
        errors[..., : self.span] = series[..., end] - _combine(fits.slopes, self.terms[end])
        if self.q:
            shocks = np.concatenate([self.residuals(fits, series)[..., -self.q :], shocks], axis=2)
        shocks = np.ascontiguousarray(shocks)
        recursions.simulate(self.lags, fits.ar, fits.ma, fits.intercept, shocks, errors)
        return errors[..., self.span :] + _combine(fits.slopes, self.future_terms)

    @functools.cached_property
    def _projection(self) -> Floats:
        return np.ascontiguousarray(np.linalg.pinv(self.terms, 1e-10).T)

    def _fit_ar(self, errors: Floats, means: Floats) -> Floats:
        """The coefficients. With an intercept, `means` is filled with the mean at each lag."""
        count, columns, _ = errors.shape
        if not len(self.lags):
            return np.empty((count, 0, columns, columns))
        if self.method == "yule_walker":  # It is least squares on a series padded with zeros.
            errors = np.pad(errors, ((0, 0), (0, 0), (self.span, self.span)))
        size = means[0].size
        averages, moments = np.empty((count, size)), np.empty((count, size, size))
        recursions.cross_products(errors, np.append(0, self.lags), averages, moments)
        ridge = _RIDGE * moments.max(axis=(1, 2), keepdims=True) + 1e-26
        if self.intercept:
            moments -= averages[:, :, None] * averages[:, None]
            means[:] = averages.reshape(means.shape)
        if self.diagonal:
            moments *= np.subtract.outer(np.arange(size), np.arange(size)) % columns == 0
        past = moments[:, columns:, columns:] + ridge * np.eye(size - columns)
        solved = np.linalg.solve(past, moments[:, columns:, :columns])
        return np.ascontiguousarray(solved.reshape(count, -1, columns, columns).swapaxes(2, 3))

    def _fit_arma(self, errors: Floats, start: Estimates | None) -> tuple[Floats, Floats]:
        p = len(self.lags)
        if start is None:
            found = np.concatenate(fit_arma(errors[0], p, self.q))[None]
        else:
            found = refit_arma(errors, start.ar.ravel(), start.ma.ravel())
        return found[:, :p, None, None].copy(), found[:, p:].copy()


def _combine(slopes: Floats, terms: Floats) -> Floats:
    count, columns, size = slopes.shape
    if size == 1:  # Far faster than a product of matrices.
        return np.asarray(slopes * terms[:, 0])
    return (slopes.reshape(count * columns, size) @ terms.T).reshape(count, columns, len(terms))
