"""Each refusal or warning about input offers a remedy, and the remedy works."""

import functools
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest

import serialboot as sb
from support import ar1, warns

X, PAIR = ar1(60, 0.2), ar1(60, 0.2, columns=2)
HOLED = np.where(np.arange(60) == 9, np.nan, X)
DAYS = pd.date_range("2020", periods=60, name="day")
DATED = pd.Series(X, DAYS)
PANEL = pd.concat(
    {k: pd.DataFrame({"x": X + ar1(60, 0, k)}, DAYS) for k in (1, 2, 3)}, names=["firm"]
)
run = functools.partial(sb.bootstrap, resampler="stationary", n_resamples=19, rng=0)


def lag_product(x):
    return np.nanmean(x[1:] * x[:-1])


CASES = [
    (lambda: run(HOLED), "missing='omit'", lambda: run(HOLED, missing="omit")),
    (
        lambda: run(HOLED, np.nanmean),
        "missing='keep'",
        lambda: run(HOLED, np.nanmean, missing="keep"),
    ),
    (
        lambda: run(HOLED, missing="keep"),
        "missing='omit'.*np.nanmean",
        lambda: run(HOLED, np.nanmean, missing="keep"),
    ),
    (
        lambda: run(HOLED, np.mean, missing="keep"),
        "skip NaN.*'omit'",
        lambda: run(HOLED, np.mean, missing="omit"),
    ),
    (
        lambda: run(HOLED, np.nanmean, missing="keep", resampler="ar_sieve"),
        "or missing='omit'",
        lambda: run(HOLED, np.nanmean, missing="omit", resampler="ar_sieve"),
    ),
    (
        lambda: run(HOLED, lag_product, missing="omit"),
        "missing='keep'",
        lambda: run(HOLED, lag_product, missing="keep"),
    ),
    (lambda: sb.as_series(HOLED), "Fill or trim", lambda: run(sb.as_series(HOLED[10:]))),
    (
        lambda: run(np.append(X, np.inf), missing="omit"),
        "make it NaN",
        lambda: run(np.append(X, np.nan), missing="omit"),
    ),
    (
        lambda: run(np.column_stack([X, X * np.nan]), missing="omit"),
        "emptiest column, '1'",
        lambda: run(X, missing="omit"),
    ),
    (lambda: run([X, X[:40]]), "as a tuple", lambda: run((X, X[:40]))),
    (lambda: run(list(PAIR.T)), "2 rows and 60 columns.*tuple", lambda: run(tuple(PAIR.T))),
    (lambda: run(ar1(300, 0, columns=5).T), "transpose", lambda: run(ar1(300, 0, columns=5))),
    (lambda: run(X[None]), "Transpose", lambda: run(X[:, None])),
    (lambda: run((X, X[:40]), paired=True), "paired=False", lambda: run((X, X[:40]), paired=False)),
    (
        lambda: run((DATED, DATED.shift(1, "D"))),
        "paired=True",
        lambda: run((DATED, DATED.shift(1, "D")), paired=True),
    ),
    (
        lambda: run(pl.DataFrame({"x": X}).lazy()),
        "collect",
        lambda: run(pl.DataFrame({"x": X}).lazy().collect()),
    ),
    (lambda: run(DATED[::-1]), r"sort_index\(\)", lambda: run(DATED[::-1].sort_index())),
    (
        lambda: run(DATED[::-1].reset_index()),
        "Sort the rows",
        lambda: run(DATED[::-1].reset_index().sort_values("day")),
    ),
    (
        lambda: run(DATED.drop(DAYS[9:30])),
        "fill the gaps",
        lambda: run(DATED.drop(DAYS[9:11]).asfreq("D").ffill()),
    ),
    (lambda: run(X.astype(str)), "Convert them", lambda: run(X.astype(str).astype(float))),
    (
        lambda: run(DATED.to_frame().assign(town="Ayr")),
        "Select the columns",
        lambda: run(DATED.to_frame()),
    ),
    (
        lambda: run((X * 9).astype(int) + 2**60),
        "Subtract an offset",
        lambda: run((X * 9).astype(int)),
    ),
    (lambda: run(X * 1e290), "Change the units", lambda: run(X)),
    (
        lambda: run(X, "quantile", q=0.9),
        r"statistic=sb.get_statistic\('quantile', q=0.9\)",
        lambda: run(X, sb.get_statistic("quantile", q=0.9)),
    ),
    (
        lambda: run(X, resampler="circular_block", few_blocks=True),
        r"sb.get_resampler\('circular_block', few_blocks=True\)",
        lambda: run(X, resampler=sb.get_resampler("circular_block", few_blocks=True)),
    ),
    (
        lambda: run(X, np.quantile, q=0.9),
        r"partial\(function, q=0.9\)",
        lambda: run(X, functools.partial(np.quantile, q=0.9)),
    ),
    (lambda: run(X, n_resample=99), "Did you mean 'n_resamples'", lambda: run(X, n_resamples=99)),
    (lambda: run(X, random_state=1), "called rng", lambda: run(X, rng=1)),
    (lambda: sb.resample(X, block_size=3), "called width", lambda: run(X, width=3)),
    (lambda: run(X, confidence_level=0.9), r"result.interval\(0.9", lambda: run(X).interval(0.9)),
]


