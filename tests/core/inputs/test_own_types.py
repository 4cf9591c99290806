"""A function gets the data's own types, and the estimate is its value on the data."""

import collections
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from support import ar1, warns

N = 60
Y = ar1(N, 0.2)
RNG = np.random.default_rng(1)
COLUMNS = {
    "y": Y,
    "on": RNG.random(N) < 0.6,
    "k": RNG.integers(0, 4, N),
    "town": RNG.choice(["Ayr", "Rye"], N),
    "day": np.datetime64("2020-01-01") + np.arange(N),
}
BLOCKS = {"resampler": "moving_block", "width": 4, "n_resamples": 40, "rng": 2}
POSITIONS = sb.resample(Y, **BLOCKS).indices
FRAMES = {
    "pandas": pd.DataFrame,
    "nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "polars": pl.DataFrame,
    "records": lambda columns: np.rec.fromarrays(list(columns.values()), names=list(columns)),
}
FUNCTIONS = {
    "on": lambda d: np.mean(np.asarray(d["y"], float)[np.array(list(d["on"]))]),
    "k": lambda d: np.mean(np.array([1.0, 5, 2, 9])[np.array(list(d["k"]))]),
    "town": lambda d: np.mean(np.asarray(d["y"], float)[np.asarray(d["town"]) == "Ayr"]),
    "day": lambda d: np.asarray(d["day"]).astype("datetime64[D]").astype(float).mean(),
}
quiet = pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")


@quiet
@given(
    library=st.sampled_from(sorted(FRAMES)),
    used=st.sampled_from(sorted(FUNCTIONS)),
    order=st.permutations(list(COLUMNS)),
    resampler=st.sampled_from(["auto", "iid", "stationary", "subsampling"]),
)
def test_the_estimate_is_the_function_of_the_data(library, used, order, resampler):
    data = FRAMES[library]({name: COLUMNS[name] for name in order})
    result = sb.bootstrap(
        data, FUNCTIONS[used], resampler=resampler, n_resamples=9, rng=0, on_failure="omit"
    )
    assert result.estimate == FUNCTIONS[used](data)


@quiet
@pytest.mark.parametrize("used", FUNCTIONS)
@pytest.mark.parametrize("library", FRAMES)
def test_every_column_travels_with_its_row(library, used):
    function = FUNCTIONS[used]
    result = sb.bootstrap(FRAMES[library](COLUMNS), function, **BLOCKS)
    expected = [function({name: c[rows] for name, c in COLUMNS.items()}) for rows in POSITIONS]
    np.testing.assert_allclose(result.replicates, expected)
    again = pickle.loads(pickle.dumps(result))
    assert again.interval(0.8) == result.interval(0.8)


@pytest.mark.parametrize("library", ["pandas", "nullable", "polars"])
def test_resamples_keep_the_column_types(library):
    data = FRAMES[library](COLUMNS)
    assert list(sb.resample(data, **BLOCKS)[3].dtypes) == list(data.dtypes)


def test_categories_and_time_zones_are_kept_and_the_data_cannot_be_changed():
    data = pd.DataFrame(COLUMNS).astype({"town": "category"})
    data["day"] = data["day"].dt.tz_localize("Europe/Paris")
    before, seen = data.copy(), []

    def overwrite(d):
        seen.append(list(d.dtypes))
        value = d.y[d.on].mean()
        d.loc[:, "y"] = 0.0
        return value

    result = sb.bootstrap(data, overwrite, **BLOCKS)
    assert seen[-1] == list(data.dtypes)
    np.testing.assert_allclose(
        result.replicates, [Y[p][COLUMNS["on"][p]].mean() for p in POSITIONS]
    )
    pd.testing.assert_frame_equal(data, before)


def test_bca_and_selectors_work_for_a_function_of_text():
    data, function = pd.DataFrame(COLUMNS), FUNCTIONS["town"]
    coded = np.column_stack([Y, COLUMNS["town"] == "Ayr"])
    ours = sb.bootstrap(data[["y", "town"]], function, **BLOCKS)
    plain = sb.bootstrap(coded, lambda a: a[a[:, 1] == 1, 0].mean(), **BLOCKS)
    np.testing.assert_allclose(ours.interval(0.8, method="bca"), plain.interval(0.8, method="bca"))
    width = sb.select_width(data[["y", "town"]], "moving_block", statistic=function, rng=0)
    assert width.value == sb.select_width(Y, "moving_block", rng=0).value


@pytest.mark.parametrize("wrap", [np.array, list, pd.Series, pl.Series])
def test_integers_can_index_and_count(wrap):
    result = sb.bootstrap(wrap(COLUMNS["k"]), lambda k: np.bincount(k, minlength=4), **BLOCKS)
    assert result.replicates.tolist() == [np.bincount(COLUMNS["k"][p]).tolist() for p in POSITIONS]


def test_a_vectorized_function_gets_booleans_and_integers():
    result = sb.bootstrap(COLUMNS["on"], lambda a: (~a).mean(1), vectorized=True, **BLOCKS)
    np.testing.assert_allclose(result.replicates, (~COLUMNS["on"][POSITIONS]).mean(1))


def centre_in_place(x):
    x -= x.mean()
    return np.abs(x).mean()


