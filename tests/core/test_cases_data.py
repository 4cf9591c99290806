"""Inputs on which other bootstrap libraries have failed: data, functions and names."""

import dataclasses

import numpy as np
import pandas as pd
import polars as pl
import pytest

import serialboot as sb
import serialboot_plugins as plugins
from support import ar1, warns
from support.catalogue import (
    RESAMPLERS,
    SELECTORS,
    STATISTICS,
    resamplers_where,
    series_for,
    statistic_for,
)

quiet = pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")
BLOCKS = {"resampler": "moving_block", "width": 3, "n_resamples": 99, "rng": 0}
METHODS = ["auto", "basic", "percentile", "normal", "symmetric", "bc", "bca"]
METHODS += ["studentized", "symmetric_studentized"]
ENTRY_POINTS = [
    sb.bootstrap,
    sb.resample,
    lambda data: sb.select_width(data, "stationary"),
    lambda data: sb.get_statistic("median")(data),
    lambda data: plugins.long_run_variance(data, "bartlett"),
    plugins.supremum_test,
    plugins.unit_root_test,
]


@quiet
@pytest.mark.parametrize("name", [n for n in RESAMPLERS if statistic_for(n) in ("mean", "median")])
def test_a_constant_series_gives_a_point_and_a_warning(name):
    with warns("constant_data"):
        result = sb.bootstrap([2.5] * 12, statistic_for(name), resampler=name, n_resamples=99)
    assert result.interval() == (2.5, 2.5)
    assert result.width is None or np.isfinite(result.width)
    assert "nan" not in repr(result)


@pytest.mark.parametrize("statistic", ["mean", "median", "trimmed_mean", lambda x: x.mean()])
def test_every_method_gives_that_point(statistic):
    with warns("constant_data"):
        result = sb.bootstrap([2.5] * 12, statistic, studentize=True, **BLOCKS)
    assert {result.interval(method=method) for method in METHODS} == {(2.5, 2.5)}
    assert {result.band(method=m) for m in ("symmetric", "equal_tailed", "studentized")} == {
        (2.5, 2.5)
    }
    assert (result.standard_error, result.bias, result.pvalue(2.5)) == (0, 0, 1)


@pytest.mark.parametrize("statistic", ["correlation", lambda xy: np.corrcoef(xy.T)[0, 1]])
def test_failed_replicates_are_named_or_counted(statistic):
    data = np.column_stack([[0, 0, 0, 0, 1], range(1, 6)])
    options = {"resampler": "iid", "n_resamples": 200, "rng": 0}
    resamples = sb.resample(data, **options).values
    flat = (np.ptp(resamples, axis=1) == 0).any(axis=1)
    with pytest.raises(sb.ReplicateError, match=f"replicate {flat.argmax()} .*on_failure='omit'"):
        sb.bootstrap(data, statistic, **options)
    with warns("failed_replicates", mentions=f"{flat.sum()} of 200 replicates failed"):
        result = sb.bootstrap(data, statistic, on_failure="omit", **options)
    assert result.n_failed == flat.sum()
    np.testing.assert_allclose(
        result.replicates, [np.corrcoef(r.T)[0, 1] for r in resamples[~flat]], atol=1e-12
    )


def with_hole(value):
    return [1, 2, value, 4, value, 6]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (with_hole(np.nan), "missing.* position 2"),
        (with_hole(None), "missing.* position 2"),
        (with_hole(-np.inf), "infinite.* position 2"),
        (with_hole("3"), "'3' at position 2"),
        (np.ma.masked_equal(with_hole(0), 0), "masked.* position 2"),
        (np.ma.masked_equal(np.column_stack([[1] * 6, with_hole(0)]), 0), "masked.* position 2"),
        (np.column_stack([[1] * 6, with_hole(np.nan)]), "position 2 of column '1'"),
        (pd.Series(with_hole(pd.NA)), "missing.* position 2"),
        (pd.Series(with_hole(pd.NA), dtype="Int64", name="y"), "position 2 of column 'y'"),
        (pd.Series([True, False, pd.NA], dtype="boolean"), "missing.* position 2"),
        (pd.Series(with_hole(None), dtype="category"), "missing.* position 2"),
        (pd.DataFrame({"x": 1.0, "y": with_hole(pd.NA)}, dtype="Float64"), "2 of column 'y'"),
        (pl.Series("y", with_hole(None)), "missing.* position 2 of column 'y'"),
        (pl.DataFrame({"x": range(6), "y": with_hole(None)}), "position 2 of column 'y'"),
        ([], r"shape \(0,\).*Expected"),
        ([1.0], r"shape \(1,\).*at least 2"),
        (1.0, r"shape \(\).*Expected"),
        (np.ones((1, 30)), r"shape \(1, 30\).*Transpose"),
        (np.ones((5, 0)), r"shape \(5, 0\).*Expected"),
        ([[1, 2], [3]], "unequal length.*Expected"),
        (np.arange(5) + 1j, "complex.*Expected real numbers"),
        (pd.DataFrame(), "no columns.*Expected"),
        ({"x": [1, 2, 3]}, "got dict"),
        ("lynx", "got str"),
        ([1, 2, 10**400], "position 2"),
    ],
)
def test_unusable_data_are_refused_with_the_place_or_the_shape(data, message):
    for call in ENTRY_POINTS:
        with pytest.raises(sb.SerialbootError, match=message):
            call(data)