@pytest.mark.parametrize(("fault", "offer", "remedy"), CASES, ids=[case[1] for case in CASES])
def test_the_remedy_works(fault, offer, remedy):
    # The tests turn our warnings into errors, so the remedy draws none.
    with pytest.raises((sb.SerialbootError, sb.SerialbootWarning), match=offer):
        fault()
    found = remedy()
    assert np.isfinite(found.standard_error if isinstance(found, sb.Result) else found).all()


@pytest.mark.parametrize(
    "data",
    [
        PANEL,
        PANEL["x"],
        PANEL.swaplevel().sort_index(),
        PANEL.reset_index(),
        PANEL.droplevel("firm"),
        pl.DataFrame({"day": np.tile(DAYS, 3), "x": PANEL.x.to_numpy()}),
        pd.concat({name: pd.Series(X, range(1950, 2010)) for name in "ab"}),
    ],
)
def test_a_panel_is_noticed_and_the_offered_calls_keep_its_dates_together(data):
    with pytest.raises((sb.SerialbootError, sb.SerialbootWarning), match=r"data\.group") as caught:
        run(data)
    calls = re.findall(r"data\.\w+\(\S*(?: \S*)?\)", str(caught.value).replace(", or", "\n"))
    assert calls
    for call in calls:
        assert run(eval(call, {"data": data, "pl": pl})).n == 60


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1659-01", periods=60, freq="M"),
        pd.period_range("1500-01-01", periods=60, freq="D"),
        pd.bdate_range("2001-08-01", periods=64).delete(range(29, 33)),
        pd.date_range("2021-03-27", periods=60, freq="h", tz="Europe/Paris"),
        pd.date_range("2021-03-01", periods=60, tz="Europe/Paris"),
        pd.MultiIndex.from_product([range(2000, 2005), range(12)], names=["year", "month"]),
        pd.MultiIndex.from_product([range(2000, 2005), range(12)]),
        pd.MultiIndex.from_product([DAYS[:5], range(12)], names=["day", "hour"]),
    ],
)
def test_ordinary_times_draw_no_warning(index):
    assert run(pd.Series(X, index)).estimate == pytest.approx(X.mean())


@pytest.mark.parametrize(
    ("wrap", "name"),
    [(np.array, "column 1"), (functools.partial(pd.DataFrame, columns=["a", "b"]), "column 'b'")],
)
def test_a_warning_names_a_column_as_the_table_does(wrap, name):
    with warns("unit_root", mentions=f"{name} looks nonstationary"):
        result = run(wrap(np.column_stack([X, X + np.arange(60)])))
    assert result.labels[1].removeprefix("column ") == name.removeprefix("column ").strip("'")
