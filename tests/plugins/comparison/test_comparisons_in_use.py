"""Labels, ties, bad input, size and the engine's services."""

import json
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins import model_confidence_set, spa_test, stepm
from support import ar1, warns

NOISE = ar1(200, 0.3, columns=4)
LOSSES = NOISE - NOISE.mean(axis=0) + np.array([5, 3.8, 5.1, 3.9])
BENCHMARK, MODELS = LOSSES[:, 0], LOSSES[:, 1:]
RUN = {"n_resamples": 100, "rng": 0}
SETS = [{"method": m, "studentize": s} for m in ("range", "max") for s in (True, False)]


def all_three(losses, **options):
    options, pair = RUN | options, (losses[:, 0], losses[:, 1:])
    return (
        spa_test(*pair, **options),
        stepm(*pair, **options),
        model_confidence_set(losses, **options),
    )


@pytest.mark.parametrize(
    ("models", "names"),
    [
        (MODELS, [0, 2]),
        (MODELS.tolist(), [0, 2]),
        (pd.DataFrame(MODELS, columns=[30, 20, 10]), [30, 10]),
        (pd.DataFrame(MODELS).assign(day=pd.date_range("2020", periods=200)), [0, 2]),
        (pl.DataFrame(MODELS, schema=["z", "y", "x"]), ["z", "x"]),
        (dict(zip("zyx", MODELS.T, strict=True)), ["z", "x"]),
    ],
)
def test_models_keep_their_names_and_order(models, names):
    assert stepm(BENCHMARK, models, **RUN).superior == names
    result = model_confidence_set(models, **RUN)
    assert result.included == names == list(result.to_frame().query("included").index)


def test_a_column_of_text_is_left_out_with_a_warning():
    models = pd.DataFrame({"d": "n/a", "z": MODELS[:, 0], "y": MODELS[:, 1]})
    with warns("text_left_out", mentions="text in 'd'"):
        assert stepm(BENCHMARK, models, **RUN).superior == ["z"]


def test_one_named_rival_is_enough():
    assert stepm(BENCHMARK, pd.Series(MODELS[:, 0], name="new"), **RUN).superior == ["new"]


def test_threads_executors_seeds_and_pickles_change_nothing():
    plain = all_three(LOSSES + np.array([0, 1, 0, 1]), rng=None, workers=1)
    for k, first in enumerate(plain):
        with ThreadPoolExecutor(2) as pool:
            for options in ({"workers": 2}, {"executor": pool}):
                again = all_three(LOSSES + np.array([0, 1, 0, 1]), rng=first.seed, **options)[k]
                np.testing.assert_array_equal(
                    pickle.loads(pickle.dumps(again)).pvalues, first.pvalues
                )
        assert repr(again) == repr(first)


@settings(max_examples=10)
@given(st.permutations(range(4)), st.sampled_from([1e-140, 1, 1e140]), st.sampled_from(SETS))
def test_order_units_and_a_common_part_change_nothing(order, unit, options):
    losses = LOSSES + np.array([0, 1, 0, 1])
    moved = unit * (losses + 50 * ar1(200).cumsum()[:, None])[:, order]
    plain, found = (model_confidence_set(x, **options, **RUN) for x in (losses, moved))
    np.testing.assert_array_equal(found.pvalues, plain.pvalues[list(order)])
    benchmark, options = order.index(0), RUN | {"studentize": options["studentize"]}
    found = spa_test(moved[:, benchmark], np.delete(moved, benchmark, 1), **options)
    assert found.pvalues == spa_test(losses[:, 0], losses[:, 1:], **options).pvalues


@pytest.mark.parametrize("options", SETS)
def test_copies_share_a_pvalue_and_a_constant_handicap_excludes(options):
    best = LOSSES[:, 1]
    losses = np.column_stack([LOSSES, LOSSES[:, 3], best + 0.1 - 0.1, best + 1e-6])
    plain = model_confidence_set(LOSSES, **options, **RUN).pvalues
    found = model_confidence_set(losses, **options, **RUN).pvalues
    np.testing.assert_array_equal(found, [*plain, plain[3], plain[1], 0])
    for table, expected in [
        (np.ones((20, 3)), [1, 1, 1]),
        (np.full((20, 3), [2, 1, 1]), [0, 1, 1]),
    ]:
        np.testing.assert_array_equal(
            model_confidence_set(table, **options, **RUN).pvalues, expected
        )


@pytest.mark.parametrize("options", SETS)
def test_equal_means_are_all_in_the_set(options):
    hits = np.random.default_rng(0).permuted(np.tile(np.arange(60) < 20, (3, 1)), axis=1).T
    x = LOSSES[:, :2] - LOSSES[:, :2].mean(axis=0)
    for losses in (hits, np.column_stack([x, x.mean(axis=1)])):
        assert (model_confidence_set(losses, **options, **RUN).pvalues == 1).all()


@pytest.mark.parametrize("options", SETS)
def test_two_models_that_seldom_differ_do_not_shield_a_bad_one(options):
    losses = np.column_stack([LOSSES[:, 1], LOSSES[:, 1] + np.eye(200)[7], LOSSES[:, 0]])
    assert model_confidence_set(losses, **options, **RUN).included == [0, 1]


