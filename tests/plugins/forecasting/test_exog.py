"""Forecasts with regressors."""

import numpy as np
import pandas as pd
import pytest

import serialboot as sb
from serialboot_plugins import forecast
from support import ar1, assert_mean, warns

N, H = 200, 4
X = ar1(N + H, 0.3, seed=5, columns=2)
Y = (X @ [2, -1] + ar1(N + H, 0.8))[:N]
BOTH = {"exog": X[:N], "future_exog": X[N:], "rng": 0}
AR1 = {"resampler": "ar_residual", "width": 1}


def generalized_least_squares(y, x, phi):
    """The slopes and their covariance, for AR(1) errors whose coefficient is known."""
    design = np.c_[x[1:] - phi * x[:-1], np.ones(len(y) - 1)]
    slopes, (squares,), *_ = np.linalg.lstsq(design, y[1:] - phi * y[:-1])
    return slopes[:-1], (squares / (len(y) - 4) * np.linalg.inv(design.T @ design))[:-1, :-1]


@pytest.mark.parametrize("options", [{}, AR1, {"resampler": "garch_residual", "width": 1}])
@pytest.mark.parametrize("column", [0, 1])
def test_a_far_future_shows_the_slope_and_its_standard_error(options, column):
    slopes, covariance = generalized_least_squares(Y, X[:N], 0.8)
    far = 1e4 * np.eye(2)[[column]]
    paths = forecast(Y, 1, exog=X[:N], future_exog=far, n_resamples=400, rng=0, **options).paths
    std_error = np.sqrt(covariance[column, column])
    # Ordinary least squares has 1.7 times this standard error.
    assert paths.mean() / 1e4 == pytest.approx(slopes[column], abs=std_error / 2)
    assert paths.std() / 1e4 == pytest.approx(std_error, rel=0.2)


def test_the_errors_go_on_from_the_last_one():
    ahead = forecast(Y, H, **BOTH, **AR1)
    last = Y[-1] - X[N - 1] @ [2, -1]
    expected = X[N:] @ [2, -1] + last * 0.8 ** np.arange(1, H + 1)
    assert (np.abs(ahead.point - expected) < 0.4 * ahead.paths.std(axis=0)).all()
    assert ahead.paths[:, 0].std() == pytest.approx(1, rel=0.15)
    assert np.array_equal(ahead.data.values, Y)


def test_intervals_hold_with_a_wandering_error_and_a_step():
    held, step = [], np.arange(64) >= 35
    for seed in range(40):
        y = 5 * step + ar1(64, 0.0, seed=seed).cumsum()
        ahead = forecast(y[:60], 4, exog=step[:60], future_exog=[0] * 4, n_resamples=199, rng=0)
        low, high = ahead.interval(0.8)
        held.append(np.mean((low < y[60:] - 5) & (y[60:] - 5 < high)))
    assert_mean(np.array(held), 0.8)


def test_columns_are_matched_by_name_and_an_intercept_does_no_harm():
    frame, plain = pd.DataFrame(X, columns=["a", "b"]).assign(one=1), forecast(Y, H, **BOTH)
    named = forecast(Y, H, exog=frame[:N], future_exog=frame[N:][["one", "b", "a"]], rng=0)
    assert np.allclose(named.paths, plain.paths)
    one_row = forecast(Y, 1, exog=frame[:N], future_exog=frame[N : N + 1], rng=0)
    assert one_row.point == pytest.approx(plain.point[0])


@pytest.mark.parametrize("options", [{}, AR1])
def test_each_column_gets_its_own_slopes(options):
    ahead = forecast(np.c_[Y, X[:N, 1] + 0.01 * ar1(N, seed=8)], H, **BOTH, **options)
    assert ahead.point[:, 1] == pytest.approx(X[N:, 1], abs=0.03)


def test_a_dummy_column_and_a_wild_value_point_to_exog_which_serves():
    event = np.arange(N) == 150
    y = ar1(N) + 40 * event
    with warns("dummy_column", "wild_value", mentions="future_exog"):
        forecast(np.c_[y, event], 2, rng=0)
    ahead = forecast(y, 2, exog=event, future_exog=[0, 1], rng=0)
    assert ahead.point == pytest.approx([0, 40], abs=3)


def test_regressors_of_other_dates_are_named():
    dates = pd.date_range("2020", periods=N + H)
    y, x = pd.Series(Y, dates[:N]), pd.DataFrame(X, dates)
    assert not forecast(y, H, exog=x[:N], future_exog=x[N:]).warnings
    for past, future in (x[1 : N + 1], x[N:]), (x[:N], x[:H]):
        with warns("misaligned_series"):
            forecast(y, H, exog=past, future_exog=future)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"future_exog": None}, "go together"),
        ({"exog": X}, "a row for each observation: 200"),
        ({"future_exog": X[:3]}, "a row for each step ahead: 4"),
        ({"future_exog": X[N:, 0]}, "same columns"),
        ({"future_exog": X[N:] * [1, np.nan]}, "future_exog has a missing"),
        ({"exog": X[:N] * [1, 0]}, "column 1 of exog is constant"),
        ({"exog": ["a", "b"] * 100}, "exog holds text"),
        ({"data": ["a", "b"] * 100}, "needs numbers"),
        ({"data": Y[:9], "exog": X[:9]}, "at most 1"),
    ],
)
def test_bad_regressors_are_named(options, message):
    with pytest.raises(sb.SerialbootError, match=message):
        forecast(**{"data": Y, "horizon": H} | BOTH | options)
