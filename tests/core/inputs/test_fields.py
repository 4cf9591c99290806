"""xarray's fields, masks, and empty or costly columns."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import serialboot as sb
from support import ar1, warns

N = 60
BLOCKS = {"resampler": "moving_block", "width": 4, "n_resamples": 49, "rng": 1}
DAYS = pd.date_range("2020", periods=N)
X = ar1(N, 0.2)
GRID = ar1(N, 0.2, columns=6).reshape(N, 2, 3)
COORDINATES = {"lat": [10.5, -3.0], "lead": pd.to_timedelta([1, 2, 3], "D")}
FIELD = xr.DataArray(GRID, {"valid": DAYS} | COORDINATES, ("valid", "lat", "lead"), "sst")
LAND = FIELD.where((FIELD.lat > 0) | (FIELD.lead > FIELD.lead[0]))


def run(data, statistic="mean", **options):
    return sb.bootstrap(data, statistic, **BLOCKS | options)


@pytest.mark.parametrize(
    "field",
    [
        FIELD,
        FIELD.drop_vars("valid").rename(valid="time"),
        FIELD.assign_coords(valid=range(1950, 2010)),
        FIELD.rename(valid="launch").drop_vars("launch").assign_coords(at=("launch", DAYS)),
    ],
    ids=["dates", "name", "years", "another coordinate"],
)
def test_time_is_found_whatever_its_name_and_place(field):
    result = run(field.transpose("lat", ..., "lead"))
    assert np.array_equal(result.replicates, run(GRID).replicates)
    xr.testing.assert_allclose(result.to_xarray().estimate, FIELD.mean("valid"))


def test_two_dimensions_of_dates_are_warned_of():
    both = FIELD.assign_coords(lead=DAYS[:3])
    with warns("time_axis", mentions="'valid' is resampled"):
        run(both)
    assert run(both.transpose("lead", ...).rename(valid="time")).n == N


def test_a_function_gets_a_plain_array_with_time_first():
    def spread(values):
        assert type(values) is np.ndarray
        return values.std(axis=0)

    found = run(FIELD.transpose("lat", "lead", "valid"), spread).to_xarray()
    xr.testing.assert_allclose(found.estimate, FIELD.std("valid"))


def test_a_dataset_is_a_field_of_its_variables():
    found = run(xr.Dataset({"u": FIELD, "v": 2 * FIELD.T})).to_xarray().estimate
    np.testing.assert_allclose(found.sel(variable="v"), 2 * GRID.mean(axis=0))
    with pytest.raises(sb.InputError, match="same dimensions"):
        run(xr.Dataset({"u": FIELD, "v": FIELD[:, 0]}))


@pytest.mark.parametrize("statistic", ["mean", lambda values: values.mean(axis=0)])
@pytest.mark.parametrize("missing", ["raise", "omit"])
def test_an_empty_cell_costs_the_others_nothing(statistic, missing):
    with pytest.raises(sb.InputError, match="on_failure='component'"):
        run(LAND, statistic, missing=missing)
    with warns("failed_components"):
        found = run(LAND, statistic, missing=missing, on_failure="component")
    expected = run(FIELD, statistic).to_xarray().where(LAND.notnull().all("valid"))
    xr.testing.assert_allclose(found.to_xarray(), expected)


def test_a_function_gets_the_empty_cells_of_new_values_too():
    scheme = {"resampler": "ar_residual", "width": 1, "on_failure": "component"}
    with warns("failed_components"):
        found = run(LAND, lambda values: values.mean(axis=0), **scheme)
    assert np.array_equal(np.isnan(found.standard_error), LAND.isnull().all("valid"))


def test_each_cell_is_a_series():
    with warns("failed_series"):
        results = sb.bootstrap_each(LAND.transpose("lead", ...).transpose("lat", ...), **BLOCKS)
    xr.testing.assert_allclose(results.to_xarray().estimate, LAND.mean("valid"))
    cell = results[10.5, FIELD.lead.values[1]]
    assert np.array_equal(cell.replicates, run(GRID[:, 0, 1], rng=cell.seed).replicates)
    assert list(sb.bootstrap_each(GRID, **BLOCKS)) == list(np.ndindex(2, 3))


def test_groups_of_a_dated_array_keep_their_times():
    results = sb.bootstrap_each(FIELD[:, 0, 0], by=np.arange(N) % 2, **BLOCKS | {"width": "6D"})
    assert results[1].width == 3


def test_xarray_is_not_imported_for_other_data():
    code = (
        "import sys, serialboot as sb; sb.Data.of([1.0, 2.0, 4.0]); sb.Data.of(range(5))\n"
        "assert not {'xarray', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


FILLED = np.where(np.arange(N) % 9 == 4, -999.0, X)
MASKED = np.ma.masked_values(FILLED, -999.0)


class Variable:
    """As netCDF4 has it."""

    def __array__(self):
        return MASKED

    def __len__(self):
        return N


class WithMask:
    """As astropy has it."""

    mask = MASKED.mask

    def __array__(self):
        return FILLED


@pytest.mark.parametrize(
    "data",
    [
        Variable(),
        WithMask(),
        list(MASKED),
        list(MASKED[:, None]),
        (Variable(),),
        sb.Table(MASKED, ("x",)),
        xr.DataArray(MASKED),
        xr.DataArray(FILLED, attrs={"_FillValue": -999}),
        xr.DataArray(FILLED * 2, attrs={"missing_value": -1998, "scale_factor": 0.5}),
    ],
    ids=lambda data: type(data).__name__,
)
def test_a_mask_is_honoured_however_it_arrives(data):
    with pytest.raises(sb.InputError, match=r"missing value.*position 4"):
        run(data)
    assert np.ravel(run(data, missing="omit").estimate) == pytest.approx([MASKED.mean()])


def test_newer_types_of_polars_and_arrow():
    counts, words = np.arange(N) % 7, ["dry", "wet", "wet"] * 20
    for wide in pl.Series(counts).cast(pl.Int128), pl.Series(counts.tolist(), dtype=pl.UInt128):
        assert np.array_equal(run(wide).replicates, run(counts).replicates)
        assert run(wide, lambda series: series.mean()).estimate == counts.mean()
    columns = {"day": DAYS, "sky": pa.array(words, pa.string_view()), "x": X}
    expected = run(pd.DataFrame({"sky": words, "x": X}), lambda d: d.x[d.sky == "wet"].mean())
    for table in pa.table(columns), pa.record_batch(columns):
        found = run(table, lambda d: np.asarray(d["x"])[np.asarray(d["sky"]) == "wet"].mean())
        np.testing.assert_allclose(found.replicates, expected.replicates)


SHORT = pd.DataFrame({"a": X, "b": np.where(np.arange(N) < 25, GRID[:, 0, 0], np.nan)})


@pytest.mark.parametrize("statistic", ["mean", "median", lambda frame: frame.a.std()])
def test_a_column_that_costs_another_its_rows_is_named(statistic):
    with warns("column_costs_rows", mentions=r"'b' \(35\) leave 25 of 60 rows.*'a'"):
        run(SHORT, statistic, missing="omit")


def test_a_statistic_that_needs_both_columns_draws_no_such_warning():
    assert run(SHORT, "correlation", missing="omit").warnings == ()
    assert run(SHORT, lambda frame: (frame.a - frame.b).mean(), missing="omit").warnings == ()
    assert sb.bootstrap_each(SHORT, missing="omit", **BLOCKS)["a"].n == N
