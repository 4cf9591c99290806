"""`prepare`, the hooks that it calls, and the warnings that stay with each result."""

import json
import pickle
import types
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
import serialboot_plugins as sp
from support import ar1, warns

X, WALK = ar1(120), ar1(200, 0).cumsum()
BLOCKS = {"resampler": "moving_block", "width": 6, "n_resamples": 199, "rng": 5}


@pytest.fixture
def install():
    """Register hooks by their short names, for one test."""
    plugin = types.ModuleType("third_party")

    def add(**hooks):
        for name, function in hooks.items():
            setattr(plugin, f"serialboot_{name}", sb.hookimpl(function))
        sb.register(plugin)

    yield add
    sb.unregister(plugin)


@given(
    st.sampled_from(["stationary", "moving_block", "ar_sieve", "subsampling"]),
    st.integers(2, 700),
    st.integers(0, 2**40),
    st.sampled_from([1, 2]),
)
def test_every_way_into_a_run_sees_the_same_resamples(scheme, count, seed, workers):
    options = {"resampler": scheme, "width": 5, "n_resamples": count, "rng": seed}
    with sb.muted():
        run = sb.prepare(X, "median", workers=workers, **options)
        expected = sb.bootstrap(X, "median", **options).replicates
        np.testing.assert_array_equal(run.result().replicates, expected)
    np.testing.assert_allclose(run.map(lambda batch: np.median(batch.values, axis=1)), expected)
    np.testing.assert_array_equal(run.chunk().values, run.resamples().values[: run.chunk_size])


def test_a_job_of_ones_own_runs_on_the_executor():
    with ThreadPoolExecutor(2) as pool:
        found = sb.prepare(X, executor=pool, **BLOCKS).map(lambda batch: batch.indices)
    np.testing.assert_array_equal(found, sb.resample(X, **BLOCKS).indices)


def test_prepare_refuses_what_bootstrap_refuses():
    with pytest.raises(sb.InputError, match="block length"):
        sb.prepare(X, resampler="moving_block", width=500)
    with pytest.raises(sb.InputError, match="cannot forecast"):
        sb.prepare(X, None, resampler="moving_block", horizon=3)
    with pytest.raises(sb.InputError, match="needs a statistic"):
        sb.prepare(X, None, **BLOCKS).result()


@dataclass
class Log:
    """A third party's own type of data."""

    days: np.ndarray
    readings: np.ndarray

    def __len__(self):
        return len(self.days)


class LogContainer(sb.Container):
    def rebuild(self, values, like, *, others):
        return Log(self.times, values)


def log_container(data):
    if isinstance(data, Log):
        return LogContainer(data.readings, name="readings", times=data.days)
    return None


def test_a_third_party_adds_a_container(install):
    install(container=log_container)
    days = np.datetime64("2020-01-01") + np.arange(len(X))
    log, plain = Log(days, X), sb.bootstrap(X, "median", **BLOCKS)
    assert sb.bootstrap(log, "median", **BLOCKS).subject == "median of readings"
    own = sb.bootstrap(log, lambda each: np.median(each.readings), **BLOCKS)
    np.testing.assert_allclose(own.replicates, plain.replicates)
    assert isinstance(sb.resample(log, **BLOCKS)[0], Log)
    assert sb.bootstrap_each({"a": log}, "median", **BLOCKS)["a"].estimate == plain.estimate
    for other in X[::-1], X[:80]:
        both = sb.bootstrap((log, other), lambda a, b: a.readings.mean() - b.mean(), **BLOCKS)
        assert both.estimate == pytest.approx(X.mean() - other.mean())


def test_a_third_partys_times_and_missing_values_count(install):
    install(container=log_container)
    steps = np.delete(np.arange(160), slice(30, 70))
    log = Log(np.datetime64("2020-01-01") + steps, 0.5 * steps + X)
    log.readings[100] = np.nan
    slope = sb.bootstrap(log, "trend", missing="omit", n_resamples=99, rng=0)
    kept = np.isfinite(log.readings)
    assert slope.estimate == pytest.approx(np.polyfit(steps[kept], log.readings[kept], 1)[0])
    with warns("irregular_times"):
        sb.bootstrap(Log(log.days, X), **BLOCKS)