def storages(x):
    """The same whole numbers, held in other ways."""
    locked = x.copy()
    locked.flags.writeable = False
    return [
        *(x.astype(kind) for kind in (np.int8, np.float32, ">f8", object)),
        locked,
        np.repeat(x, 2, axis=0)[::2],
        x[::-1].copy()[::-1],
        np.asfortranarray(x),
        x.tolist(),
    ]


@quiet
@pytest.mark.parametrize("name", RESAMPLERS)
def test_storage_changes_no_resample(name):
    x = np.round(series_for(name, 30) * (1 if name == "markov_chain" else 20))
    expected = sb.resample(x, name, rng=0).values
    for other in storages(x)[:2] + storages(x)[4:6]:
        np.testing.assert_array_equal(sb.resample(other, name, rng=0).values, expected)


@quiet
@pytest.mark.parametrize("name", STATISTICS)
def test_storage_changes_no_statistic(name):
    x = np.round(20 * series_for(name))
    options = BLOCKS | {"n_resamples": 3}
    expected = sb.bootstrap(x, name, **options).replicates
    for other in storages(x):
        np.testing.assert_array_equal(sb.bootstrap(other, name, **options).replicates, expected)


@pytest.mark.parametrize("statistic", ["mean", lambda x: np.diff(x).max() + (x * 200).sum()])
@pytest.mark.parametrize("kind", [bool, np.uint8])
def test_booleans_and_small_integers_count_as_floats(statistic, kind):
    flags = ar1(50) > 0
    found, expected = (sb.bootstrap(flags.astype(k), statistic, **BLOCKS) for k in (kind, float))
    np.testing.assert_array_equal(found.replicates, expected.replicates)


@quiet
@pytest.mark.parametrize("statistic", ["mean", "variance", "autocorrelation"])
@pytest.mark.parametrize("name", RESAMPLERS)
def test_an_offset_of_a_billion_leaves_four_digits(name, statistic):
    noise = ar1(80, phi=0) if name != "markov_chain" else series_for(name)
    noise = (noise + 1e9) - 1e9

    def outcome(x):
        try:
            return sb.bootstrap(x, statistic, resampler=name, n_resamples=40, rng=0).standard_error
        except sb.InputError as error:
            return str(error)

    plain, moved = outcome(noise), outcome(noise + 1e9)
    if isinstance(plain, str):
        assert moved == plain
        assert statistic_for(name) != "mean" or name == "continuous_path"
    else:
        assert moved == pytest.approx(plain, rel=1e-4)


def sort_in_place(x):
    x.sort()
    return x[:3]


def sort_series_in_place(x):
    x.iloc[:] = np.sort(x.to_numpy())
    x.iloc[-1] = 0
    return x.iloc[:3]


@quiet
@pytest.mark.parametrize("name", resamplers_where(produces="series"))
def test_a_function_may_sort_its_argument_and_return_a_view(name):
    x = series_for(name, 40)
    kept, options = x.copy(), {"resampler": name, "n_resamples": 20, "rng": 0}
    careless, careful = (
        sb.bootstrap(x, f, **options) for f in (sort_in_place, lambda y: np.sort(y)[:3])
    )
    np.testing.assert_array_equal(x, kept)
    np.testing.assert_array_equal(careless.estimate, np.sort(kept)[:3])
    np.testing.assert_array_equal(careless.replicates, careful.replicates)
    np.testing.assert_array_equal(careless.center, careful.center)


def test_so_may_every_other_kind_of_function():
    x, buffer = ar1(40), np.empty(3)
    kept, expected = x.copy(), np.sort(sb.resample(x, **BLOCKS).values)[:, :3]

    def sort_rows(batch):
        batch.sort(axis=1)
        return batch[:, :3]

    def reuse_buffer(y):
        buffer[:] = np.sort(y)[:3]
        return buffer

    runs = [
        sb.bootstrap(pd.Series(x, copy=False), sort_series_in_place, **BLOCKS),
        sb.bootstrap(x, sort_rows, vectorized=True, **BLOCKS),
        sb.bootstrap(x, reuse_buffer, **BLOCKS),
    ]
    for result in runs:
        result.interval(method="bca", level=0.5)
        np.testing.assert_array_equal(result.replicates, expected)
        np.testing.assert_array_equal(result.estimate, np.sort(kept)[:3])
    np.testing.assert_array_equal(x, kept)


