"""Each series gets the result of a run of its own."""

import json
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot.engine.seeding import Purpose, stream
from serialboot.numerics.stream_keys import stream_keys
from serialboot.results.many import Component
from support import ar1, warns

SERIES = {f"s{k}": 10.0**k + ar1(n, 0.2, k) for k, n in enumerate([60, 60, 75, 60, 75, 41])}
BLOCKS = {"resampler": "moving_block", "width": 7, "n_resamples": 99, "rng": 4}
DAYS = pd.date_range("2020", periods=75, name="day")
LONG = pd.concat(
    [pd.DataFrame({"firm": key, "day": DAYS[: len(x)], "x": x}) for key, x in SERIES.items()]
).sort_values(["day", "firm"], ignore_index=True)
quiet = pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")


def assert_same_bits(found, expected):
    assert [result.seed for result in found.values()] == [r.seed for r in expected.values()]
    for ours, theirs in zip(found.values(), expected.values(), strict=True):
        np.testing.assert_array_equal(np.ravel(ours.replicates), np.ravel(theirs.replicates))


@given(st.integers(0, 2**64 - 1), st.sampled_from(Purpose), st.integers(0, 10**8))
def test_the_compiled_keys_are_numpy_s(seed, purpose, first):
    keys = stream_keys(np.array([seed, 7], np.uint64), int(purpose), first, first + 2)
    streams = [stream(each, purpose, first + k) for each in (seed, 7) for k in (0, 1)]
    assert keys.tolist() == [each.bit_generator.random_raw(2).tolist() for each in streams]


@quiet
@given(
    scheme=st.sampled_from(
        [
            *("iid", "moving_block", "nonoverlapping_block", "stationary", "ar_sieve", "auto"),
            sb.get_resampler("circular_block", few_blocks=True),
        ]
    ),
    statistic=st.sampled_from(["mean", "std", "sharpe_ratio", "median", np.ptp]),
    width=st.sampled_from(["auto", 3]),
    count=st.sampled_from([40, 301]),
)
def test_each_result_is_that_of_a_run_with_its_seed(scheme, statistic, width, count):
    options = {"resampler": scheme, "width": "auto" if scheme == "iid" else width}
    results = sb.bootstrap_each(SERIES, statistic, n_resamples=count, rng=0, **options)
    frame = results.to_frame(0.8)
    assert len({result.seed for result in results.values()}) == len(SERIES)
    for key, ours in results.items():
        alone = sb.bootstrap(SERIES[key], statistic, n_resamples=count, rng=ours.seed, **options)
        np.testing.assert_allclose(ours.replicates, alone.replicates, rtol=1e-12)
        assert (ours.width, ours.selector, ours.subject) == (
            alone.width,
            alone.selector,
            alone.subject,
        )
        np.testing.assert_allclose(ours.interval(0.8), alone.interval(0.8), rtol=1e-12)
        np.testing.assert_allclose(
            frame.loc[key, ["low", "high"]].astype(float), alone.interval(0.8), rtol=1e-12
        )


@pytest.mark.parametrize("count", [99, 9000])
def test_a_named_scheme_runs_series_of_one_length_together(count):
    results = sb.bootstrap_each(SERIES, resampler="iid", n_resamples=count, rng=0)
    assert [isinstance(each, Component) for each in results._found.values()] == [True] * 5 + [False]
    alone = sb.bootstrap(SERIES["s3"], resampler="iid", n_resamples=count, rng=results["s3"].seed)
    np.testing.assert_array_equal(results["s3"].replicates, alone.replicates)
    assert results["s3"].interval(0.8, method="bca") == pytest.approx(
        alone.interval(0.8, method="bca")
    )


@pytest.mark.parametrize(
    ("data", "by"),
    [
        (list(SERIES.values()), None),
        ({key: pd.Series(x) for key, x in SERIES.items()}, None),
        (LONG, "firm"),
        (LONG.set_index(["firm", "day"]), "firm"),
        (LONG.set_index(["day", "firm"])["x"], "firm"),
        (LONG.assign(kind=1), ["firm", "kind"]),
        (LONG.x.to_numpy(), LONG.firm),
        (
            pl.DataFrame(
                {"firm": list(LONG.firm), "day": LONG.day.to_numpy(), "x": LONG.x.to_numpy()}
            ),
            "firm",
        ),
    ],
)
def test_every_form_of_the_data_gives_the_same_results(data, by):
    results = sb.bootstrap_each(data, by=by, **BLOCKS)
    assert_same_bits(results, sb.bootstrap_each(SERIES, **BLOCKS))
    assert results.to_frame(0.8).estimate.tolist() == pytest.approx(
        [x.mean() for x in SERIES.values()]
    )


