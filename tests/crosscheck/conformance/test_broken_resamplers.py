import itertools
import random
import threading
from dataclasses import dataclass

import numpy as np
import pytest

import serialboot as sb
from serialboot_crosscheck import parametrize_with_checks
from serialboot_plugins import IID, PeriodogramResidual, Stationary
from serialboot_plugins.toolkit import FixedBlocks
from support.faulty import assert_caught, each_fault, failures, overwrite, unexercised, variant


@dataclass(frozen=True)
class Sound(sb.Resampler):
    """Moving blocks."""

    name = "sound"
    width_kind = "block_length"
    default_selector = "politis_white"

    def draw(self, series, width, *, count, size, rng):
        return sb.Blocks(rng.integers(len(series) - width + 1, size=(count, size)), width)


@dataclass
class Fit(sb.Sampler):
    series: np.ndarray
    width: int

    def draw(self, **request):
        return Sound().draw(self.series, self.width, **request)


class Windows(Fit, sb.ExhaustiveSampler):
    size = 2

    def __len__(self):
        return len(self.series) - 1

    def take(self, start, stop):
        return sb.Blocks(np.arange(start, stop)[:, None], 2)


def drawing(draw, **members):
    """A scheme that draws `draw(series, width, shape, rng)`."""

    def method(self, series, width, *, count, size, rng):
        return draw(series, width, (count, size), rng)

    return variant(Sound, draw=method, **members)


def fitting(base=Fit, **members):
    """A scheme whose sampler has these members."""
    sampler = type("Sampler", (base,), members)
    return variant(Sound, fit=lambda self, series, width: sampler(series, width))


def anywhere(x, width, shape, rng):
    return sb.Indices(rng.integers(len(x), size=shape))


def noisy(x, width, shape, rng):
    return sb.Values(x.mean(axis=0) + rng.normal(size=shape + x.shape[1:]))


def in_units_of_its_range(x, width, shape, rng):
    return sb.Values(x[rng.integers(len(x), size=shape)] / np.ptp(x))


def with_a_lock(self, series, width):
    sampler = Fit(series, width)
    sampler.lock = threading.Lock()
    return sampler


def counting(self, **request):
    self.calls = getattr(self, "calls", 0) + 1
    return Fit.draw(self, **request)


def into_one_buffer(self, *, count, size, rng):
    buffer = vars(self).setdefault("buffer", np.empty((count, size, *self.series.shape[1:])))
    buffer[:] = self.series[rng.integers(len(self.series), size=(count, size))]
    return sb.Values(buffer)


def into_the_class(self, series, width):
    type(self).first = series.argmax() % len(series)
    return sb.Resampler.fit(self, series, width)


def from_the_class(self, series, width, *, count, size, rng):
    return sb.Indices((self.first + rng.integers(9, size=(count, size))) % len(series))


def by_the_call(x, width, shape, rng, calls=itertools.count()):  # noqa: B008
    return anywhere(x, width, shape, np.random.default_rng(next(calls)))


class Variances(sb.Studentizer):
    def from_influence(self, rows, block_lengths):
        return rows.var(axis=2) / rows.shape[2]


class Undecorated(Sound):
    """It inherits its parent's fields."""


def off_by_two_pi(self, series, width):
    sampler = PeriodogramResidual.fit(self, series, width)
    center = sampler.center
    object.__setattr__(sampler, "center", lambda *args: 2 * np.pi * center(*args))
    return sampler


def even_weights(self, size):
    return np.full(len(self.series), 1 / len(self.series))


def rebuilding(rebuild, **members):
    """A scheme that draws blocks of standard scores, and returns `rebuild(scores, mean, sd)`."""

    def draw(x, width, shape, rng):
        mean, sd = x.mean(axis=0), x.std(axis=0)
        scores = (x - mean) / np.where(sd > 0, sd, 1)
        blocks = Sound().draw(x, width, count=shape[0], size=shape[1], rng=rng)
        drawn = sb.Batch(blocks, scores, count=shape[0], size=shape[1]).values
        return sb.Values(rebuild(drawn, mean, sd))

    return drawing(draw, **members)


def each_column_alone(x, width, shape, rng):
    columns = x.reshape(len(x), -1).T
    drawn = np.stack([rng.choice(column, shape) for column in columns], axis=-1)
    return sb.Values(drawn.reshape(shape + x.shape[1:]))


def blocks_of_two(x, width, shape, rng):
    return sb.Blocks(rng.integers(len(x) - width + 1, size=shape), 2, wrap=True)


