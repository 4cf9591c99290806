"""`regression_residual`, `trend_residual` and `wild` against closed forms and dense algebra."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import serialboot as sb
from serialboot_plugins import OLS, RegressionResidual, SmoothTrend, Trend, TrendResidual, Wild
from serialboot_plugins.regression import sieve
from serialboot_plugins.regression.design import Design
from serialboot_plugins.regression.sandwich import sandwich_std_errors
from serialboot_tools.cli import main
from support import Z, ar1, assert_frequencies, assert_mean, warns

N = 60
T = np.arange(N, dtype=float)
X = np.column_stack([np.ones(N), T, T >= 20])
Y = X @ [5, 0.1, -2] + ar1(N) * np.linspace(1, 2, N)
DATA = np.column_stack([Y, X[:, 1:]])
SEASONS = np.eye(4)[np.arange(N) % 4]


def fitted(y, design):
    return design @ np.linalg.lstsq(design, y)[0]


def draws(x, scheme, count=4000, **options):
    return sb.resample(x, scheme, n_resamples=count, rng=0, **options).values


def run(x, statistic, **options):
    return sb.bootstrap(x, statistic, **{"n_resamples": 199, "rng": 0, "workers": 1} | options)


def line(n):
    return Design(np.arange(n, dtype=float)[:, None], np.zeros(n, int))


@pytest.mark.parametrize("intercept", [True, False])
def test_freedmans_scheme_draws_centred_residuals_about_fixed_regressors(intercept):
    values = draws(DATA, RegressionResidual(intercept, "iid"), 200)
    assert (values[:, :, 1:] == DATA[:, 1:]).all()
    mean = fitted(Y, X[:, 1 - intercept :])
    residuals = Y - mean - (Y - mean).mean()
    matches = np.isclose((values[:, :, :1] - mean[:, None]), residuals, rtol=0, atol=1e-9)
    assert matches.any(axis=2).all()
    assert_frequencies(matches.sum(axis=(0, 1)), np.ones(N))


@pytest.mark.parametrize("kind", ["iid", "HC0", "HC2"])
def test_coefficients_have_the_textbook_variance(kind):
    scheme = RegressionResidual(
        residuals="iid" if kind == "iid" else "wild", leverage=kind == "HC2"
    )
    weights, residuals = np.linalg.pinv(X), Y - fitted(Y, X)
    if kind == "HC2":
        residuals /= np.sqrt(1 - np.diag(X @ weights))
    squares = np.full(N, residuals.var()) if kind == "iid" else residuals**2
    result = run(DATA, "ols", resampler=scheme, n_resamples=20_000)
    assert_mean(result.replicates, weights @ Y)
    assert_mean((result.replicates - weights @ Y) ** 2, weights**2 @ squares)


@pytest.mark.parametrize(
    ("options", "design"),
    [
        ({"degree": 0}, X[:, :1]),
        ({"degree": 2}, np.vander(T, 3)),
        ({"breaks": 20}, X),
        ({"period": 4, "breaks": [20]}, np.column_stack([X, SEASONS])),
        ({"period": (2, 4), "degree": 0}, SEASONS),
        (
            {"period": 4.5, "degree": 0},
            np.column_stack(
                [f(2 * np.pi * k * T / 4.5) for f in (np.cos, np.sin) for k in (0, 1, 2)]
            ),
        ),
        (
            {"degree": "smooth", "df": 3},
            np.column_stack([X[:, :2], np.sin(np.pi * T / 59), np.sin(2 * np.pi * T / 59)]),
        ),
    ],
)
def test_the_kept_part_is_the_least_squares_fit(options, design):
    with sb.muted():
        values = draws(Y, TrendResidual(residuals="wild", **options), 3)
    mean = fitted(Y, design)
    np.testing.assert_allclose(np.abs(values - mean), np.abs([Y - mean] * 3), atol=1e-9)


def test_each_column_keeps_its_own_trend_and_they_stay_correlated():
    noise = ar1(200, columns=2) @ [[1, 1], [0, 0.3]]
    x = noise + np.outer(np.arange(200), [0.1, -0.1])
    result = run(x, "trend", n_resamples=999)
    assert_mean(result.replicates, np.polyfit(np.arange(200), x, 1)[0])
    assert np.corrcoef(result.replicates.T)[0, 1] > 0.85  # The errors' correlation is 0.96.


@given(st.lists(st.floats(-0.9, 0.9), min_size=1, max_size=4))
def test_the_errors_are_stationary_from_their_first_value(partials):
    partials = np.array(partials)
    loadings = sieve.recolor(partials, np.eye(12))
    covariance = loadings.T @ loadings
    np.testing.assert_allclose(covariance, linalg.toeplitz(covariance[0]), atol=1e-8)
    for order, partial in enumerate(partials, 1):
        solved = linalg.solve_toeplitz(covariance[0, :order], covariance[0, 1 : order + 1])
        assert solved[-1] == pytest.approx(partial, abs=1e-8)


@given(seed=st.integers(0, 99), order=st.integers(0, 5))
def test_the_innovations_rebuild_the_residuals(seed, order):
    rows = ar1(30, 0.6, seed)[None]
    partials, innovations = sieve.burg(rows, order)
    np.testing.assert_allclose(sieve.recolor(partials[0], innovations), rows, atol=1e-10)


def test_the_bias_correction_about_a_line_is_near_the_first_order_formula():
    n, phi = 400, 0.6
    innovations = np.random.default_rng(0).standard_normal(n)
    added = sieve.debiased(np.array([phi]), innovations, line(n))[0] - phi
    # It is an average of 200 estimates.
    assert added == pytest.approx((2 + 4 * phi) / n, abs=Z * np.sqrt((1 - phi**2) / n / 200))
    assert added > 0


def test_the_studentizer_is_a_sandwich_of_innovations():
    weights, residuals = np.linalg.pinv(X), Y - fitted(Y, X)
    phi = 2 * residuals[1:] @ residuals[:-1] / (residuals[1:] ** 2 + residuals[:-1] ** 2).sum()
    innovations = np.r_[residuals[0] * np.sqrt(1 - phi**2), residuals[1:] - phi * residuals[:-1]]
    gains = weights @ np.tril(linalg.toeplitz(phi**T))
    expected = np.sqrt(gains**2 @ (innovations**2 / (1 - np.diag(X @ weights))))
    found = sandwich_std_errors(Y[None], weights, Design(X[:, 1:], np.zeros(N, int)), 1)
    np.testing.assert_allclose(found[0], expected, rtol=1e-6)


def test_a_changing_variance_does_not_pass_for_further_lags():
    scale = np.where(np.arange(100) < 30, 3, 1)
    rows = line(100).residuals(ar1(100, columns=200).T * scale)
    orders = np.array([sieve.choose_error_order(row[None], line(100)) for row in rows])
    assert np.mean(orders > 1) < 0.2  # A penalty of 3 that ignores the variance gives over 0.3.


def test_an_impulse_borrows_its_variance_from_the_other_observations():
    y = ar1(200, 0.0)
    result = run(np.column_stack([y, np.arange(200) == 70]), "ols", n_resamples=1999)
    assert result.standard_error[1] == pytest.approx(np.delete(y, 70).std(), rel=Z / np.sqrt(4000))


@pytest.mark.parametrize("statistic", [Trend(), Trend(4), SmoothTrend(4, df=1)])
def test_time_follows_gaps(statistic):
    kept = np.delete(np.arange(N), [3, 4, 5, 30, *range(40, 50)])
    design = np.column_stack([T, SEASONS if statistic.period else np.ones(N)])[kept]
    slope = np.linalg.lstsq(design, Y[kept])[0][0]
    with_nan = np.where(np.isin(T, kept), Y, np.nan)
    dated = pd.Series(Y[kept], pd.date_range("2000", periods=N, freq="MS")[kept])
    for result in (run(with_nan, statistic, missing="omit"), run(dated, statistic)):
        assert result.center == pytest.approx(result.estimate)
        if isinstance(statistic, Trend):
            assert result.estimate == pytest.approx(slope)
        else:
            assert result.axes[0].values == tuple(kept)
            np.testing.assert_allclose(np.diff(result.estimate), slope * np.diff(kept))


@pytest.mark.parametrize("lost", [[], [4]], ids=["even", "uneven"])
def test_a_slope_is_per_row_when_most_rows_are_missing(lost, tmp_path, capsys):
    kept = np.delete(np.arange(0, N, 3), lost)
    slope = pytest.approx(np.polyfit(kept, Y[kept], 1)[0])
    values = np.where(np.isin(T, kept), Y, np.nan)
    dated = pd.DataFrame({"y": values}, pd.date_range("2000", periods=N, freq="MS", name="date"))
    for data in values, dated["y"]:
        assert run(data, "trend", missing="omit").estimate == slope
    each = sb.bootstrap_each(dated, "trend", missing="omit", n_resamples=99, rng=1)
    assert each["y"].estimate == slope
    dated.to_csv(path := tmp_path / "quarterly.csv")
    main(["run", str(path), "--statistic", "trend", "--missing", "omit", "--json"])
    assert np.ravel(json.loads(capsys.readouterr().out)["estimate"])[0] == slope


@given(shift=st.floats(-1e6, 1e6), slope=st.floats(-100, 100), scale=st.sampled_from([1e-90, 1e90]))
def test_the_interval_moves_with_an_added_line_and_the_units(shift, slope, scale):
    plain, moved = (
        run(y, "trend", n_resamples=39).interval() for y in (Y, scale * (Y + shift + slope * T))
    )
    np.testing.assert_allclose(np.divide(moved, scale) - slope, plain, atol=1e-7)


def test_ols_on_shared_regressors_equals_one_fit_at_a_time():
    batch = draws(DATA, "regression_residual", 5)
    np.testing.assert_allclose(OLS().compute(batch), batch[:, :, 0] @ np.linalg.pinv(X).T)


def test_the_band_for_a_smooth_trend_holds_the_whole_curve():
    truth, trials = 2 * np.sin(np.linspace(0, 6, 120)), 80
    bands = [run(truth + ar1(120, 0.3, k), "smooth_trend", rng=k).band() for k in range(trials)]
    held = np.mean([((low <= truth) & (truth <= high)).all() for low, high in bands])
    assert held > 0.95 - Z * np.sqrt(0.95 * 0.05 / trials)
    assert np.mean([high - low for low, high in bands]) < np.ptp(truth)


GOLDEN = (1 + np.sqrt(5)) / 2


@pytest.mark.parametrize(
    ("law", "support", "chances"),
    [
        ("rademacher", [-1, 1], [1, 1]),
        ("mammen", [1 - GOLDEN, GOLDEN], [GOLDEN, GOLDEN - 1]),
        ("webb", np.outer([-1, 1], np.sqrt([0.5, 1, 1.5])).ravel(), [1] * 6),
    ],
)
def test_wild_follows_its_enumerated_law(law, support, chances):
    multipliers = (draws([7.0, 13.0], Wild(law)) - 10) / [-3, 3]
    pairs = np.array(list(itertools.product(support, repeat=2)))
    counts = np.isclose(multipliers[:, None], pairs).all(axis=2).sum(axis=0)
    assert counts.sum() == len(multipliers)
    assert_frequencies(counts, np.outer(chances, chances))


def test_wild_serves_each_statistic_by_what_it_is_linear_in():
    x = ar1(N, 0.0)
    influences = {"mean": (x - x.mean()) / N, "variance": ((x - x.mean()) ** 2 - x.var()) / N}
    influences["trend"] = np.linalg.pinv(X[:, :2])[1] * (x - fitted(x, X[:, :2]))
    for statistic, influence in influences.items():
        result = run(x, statistic, resampler=Wild("normal"), n_resamples=4000)
        assert_mean((result.replicates - result.estimate) ** 2, (influence**2).sum())
    with warns("statistic_unsuited", mentions="hardly responds to the signs.*'variance'"):
        run(x, lambda x: x.var(), resampler="wild")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": "wiggly"}, "whole number or 'smooth'"),
        ({"degree": -1}, "degree must be at least 0"),
        ({"df": 4}, "only degree='smooth'"),
        ({"period": 1.5}, "at least 2 observations"),
        ({"period": 60}, "no more than one cycle"),
        ({"breaks": [1899]}, "no observations on one side.*from 1 to 59"),
        ({"breaks": ["1899"]}, "each of breaks.*must be a number"),
        ({"breaks": range(1, 60)}, "leaves no residuals"),
        ({"residual_width": 5}, "Pass residuals= too"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sb.SerialbootError, match=message):
        draws(Y, TrendResidual(**options))


def test_a_function_is_not_studentized_by_trimming_the_series():
    with pytest.raises(sb.InputError, match="no built-in standard error"):
        run(Y, lambda x: x[20:].mean(), resampler="trend_residual", studentize=True)


def test_shrunken_residuals_are_warned_of_and_the_remedy_restores_them():
    x, options = ar1(36, 0.0), {"degree": 0, "period": 12, "residuals": "wild"}
    with warns("leverage", mentions="absorb 33%.*leverage=True"):
        plain = draws(x, TrendResidual(**options))
    restored = draws(x, TrendResidual(**options, leverage=True))
    assert restored.var(axis=0).mean() / plain.var(axis=0).mean() == pytest.approx(1.5, rel=0.03)


def test_a_lagged_response_is_warned_of():
    with warns("lagged_response", mentions="column 2 is the response at lag 2.*Drop"):
        run(np.column_stack([Y[2:], T[2:], Y[:-2]]), "ols")


def test_a_stationary_scheme_is_warned_of_for_a_trend():
    with warns("position_lost"):
        run(sb.datasets.nile(), "trend", resampler="stationary")


def test_the_terms_of_a_trend_are_its_weighted_residuals():
    expected = N * np.linalg.pinv(X[:, :2])[1] * (Y - fitted(Y, X[:, :2])) + np.polyfit(T, Y, 1)[0]
    np.testing.assert_allclose(Trend().terms(Y).values[:, 0], expected)


@pytest.mark.parametrize("resampler", ["trend_residual", "auto", "wild"])
@pytest.mark.parametrize("x", [[2.0, 7, 5], [1.0, 0, 4, 3]])
def test_a_fit_with_hardly_any_residuals_warns_and_stays_in_scale(resampler, x):
    with warns("few_observations"):
        low, high = sb.bootstrap(x, "trend", resampler=resampler, n_resamples=199, rng=0).interval()
    assert 0 < high - low < 2 * np.ptp(x)
