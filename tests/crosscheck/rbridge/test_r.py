"""Calling R: values, errors, seeds and threads."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays

import serialboot as sb
from serialboot_crosscheck import MissingReferenceError, RError, r
from serialboot_crosscheck.rbridge import session
from support import warns

needs_r = pytest.mark.r


@needs_r
@given(arrays.arrays(np.float64, arrays.array_shapes(min_side=0, max_dims=3, max_side=3)))
def test_arrays_come_back_as_they_went(x):
    np.testing.assert_array_equal(r.call("identity", x), x)


@needs_r
def test_r_sees_rows_as_rows_and_integers_exactly():
    frame = pd.DataFrame({"a": [1, 2**40 + 1], "größe": [3, 4]})
    assert r.evaluate("x[2, 'a']", x=frame) == 2**40 + 1
    assert r.evaluate("colnames(x)", x=frame) == ["a", "größe"]
    assert r.evaluate("x[1, 2]", x=np.arange(12, dtype=np.int8).reshape(3, 4)[::-1, ::2]) == 10


@needs_r
def test_lists_text_and_missing_values():
    value = {"n": 1.0, "text": 'a "quoted" word', "none": None, "mixed": [True, "b"]}
    assert r.call("identity", value) == value
    assert r.evaluate("c('a', NA)") == ["a", None]
    for code in ("c(1, NA)", "c(1L, NA)", "c(TRUE, NA)"):
        np.testing.assert_array_equal(r.evaluate(code) + 0, [1, np.nan])


@needs_r
def test_names_and_factors():
    vector = pickle.loads(pickle.dumps(r.evaluate("c(m = 1, s = 2)")))
    assert (vector["s"], vector[0], vector.sum(), vector.names) == (2, 1, 3, ("m", "s"))
    assert r.call("names", vector) == ["m", "s"]
    assert r.call("names", vector[::-1]) is r.call("names", vector + 1) is None
    assert r.evaluate("factor(c('b', NA, 'a'))") == ["b", None, "a"]


@needs_r
@pytest.mark.parametrize(
    ("dtype", "value", "kind"),
    [
        ("Int64", 3, "double"),
        ("Float64", 0.5, "double"),
        ("boolean", True, "logical"),
        ("string", "a", "character"),
        ("category", "a", "character"),
    ],
)
def test_nullable_columns_arrive_with_na(dtype, value, kind):
    column = pd.Series([value, None], dtype=dtype)
    code = "list(typeof(x), x[1], is.na(x[2]) && !is.nan(x[2]))"
    assert r.evaluate(code, x=column) == [kind, value, True]
    frame = pd.DataFrame({"a": column, "b": [1.5, 2]})
    assert r.evaluate("list(x[[1, 'a']], is.na(x[[2, 'a']]))", x=frame) == [value, True]


@needs_r
def test_dates_and_polars_frames():
    import polars

    days = np.array(["2020-02-29", "NaT"], "datetime64[D]")
    for frame in (pd.DataFrame({"day": days, "y": 1}), polars.DataFrame({"day": days, "y": 1})):
        assert r.evaluate("format(x$day)", x=frame) == ["2020-02-29", None]
        assert r.evaluate("is.matrix(x) && colnames(x) == 'y'", x=frame[["y"]])


@needs_r
@pytest.mark.parametrize("value", [object(), 1j, np.ma.masked_equal([1, 2], 2)])
def test_what_r_cannot_hold_is_refused(value):
    with pytest.raises(sb.InputTypeError, match="can go to R"):
        r.call("identity", value)


@needs_r
@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("function() stop('zu kurz: größe 100%')", "R says: zu kurz: größe 100%"),
        ("function() 1 +* 2", "unexpected '\\*'"),
        ("no_such_function", "'no_such_function' not found"),
        ("noSuchPackage::f", "no package called"),
        ("pi", "must give a function"),
        ("function() { f <- function() f(); f() }", "nested too deeply|stack"),
    ],
)
def test_errors_arrive_with_rs_message_and_r_lives_on(function, message, capfd):
    with pytest.raises(RError, match=message):
        r.call(function)
    assert r.call("sum", [1, 2]) == 3
    assert capfd.readouterr() == ("", "")


@needs_r
def test_warnings_arrive_as_ours():
    with warns("r_warning"):
        assert np.isnan(r.call("sqrt", -1))


@needs_r
def test_a_seed_and_variables_last_for_one_call():
    assert r.call("runif", 1, seed=1) == pytest.approx(0.2655086631)
    expected = r.call("runif", 2, seed=5)
    first = r.evaluate("set.seed(5); leak <- 1; runif(1)")
    r.call("runif", 9, seed=6)
    assert [first, r.call("runif", 1)] == list(expected)
    assert r.evaluate("exists('leak')") is False


@needs_r
def test_a_kept_value_keeps_its_class_through_pickle_and_a_file(tmp_path):
    kept = pickle.loads(pickle.dumps(r.keep("ts", [1, 2, 3], start=1990)))
    kept.save(tmp_path / "kept.rds")
    assert r.evaluate("max(time(readRDS(path)))", path=str(tmp_path / "kept.rds")) == 1992


@needs_r
def test_threads_get_their_own_values_seeds_and_errors():
    code = "function(x, k) if (k %% 5 == 0) stop('no ', k) else { gc(full = FALSE); x + runif(1) }"

    def attempt(k):
        try:
            return r.call(code, np.arange(50) * k, k, seed=k).tolist()
        except RError as error:
            return str(error)

    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(attempt, range(60)))
    assert found == list(map(attempt, range(60)))
    assert found[10] == "R says: no 10"


@needs_r
def test_threads_may_race_to_start_r_which_keeps_the_environment_and_stops_on_ctrl_c():
    script = """
import os, signal
os.environ["LINES"] = "a\\nb=c\\n"
before = dict(os.environ)
signal.signal(signal.SIGINT, signal.default_int_handler)
from concurrent.futures import ThreadPoolExecutor
from serialboot_crosscheck import r
with ThreadPoolExecutor(4) as pool:
    print(*pool.map(lambda k: r.call("sum", [k, 1]), range(4)))
    print(repr(pool.submit(r.evaluate, "f <- function() f(); f()").exception())[:6])
in_r = "tools::pskill(Sys.getpid(), tools::SIGINT); repeat x <- 1"
for press in lambda: signal.raise_signal(signal.SIGINT), lambda: r.evaluate(in_r):
    try:
        press()
    except KeyboardInterrupt:
        print("stopped")
print(r.call("sum", [4, 1]))
assert dict(os.environ) == before and r.call("Sys.getenv", "LINES") == before["LINES"]
assert r.evaluate("file.exists(R.home('share')) && nzchar(Sys.getenv('R_HOME'))")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert done.stdout.split() == b"1.0 2.0 3.0 4.0 RError stopped stopped 5.0".split(), done.stderr
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("failure", "remedy"),
    [
        (None, "rpy2 is not installed. Get it with: pip install"),
        ("undefined symbol: R_getVar", "pip install rpy2==3.5.17"),
        ("libR.so is lost", "cannot start R .libR.so is lost.*rpy2.situation"),
    ],
)
def test_an_unusable_rpy2_is_explained(monkeypatch, failure, remedy):
    def load(name):
        raise ImportError(failure)

    with monkeypatch.context() as patch:
        patch.setattr(session.shutil, "which", lambda name: name)
        patch.setattr(session.importlib.util, "find_spec", lambda name: failure)
        patch.setattr(session.importlib, "import_module", load)
        with pytest.raises(MissingReferenceError, match=remedy):
            session.interface.__wrapped__()