def test_a_standard_error_function_cannot_disturb_the_statistic():
    x = ar1(40)
    result = sb.bootstrap(
        x, lambda y: y[0], studentize=lambda y: np.ptp(sort_in_place(y)) + 1, **BLOCKS
    )
    np.testing.assert_array_equal(result.replicates, sb.resample(x, **BLOCKS).values[:, 0])


@pytest.mark.parametrize("on_failure", ["raise", "omit"])
def test_a_change_of_shape_names_both_shapes(on_failure):
    x = ar1(10)
    with pytest.raises(sb.ReplicateError, match=r"shape \(\d,\) on a resample.* shape \(10,\)"):
        sb.bootstrap(x, np.unique, on_failure=on_failure, **BLOCKS)
    with pytest.raises(sb.ReplicateError, match=r"shape \(\) on a resample.* shape \(2,\)"):
        sb.bootstrap(x, lambda y: y[:2] if (y == x).all() else 1.0, on_failure=on_failure, **BLOCKS)


def dated(index):
    return pd.Series(ar1(len(index)), index=index)


DAYS = pd.date_range("2021-01-01", periods=120)


@pytest.mark.parametrize(
    "index",
    [
        DAYS[::-1],
        DAYS[[0, 1, 3, 2, 4]],
        DAYS[[0, 1, 1, 2]],
        DAYS.insert(3, pd.NaT),
        DAYS.to_period("D")[::-1],
        pd.Index(DAYS.date[::-1]),
        (DAYS - DAYS[0])[::-1],
    ],
)
def test_dates_out_of_order_are_refused(index):
    for data in (dated(index), dated(index).to_frame()):
        with pytest.raises(sb.InputError, match="out of order at position"):
            sb.bootstrap(data, **BLOCKS)


@pytest.mark.parametrize(
    "index",
    [
        DAYS.delete(50),
        pd.bdate_range("2021", periods=120).delete(range(40, 60)),
        pd.period_range("2000", periods=60, freq="M").delete(7),
        pd.date_range("2021", periods=60, freq="h").delete(7),
        pd.date_range("1950", periods=60, freq="YS").delete(7),
    ],
)
def test_gaps_in_the_dates_are_warned_of(index):
    with warns("irregular_times"):
        sb.bootstrap(dated(index), **BLOCKS)


@pytest.mark.parametrize("zone", [None, "Europe/London"])
@pytest.mark.parametrize("step", ["D", "B", "W", "MS", "ME", "BME", "QE", "YS", "6h"])
def test_calendar_and_business_steps_are_regular(step, zone):
    data = dated(
        pd.date_range("1900" if step == "YS" else "2021-03", periods=90, freq=step, tz=zone)
    )
    assert next(iter(sb.resample(data, width=3))).index.equals(data.index)


def test_market_holidays_are_no_gaps():
    assert sb.resample(dated(pd.bdate_range("2021", periods=120).delete([10, 64, 65]))).size == 117


@pytest.mark.parametrize(
    ("call", "nearest"),
    [
        (lambda: sb.bootstrap(ar1(30), resampler="movingblock"), "moving_block"),
        (lambda: sb.bootstrap(ar1(30), "Median"), "median"),
        (lambda: sb.resample(ar1(30), width="politis-white"), "politis_white"),
        (lambda: sb.bootstrap(ar1(30), on_failure="omitt"), "omit"),
        (lambda: sb.bootstrap(ar1(30), **BLOCKS).interval(method="BCa"), "bca"),
        (lambda: sb.bootstrap(ar1(30), **BLOCKS).band(transform="fisher"), "fisher_z"),
        (lambda: sb.get_resampler("markov_local", ordr=2), "order"),
        (lambda: sb.get_resampler("blocks_of_blocks", blocks="circle"), "circular"),
    ],
)
def test_a_misspelling_gets_the_nearest_name(call, nearest):
    with pytest.raises(sb.InputError, match=f"Did you mean '{nearest}'"):
        call()


@pytest.mark.parametrize(
    ("get", "names"),
    [(sb.get_resampler, RESAMPLERS), (sb.get_statistic, STATISTICS), (sb.get_selector, SELECTORS)],
)
def test_every_option_is_suggested_and_checked(get, names):
    unchecked = []
    for name in names:
        for option in (field.name for field in dataclasses.fields(get(name)) if field.init):
            with pytest.raises(sb.InputError, match=f"Did you mean '{option}'"):
                get(name, **{option + "x": 1})
            for nonsense in ("nonsense", np.nan, object()):
                try:
                    get(name, **{option: nonsense})
                    unchecked.append((name, option, nonsense))
                except sb.SerialbootError:
                    pass
    assert unchecked == []
