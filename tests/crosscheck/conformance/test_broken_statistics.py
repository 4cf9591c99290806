import dataclasses
import itertools
import threading
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot_crosscheck import parametrize_with_checks
from serialboot_plugins import Autocorrelation, SpectralDensity
from support.faulty import assert_caught, each_fault, failures, unexercised, variant


@dataclass(frozen=True)
class Sound(sb.Statistic):
    """The root mean square."""

    name = "sound"

    def compute(self, batch):
        return np.sqrt((batch**2).mean(axis=1))

    def terms(self, series):
        def combine(means):
            return np.sqrt(means).reshape(-1, *series.shape[1:])

        return sb.Terms(series.reshape(len(series), -1) ** 2, combine, pointwise=True)


def computing(compute, **members):
    members |= {"compute": lambda self, batch: compute(batch), "terms": sb.Statistic.terms}
    return variant(Sound, **members)


def with_terms(base=Sound, **changes):
    return variant(base, terms=lambda self, x: dataclasses.replace(base.terms(self, x), **changes))


def times(base, method, factor):
    original = getattr(base, method)
    return variant(base, **{method: lambda self, *args: factor * original(self, *args)})


def declaring(reduce, **traits):
    return computing(lambda batch: reduce(batch, axis=1), traits=sb.StatisticTraits(**traits))


def mean_product(batch, axis):
    return np.atleast_3d(batch).prod(axis=2).mean(axis=axis)


def mean_step(batch, axis):
    return np.abs(np.diff(batch, axis=axis)).mean(axis=axis)


def sorted_in_place(batch):
    if batch.flags.writeable:
        batch.sort(axis=1)
    return batch.mean(axis=1)


def drifting(batch, calls=itertools.count()):  # noqa: B008
    return batch.mean(axis=1) + next(calls)


def cut_to_the_data(self, series):
    return lambda batch: self.compute(batch.values[:, : len(series)])


def drawdown(batch):
    path = batch.cumsum(axis=1)
    return (np.maximum.accumulate(path, axis=1) - path).max(axis=1)


def compounded_drawdown(batch):
    wealth = (1 + batch).cumprod(axis=1)
    return (1 - wealth / np.maximum.accumulate(wealth, axis=1)).max(axis=1)


def in_reverse(self, series):
    terms = Sound.terms(self, series)
    return sb.Terms(terms.values[:, ::-1], lambda means: terms.combine(means[:, ::-1]))


def median(batch):
    return np.median(batch, axis=1)


def mean_deviation(batch):
    return np.abs(batch - batch.mean(axis=1, keepdims=True)).mean(axis=1)


def root_mean_square(self, mean, correlations):
    return np.hypot(mean, correlations(0)[1])