def signs(x, width, shape, rng):
    if shape[1] != len(x):
        raise sb.InputError("size must be the data's length")
    flips = rng.choice([-1, 1], shape + (1,) * (x.ndim - 1))
    return sb.Values(x.mean(axis=0) + flips * (x - x.mean(axis=0)))


def declaring(base=Sound, **traits):
    return variant(base, traits=sb.Traits(**traits))


WIDTHLESS = {"width_kind": None, "default_selector": None}
# Each of these plugins has one fault, which its check must be the first to find.
SINGLE_FAULTS = [
    ("declarations", "Give an sb.Traits", variant(Sound, traits={"tapered": True})),
    ("declarations", "kernel = 'box'", declaring(kernel="box")),
    ("declarations", "order = 1.5", declaring(order=1.5)),
    ("declarations", "rate = 0.5", declaring(rate=0.5)),
    ("declarations", "stand_in = 'moving_block'", declaring(stand_in="moving_block")),
    ("location_and_scale", "Add back the mean", rebuilding(lambda z, mean, sd: sd * z)),
    ("location_and_scale", "Multiply back", rebuilding(lambda z, mean, sd: mean + z)),
    ("location_and_scale", "Multiply back", rebuilding(lambda z, mean, sd: mean + sd**2 * z)),
    ("columns", "Draw whole rows", drawing(each_column_alone, **WIDTHLESS)),
    ("width_matters", "the same resamples at the widths", drawing(anywhere)),
    ("width_matters", "draws runs of 2", drawing(blocks_of_two)),
    ("block_traits", "lengths are not geometric", declaring(random_lengths=True)),
    ("block_traits", "lengths are geometric", declaring(Stationary)),
    ("block_traits", "declares tapered=True", declaring(tapered=True)),
    ("rate", "Make the two agree", declaring(IID, rate=lambda n: n)),
    ("keeps_positions", "Remove the trait", declaring(keeps_positions=True)),
    ("keeps_positions", "Remove the trait", declaring(IID, keeps_positions=True)),
    ("integrated", "Remove the trait", declaring(integrated=True)),
    ("at_times", "Let at_times return", variant(Sound, at_times=lambda self, times: None)),
]
FAULTS = [
    *SINGLE_FAULTS,
    ("selector_series", "a finite array", variant(IID, selector_series=lambda self, x: np.nan * x)),
    ("declarations", "has no name", variant(Sound, name="")),
    ("declarations", "Decorate the class", Undecorated()),
    ("declarations", "has no docstring", variant(Sound, __doc__=None)),
    (
        "declarations",
        "Remove its type annotation",
        variant(Sound, name="typed", __annotations__={"name": str}),
    ),
    ("declarations", "Choose from: series", variant(Sound, produces="blocks")),
    ("declarations", "is not installed", variant(Sound, default_selector="politis")),
    ("declarations", "Change one of them", variant(Sound, default_selector="aic")),
    ("draws", "must override draw or fit", variant(Sound, draw=sb.Resampler.draw)),
    ("draws", "wrap it in sb.Blocks", drawing(lambda x, w, shape, rng: np.zeros(shape, int))),
    (
        "draws",
        "must lie from 0 to 96",
        drawing(lambda x, w, shape, rng: sb.Indices(rng.integers(len(x) + 1, size=shape))),
    ),
    (
        "draws",
        "start it earlier or pass wrap=True",
        drawing(lambda x, w, shape, rng: sb.Blocks(rng.integers(len(x), size=shape), w)),
    ),
    (
        "draws",
        r"shape \(1, 97\); expected \(1, 33\)",
        drawing(lambda x, w, shape, rng: anywhere(x, w, (shape[0], len(x)), rng)),
    ),
    (
        "draws",
        r"on two columns.*expected \(400, 97, 2\)",
        drawing(lambda x, w, shape, rng: sb.Values(rng.normal(size=shape))),
    ),
    (
        "widths",
        "width 96.*narrow width_range",
        drawing(lambda x, w, shape, rng: sb.Blocks(rng.integers(len(x) - 2 * w, size=shape), w)),
    ),
    (
        "seeding",
        "Take all randomness from the rng",
        drawing(lambda x, w, shape, rng: anywhere(x, w, shape, np.random.default_rng())),
    ),
    (
        "seeding",
        "not a seed of its own",
        drawing(lambda x, w, shape, rng: anywhere(x, w, shape, np.random.default_rng(1))),
    ),
    (
        "seeding",
        "Draw each of the count rows afresh",
        drawing(lambda x, w, s, rng: sb.Indices(np.broadcast_to(rng.integers(9, size=s[1]), s))),
    ),
    (
        "no_state",
        "changes the generator of the random module",
        drawing(lambda *args: (random.random(), anywhere(*args))[1]),
    ),
    (
        "no_state",
        "changes NumPy's error settings",
        drawing(lambda *args: (np.seterr(all="ignore"), anywhere(*args))[1]),
    ),
    ("no_state", "Return new arrays", fitting(draw=into_one_buffer)),
    (
        "no_state",
        "Keep what fit finds in the sampler",
        variant(Sound, fit=into_the_class, draw=from_the_class),
    ),
    ("input_untouched", "writes to its input.*Copy it", drawing(lambda x, *_: x.sort())),
    (
        "input_untouched",
        "changes the series.*Copy it",
        drawing(lambda x, *args: overwrite(x) or anywhere(x, *args)),
    ),
    ("pickling", "its sampler does not pickle", variant(Sound, fit=with_a_lock)),
    ("pickling", "Do that work in fit", fitting(draw=counting)),
    ("workers", "Keep no state between calls", drawing(by_the_call)),
    ("fast_path", "the width and rng alone", drawing(by_the_call)),
    ("awkward_series", "constant series.*sb.InputError", drawing(in_units_of_its_range)),
    ("size", "footprint is 0", fitting(footprint=lambda self, size: 0)),
    ("size", "Let extendable be False", fitting(size=50, extendable=True)),
    ("size", "nan for rescale", fitting(rescale=lambda self, n, size: np.nan)),
    (
        "listing",
        "must begin at start",
        fitting(Windows, take=lambda self, start, stop: Windows.take(self, 0, stop - start)),
    ),
    (
        "draw_chunks",
        "Mend draw_chunks",
        fitting(
            draw_chunks=lambda self, counts, size, keys: self.draw(
                count=counts.sum(), size=size, rng=np.random.default_rng(keys[0])
            )
        ),
    ),
    # Moving blocks draw the ends of the series less often.
    ("weights", "gives observation (0|96) the weight 0.0103", fitting(weights=even_weights)),
    ("weights", "add up to 97", fitting(weights=lambda self, size: np.ones(len(self.series)))),
    (
        "weights",
        "its resamples average",
        fitting(
            weights=even_weights,
            draw=lambda self, count, size, rng: noisy(self.series + 0.05, 1, (count, size), rng),
        ),
    ),
    (
        "center",
        "need not be the estimate",
        fitting(
            center=lambda self, statistic, estimate: estimate,
            draw=lambda self, count, size, rng: anywhere(self.series, 1, (count, size), rng),
        ),
    ),
    ("center", "'spectral_density'", variant(PeriodogramResidual, fit=off_by_two_pi)),
    ("studentizer", "not variances", fitting(studentizer=lambda self: Variances())),
    ("labels", "Set accepts_labels = False", drawing(noisy, accepts_labels=True)),
    ("rule", "set accepts_rule = False", variant(Sound, accepts_rule=True)),
]


