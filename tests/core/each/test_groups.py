"""`by=` in its several forms, and the times that a group's rows have."""

import functools

import numpy as np
import pandas as pd
import pytest

import serialboot as sb
from support import ar1, warns

N = 80
X = ar1(N, 0.1)
G = np.random.default_rng(0).choice(["a", "b"], N)
HALF = np.arange(N) < N // 2
LONG = pd.DataFrame({"x": X, "g": G})
each = functools.partial(sb.bootstrap_each, resampler="iid", n_resamples=19, rng=0)


def estimates(results):
    return {key: np.ravel(result.estimate)[0] for key, result in results.items()}


@pytest.mark.parametrize(
    ("data", "by"),
    [
        (LONG.assign(half=HALF), ["g", "half"]),
        (LONG, ["g", HALF]),
        (X, [G, HALF]),
        (X, list(zip(G, HALF, strict=True))),
        (np.rec.fromarrays([X, G, HALF], names="x,g,half"), ["g", "half"]),
    ],
)
def test_keys_may_be_names_or_labels(data, by):
    expected = LONG.x.groupby([G, HALF]).mean().to_dict()
    assert estimates(each(data, by=by)) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")
@pytest.mark.parametrize("data", [LONG, LONG.assign(y=X[::-1]), LONG.drop([3, 4, 9])])
def test_a_long_frame_s_row_numbers_are_not_its_groups_times(data):
    slopes = {key: np.polyfit(range(len(x)), x, 1)[0] for key, x in data.x.groupby(data.g)}
    assert estimates(each(data, "trend", by="g")) == pytest.approx(slopes)


def test_labels_under_another_index_are_refused():
    by = LONG.g[::-1]
    with pytest.raises(sb.InputError, match=r"by\.reindex\(data\.index\)"):
        each(LONG.x, by=by)
    found = each(LONG.x, by=by.reindex(LONG.index))
    assert estimates(found) == pytest.approx(LONG.x.groupby(by).mean().to_dict())


def test_a_groupby_is_refused_and_a_generator_is_read():
    with pytest.raises(sb.InputTypeError, match="by="):
        each(LONG.groupby("g"))
    assert estimates(each(x for x in (X, -X))) == pytest.approx({0: X.mean(), 1: -X.mean()})


def test_series_along_the_rows_are_warned_of():
    rows = ar1(N, 0, columns=12).T
    with pytest.warns(sb.SerialbootWarning) as caught:
        each(rows)
    assert "pass list(data)" in str(caught[0].message)
    assert len(each(list(rows))) == 12


@pytest.mark.parametrize("statistic", ["mean", lambda s: s.mean()])
def test_a_column_of_uneven_dates_is_warned_of_once(statistic):
    days = pd.date_range("2020", periods=N + 9).delete(range(30, 39))
    with warns("irregular_times") as caught:
        each(pd.DataFrame({"day": days, "x": X, "y": -X}), statistic)
    assert len(caught) == 1


def test_a_group_of_one_row_loses_no_other():
    data = pd.DataFrame({"day": pd.date_range("2020", periods=N), "x": X, "g": np.arange(N) > 0})
    with warns("failed_series"):
        assert list(each(data, by="g").errors) == [False]
