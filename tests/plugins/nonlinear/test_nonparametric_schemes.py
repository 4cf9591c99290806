import pickle

import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins.nonlinear.kernel_regression import KernelRegression
from support import ar1, assert_frequencies, assert_mean, warns
from support.kernel_sums import mean_at, split, variance_at, weights

X = ar1(41)
SCHEMES = ["nonparametric_ar", "wild_regression", "local_regression"]
ORDERS = pytest.mark.parametrize("order", [1, 2])


def draw(name, order, x=X, width=0.6, pilot=None, **options):
    scheme = sb.get_resampler(name, order=order, **({"oversmoothing": pilot} if pilot else {}))
    return sb.resample(x, scheme, width=width, rng=1, **options).values


@ORDERS
def test_wild_responses_are_the_pilot_fit_plus_or_minus_the_residual(order):
    states, responses = split(X, range(1, order + 1))
    pairs = draw("wild_regression", order, n_resamples=2000)
    assert (pairs[:, :, 1:] == states).all()
    residuals = responses - mean_at(states, states, responses, 0.6)
    signs = (pairs[:, :, 0] - mean_at(states, states, responses, 0.9)) / residuals
    np.testing.assert_allclose(np.abs(signs), 1, atol=1e-8)
    assert_mean(signs, 0)
    assert_mean((signs[:, 1:] * signs[:, :-1]).ravel(), 0)


@ORDERS
def test_local_responses_follow_the_kernel_weights(order):
    x = X[:9]
    states, responses = split(x, range(1, order + 1))
    pairs = draw("local_regression", order, x, width=0.9, n_resamples=20_000)
    assert (pairs[:, :, 1:] == states).all()
    for drawn, law in zip(pairs[:, :, 0].T, weights(states, states, 0.9), strict=True):
        assert_frequencies((drawn[:, None] == responses).sum(axis=0), law)
    assert_mean(pairs[:, :, 0], mean_at(states, states, responses, 0.9))


@pytest.mark.parametrize(
    ("order", "x", "error"),
    [(1, X, 2e-4), (2, X, 1e-9), (1, np.r_[X, 400, 400.3, 0.2, 400.5, 0], 2e-4)],
    ids=["table", "direct", "beyond the table"],
)
@pytest.mark.parametrize(("width", "pilot"), [(0.6, None), (0.4, 1.5)])
def test_the_recursion_is_mean_plus_sd_times_a_standardized_residual(order, x, error, width, pilot):
    lags = range(1, order + 1)
    data = states, responses = split(x, lags)
    floor = 1e-6 * x.var()
    errors = responses - mean_at(states, *data, 0.6)
    errors /= np.sqrt(np.maximum(variance_at(states, *data, 0.6), floor))
    density = np.exp(-0.5 * (((states[:, None] - states) / 0.6) ** 2).sum(axis=2)).sum(axis=1)
    pool = errors[density >= np.sort(density)[int(0.05 * (len(density) - 1))]]
    pool = (pool - pool.mean()) / pool.std()
    pasts, values = split(draw("nonparametric_ar", order, x, width, pilot, size=3000)[0], lags)
    pasts = pasts.clip(x.min(), x.max())
    sd = np.sqrt(np.maximum(variance_at(pasts, *data, 0.6), floor))
    gaps = np.abs(((values - mean_at(pasts, *data, 0.6)) / sd)[:, None] - pool)
    # Across the gap to the outliers the fit jumps, which a table cannot follow.
    near = np.abs(pasts[:, :1] - x).min(axis=1) < 2
    assert gaps.min(axis=1)[near].max() < error * (10 if x.max() > 100 else 1)
    if x is X:
        assert len(pool) < len(errors)
        assert_frequencies(np.bincount(gaps.argmin(axis=1)), np.ones(len(pool)) / len(pool))


@ORDERS
@pytest.mark.parametrize(
    ("name", "moment", "factor"),
    [
        ("wild_regression", "mean", 1.5),
        ("local_regression", "mean", 1),
        ("local_regression", "variance", 1),
        ("nonparametric_ar", "mean", 1),
        ("nonparametric_ar", "variance", 1),
    ],
)
def test_the_centre_is_the_schemes_own_conditional_moment(name, moment, factor, order):
    lags = list(range(order, 0, -1))
    grid, (states, responses) = np.array([[0.2, -0.3], [-1, 0]])[:, :order], split(X, lags)
    statistic = KernelRegression(lags=lags, moment=moment, grid=grid, bandwidth=0.4)
    scheme = sb.get_resampler(name, order=order)
    result = sb.bootstrap(X, statistic, resampler=scheme, width=0.6, n_resamples=3, rng=1)
    expected = mean_at(grid, states, responses, 0.6 * factor)
    if moment == "variance" and name == "local_regression":
        expected = mean_at(grid, states, responses**2, 0.6) - expected**2
    elif moment == "variance":
        expected = variance_at(grid, states, responses, 0.6)
    assert result.center_method == "exact"
    np.testing.assert_allclose(result.center, expected, atol=1e-11)


