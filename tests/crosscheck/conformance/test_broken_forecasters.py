from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot_crosscheck.conformance import checks_of
from serialboot_crosscheck.conformance.subject import Subject, perform
from serialboot_plugins import Stationary
from support.faulty import assert_caught, each_fault, overwrite, variant


@dataclass
class Walk(sb.Sampler):
    series: np.ndarray

    def draw(self, *, count, size, rng):
        steps = rng.choice(np.diff(self.series, axis=0), (count, size))
        return sb.Values(self.series[-1] + steps.cumsum(axis=1))


class Anywhere(Walk):
    def draw(self, *, count, size, rng):
        return sb.Indices(rng.integers(40, size=(count, size)))


class Unseeded(Walk):
    def draw(self, *, count, size, rng):
        return super().draw(count=count, size=size, rng=np.random.default_rng())


class Counting(Walk):
    def draw(self, **request):
        self.calls = getattr(self, "calls", 0) + 1
        return super().draw(**request)


class Repeating(Walk):
    def draw(self, *, count, size, rng):
        return sb.Indices(np.zeros((count, size), int))


class TooLong(Walk):
    def draw(self, *, count, size, rng):
        return super().draw(count=count, size=size + 1, rng=rng)


def forecasting(make):
    return variant(Stationary, fit_forecast=lambda self, series, width, horizon: make(series))


FAULTS = [
    ("Return an sb.Forecaster", Walk),
    ("point forecast of shape", lambda x: sb.Forecaster(Walk(x), x[-2:])),
    ("values of shape", lambda x: sb.Forecaster(TooLong(x))),
    ("from the same seed", lambda x: sb.Forecaster(Unseeded(x))),
    ("changes when it draws", lambda x: sb.Forecaster(Counting(x))),
    ("from the observed end", lambda x: sb.Forecaster(Anywhere(x))),
    ("many times over", lambda x: sb.Forecaster(Repeating(x))),
    ("changes the series", lambda x: overwrite(x) or sb.Forecaster(Repeating(x))),
]


@each_fault([("forecasts", message, forecasting(make)) for message, make in FAULTS])
def test_a_fault_is_caught_with_its_remedy(check, message, plugin):
    assert_caught(plugin, check, message)


def test_a_sound_forecaster_passes_and_a_scheme_without_one_is_not_checked():
    forecasts = checks_of(Stationary())[-1]
    sound = forecasting(lambda x: sb.Forecaster(Walk(x)))
    assert perform(forecasts, Subject.of(sound, None, "auto")) is None
    assert perform(forecasts, Subject.of(Stationary(), None, "auto")) == "it does not forecast"
