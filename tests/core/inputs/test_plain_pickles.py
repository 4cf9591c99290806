"""Stored data hold no object of a frame library, and come back in their own type."""

import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import serialboot as sb
from support import ar1

N = 24
X, WORDS = ar1(N, 0), ["a", "b", None, "b"] * 6
HOURS = pd.date_range("2024-03-30 12:00", periods=N, freq="h", tz="Europe/Oslo", name="at")
BLOCKS = {"resampler": "moving_block", "width": 3, "n_resamples": 5, "rng": 1}
PANDAS = pd.DataFrame(
    {
        "x": X,
        "count": pd.array(np.arange(N) % 3, "Int32"),
        "flag": X > 0,
        "word": WORDS,
        "grade": pd.Categorical(WORDS, ["b", "a"], ordered=True),
        "when": HOURS,
        "month": pd.period_range("2020", periods=N, freq="M"),
        "thing": pd.Series(WORDS, dtype=object),
        7: pd.array(X, "double[pyarrow]"),
    }
)
POLARS = pl.DataFrame(
    {"x": X, "word": WORDS, "grade": pl.Series(WORDS, dtype=pl.Enum(["b", "a"])), "when": HOURS}
)
DATA = {
    "pandas frame": PANDAS,
    "zoned index": pd.Series(X, HOURS, name="x"),
    "periods": pd.Series(X, pd.period_range("2020", periods=N, freq="Q")),
    "levels": PANDAS[["x", "flag"]].set_index([np.arange(N) // 4, np.arange(N) % 4]),
    "polars frame": POLARS,
    "polars series": POLARS["x"],
    "arrow table": POLARS.to_arrow(),
    "arrow column": pa.chunked_array([X]),
    "xarray": xr.DataArray(np.c_[X, -X], {"time": HOURS.rename(None), "site": ["p", "q"]}),
    "tuple": (POLARS["x"], pd.Series(X[:20])),
}


class OnlyPlain(pickle.Unpickler):
    def find_class(self, module, name):
        assert module.partition(".")[0] not in ("pandas", "polars", "pyarrow", "xarray", "narwhals")
        return super().find_class(module, name)


def reopened(stored):
    return OnlyPlain(io.BytesIO(pickle.dumps(stored))).load()


def assert_same(first, second):
    assert type(first) is type(second)
    if isinstance(first, tuple):
        list(map(assert_same, first, second))
    elif isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second)
    elif isinstance(first, pd.Series):
        pd.testing.assert_series_equal(first, second)
    elif isinstance(first, np.ndarray):
        assert np.array_equal(first, second)
    else:
        assert first.equals(second)
        assert repr(getattr(first, "schema", "")) == repr(getattr(second, "schema", ""))
        assert getattr(first, "name", "") == getattr(second, "name", "")


@pytest.mark.parametrize("data", DATA.values(), ids=DATA)
def test_resamples_come_back_in_their_type(data):
    resamples = sb.resample(data, **BLOCKS)
    assert_same(reopened(reopened(resamples))[2], resamples[2])


def shares(frame):
    return frame["flag"].value_counts(normalize=True).rename({True: "up", False: "down"})


def spread(frame):
    return frame["x"].std()


@pytest.mark.parametrize(("data", "function"), [(PANDAS, shares), (POLARS, spread)])
def test_the_result_of_a_function_still_runs_its_jackknife(data, function):
    result = sb.bootstrap(data, function, **BLOCKS | {"n_resamples": 199})
    assert np.array_equal(
        reopened(result).interval(0.5, method="bca"), result.interval(0.5, method="bca")
    )