def test_an_oversmoothed_pilot_is_the_centre_and_cannot_undersmooth():
    grid, scheme = np.array([[-1], [0.2]]), sb.get_resampler("nonparametric_ar", oversmoothing=2)
    statistic = KernelRegression(grid=grid, bandwidth=0.4)
    result = sb.bootstrap(X, statistic, resampler=scheme, width=0.4, n_resamples=3, rng=1)
    np.testing.assert_allclose(result.center, mean_at(grid, *split(X, [1]), 0.8))
    with pytest.raises(sb.InputError, match="oversmoothing must be at least 1"):
        sb.get_resampler("nonparametric_ar", oversmoothing=0.5)


def test_default_widths():
    rule = 1.06 * X.std(ddof=1)
    assert sb.select_width(X, "wild_regression").value == pytest.approx(rule * 41**-0.2)
    two = sb.get_resampler("local_regression", order=2)
    assert sb.select_width(X, two).value == pytest.approx(rule * 41 ** (-1 / 6))
    assert sb.select_width(X, "nonparametric_ar").value == pytest.approx(0.5 * rule * 41**-0.2)
    for_curve = sb.select_width(X, "nonparametric_ar", statistic="kernel_regression")
    assert for_curve.value == pytest.approx(rule * 41**-0.2)


@pytest.mark.parametrize("name", [*SCHEMES, "nonlinear_ar"])
def test_units_offsets_constants_and_shapes(name):
    def values(x):
        return sb.resample(x, name, n_resamples=7, rng=2).values

    for unit, offset in (1e150, 0), (1e-150, 0), (1, 1e9):
        np.testing.assert_allclose(values(unit * X + offset) / unit - offset, values(X), atol=1e-3)
    assert (values(np.full(12, 2.5)) == 2.5).all()
    assert (values(X[:, None]).ravel() == values(X).ravel()).all()
    with pytest.warns(sb.SerialbootWarning):
        assert len(values(np.arange(1, 21))) == 7
    with pytest.raises(sb.InputError, match="single series"):
        values(ar1(30, columns=2))
    with pytest.raises(sb.InputError, match="at least"):
        values([1, 2])


@pytest.mark.parametrize("name", [*SCHEMES, "nonlinear_ar"])
def test_awkward_series_give_finite_resamples(name):
    rng = np.random.default_rng(3)
    awkward = [
        rng.standard_cauchy(1500),
        np.sign(ar1(1500)),
        np.r_[X, 1e12, X],
        np.r_[np.zeros(30), 1],
        np.tile([1.0, -1], 15),
        X[:4],
    ]
    for x in awkward:
        with sb.muted():
            values = sb.resample(x, name, n_resamples=3, rng=4).values
        assert np.abs(values).max() <= 30 * np.abs(x).max()


@pytest.mark.parametrize("name", SCHEMES)
def test_an_interpolating_fit_warns(name):
    for order, width in (9, "auto"), (1, 1e-300):
        with warns("interpolation"):
            assert np.isfinite(draw(name, order, width=width)).all()
    assert np.isfinite(draw(name, 1, width=1e300)).all()


@pytest.mark.parametrize("name", [*SCHEMES, "nonlinear_ar"])
def test_samplers_pickle(name):
    sampler = sb.get_resampler(name).fit(X, 0.5)
    one, two = (
        each.draw(count=2, size=40, rng=np.random.default_rng(5)).array
        for each in (sampler, pickle.loads(pickle.dumps(sampler)))
    )
    assert (one == two).all()


@pytest.mark.parametrize(
    ("statistic", "message"),
    [
        ("mean", "regression pairs"),
        (KernelRegression(lags=2), "Make the two agree"),
        (KernelRegression(moment="variance"), "local_regression"),
    ],
)
def test_a_statistic_that_pairs_cannot_serve_is_refused(statistic, message):
    with pytest.raises(sb.InputError, match=message):
        sb.bootstrap(X, statistic, resampler="wild_regression")


def test_too_many_cells_are_refused():
    with pytest.raises(sb.InputError, match="lower order"):
        draw("wild_regression", 9, ar1(21_000), width=0.1)
