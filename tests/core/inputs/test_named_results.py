"""A component means the same in every replicate, however the function orders its result."""

import functools
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import serialboot as sb
from support import ar1

N = 90
XY = pd.DataFrame(ar1(N, 0.2, columns=2), columns=["x", "y"])
K = np.random.default_rng(1).integers(0, 3, N)
BLOCKS = {"resampler": "circular_block", "width": 4, "n_resamples": 20, "rng": 2}
ROWS = sb.resample(K, **BLOCKS).indices
run = functools.partial(sb.bootstrap, **BLOCKS)


def nested_counts(series):
    return {"outer": {"counts": series.value_counts()}}


@pytest.mark.parametrize("function", [lambda s: s.value_counts(), nested_counts])
@pytest.mark.parametrize("values", [K, np.array(list("abc"))[K]])
def test_counts_are_matched_by_label(values, function):
    result = pickle.loads(pickle.dumps(run(pd.Series(values), function)))
    expected = np.column_stack([(values[ROWS] == v).sum(1) for v in result.axes[-1].values])
    np.testing.assert_array_equal(result.replicates.reshape(expected.shape), expected)


@pytest.mark.parametrize(
    "function",
    [
        lambda s: s.nlargest(3),
        lambda s: pd.Series(s.to_numpy()).nlargest(3),
        lambda s: {"top": s.nlargest(3)},
        lambda s: s.sort_values(ascending=False),
    ],
)
def test_row_numbers_are_no_labels(function):
    found = run(XY.x, function).replicates.reshape(len(ROWS), -1)[:, :3]
    np.testing.assert_array_equal(found, -np.sort(-XY.x.to_numpy()[ROWS])[:, :3])


def test_parts_bring_their_own_labels():
    assert run(XY, lambda d: {"m": d.mean(), "s": d.std()}).labels[:2] == ("m, x", "m, y")
    assert run(XY, lambda d: {"m": d.mean(), "r": d.x.corr(d.y)}).labels == ("m[x]", "m[y]", "r")
    assert run(pl.DataFrame(XY.to_dict("list")), lambda d: d.mean()).axes[1].values == ("x", "y")


@pytest.mark.parametrize("form", [lambda series: series, dict])
def test_standard_errors_follow_the_statistic_s_order(form):
    forwards, backwards = (
        run(XY, lambda d: form(d.mean()), studentize=std_error).interval(0.8)
        for std_error in (lambda d: form(d.sem()), lambda d: form(d.sem()[::-1]))
    )
    np.testing.assert_array_equal(forwards, backwards)


def test_groups_in_a_changing_order_are_refused():
    data, rng = pl.DataFrame({"k": K, "x": XY.x.to_numpy()}), np.random.default_rng(0)

    def means(d):  # Polars' own order cannot be seeded.
        return d.group_by("k").agg(pl.col("x").mean()).sort("k")[rng.permutation(3)]

    with pytest.raises(sb.InputError, match=r"different order.*sort by the keys"):
        run(data, lambda d: means(d)["x"])
    result = run(data, lambda d: means(d).sort("k")["x"])
    np.testing.assert_allclose(result.estimate, XY.x.groupby(K).mean())
