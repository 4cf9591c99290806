"""Missing values are refused, left out or kept, as the caller says."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from support import ar1, warns

X = ar1(80, 0.3)
HOLED = np.where(np.isin(np.arange(80), [0, 17, 18]), np.nan, X)
BLOCKS = {"resampler": "moving_block", "width": 4, "n_resamples": 40, "rng": 2}
FORMS = {
    "array": np.array,
    "masked": lambda x: np.ma.masked_array(np.nan_to_num(x, nan=99), np.isnan(x)),
    "none": lambda x: [None if np.isnan(v) else v for v in x],
    "pandas": lambda x: pd.Series(x, pd.date_range("2020", periods=len(x))),
    "nullable": lambda x: pd.Series(x).astype("Float64"),
    "polars": lambda x: pl.Series(x).fill_nan(None),
}


@given(st.sampled_from(sorted(FORMS)), st.sets(st.integers(0, 79), min_size=1, max_size=30))
def test_omitting_is_the_run_on_the_complete_rows(form, holes):
    holed = np.where(np.isin(np.arange(80), list(holes)), np.nan, X)
    result = sb.bootstrap(FORMS[form](holed), missing="omit", **BLOCKS)
    complete = sb.bootstrap(np.delete(X, list(holes)), **BLOCKS)
    assert (result.n, result.n_missing) == (80 - len(holes), len(holes))
    np.testing.assert_array_equal(result.replicates, complete.replicates)
    assert f"{len(holes)} " in result.summary(0.8).split("missing")[1]


@pytest.mark.parametrize("form", FORMS)
def test_kept_values_travel_with_their_rows(form):
    def skipping(x):
        return x.mean() if hasattr(x, "name") else np.nanmean(x)

    rows = sb.resample(X, **BLOCKS).indices
    result = sb.bootstrap(FORMS[form](HOLED), skipping, missing="keep", **BLOCKS)
    assert (result.n, result.n_missing) == (80, 3)
    np.testing.assert_allclose(result.replicates, np.nanmean(HOLED[rows], axis=1))
    drawn = sb.resample(FORMS[form](HOLED), missing="keep", **BLOCKS)
    np.testing.assert_array_equal(drawn.values, HOLED[rows])


def test_a_row_goes_whole_and_missing_text_stays():
    frame = pd.DataFrame({"x": HOLED, "y": HOLED[::-1], "note": [None, "a"] * 40})
    result = sb.bootstrap(
        frame, lambda d: d.y.mean() + d.note.isna().mean(), missing="omit", **BLOCKS
    )
    kept = frame.dropna(subset=["x", "y"])
    assert result.n_missing == 6
    assert result.estimate == kept.y.mean() + kept.note.isna().mean()


def test_series_apart_lose_only_their_own_rows():
    result = sb.bootstrap(
        (HOLED, X[:50]), lambda a, b: a.mean() - b.mean(), missing="omit", **BLOCKS
    )
    assert (result.n, result.n_missing) == (127, 3)
    assert result.estimate == pytest.approx(np.nanmean(HOLED) - X[:50].mean())


def test_gaps_draw_a_warning_only_where_they_matter():
    for statistic in "autocorrelation", lambda x: np.mean(x[1:] * x[:-1]):
        with warns("gaps_joined", mentions="joins distant times at 1 gap,"):
            sb.bootstrap(HOLED, statistic, missing="omit", **BLOCKS)
        assert sb.bootstrap(HOLED[:17], statistic, missing="omit", **BLOCKS).n_missing == 1
    with warns("gaps_joined", mentions="reads the time from a row's position"):
        sb.bootstrap(HOLED, resampler=sb.get_resampler("seasonal_block", period=4), missing="omit")


@dataclass(frozen=True)
class Timed(sb.Statistic):
    name = "timed"

    seen: list

    def at_times(self, times):
        self.seen.append(times.tolist())
        return Timed(self.seen)

    def compute(self, batch):
        return batch.reshape(len(batch), -1)[:, 0]


STEPS = [0, 1, 2, 5, 6, 7, 8, 9, 10, 30]


@pytest.mark.parametrize(
    "data",
    [
        pd.Series(X[:10], STEPS).reindex(range(-2, 33)).to_numpy(),
        pd.Series(X[:10], np.add(STEPS, 1950)),
        pd.Series(X[:10], pd.date_range("2020", periods=31, freq="h")[STEPS]),
        pd.Series(X[:10], pd.date_range("2020", periods=31, freq="ME")[STEPS]),
        pd.Series(X[:10], pd.period_range("1659", periods=31, freq="M")[STEPS]),
        pl.DataFrame({"day": np.datetime64("2020-01-01") + np.array(STEPS), "x": X[:10]}),
        sb.Table(X[:10], ("x",), omitted=tuple(sorted(set(range(31)) - set(STEPS)))),
    ],
)
def test_a_statistic_that_uses_the_times_gets_them_and_no_warning(data):
    statistic = Timed([])
    sb.bootstrap(data, statistic, missing="omit", resampler="iid", n_resamples=9, rng=0)
    assert statistic.seen == [STEPS]