@quiet
@pytest.mark.parametrize(
    ("values", "function"),
    [
        ((COLUMNS["k"] * 40).astype(np.int8), lambda x: (x * x).mean()),
        (COLUMNS["k"].astype(np.uint8), lambda x: np.abs(np.diff(x)).mean()),
        (np.sort(COLUMNS["k"]).astype(np.uint16), lambda x: np.abs(np.diff(x)).mean()),
        (COLUMNS["k"] * 10**6, lambda x: (x**4).mean()),
        (COLUMNS["k"] + 1, lambda x: (x**-1).mean()),
        (COLUMNS["k"], centre_in_place),
        (COLUMNS["on"], lambda x: np.abs(x[1:] - x[:-1]).mean()),
    ],
)
@pytest.mark.parametrize("wrap", [np.array, pd.Series])
def test_the_answer_on_floats_stands_where_integers_overflow_or_fail(values, function, wrap):
    def on_array(x):
        return function(np.array(x))

    ours, floats = (sb.bootstrap(wrap(v), on_array, **BLOCKS) for v in (values, values * 1.0))
    assert ours.estimate == floats.estimate
    np.testing.assert_array_equal(ours.replicates, floats.replicates)


def test_a_mask_survives_beside_integers_that_overflow():
    data = pd.DataFrame({"k": (COLUMNS["k"] * 40).astype(np.int8), "on": COLUMNS["on"]})
    result = sb.bootstrap(data, lambda d: (d.k * d.k)[d.on].mean(), **BLOCKS)
    assert result.estimate == pytest.approx(((COLUMNS["k"] * 40.0) ** 2)[COLUMNS["on"]].mean())


@pytest.mark.parametrize("used", ["on", "k", "town"])
def test_a_scheme_of_new_numbers_refuses_a_function_that_needs_the_types(used):
    data, function = pd.DataFrame(COLUMNS), FUNCTIONS[used]
    with pytest.raises(sb.InputError, match=r"makes new numbers.*'stationary'"):
        sb.bootstrap(data, function, resampler="ar_sieve", width=1)
    assert sb.bootstrap(data, function, resampler="stationary", n_resamples=9).n_failed == 0
    ignoring = sb.bootstrap(data, lambda d: d.y.mean(), resampler="ar_sieve", n_resamples=9)
    assert ignoring.estimate == Y.mean()


def test_labels_are_drawn_by_position_and_never_modelled_as_numbers():
    result = sb.bootstrap(COLUMNS["town"], lambda t: np.mean(t == "Ayr"), **BLOCKS)
    np.testing.assert_allclose(result.replicates, (COLUMNS["town"][POSITIONS] == "Ayr").mean(1))
    with pytest.raises(sb.InputError, match="the data are labels"):
        sb.resample(COLUMNS["town"], "ar_sieve", width=1)


@pytest.mark.parametrize("library", FRAMES)
def test_a_built_in_skips_dates_and_warns_of_text(library):
    dated = FRAMES[library]({name: COLUMNS[name] for name in ("day", "y")})
    assert sb.bootstrap(dated, **BLOCKS).estimate == pytest.approx([Y.mean()])
    with warns("text_left_out", mentions="leaves out the text in 'town'"):
        result = sb.bootstrap(FRAMES[library](COLUMNS), **BLOCKS)
    assert result.labels == ("y", "on", "k")


def test_a_grid_keeps_its_axes():
    grid = ar1(N, 0.2, columns=20).reshape(N, 4, 5)
    for statistic in "mean", lambda g: g.mean(axis=0):
        result = sb.bootstrap(grid, statistic, **BLOCKS)
        np.testing.assert_allclose(result.replicates, grid[POSITIONS].mean(axis=1))
        assert result.interval(0.8)[0].shape == (4, 5)
    stacked = sb.bootstrap(grid, lambda g: g.mean(axis=1), vectorized=True, **BLOCKS)
    np.testing.assert_allclose(stacked.replicates, result.replicates)
    np.testing.assert_array_equal(sb.resample(grid, **BLOCKS).values, grid[POSITIONS])
    assert sb.resample(grid, "wild")[0].shape == grid.shape
    lags = sb.bootstrap(grid, sb.get_statistic("autocorrelation", lags=3), **BLOCKS).estimate
    assert sorted(lags.shape) == [3, 4, 5]


Pair = collections.namedtuple("Pair", "mean top")


@pytest.mark.parametrize(
    "function",
    [
        lambda x: {"mean": x.mean(), "top": x.max()},
        lambda x: Pair(x.mean(), x.max()),
        lambda x: dict([("mean", x.mean()), ("top", x.max())][:: 1 if x[0] == Y[0] else -1]),
    ],
)
def test_keys_label_the_components(function):
    result = sb.bootstrap(Y, function, **BLOCKS)
    assert list(result.to_frame(0.8).index) == ["mean", "top"]
    np.testing.assert_allclose(result.replicates.T, [Y[POSITIONS].mean(1), Y[POSITIONS].max(1)])


def test_named_parts_may_be_arrays_but_must_not_change():
    mixed = sb.bootstrap(Y, lambda x: {"mean": x.mean(), "q": np.quantile(x, [0.2, 0.8])}, **BLOCKS)
    assert mixed.labels == ("mean", "q[0]", "q[1]")
    stacked = sb.bootstrap(Y, lambda a: {"m": a.mean(1), "s": a.std(1)}, vectorized=True, **BLOCKS)
    assert stacked.estimate == pytest.approx([Y.mean(), Y.std()])
    with pytest.raises(sb.ReplicateError, match="same keys"):
        sb.bootstrap(Y, lambda x: {x.argmax(): x.max()}, **BLOCKS)