@each_fault(FAULTS)
def test_a_fault_is_caught_with_its_remedy(check, message, plugin):
    assert_caught(plugin, check, message)


@each_fault(SINGLE_FAULTS)
def test_a_fault_fails_its_own_check_alone(check, message, plugin):
    assert failures(plugin)[0] == [check]


@pytest.mark.parametrize("order", [iter, reversed])
def test_a_fault_that_breaks_most_checks_gives_one_failure_in_any_order(order):
    failed, skipped = failures(variant(Sound, draw=sb.Resampler.draw), order)
    assert failed == ["draws"]
    assert len(skipped) > 10


def test_every_check_can_fail():
    in_other_files = {"forecasts", "imported_first", "independence", "dependence", "longer"}
    assert unexercised(FAULTS) == in_other_files


@parametrize_with_checks(
    Sound,
    variant(type(fitting()), __doc__="Variant(1) starts with its own name."),
    variant(type(fitting(Windows)), **WIDTHLESS),
    rebuilding(lambda z, mean, sd: mean + sd * z),
    drawing(signs, traits=sb.Traits(keeps_positions=True), **WIDTHLESS),
)
def test_the_sound_originals_pass(check):
    check()


def test_a_new_draw_is_not_held_to_an_inherited_draw_chunks():
    class Reversed(FixedBlocks):
        def draw(self, **request):
            return sb.Blocks(super().draw(**request).starts[:, ::-1], self.width, wrap=True)

    scheme = variant(Sound, fit=lambda self, series, width: Reversed(len(series), width, True))
    assert failures(scheme) == ([], [])


def test_a_scheme_that_refuses_every_example_does_not_pass():
    def refuse(self, series):
        raise sb.InputError("it takes counts.")

    assert_caught(variant(Sound, check=refuse), "draws", "it takes counts. Pass a series")