def test_a_third_party_adds_an_executor_and_a_diagnosis(install):
    ran = []

    def backwards(executor, job, keep):
        if executor != "backwards":
            return None
        for index in reversed(range(job.n_chunks)):
            keep(index, pickle.loads(pickle.dumps(job)).run(index))
            ran.append(index)
        return True

    def diagnose(run, result):
        sb.warn(f"{run.resampler.name} gave {len(result.replicates)}", "counted")

    install(executor=backwards, diagnose=diagnose)
    with warns("counted", mentions="moving_block gave 199"):
        result = sb.bootstrap(X, executor="backwards", **BLOCKS)
    assert ran == sorted(ran, reverse=True) != []
    assert [each.code for each in result.warnings] == ["counted"]
    with sb.muted():
        np.testing.assert_allclose(result.replicates, sb.bootstrap(X, **BLOCKS).replicates)


@dataclass(frozen=True)
class Planner(sb.Resampler):
    name = "planner"

    reason: str = ""

    def plan(self, series, statistic, width):
        return sb.Plan(sp.CircularBlock(few_blocks=True), 5, reason=self.reason)


def test_a_planned_scheme_checks_the_data_as_when_it_is_named():
    with warns("unit_root") as planned:
        sb.bootstrap(WALK, resampler=Planner(), n_resamples=99)
    with warns("unit_root") as named:
        sb.bootstrap(WALK, resampler="circular_block", width=5, n_resamples=99)
    assert [each.message for each in planned] == [each.message for each in named]


def test_the_prose_of_a_reason_changes_nothing():
    def step(x):
        return np.array([x[60:].mean() - x[:60].mean(), 2 * x.mean()])

    with sb.muted():
        plain, explained = (
            sb.bootstrap(X + 2 * (np.arange(120) >= 60), step, resampler=Planner(why), rng=1)
            for why in ("", "Because.")
        )
    assert "position_lost" in [each.code for each in plain.warnings]
    assert explained.warnings == plain.warnings
    np.testing.assert_array_equal(explained.band(), plain.band())


@pytest.mark.parametrize("statistic", ["trend", "std"])
def test_unpaired_series_get_the_interval_of_each_alone(statistic):
    slope = 0.05 * (statistic == "trend")
    pair = tuple(slope * np.arange(n) + ar1(n, 0.3, seed=n) for n in (90, 130))
    low, high = sb.bootstrap(pair, statistic, rng=0).interval()
    for k, each in enumerate(pair):
        alone = sb.bootstrap(each, statistic, rng=1)
        error = 2**0.5 * 4.5 * np.array(alone.monte_carlo_error())
        assert (np.abs(np.subtract((low[k], high[k]), alone.interval())) < error).all()


MAKERS = {
    "result": lambda: sb.bootstrap(WALK, **BLOCKS),
    "resamples": lambda: sb.resample(WALK, **BLOCKS),
    "width": lambda: sb.select_width(WALK, "stationary"),
    "one of many": lambda: sb.bootstrap_each([X, WALK], **BLOCKS)[1],
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_a_warning_stays_with_the_result(make):
    with warns("unit_root"):
        made = make()
    for each in made, pickle.loads(pickle.dumps(made)):
        [warning] = each.warnings
        assert (type(warning), warning.code) == (sb.SerialbootWarning, "unit_root")
        assert each.version == sb.__version__
        for shown in repr(each), each._repr_html_(), json.dumps(each.to_dict()):
            assert "unit_root" in shown
            assert sb.__version__ in shown


def test_many_results_keep_each_series_warnings_as_text_with_a_code():
    with sb.muted():
        made = pickle.loads(pickle.dumps(sb.bootstrap_each([X, WALK], **BLOCKS)))
    [message] = made.warnings[1]
    assert (isinstance(message, str), message.code, made[0].warnings) == (True, "unit_root", ())
    for shown in repr(made), made._repr_html_(), json.dumps(made.to_dict()):
        assert "unit_root" in shown
        assert sb.__version__ in shown


def test_an_unforeseen_lack_of_memory_is_our_own_error():
    with pytest.raises(sb.InputError, match="out of memory") as caught:
        sb.bootstrap(X, lambda x: np.empty(2**56).sum())
    assert isinstance(caught.value, MemoryError)
