"""Faults that leave every shape and seed right, each beside its sound twin."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.signal import lfilter

import serialboot as sb
from serialboot_crosscheck import Settings
from serialboot_crosscheck.conformance import checks_of
from serialboot_crosscheck.conformance.subject import Subject, perform
from support.faulty import assert_caught, each_fault, variant


def fit(series):
    """The mean, one AR(1) coefficient for all columns, and the centred residuals."""
    mean = series.mean(axis=0)
    deviations = series - mean
    phi = (deviations[1:] * deviations[:-1]).sum() / (deviations**2).sum()
    residuals = deviations[1:] - phi * deviations[:-1]
    return mean, phi, residuals - residuals.mean(axis=0)


def filtered(phi, shocks, axis=1):
    return lfilter([1], [1, -phi], shocks, axis=axis)


@dataclass(frozen=True)
class Sound(sb.Resampler):
    """An AR(1) with resampled residuals."""

    name = "sound"

    def recursion(self, phi, shocks):
        return filtered(phi, shocks)

    def draw(self, series, width, *, count, size, rng):
        mean, phi, residuals = fit(series)
        shocks = rng.choice(residuals, (count, size + 30))
        return sb.Values(mean + self.recursion(phi, shocks)[:, 30:])

    def start(self, series, count, rng):
        return np.array([series[-1]] * count)

    def fit_forecast(self, series, width, horizon):
        return sb.Forecaster(Futures(self, series))


@dataclass
class Futures(sb.Sampler):
    scheme: Sound
    series: np.ndarray

    def draw(self, *, count, size, rng):
        mean, phi, residuals = fit(self.series)
        shocks = rng.choice(residuals, (count, size))
        shocks[:, 0] += phi * (self.scheme.start(self.series, count, rng) - mean)
        return sb.Values(mean + self.scheme.recursion(phi, shocks))


def recurring(recursion):
    return variant(Sound, recursion=staticmethod(recursion))


def antithetic(phi, shocks):
    shocks[1::2] = -shocks[: len(shocks) // 2 * 2 : 2]
    return filtered(phi, shocks)


def from_a_resample(self, series, count, rng):
    return self.draw(series, None, count=count, size=len(series), rng=rng).array[:, -1]


def from_a_resample_for(ndim):
    def start(self, series, *args):
        return (from_a_resample if series.ndim == ndim else Sound.start)(self, series, *args)

    return variant(Sound, start=start)


def wild(reorder):
    """Random signs, on the rows that `reorder(series, rng)` returns."""

    def draw(self, series, width, *, count, size, rng):
        if size != len(series):
            raise sb.InputError("size must be the data's length")
        signs = rng.choice([-1, 1], (count, size) + (1,) * (series.ndim - 1))
        mean = series.mean(axis=0)
        return sb.Values(mean + signs * (reorder(series, rng) - mean))

    return variant(Sound, draw=draw, traits=sb.Traits(keeps_positions=True))


def second_column_reversed(x, rng):
    return x if x.ndim == 1 else np.column_stack([x[:, 0], x[::-1, 1]])


def with_influence(compute, influence):
    members = {"compute": staticmethod(compute), "influence": staticmethod(influence)}
    return variant(sb.Statistic, name="own", **members)


def mean(batch):
    return batch.mean(axis=1, keepdims=True)


def distances(batch):
    """Each value's mean distance from the others."""
    order, n = batch.argsort(axis=1), batch.shape[1]
    ordered = np.take_along_axis(batch, order, axis=1)
    ranks = np.arange(1, n + 1).reshape(-1, *[1] * (batch.ndim - 2))
    sums = ordered * (2 * ranks - n) + n * mean(batch) - 2 * ordered.cumsum(axis=1)
    return np.take_along_axis(sums / n, order.argsort(axis=1), axis=1)


def gini(denominator):
    def index(batch):
        return mean(distances(batch)) / (2 * mean(batch))

    return with_influence(
        lambda batch: index(batch)[:, 0],
        lambda batch: (distances(batch) - denominator * index(batch) * batch) / mean(batch),
    )


def mean_over_sd(scale_term):
    def influence(batch):
        sd = batch.std(axis=1, keepdims=True)
        scores = (batch - mean(batch)) / sd
        return scores - scale_term * mean(batch) / sd * scores**2 / 2

    return with_influence(lambda batch: batch.mean(axis=1) / batch.std(axis=1), influence)


