"""Plugins: the manual's example, finding them, and the ways in which they can be broken."""

import functools
import importlib.metadata
import pickle
import types
from dataclasses import dataclass

import numpy as np
import pytest

import serialboot as sb
import serialboot_plugins
from serialboot import manager, registry
from support import ar1, assert_frequencies, warns
from support.catalogue import RESAMPLERS, SELECTORS, STATISTICS

X = ar1(40)


@dataclass(frozen=True)
class EvenStarts(sb.Resampler):
    """Moving blocks that start at even positions."""

    name = "even_starts"
    width_kind = "block_length"
    default_selector = "politis_white"

    def draw(self, series, width, *, count, size, rng):
        blocks = -(-size // width)
        starts = 2 * rng.integers((len(series) - width) // 2 + 1, size=(count, blocks))
        return sb.Blocks(starts, width)


@dataclass(frozen=True)
class Power(sb.Statistic):
    """The mean of a power.

    Only the first paragraph describes it.
    """

    name = "power"
    exponent: int

    def compute(self, batch):
        return (batch**self.exponent).mean(axis=1)


@dataclass(frozen=True)
class Always(sb.Selector):
    name = "always"
    kinds = ("block_length",)
    answer: float = 4.4

    def select(self, series, resampler, *, statistic, rng):
        return self.answer


def plugin_of(**hooks):
    module = types.ModuleType("third_party")
    for kind, function in hooks.items():
        setattr(module, f"serialboot_{kind}", sb.hookimpl(function))
    return module


@pytest.fixture
def install(monkeypatch):
    """Give the test a registry of its own, with further entry points if it names any."""
    for module, name in (manager, "loader"), (registry, "_catalogue"):
        monkeypatch.setattr(module, name, functools.cache(getattr(module, name).__wrapped__))

    def add(**targets):
        found = {**targets, "builtin": "serialboot_plugins", "tools": "serialboot_tools"}
        entries = [importlib.metadata.EntryPoint(*item, "serialboot") for item in found.items()]
        monkeypatch.setattr(importlib.metadata, "entry_points", lambda group: entries)

    add()
    return add


def test_a_short_scheme_gets_everything(install):
    sb.register(plugin_of(resamplers=lambda: [EvenStarts]))
    assert sb.available().resamplers["even_starts"] == "Moving blocks that start at even positions."
    options = {"resampler": "even_starts", "n_resamples": 500, "rng": 0}
    drawn = sb.resample(X, **options)
    assert drawn.width == sb.select_width(X, "moving_block").value
    starts = drawn.indices[:, :: drawn.width].ravel()
    possible = (np.arange(40) % 2 == 0) & (np.arange(40) + drawn.width <= 40)
    assert_frequencies(np.bincount(starts, minlength=40), possible / possible.sum())
    for name, function in [("mean", np.mean), ("median", np.median), ("variance", np.var)]:
        result = sb.bootstrap(X, name, studentize=name == "variance", **options)
        np.testing.assert_allclose(result.replicates, function(drawn.values, axis=1), atol=1e-12)
        assert result.interval()[0] < result.estimate < result.interval()[1]


def test_statistics_and_selectors_register_alike_and_can_leave(install):
    plugin = plugin_of(statistics=lambda: [Power], selectors=lambda: [Always])
    sb.register(plugin)
    sb.register(plugin)
    assert plugin in sb.plugins()
    assert sb.available().statistics["power"] == "The mean of a power."
    cube = sb.get_statistic("power", exponent=3)
    result = sb.bootstrap(X, cube, resampler="moving_block", width="always", n_resamples=9)
    assert (result.width, result.selector, result.statistic) == (4, "always", "power")
    assert result.estimate == cube(X) == pytest.approx((X**3).mean())
    with pytest.raises(sb.InputError, match="needs the option 'exponent'"):
        sb.bootstrap(X, "power")
    sb.unregister(plugin)
    assert "power" not in sb.available().statistics
    with pytest.raises(sb.InputError, match="not registered"):
        sb.unregister(plugin)


def test_an_object_can_hold_the_hooks(install):
    class Holder:
        @sb.hookimpl
        def serialboot_resamplers(self):
            return [EvenStarts]

    sb.register(Holder())
    assert sb.get_resampler("even_starts") == EvenStarts()


def test_every_built_in_is_described_exported_and_picklable(install):
    found = sb.available()
    for descriptions, names, get in [
        (found.resamplers, RESAMPLERS, sb.get_resampler),
        (found.statistics, STATISTICS, sb.get_statistic),
        (found.selectors, SELECTORS, sb.get_selector),
    ]:
        assert list(descriptions) == names
        for name, description in descriptions.items():
            built = get(name)
            assert description.endswith("."), name
            assert type(built).__name__ in serialboot_plugins.__all__
            assert pickle.loads(pickle.dumps(built)) == built


def test_a_plugin_that_fails_to_import_gives_one_warning(install, tmp_path, monkeypatch):
    (tmp_path / "exploding_plugin.py").write_text("raise RuntimeError('no licence file')")
    monkeypatch.syspath_prepend(tmp_path)
    install(exploding="exploding_plugin")
    with warns("plugin_skipped", mentions="'exploding'.*no licence file") as caught:
        assert list(sb.available().resamplers) == RESAMPLERS
    assert len(caught) == 1
    assert sb.bootstrap(X, resampler="iid", n_resamples=9).estimate == pytest.approx(X.mean())


@pytest.mark.parametrize(
    "hook",
    [lambda: 1 / 0, lambda: None, lambda: [EvenStarts()], lambda: [Power], lambda: EvenStarts],
)
def test_a_broken_hook_is_named_and_the_rest_works(install, hook):
    sb.register(plugin_of(resamplers=hook, statistics=lambda: [Power]))
    with warns("plugin_skipped", mentions="third_party.*serialboot_resamplers"):
        found = sb.available()
    assert list(found.resamplers) == RESAMPLERS
    assert "power" in found.statistics


def test_a_name_claimed_twice_fails_only_when_asked_for(install):
    rival = type("Rival", (EvenStarts,), {"name": "moving_block"})
    sb.register(plugin_of(resamplers=lambda: [rival]))
    assert sb.resample(X, "stationary").size == sb.resample(X, rival()).size == 40
    with pytest.raises(sb.PluginError, match=r"MovingBlock and .*Rival"):
        sb.resample(X, "moving_block")


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (EvenStarts, "not the class EvenStarts"),
        (types.ModuleType("empty"), "no function marked"),
        (plugin_of(resamplers=lambda extra: []), "extra"),
        (plugin_of(resampler=lambda: [EvenStarts]), "Did you mean 'serialboot_resamplers'"),
    ],
)
def test_what_is_no_plugin_is_refused(install, plugin, message):
    with pytest.raises(sb.SerialbootError, match=message):
        sb.register(plugin)
    assert list(sb.available().resamplers) == RESAMPLERS


