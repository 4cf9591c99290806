"""R functions as statistics, R series as data, and results as boot objects."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import serialboot as sb
from serialboot_crosscheck import RError, as_boot, from_ts, r, r_statistic
from support import ar1

pytestmark = pytest.mark.r

X = ar1(60)
BLOCKS = {"resampler": "moving_block", "width": 5, "n_resamples": 199, "rng": 1}


def error_of_mean(x):
    return x.std(axis=0, ddof=1) / np.sqrt(len(x))


def test_an_r_function_gives_the_replicates_of_its_python_twin():
    trimmed = pickle.loads(pickle.dumps(r_statistic("mean", trim=0.2)))
    in_r = sb.bootstrap(
        X, trimmed, studentize=r_statistic("function(x) sd(x) / sqrt(length(x))"), **BLOCKS
    )
    twin = sb.bootstrap(X, lambda x: stats.trim_mean(x, 0.2), studentize=error_of_mean, **BLOCKS)
    np.testing.assert_allclose(in_r.replicates, twin.replicates, atol=1e-12)
    np.testing.assert_allclose(in_r.interval(), twin.interval())
    assert in_r.statistic == "mean"


def test_an_r_function_gets_column_names_and_runs_on_threads():
    frame = pd.DataFrame(ar1(3000, columns=2), columns=["y", "x"])
    slope = r_statistic("function(d) lm.fit(cbind(1, d[, 'x']), d[, 'y'])$coefficients")
    np.testing.assert_allclose(
        sb.bootstrap(frame, slope, workers=3, **BLOCKS).replicates,
        sb.bootstrap(frame, "ols", **BLOCKS).replicates,
        atol=1e-12,
    )


def test_an_error_on_a_resample_keeps_rs_message():
    picky = r_statistic("function(x, first) if (x[1] > first) stop('high') else 0 + x[2]", first=1)
    with pytest.raises(sb.ReplicateError, match="R says: high") as caught:
        sb.bootstrap(X - X[0], picky, **BLOCKS)
    assert isinstance(caught.value.__cause__, RError)
    with pytest.warns(sb.SerialbootWarning):
        result = sb.bootstrap(X - X[0], picky, on_failure="omit", **BLOCKS)
    assert result.n_failed == (sb.resample(X - X[0], **BLOCKS).values[:, 0] > 1).sum()


def test_what_is_no_numeric_function_is_refused():
    with pytest.raises(RError, match="expected a function, not a numeric"):
        r_statistic("pi")
    with pytest.raises(sb.InputTypeError, match="must return a real number"):
        sb.bootstrap(X, r_statistic("t.test"), **BLOCKS)


def test_an_rpy2_function_and_series_are_taken_as_they_are():
    r.versions()
    from rpy2 import robjects

    series = from_ts(robjects.r("Nile"))
    assert r_statistic(robjects.r("max"))(series) == sb.datasets.nile().max()
    assert list(robjects.r("class")(as_boot(sb.bootstrap(X, **BLOCKS)).to_rpy2())) == ["boot"]


@pytest.mark.parametrize(
    ("code", "bundled", "start"),
    [("lynx", "lynx", 1821), ("sunspot.year", "sunspots", 1700), ("Nile", "nile", 1871)],
)
def test_rs_series_are_the_bundled_ones(code, bundled, start):
    series = from_ts(code)
    np.testing.assert_array_equal(series, getattr(sb.datasets, bundled)())
    assert (series.name, series.index[0]) == (code, start)


def test_a_monthly_ts_of_two_columns_is_data():
    frame = from_ts("cbind(mdeaths, fdeaths)")
    np.testing.assert_allclose(frame.index, 1974 + np.arange(72) / 12)
    result = sb.bootstrap(frame, **BLOCKS)
    assert result.axes[0].values == ("mdeaths", "fdeaths")
    np.testing.assert_allclose(result.estimate, r.evaluate("c(mean(mdeaths), mean(fdeaths))"))


def test_a_ts_with_gaps_or_without_numbers_is_refused():
    with pytest.raises(sb.InputError, match="position 0"):
        sb.bootstrap(from_ts("presidents"))
    for code, cause in (("1:5", "as.ts"), ("ts(letters)", "not text"), ("ts(gl(2, 3))", "factor")):
        with pytest.raises(RError, match=cause):
            from_ts(code)


def boot_ci(run, kind, index=1):
    return r.evaluate("boot::boot.ci(b, 0.9, kind, i)[[4]]", b=run, kind=kind, i=index)[0, -2:]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"size": 25},
        {"resampler": "delete_d_jackknife", "width": "auto"},
        {"resampler": "auto", "width": "auto", "studentize": True},
    ],
    ids=str,
)
def test_boot_ci_gives_our_intervals(options):
    # With 199 replicates the 5% tails are order statistics, so the quantile rules agree.
    with sb.muted():
        result = sb.bootstrap(
            ar1(60, columns=2), **BLOCKS | {"studentize": error_of_mean} | options
        )
    run = as_boot(result)
    for method, kind in {"basic": "basic", "percentile": "perc", "studentized": "stud"}.items():
        ours = np.transpose(result.interval(0.9, method=method))
        np.testing.assert_allclose([boot_ci(run, kind, [j, j + 2]) for j in (1, 2)], ours)


def test_without_recentring_boot_ci_gives_its_own_convention():
    result = sb.bootstrap(X, studentize=error_of_mean, **BLOCKS | {"n_resamples": 150})
    run = as_boot(result, recenter=False)
    for method in ("normal", "basic", "percentile", "studentized"):
        kind = method if method == "basic" else method[:4]
        ours = result.interval(0.9, method=method, convention="boot")
        np.testing.assert_allclose(boot_ci(run, kind, [1, 2]), ours, rtol=1e-10)


@pytest.mark.parametrize("scheme", [{}, {"resampler": "iid", "width": "auto"}])
def test_r_prints_and_plots_a_result(scheme, tmp_path):
    result = sb.bootstrap(X, **BLOCKS | scheme)
    run, path = as_boot(result), tmp_path / "plot.pdf"
    printed = r.evaluate("capture.output(print(run, digits = 7))", run=run)
    assert result.resampler in "".join(printed)
    shown = [float(word) for word in printed[-1].split()[1:]]
    np.testing.assert_allclose(shown, [result.estimate, result.bias, result.standard_error], 1e-6)
    r.evaluate("pdf(path, compress = FALSE); plot(run); dev.off()", run=run, path=str(path))
    assert b"Histogram of t" in path.read_bytes().replace(b") 10 (", b"")


def test_as_boot_takes_only_a_result():
    with pytest.raises(sb.InputTypeError, match=r"sb\.bootstrap"):
        as_boot(X)
