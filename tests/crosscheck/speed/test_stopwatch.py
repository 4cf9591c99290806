"""How times become figures and verdicts, on a clock that moves only when told to."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from serialboot_crosscheck import Settings
from serialboot_crosscheck.speed import bench, processes, races, scaling
from serialboot_crosscheck.speed.bench import Bench
from serialboot_crosscheck.speed.peers import Task

FULL = Bench(Settings(), threads=1, peers=("arch",))


class Clock:
    def __init__(self):
        self.now, self.calls = 0.0, []

    def taking(self, *seconds, name="", answer=None):
        """A call that takes each of these times in turn, and then the last again and again."""
        costs = itertools.chain(seconds, itertools.repeat(seconds[-1]))

        def call():
            self.now += next(costs)
            self.calls.append(name)
            return answer

        return call


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    for module in bench, processes:
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


def test_calls_take_turns_and_one_slow_round_does_not_count(clock):
    calls = {"a": clock.taking(0.01, 0.5, 0.01, name="a"), "b": clock.taking(0.03, name="b")}
    assert FULL.seconds(calls) == pytest.approx({"a": 0.01, "b": 0.03})
    assert clock.calls[:6] == ["a", "b"] * 3


def test_a_time_is_the_median_and_not_the_best(clock):
    assert FULL.seconds({"a": clock.taking(0.001, 0.02)}) == pytest.approx({"a": 0.02})


def test_a_slow_call_drops_out_once_its_budget_is_spent(clock):
    calls = {"slow": clock.taking(50, name="slow"), "quick": clock.taking(0.01, name="quick")}
    assert FULL.seconds(calls, budget=2) == pytest.approx({"slow": 50, "quick": 0.01})
    assert 2 <= clock.calls.count("slow") < clock.calls.count("quick") / 2


def test_a_race_is_against_the_fastest_peer_once_warm(clock, monkeypatch):
    x = np.arange(9.0)
    monkeypatch.setattr(races, "ours", lambda task: clock.taking(60, 0.01, answer=x))
    peers = {"slow": clock.taking(0.9, answer=x), "fast": clock.taking(0.04, answer=x)}
    task = Task(x, "mean", np.mean, "moving_block", 2, 9, 1)
    (row,) = races.race(FULL, "mean", task, peers)
    assert (row.ours, row.reference, row.verdict) == (4, "fast", "reported")
    assert "serialboot 10 ms, slow 900 ms, fast 40 ms" in row.closeness


def pretend(monkeypatch, clock, function, cost):
    """Let a function of serialboot do nothing but take `cost(data, options)` seconds."""

    def fake(data, *args, **options):
        clock.now += cost(data, options)
        return SimpleNamespace(indices=None, value=1.0)

    monkeypatch.setattr(f"serialboot.{function}", fake)


@pytest.mark.parametrize("share", [0.5, 0.8])
def test_the_gain_of_two_threads(clock, monkeypatch, share):
    monkeypatch.setattr("serialboot_crosscheck.speed.scaling.usable_cores", lambda: 2)
    pretend(monkeypatch, clock, "bootstrap", lambda x, options: share ** (options["workers"] - 1))
    assert {row.ours for row in scaling.two_threads(FULL)} == {1 / share}


@pytest.mark.parametrize(("power", "verdict"), [(1, "passed"), (2, "failed")])
def test_linear_growth_passes_and_quadratic_growth_fails(clock, monkeypatch, power, verdict):
    pretend(monkeypatch, clock, "bootstrap", lambda x, options: (len(x) / 1e5) ** power)
    found = {(row.ours, row.verdict) for row in scaling.every_resampler(FULL)}
    assert found == {(10**power, verdict)}


def test_markov_steps_are_compared_step_for_step(clock, monkeypatch):
    def direct_loop(x, width, order, steps, seed):
        clock.now += 50e-6 * steps

    def walk(x, options):
        return options["n_resamples"] * len(x) * (1e-6 if len(x) < 50_000 else 4e-6)

    monkeypatch.setattr(scaling, "direct_loop", direct_loop)
    pretend(monkeypatch, clock, "select_width", lambda x, options: 99)
    pretend(monkeypatch, clock, "resample", walk)
    rows = list(scaling.markov_steps(FULL))
    assert [row.ours for row in rows] == [50, 4]


@pytest.mark.arch
def test_a_whole_process_is_a_share_of_archs_and_a_first_run_stands_apart(clock, monkeypatch):
    def python(script, **variables):
        ours = 3 if "'auto'" in script else 1
        clock.now += 4 if "from arch" in script else ours + 20 * ("NUMBA_CACHE_DIR" in variables)

    monkeypatch.setattr(processes, "_python", python)
    found = [(row.ours, row.verdict) for row in processes.startup(FULL)]
    assert found == [(21, "reported"), (23, "reported"), (0.25, "reported"), (0.75, "reported")]