@pytest.mark.parametrize("statistic", ["mean", lambda x: x.mean()])
def test_columns_are_series_and_may_end_early(statistic):
    wide = LONG.pivot(index="day", columns="firm", values="x")
    expected = sb.bootstrap_each(SERIES, statistic, **BLOCKS)
    polars = pl.DataFrame({"day": DAYS.to_numpy()} | {key: wide[key].to_numpy() for key in wide})
    for data, keys in (wide, list(SERIES)), (polars, list(SERIES)), (wide.to_numpy(), [*range(6)]):
        results = sb.bootstrap_each(data, statistic, missing="omit", **BLOCKS)
        assert list(results) == keys
        assert results.to_frame(0.8).low.tolist() == pytest.approx(
            expected.to_frame(0.8).low.tolist()
        )


@pytest.mark.parametrize("statistic", ["mean", "median", "trimmed_mean", "expected_shortfall"])
@pytest.mark.parametrize("scheme", [{"resampler": "iid"}, {"resampler": "stationary", "width": 3}])
def test_a_wide_stack_keeps_each_series_own_chunks(statistic, scheme):
    stack, options = ar1(150, 0, columns=40), scheme | {"n_resamples": 499}
    results = sb.bootstrap_each(stack, statistic, rng=2, **options)
    assert isinstance(results._found[39], Component)
    alone = sb.bootstrap(stack[:, 39], statistic, rng=results[39].seed, **options)
    np.testing.assert_allclose(results[39].replicates, alone.replicates, atol=1e-14)
    for method in "basic", "bca":
        np.testing.assert_allclose(
            results[39].interval(method=method), alone.interval(method=method)
        )


def test_a_function_gets_its_group_s_rows_and_may_name_components():
    def summary(group):
        assert list(group.columns) == ["day", "x"]
        return {"mean": group.x.mean(), "sd": group.x.std()}

    frame = sb.bootstrap_each(LONG, summary, by="firm", **BLOCKS).to_frame(0.8)
    assert frame.loc[("s2", "sd"), "estimate"] == pytest.approx(SERIES["s2"].std(ddof=1))


def test_a_bad_series_loses_no_other_and_warnings_are_summed_up():
    walks = {f"walk{k}": np.arange(60) + ar1(60, 0.2, k) for k in range(5)}
    bad = {"holed": np.append(ar1(59), np.nan), "short": [1.0], "flat": np.ones(60)}
    with pytest.warns(sb.SerialbootWarning) as caught:
        results = sb.bootstrap_each(SERIES | walks | bad, **BLOCKS)
    walking, flat, failed = (str(each.message) for each in caught)
    assert "5 of 14 series ('walk0', 'walk1', 'walk2' and 2 more)" in walking
    assert "constant" in flat
    assert "2 of 14 series ('holed', 'short') have no result" in failed
    assert list(results) == [*SERIES, *walks, "flat"]
    assert "missing='omit'" in str(results.errors["holed"])
    assert list(results.warnings) == [*walks, "flat"]
    with pytest.raises(KeyError, match="has no result"):
        results["short"]
    assert "'holed', 'short'" in repr(results)
    assert json.loads(json.dumps(results.to_dict(0.8)))["results"]["s1"]["n"] == 60
    assert_same_bits(pickle.loads(pickle.dumps(results)), results)


def test_a_group_whose_dates_run_backwards_is_named():
    backwards = pd.concat([LONG[LONG.firm != "s1"], LONG[LONG.firm == "s1"][::-1]])
    with warns("time_runs_backwards", mentions=r"\('s1'\).*run backwards"):
        sb.bootstrap_each(backwards, by="firm", **BLOCKS)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (SERIES["s0"], {}, "For a single series, use bootstrap"),
        ({}, {}, "no series"),
        (LONG, {"by": "Firm"}, "Columns: 'firm', 'day', 'x'"),
        (LONG, {"by": np.arange(5)}, "5 labels, for 371 rows"),
        (LONG.assign(firm=None), {"by": "firm"}, "no label at position 0"),
        (SERIES, {"width": -1}, "width must be"),
        (SERIES, {"n_resample": 9}, "Did you mean 'n_resamples'"),
    ],
)
def test_a_fault_of_the_call_is_raised(data, options, message):
    with pytest.raises(sb.SerialbootError, match=message):
        sb.bootstrap_each(data, **BLOCKS | options)


@quiet
def test_workers_and_executors_change_no_bit(capsys):
    from distributed import Client

    data = SERIES | {"short": [1.0]}
    pools = [
        ProcessPoolExecutor(2, get_context("fork")),
        ThreadPoolExecutor(2),
        Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None),
    ]
    for pool in pools:
        with pool:
            for statistic in "mean", lambda x: x.max():
                expected = sb.bootstrap_each(data, statistic, workers=1, **BLOCKS)
                assert_same_bits(sb.bootstrap_each(data, statistic, workers=3, **BLOCKS), expected)
                found = sb.bootstrap_each(data, statistic, executor=pool, progress=True, **BLOCKS)
                assert_same_bits(found, expected)
                assert isinstance(found.errors["short"], sb.InputError)
                assert "7 of 7 series" in capsys.readouterr().err