def mean_deviation(centre_term):
    def influence(batch):
        deviations = batch - mean(batch)
        return np.abs(deviations) - centre_term * mean(np.sign(deviations)) * deviations

    return with_influence(lambda batch: np.abs(batch - mean(batch)).mean(axis=1), influence)


def from_zero(self, series, width, *, count, size, rng):
    mean, phi, residuals = fit(series)
    return sb.Values(filtered(phi, (1 - phi) * mean + rng.choice(residuals, (count, size))))


def tiled(self, series, width, *, count, size, rng):
    return sb.Indices(
        rng.integers(len(series), size=(count, size))[:, np.arange(size) % len(series)]
    )


def pointing(lag):
    def fit_forecast(self, series, width, horizon):
        mean, phi, _ = fit(series)
        decay = phi ** (np.arange(horizon) + 1 - lag)
        return sb.Forecaster(
            Futures(self, series), mean + np.multiply.outer(decay, series[-1] - mean)
        )

    return variant(Sound, fit_forecast=fit_forecast)


def forgetful(phi, shocks):
    """Only resamples, which are long, get the recursion."""
    return filtered(phi, shocks) if shocks.shape[1] > 30 else shocks


SHARED = "depend on each other"
FAULTS = [
    ("independence", SHARED, recurring(lambda phi, shocks: filtered(phi, shocks, axis=0))),
    ("independence", SHARED, recurring(lambda phi, shocks: filtered(phi, shocks - shocks.mean(0)))),
    ("independence", SHARED, recurring(antithetic)),
    ("independence", SHARED, recurring(lambda phi, e: filtered(phi, e) + e[0, 0] / 3)),
    ("dependence", "not its last axis", recurring(lambda phi, e: filtered(phi, e, axis=-1))),
    ("forecasts", f"future paths that {SHARED}", recurring(lambda phi, e: filtered(phi, e, 0))),
    ("forecasts", "from the observed end", variant(Sound, start=from_a_resample)),
    ("forecasts", "on a single series.*observed end", from_a_resample_for(1)),
    ("forecasts", "on two columns.*observed end", from_a_resample_for(2)),
    ("forecasts", "observed end", variant(Sound, start=lambda self, x, count, rng: x[[0] * count])),
    ("forecasts", "the step after the last", pointing(1)),
    ("forecasts", "Carry each step's noise", recurring(forgetful)),
    ("location_and_scale", "centre any residuals", recurring(lambda phi, e: filtered(phi, e + 1))),
    ("location_and_scale", "variance 1", recurring(lambda phi, e: filtered(phi, e) / 3**0.5)),
    ("location_and_scale", "once the level is raised", variant(Sound, draw=from_zero)),
    ("longer", "by repeating a shorter one", variant(Sound, draw=tiled)),
    ("keeps_positions", "rows' order", wild(lambda x, rng: rng.permutation(x))),
    (
        "keeps_positions",
        "rows' order",
        wild(lambda x, rng: np.random.default_rng(0).permutation(x)),
    ),
    ("keeps_positions", "rows' order", wild(lambda x, rng: np.roll(x, len(x) // 2, axis=0))),
    ("keeps_positions", "on two columns", wild(second_column_reversed)),
    ("influence", "its term", gini(0)),
    ("influence", "its term", mean_over_sd(0)),
    ("influence", "its term", mean_over_sd(2)),
    ("influence", "its term", mean_deviation(0)),
]
TWINS = [
    *((check, Sound()) for check in ("independence", "dependence", "location_and_scale", "longer")),
    ("forecasts", pointing(0)),
    ("keeps_positions", wild(lambda x, rng: x)),
    *(("influence", make(1)) for make in (gini, mean_over_sd, mean_deviation)),
]


@each_fault(FAULTS)
def test_a_fault_is_caught_with_its_remedy(check, message, plugin):
    assert_caught(plugin, check, message)


@pytest.mark.parametrize(("name", "plugin"), TWINS)
def test_a_sound_twin_is_checked_and_passes_at_any_seed(name, plugin):
    (check,) = (check for check in checks_of(plugin) if check.__name__ == name)
    for seed in range(3):
        assert perform(check, Subject.of(plugin, None, "auto", Settings(seed=seed))) is None