@pytest.mark.parametrize(
    "arguments",
    [
        {"resampler": EvenStarts},
        {"statistic": Power},
        {"width": Always},
        {"studentize": sb.Studentizer},
    ],
)
def test_a_class_in_place_of_an_object_is_explained(arguments):
    with pytest.raises(sb.InputTypeError, match="Call it"):
        sb.bootstrap(X, **{"resampler": "stationary", **arguments})


@pytest.mark.parametrize(("answer", "value"), [(-3, 1), (0.2, 1), (4.4, 4), (4.5, 5), (1e9, 39)])
def test_a_selector_s_answer_is_rounded_and_clipped(answer, value):
    width = sb.select_width(X, "moving_block", Always(answer))
    assert (width.value, width.raw, width.selector, float(width)) == (
        value,
        answer,
        "always",
        value,
    )
    assert sb.resample(X, "moving_block", width=width).width == value


@pytest.mark.parametrize("answer", [np.nan, np.inf, None, "4"])
def test_a_selector_that_gives_no_number_is_named(answer):
    with pytest.raises(sb.PluginError, match="selector 'always' returned"):
        sb.select_width(X, "moving_block", Always(answer))


def test_a_selector_of_another_kind_is_refused_with_those_that_fit():
    with pytest.raises(sb.InputError, match=r"'silverman' cannot choose the block.*politis_white"):
        sb.select_width(X, "moving_block", "silverman")
    with pytest.raises(sb.InputError, match="'iid' has no width"):
        sb.select_width(X, "iid")
    with pytest.raises(sb.InputError, match="'iid' has none"):
        sb.resample(X, "iid", width=3)


def test_a_statistic_of_the_wrong_shape_is_named():
    class Pooled(sb.Statistic):
        name = "pooled"

        def compute(self, batch):
            return np.array([batch.mean()])

    with pytest.raises(sb.PluginError, match=r"'pooled' returned shape \(1,\)"):
        sb.bootstrap(X, Pooled(), resampler="iid")


def test_fit_runs_once():
    fitted = []

    class Replay(sb.Sampler):
        def draw(self, *, count, size, rng):
            return sb.Values(rng.normal(size=(count, size)))

    class Counting(sb.Resampler):
        def fit(self, series, width):
            fitted.append(series)
            return Replay()

    sb.bootstrap(X, "variance", resampler=Counting(), n_resamples=500, workers=2)
    assert len(fitted) == 1
    assert not fitted[0].flags.writeable
