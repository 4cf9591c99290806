import itertools
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import serialboot as sb
from serialboot_plugins import PhaseScramble, null_test, supremum_test, unit_root_test
from support import ar1, assert_mean, warns

X = ar1(60, 0.2)
RUN = {"n_resamples": 199, "rng": 0}


def shuffle(series, size, rng):
    return rng.permutation(series)


def first_less_second(x):
    return x[: len(x) // 2].mean() - x[len(x) // 2 :].mean()


def test_nothing_is_centred_and_the_data_count_as_one_resample():
    drawn = np.array([first_less_second(y) for y in sb.resample(X, "ar_sieve", **RUN)])
    above, below = (
        (1 + np.sum(sign * drawn >= sign * first_less_second(X))) / 200 for sign in (1, -1)
    )
    expected = {"greater": above, "less": below, "two-sided": 2 * min(above, below)}
    for alternative, pvalue in expected.items():
        test = null_test(X, first_less_second, "ar_sieve", alternative=alternative, **RUN)
        np.testing.assert_array_equal(test.replicates, drawn)
        assert (test.statistic, test.pvalue) == (first_less_second(X), pvalue)
    assert not hasattr(test, "interval")


def test_shuffles_give_the_enumerated_pvalue_with_ties_counted_against_rejection():
    x = np.array([3, 1, 3, 2, 1, 2]) / 10
    exact = np.mean([sum(y[:3]) > 0.69 for y in itertools.permutations(x)])
    test = null_test(x, first_less_second, shuffle, n_resamples=3000, rng=0)
    assert abs(test.pvalue - exact) < 4.5 * np.sqrt(exact * (1 - exact) / 3000)


def test_gaussian_resamples_give_student_s_critical_value():
    def t_ratio(batch):
        return batch.mean(axis=1) / stats.sem(batch, axis=1)

    def noise(series, size, rng):
        return rng.normal(size=size)

    test = null_test(X[:8], t_ratio, noise, vectorized=True, n_resamples=4000, rng=0)
    assert_mean(test.replicates > stats.t.ppf(0.95, 7), 0.05)
    assert stats.t.sf(test.critical_value(0.95), 7) == pytest.approx(0.05, abs=0.015)


@settings(max_examples=25)
@given(
    st.integers(0, 99),
    st.sampled_from([0.5, 0.8, 0.9]),
    st.sampled_from(["greater", "less", "two-sided"]),
)
def test_the_critical_value_and_the_pvalue_agree(seed, level, alternative):
    x = ar1(30, 0, seed)
    test = null_test(x, "autocorrelation", "iid", alternative=alternative, n_resamples=39, rng=0)
    limit = test.critical_value(level)
    low, high = {"greater": (-2, limit), "less": (limit, 2)}.get(alternative, limit)
    assert (test.pvalue <= 1 - level + 1e-9) == (not low <= test.statistic <= high)


def test_a_function_gets_the_caller_s_type_and_failures_can_be_left_out():
    def fussy(frame):
        return frame["a"].autocorr() if frame["a"].iloc[0] > X[0] - 0.5 else np.nan

    test = null_test(X, lambda x: np.corrcoef(x[1:], x[:-1])[0, 1], "iid", **RUN)
    kept = sb.resample(X, "iid", **RUN).values[:, 0] > X[0] - 0.5
    with warns("failed_replicates"):
        fewer = null_test(pd.DataFrame({"a": X}), fussy, "iid", on_failure="omit", **RUN)
    np.testing.assert_allclose(fewer.replicates, test.replicates[kept])


def test_a_component_that_fails_has_no_pvalue_and_the_others_stand():
    def pair(x):
        return [first_less_second(x), 1.0 if x[0] == X[0] else np.nan]

    with sb.muted():
        test = null_test(X, pair, "iid", on_failure="component", **RUN)
    alone = null_test(X, first_less_second, "iid", **RUN)
    np.testing.assert_array_equal(test.pvalue, [alone.pvalue, np.nan])
    np.testing.assert_array_equal(test.critical_value(), [alone.critical_value(), np.nan])


def test_threads_and_executors_change_nothing():
    plain = null_test(X, "autocorrelation", "iid", n_resamples=199)
    with ThreadPoolExecutor(2) as pool:
        for options in ({"workers": 2}, {"executor": pool}):
            again = null_test(X, "autocorrelation", "iid", **options, **RUN | {"rng": plain.seed})
            np.testing.assert_array_equal(again.replicates, plain.replicates)


@pytest.mark.parametrize(
    ("statistic", "resampler"),
    [("mean", "stationary"), (np.median, "moving_block"), ("autocorrelation", "ar_sieve")],
)
def test_a_scheme_that_keeps_the_effect_draws_a_warning(statistic, resampler):
    with warns("null_not_imposed", mentions="joint_pvalue"):
        null_test(ar1(80), statistic, resampler, **RUN)


def test_other_doubts_draw_warnings():
    with warns("short_resamples", mentions="10 of the 60"):
        null_test(X, first_less_second, "subsampling", width=10)
    with warns("low_level", mentions="level=0.95"):
        null_test(X, first_less_second, "iid", **RUN).critical_value(0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"resampler": "auto"}, "obeys your null"), ({"alternative": "both"}, "two-sided")],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(sb.InputError, match=message):
        null_test(X, "mean", **{"resampler": "iid"} | options)


@pytest.mark.parametrize(
    "make",
    [
        lambda **run: null_test(X, first_less_second, "iid", **run),
        lambda **run: unit_root_test(X, **run),
        lambda **run: supremum_test(X, **run),
    ],
)
def test_every_test_keeps_its_warnings_and_plots_its_law(make):
    with warns("few_resamples"):
        test = pickle.loads(pickle.dumps(make(n_resamples=9, rng=0)))
    plain = json.loads(json.dumps(test.to_dict()))
    assert (plain["pvalue"], plain["warnings"][0]["code"]) == (test.pvalue, "few_resamples")
    assert all("[few_resamples]" in shown for shown in (repr(test), test._repr_html_()))
    assert abs(test.critical_value()) == np.inf
    lines = test.plot(Figure().add_subplot(), level=0.8).lines
    assert [line.get_xdata()[0] for line in lines] == [test.statistic, test.critical_value(0.8)]


def test_each_component_has_a_label_and_a_pvalue():
    noise = ar1(101, 0.3, columns=2)
    frame = pd.DataFrame({"y": noise[:-1, 0] + 0.5 * noise[1:, 1], "x": noise[1:, 0]})
    test = null_test(frame, "cross_correlation", PhaseScramble(independent=True), **RUN)
    assert test.labels[test.statistic.argmax()] == "lag 1"
    assert test.pvalue.shape == test.critical_value().shape == (7,)
    assert test.pvalue[4] == 1 / 200
    assert "lag -3" in repr(test)
    assert test.plot(Figure().add_subplot()).lines[0].get_ydata().tolist() == list(test.statistic)
