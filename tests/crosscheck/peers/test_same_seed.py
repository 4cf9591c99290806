"""`compare_tsboot` passes a right port, and says where a wrong one goes astray."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

import serialboot as sb
from serialboot_crosscheck import RError, compare_tsboot, from_ts, r, write_report
from serialboot_plugins import RStream, tsboot, tsboot_indices
from support import ar1, warns

pytestmark = pytest.mark.r

X = ar1(60)
CALL = {"l": 5, "sim": "fixed", "seed": 4}
FIRST = X[tsboot_indices(60, 50, **CALL)][:, 0]


def verdicts(rows):
    return [row.verdict for row in rows]


@pytest.mark.allows("position_lost")
def test_a_right_port_passes_with_data_of_either_side_and_a_matrix_value():
    assert verdicts(compare_tsboot("log(lynx)", "median", "median", 50, **CALL)) == ["passed"] * 5
    frame = pd.DataFrame(ar1(60, columns=2), columns=["a", "b"])
    in_r = "function(d) rbind(d[1, c('a', 'b')], colMeans(d))"
    rows = compare_tsboot(frame, in_r, lambda d: [d.iloc[0], d.mean()], 50, **CALL)
    assert verdicts(rows) == ["passed"] * 5


@pytest.mark.allows("position_lost")
def test_the_first_differing_replicate_is_named_and_reported(tmp_path):
    def port(x):  # The fault is tiny beside the first component, and spares the estimate.
        return [1e9 * x[1], x.mean() + 1e-6 * (x[0] > X[0] + 1)]

    rows = compare_tsboot(X, "function(x) c(1e9 * x[2], mean(x))", port, 50, **CALL)
    wrong = np.flatnonzero(X[0] + 1 < FIRST)
    expected = f"replicate {wrong[0] + 1} is the first that differs in component 2; {len(wrong)} of"
    assert verdicts(rows) == ["passed", "failed"]
    assert expected in rows[1].closeness
    write_report(rows, tmp_path / "port.html")
    assert expected in (tmp_path / "port.html").read_text()


def test_common_causes_are_named_and_the_remedy_works():
    assert "use ddof=1" in compare_tsboot(X, "var", "variance", 9, **CALL)[0].closeness
    assert set(verdicts(compare_tsboot(X, "var", lambda x: x.var(ddof=1), 9, **CALL))) == {"passed"}
    rows = compare_tsboot(X, "function(x) mean(x) + 0 * runif(1)", "mean", 9, **CALL)
    assert "draws random numbers" in rows[1].closeness
    (row,) = compare_tsboot(X, "range", "mean", 9, **CALL)
    assert "returns 1 numbers, and the R function 2" in row.closeness


@pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")
def test_missing_replicates_must_be_the_same_ones():
    in_r = f"function(x) if (x[1] > {X[0] + 1}) NA else mean(x)"

    def port(x):
        return np.nan if x[0] > X[0] + 1 else x.mean()

    first = np.flatnonzero(X[0] + 1 < FIRST)[0] + 1
    assert verdicts(compare_tsboot(X, in_r, port, 50, **CALL)) == ["passed"] * 5
    assert f"replicate {first} is" in compare_tsboot(X, in_r, "mean", 50, **CALL)[1].closeness
    assert compare_tsboot(X, "mean", port, 50, **CALL)[1].closeness.endswith(f"replicate {first}")


def all_pass(rows):
    return len(rows) >= 5 and set(verdicts(rows)) == {"passed"}


def slope(x):
    return np.polyfit(x.index, x, 1)[0]


@pytest.mark.allows("position_lost")
def test_times_that_r_drops_are_named_and_the_remedy_works():
    body = "coef(lm(x ~ time(x)))[2]"
    for data in ("ldeaths", from_ts("ldeaths")):
        rows = compare_tsboot(data, f"function(x) {body}", slope, 9, **CALL)
        assert verdicts(rows) == ["passed", "failed"]
        assert "R drops them" in rows[1].closeness
    mended = f"function(x) {{ x <- ts(x, 1974, frequency = 12); {body} }}"
    with sb.muted():  # Blocks destroy a trend.
        assert all_pass(compare_tsboot("ldeaths", mended, slope, 50, **CALL))
    with pytest.raises(RError, match=r"not periodic.*R drops them"):
        compare_tsboot("ldeaths", "function(x) sd(stl(x, 'per')$time[, 1])", "std", 9, **CALL)
    assert "drops" not in compare_tsboot("ldeaths", "mean", "median", 9, **CALL)[1].closeness


def test_a_port_written_for_arrays_is_told_so():
    in_r = "function(x) mean(x[-1] * x[-length(x)])"
    rows = compare_tsboot("lh", in_r, lambda x: np.mean(x[1:] * x[:-1]), 9, **CALL)
    assert "to_numpy" in rows[0].closeness
    with warns("port_needs_array"):
        assert all_pass(compare_tsboot("lynx", "function(x) x[2]", lambda x: x[1], 50, **CALL))
    with pytest.raises(ZeroDivisionError):
        compare_tsboot("lh", "mean", lambda x: 1 / 0, 9, **CALL)


@pytest.mark.parametrize(
    ("in_r", "port", "cause"),
    [
        ("mad", lambda x: np.median(abs(x - np.median(x))), "1.4826"),
        ("range", lambda x: [x.max(), x.min()], "another order"),
    ],
)
def test_causes_in_the_estimate(in_r, port, cause):
    assert cause in compare_tsboot(X, in_r, port, 9, **CALL)[0].closeness


@pytest.mark.parametrize("missing", ["keep", "omit"])
def test_missing_values_are_taken_as_tsboot_takes_them(missing):
    holed, in_r = np.where(X > 1.5, np.nan, X), "function(x) mean(x, na.rm = TRUE)"
    for data in ("presidents", holed, pl.Series(holed, nan_to_null=True)):
        with sb.muted():
            rows = compare_tsboot(
                data, in_r, lambda x: np.nanmean(np.asarray(x)), 50, missing=missing, **CALL
            )
        assert all_pass(rows)


def test_other_containers_and_options_are_taken_as_tsboot_takes_them():
    dated = {"day": pd.date_range("2020", periods=60, tz="Asia/Tokyo"), "a": X, "b": X**2}
    for data in (pd.DataFrame(dated), pa.table(dated)):
        in_r = "function(d) cor(d[, 'a'], d[, 'b'])"
        assert all_pass(compare_tsboot(data, in_r, "correlation", 50, workers=2, **CALL))
    in_r, options = "function(x) c(mean(x), var(x) / length(x))", {"studentize": stats.sem}
    rows = compare_tsboot(X, in_r, "mean", 50, **CALL, **options)
    assert all_pass(rows)
    assert "studentized" in rows[-1].what


def test_a_stream_goes_on_and_rs_own_generator_is_left_alone():
    stream, alone = (RStream(3, sample_kind="Rounding") for _ in range(2))
    for sim in ("geom", "scramble"):
        assert all_pass(compare_tsboot(X, "max", np.max, 50, l=4, sim=sim, seed=stream))
        tsboot(X, np.max, 50, l=4, sim=sim, seed=alone)
    assert stream.used == alone.used
    assert r.evaluate("RNGkind()[3]") == "Rejection"


@pytest.mark.parametrize(
    ("in_r", "cause"),
    [
        ("x + rnorm(n)", None),
        ("x + arima.sim(list(ar = 0.5), n)", "different amounts"),
        ("x - rnorm(n)", "different series"),
    ],
)
def test_a_ran_gen_is_compared_too(in_r, cause):
    call = {"sim": "model", "seed": 1, "ran_gen": lambda x, size, stream: x + stream.rnorm(size)}
    rows = compare_tsboot(X, "mean", "mean", 50, r_ran_gen=f"function(x, n, a) {in_r}", **call)
    assert cause in rows[1].closeness if cause else all_pass(rows)
    with pytest.raises(sb.InputError, match="r_ran_gen"):
        compare_tsboot(X, "mean", "mean", 50, **call)