@pytest.mark.parametrize("studentize", [True, False])
def test_constant_differences_from_the_benchmark_are_certain(studentize):
    options = RUN | {"studentize": studentize}
    same, worse, better = BENCHMARK + 0.1 - 0.1, BENCHMARK + 1, BENCHMARK - 1
    for models in ([same], [worse], [same, worse], [same, MODELS[:, 1] + 1]):
        assert spa_test(BENCHMARK, np.column_stack(models), **options).pvalues == (1, 1, 1)
        assert stepm(BENCHMARK, np.column_stack(models), level=0.1, **options).superior == []
    models = np.column_stack([same, worse, better, MODELS])
    assert spa_test(BENCHMARK, models, **options).pvalue == 0
    assert stepm(BENCHMARK, models, **options).superior == [2, 3, 5]


def test_a_tie_counts_against_rejection():
    # One win in 50 periods. A resample's advantage, less that one, reaches it with two or more.
    wins, options = np.eye(50)[3], {"resampler": "iid", "n_resamples": 400, "rng": 0}
    drawn = sb.resample(wins, **options).values.sum(axis=1)
    assert spa_test(wins, 0 * wins, studentize=False, **options).pvalue == np.mean(drawn >= 2)


@pytest.mark.parametrize(
    "resampler", ["iid", "nonoverlapping_block", "matched_block", "local_block", "blocks_of_blocks"]
)
def test_any_scheme_that_draws_by_position_serves(resampler):
    test, search, kept = all_three(LOSSES, resampler=resampler)
    assert (test.pvalue, search.superior, kept.included) == (0, [0, 2], [1, 3])


@pytest.mark.parametrize("resampler", ["subsampling", "block_jackknife"])
def test_shorter_resamples_serve_with_a_warning(resampler):
    with warns("short_resamples", mentions="cannot be found again.*resampler='auto'"):
        _, search, kept = all_three(LOSSES, resampler=resampler)
    assert (search.superior, kept.included) == ([0, 2], [1, 3])


def test_running_totals_and_few_resamples_draw_a_warning():
    totals = dict(zip("abc", MODELS.cumsum(axis=0).T, strict=True))
    with warns("unit_root", mentions="benchmark and model '.' looks nonstationary"):
        spa_test(BENCHMARK.cumsum(), totals, **RUN)
    with warns("few_resamples", mentions="20 resamples are coarse"):
        model_confidence_set(LOSSES, n_resamples=20)


def test_warnings_stay_with_every_form_of_the_result():
    with warns("few_resamples", "width_too_large"):
        results = all_three(LOSSES, n_resamples=20, resampler="moving_block", width=150)
    for result in results:
        stored = pickle.loads(pickle.dumps(result))
        plain = json.loads(json.dumps(stored.to_dict()))
        assert [each["code"] for each in plain["warnings"]] == ["few_resamples", "width_too_large"]
        assert [row["mean_loss"] for row in plain["models"]] == list(result.mean_losses)
        assert "[few_resamples]" in repr(stored)
        assert "[few_resamples]" in stored._repr_html_()


def test_a_thousand_models_take_little_memory():
    losses = ar1(60, 0, columns=1000)
    all_three(losses[:, :3])
    tracemalloc.start()
    try:
        results = [
            *all_three(losses, width=2),
            model_confidence_set(losses, resampler="iid", **RUN),
        ]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 8 * 1000**2  # A number for each pair in each resample would be 100, not 8.
    assert "and 980 more" in repr(results[-1])


def test_the_plot_shows_each_model_and_the_benchmark():
    from matplotlib.figure import Figure

    for result in all_three(LOSSES):
        ax = result.plot(Figure().add_subplot())
        points = np.concatenate([line.get_xdata() for line in ax.lines if line.get_marker() == "o"])
        np.testing.assert_array_equal(np.sort(points), np.sort(result.mean_losses))
        assert ax.get_title() == result.verdict
        assert ("benchmark" in ax.get_legend_handles_labels()[1]) == hasattr(result, "statistics")


@pytest.mark.parametrize(
    ("benchmark", "models", "options", "message"),
    [
        (BENCHMARK[1:], MODELS, {}, "199 periods, but models has 200"),
        (BENCHMARK[:15], MODELS[:15].T, {}, "Transpose"),
        (MODELS, MODELS, {}, "benchmark has 3 columns"),
        (BENCHMARK, np.where(MODELS > 7, np.nan, MODELS), {}, r"^models: .*NaN(?!.*missing=)"),
        (BENCHMARK, np.ones((200, 2, 2)), {}, "Expected .periods, models"),
        (BENCHMARK, {}, {}, "models is empty"),
        (BENCHMARK, {"a": BENCHMARK, "b": BENCHMARK[1:]}, {}, r"models\['b'\] has 199"),
        (BENCHMARK, pd.DataFrame(MODELS, columns=list("aba")), {}, "two columns named 'a'"),
        (pd.Series(BENCHMARK, range(1, 201)), pd.DataFrame(MODELS), {}, "different indexes"),
        (BENCHMARK, MODELS, {"resampler": "ar_sieve"}, "by position"),
        (BENCHMARK, MODELS, {"resampler": "tapered_block"}, "by position"),
        (BENCHMARK, MODELS, {"resampler": "iid", "width": 5}, "has none"),
        (BENCHMARK, MODELS, {"level": 95}, "level must be"),
    ],
)
def test_bad_input_is_refused(benchmark, models, options, message):
    with pytest.raises(sb.InputError, match=message):
        stepm(benchmark, models, **options)


@pytest.mark.parametrize(
    ("losses", "options", "message"),
    [
        (BENCHMARK, {}, "two models or more"),
        (LOSSES, {"method": "R"}, "Choose from: range, max"),
        (LOSSES, {"resampler": "subsampling", "studentize": True}, "the data's length"),
    ],
)
def test_a_bad_confidence_set_is_refused(losses, options, message):
    with pytest.raises(sb.InputError, match=message):
        model_confidence_set(losses, **options)