# Each of these plugins has one fault, which its check must be the first to find.
SINGLE_FAULTS = [
    ("any_length", "grows with the length.*fixed_length = True", computing(drawdown)),
    ("any_length", "grows with the length", computing(compounded_drawdown)),
    ("parameter_range", "widen it", variant(Sound, parameter_range=lambda self, x: (0, 1))),
    ("second_order", "set second_order = False", computing(median, second_order=True)),
    ("second_order", "set second_order = False", computing(mean_deviation, second_order=True)),
    ("from_moments", "Mend from_moments", variant(Sound, from_moments=lambda self, m, _: m)),
    ("from_moments", "or return None", computing(median, from_moments=lambda self, m, _: m)),
    ("at_times", "Let at_times return", variant(Sound, at_times=lambda self, t: computing(median))),
]
FAULTS = [
    ("declarations", "Give an sb.StatisticTraits", variant(Sound, traits={"risk": True})),
    ("declarations", "sb.get_resampler", declaring(np.mean, scheme="trend_residual")),
    ("weights", "mend them", declaring(np.mean, weights=lambda x: np.ones(len(x)) / (len(x) - 1))),
    ("weights", "last axis", declaring(np.mean, weights=lambda x: np.ones((len(x), 1)))),
    ("risk", "remove the trait", declaring(np.mean, risk=True)),
    ("regression", "rows are shuffled", declaring(np.mean, regression=True)),
    ("regression", "change places", declaring(mean_product, regression=True)),
    ("scheme", "Name one that keeps", declaring(mean_step, scheme=sb.get_resampler("iid"))),
    *SINGLE_FAULTS,
    ("declarations", "has no docstring", variant(Sound, __doc__=None)),
    ("shapes", "must override compute", variant(Sound, compute=sb.Statistic.compute)),
    ("shapes", "one row of numbers per resample", computing(np.mean)),
    ("shapes", "Reduce over axis 1 only", computing(lambda b: b.mean(axis=1) - b.mean())),
    ("shapes", "let bind fix whatever depends", computing(lambda b: b[:, ::500])),
    ("shapes", "bind that must return a statistic", variant(Sound, bind=lambda self, x: None)),
    (
        "axes",
        "one sb.Axis for each dimension",
        variant(Sound, axes=lambda self, columns: (sb.Axis("lag", (1, 2, 3)),)),
    ),
    ("any_length", "an average, not a total", computing(lambda b: b.sum(axis=1))),
    ("no_state", "Use no randomness", computing(drifting)),
    ("input_untouched", "changes its batch in compute", computing(sorted_in_place)),
    ("input_untouched", "writes to its input", computing(lambda b: b.sort(axis=1))),
    (
        "pickling",
        "the result of terms does not pickle",
        variant(Sound, terms=lambda self, x: sb.Terms(x, threading.Lock().acquire)),
    ),
    ("workers", "Keep no state between calls", computing(drifting)),
    ("awkward_series", "2 observations.*sb.InputError", computing(lambda b: b[:, 3])),
    ("fast_path", "size 3004.*Mend fast_path", variant(Sound, fast_path=cut_to_the_data)),
    ("fast_path", "Mend terms, or pass pointwise=False", times(Sound, "compute", 1 + 1e-6)),
    ("terms", "has terms that combine to", times(Sound, "compute", 1 + 1e-6)),
    ("terms", r"of shape \(windows, terms\)", with_terms(values=np.ones(9))),
    ("terms", "Pass linear=False", with_terms(linear=True)),
    ("terms", "Pass pointwise=False", with_terms(Autocorrelation, pointwise=True)),
    ("influence", "moves 2 times as far", times(Sound, "influence", 2)),
    ("influence", "correlation -1.00", times(Sound, "influence", -1)),
    ("influence", r"Return \(count, windows", variant(Sound, influence=Sound.compute)),
    ("weighted", "The weights add up to 1", times(Sound, "weighted", 2)),
    (
        "weighted",
        "Use the weights",
        variant(Sound, weighted=lambda self, x, weights: self.compute(x[None])[0]),
    ),
    (
        "columnwise",
        "on each alone",
        computing(
            lambda b: b.mean(axis=1) / b.reshape(len(b), -1).std(axis=1).max(), columnwise=True
        ),
    ),
    ("columnwise", "term j is not", variant(Sound, terms=in_reverse, columnwise=True)),
    ("linear", "Set linear = False", variant(Sound, linear=True)),
    (
        "pairs",
        "a response, then lags",
        variant(Sound, compute_pairs=lambda self, pairs: self.compute(pairs.sum(axis=2))),
    ),
    ("periodogram", "over 2πn", times(SpectralDensity, "compute_periodogram", 2 * np.pi)),
]


@each_fault(FAULTS)
def test_a_fault_is_caught_with_its_remedy(check, message, plugin):
    assert_caught(plugin, check, message)


@each_fault(SINGLE_FAULTS)
def test_a_fault_fails_its_own_check_alone(check, message, plugin):
    assert failures(plugin)[0] == [check]


def test_every_check_can_fail():
    assert unexercised(FAULTS) == {"imported_first"}  # test_import_order.py has that.


@parametrize_with_checks(
    Sound,
    computing(drawdown, fixed_length=True),
    declaring(np.std, risk=True),
    computing(compounded_drawdown, fixed_length=True),
    computing(lambda batch: batch.max(axis=1)),
    computing(lambda batch: batch.std(axis=1) / np.abs(batch.mean(axis=1))),
    variant(
        Sound,
        second_order=True,
        from_moments=root_mean_square,
        parameter_range=lambda self, x: (0, np.inf),
    ),
)
def test_sound_statistics_pass(check):
    check()
