import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal, stats

import serialboot as sb
from serialboot_plugins import marginal_density
from serialboot_plugins.density import density_models
from serialboot_plugins.density.binned_density import BinnedDensity
from serialboot_plugins.density.innovations import SmoothedResiduals, zero_mean_weights
from serialboot_plugins.independent.silverman import silverman_bandwidth
from support import ar1, assert_frequencies, assert_mean

SHOCKS = np.random.default_rng(0).exponential(size=60) - 1
AR = signal.lfilter([1], [1, -0.5], SHOCKS)
MA = signal.lfilter([1, 0.5], [1], SHOCKS)
GRID = np.linspace(-1.5, 2.5, 9)


def slow_weights(residuals):
    ends = -1 / residuals.max() + 1e-9, -1 / residuals.min() - 1e-9
    slope = optimize.brentq(lambda s: np.sum(residuals / (1 + s * residuals)), *ends, xtol=1e-14)
    return 1 / (len(residuals) * (1 + slope * residuals))


def convolved(residuals, weights, response, bandwidth):
    """The density on GRID of a filter of smoothed residuals, from its characteristic function."""
    t = np.linspace(0, 40, 2001)
    variance = silverman_bandwidth(residuals) ** 2 * np.sum(response**2) + bandwidth**2
    transform = np.exp(-variance * t**2 / 2)
    for weight in response:
        transform = transform * (np.exp(1j * weight * np.outer(t, residuals)) @ weights)
    return np.trapezoid((np.exp(-1j * np.outer(GRID, t)) * transform).real, t) / np.pi


def repeated(x, model, at=GRID, **options):
    """Independent estimates on the grid, and one of them whole."""
    runs = [marginal_density(x, model, size=40_000, rng=seed, **options) for seed in range(40)]
    return np.array([run(at) for run in runs]), runs[0]


@pytest.mark.parametrize("mean", [0, None])
@pytest.mark.parametrize("order", [1, 2])
def test_an_autoregression_gives_the_convolution_of_its_residuals_density(order, mean):
    level = AR.mean() if mean is None else 0
    y = AR - level
    lags = np.column_stack([y[order - lag : -lag] for lag in range(1, order + 1)])
    slopes = np.linalg.lstsq(lags, y[order:])[0]
    residuals = y[order:] - lags @ slopes
    if mean is None:
        residuals -= residuals.mean()
    response = signal.lfilter([1], [1, *-slopes], np.eye(1, 30)[0])
    found, one = repeated(AR, "ar", GRID + level, order=order, mean=mean)
    np.testing.assert_allclose(one.coefficients, slopes)
    assert_mean(found, convolved(residuals, slow_weights(residuals), response, one.bandwidth))


@pytest.mark.parametrize("order", [1, 3])
def test_a_moving_average_gives_the_convolution_of_its_residuals_density(order):
    best = optimize.least_squares(lambda a: signal.lfilter([1], [1, *a], MA), np.zeros(order)).x
    found, one = repeated(MA + 9, "ma", GRID + 9, order=order, mean=9)
    np.testing.assert_allclose(one.coefficients, best, atol=1e-3)
    response = np.r_[1, one.coefficients]
    radius, log = np.abs(np.roots(response)).max(), np.log(60)
    cutoff = max(int(log * np.log(log)), int(-log / np.log(radius)) + 1)
    residuals = np.convolve(MA, signal.lfilter([1], response, np.eye(1, cutoff + 1)[0]), "valid")
    assert_mean(found, convolved(residuals, slow_weights(residuals), response, one.bandwidth))


@pytest.mark.parametrize("mean", [0, None])
def test_a_function_gives_the_stationary_law_of_its_transition_density(mean):
    bent = np.arctan(AR[:-1])
    slope = bent @ AR[1:] / (bent @ bent)
    residuals = AR[1:] - slope * bent
    weights = np.full(59, 1 / 59) if mean is None else slow_weights(residuals)
    found, one = repeated(AR, lambda x, a: a * np.arctan(x), mean=mean)
    states, width = np.linspace(-5, 10, 151), silverman_bandwidth(residuals)
    centres = slope * np.arctan(states)[:, None] + residuals

    def transitions(to, sd):
        return stats.norm.pdf(to[:, None, None], centres, sd) @ weights

    law = np.linalg.matrix_power(0.1 * transitions(states, width), 64)[:, 50]
    assert one.coefficients == pytest.approx(slope)
    assert_mean(found, transitions(GRID, np.hypot(width, one.bandwidth)) @ law)


def exact(x, model, at=GRID, **options):
    return marginal_density(x, model, method="convolution", **options)(at)


@pytest.mark.parametrize("mean", [0, None])
@pytest.mark.parametrize("model", ["ar", "function"])
def test_formula_6_is_the_papers_double_sum(model, mean):
    level = AR.mean() if (model, mean) == ("ar", None) else 0
    y = AR - level
    states = np.column_stack([y[1:], y[:-1]]) if model == "ar" else np.arctan(y)[:, None]
    order = states.shape[1]
    means = states @ np.linalg.lstsq(states[:-1], y[order:])[0]
    residuals = y[order:] - means[:-1]
    residuals -= residuals.mean() if level else 0
    weights = np.ones(60 - order) / (60 - order) if mean is None else slow_weights(residuals)
    centres, width = means[:, None] + residuals, silverman_bandwidth(residuals)
    expected = (stats.norm.pdf(GRID[:, None, None], centres, width) @ weights).mean(axis=1)
    given = "ar" if model == "ar" else lambda x, a: a * np.arctan(x)
    found = exact(AR, given, GRID + level, order=order, mean=mean)
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("order", [1, 3])
def test_formula_8_is_the_product_of_characteristic_functions(order):
    density = marginal_density(MA, "ma", order=order, mean=0, method="convolution")
    response = np.r_[1, density.coefficients]
    residuals = density_models.fit_ma(MA, order).residuals
    expected = convolved(residuals, slow_weights(residuals), response, 0)
    np.testing.assert_allclose(density(GRID), expected, atol=1e-5)
    assert density.size == 0


@given(st.integers(0, 1000), st.sampled_from(["ar", "ma"]), st.floats(0.001, 0.999))
def test_a_quantile_has_its_share_of_the_convolution_below_it(seed, model, q):
    with sb.muted():
        density = marginal_density(ar1(40, 0.2, seed), model, method="convolution")
    grid = np.linspace(-15, density.quantile(q), 1001)
    assert np.trapezoid(density(grid), grid) == pytest.approx(q, abs=1e-4)


def test_an_outlier_that_a_convolution_refuses_is_served_by_the_bootstrap():
    x = np.r_[ar1(50), 1e9]
    with sb.muted():
        with pytest.raises(sb.InputError, match="method='bootstrap'"):
            exact(x, np.tanh)
        assert marginal_density(x, np.tanh, size=5000, rng=0, method="bootstrap")(0) > 0.1


def test_the_parts_of_a_resample_join_into_one_path(monkeypatch):
    class Counting:
        drawn = 0

        def draw(self, count, rng):
            self.drawn += count
            return np.sin(np.arange(self.drawn - count, self.drawn) ** 2.0)

    monkeypatch.setattr(density_models, "PART", 7)
    for ar, ma in ([0.5, -0.3], []), ([], [0.6, 0.3, 0.1]):
        model, shocks = density_models.LinearModel(np.array(ar), np.array(ma), SHOCKS), Counting()
        path = np.concatenate(list(model.simulate(shocks, 30, None)))
        whole = signal.lfilter([1, *ma], [1, *np.negative(ar)], Counting().draw(shocks.drawn, None))
        np.testing.assert_allclose(path, whole[-30:])


@given(st.integers(0, 1000), st.floats(-0.8, 1.5), st.sampled_from([1e-200, 1.0, 1e200]))
def test_weights_are_those_of_empirical_likelihood(seed, shift, unit):
    residuals = np.r_[np.random.default_rng(seed).exponential(size=30), 0, 3] - 1 - shift
    np.testing.assert_allclose(zero_mean_weights(unit * residuals), slow_weights(residuals), 1e-8)


def test_residuals_are_drawn_by_their_weights():
    weights = np.array([0.001, 0.002, 0.6, 0.0, 0.097, 0.3])
    drawn = SmoothedResiduals(np.arange(6.0), weights, 0.01).draw(50_000, np.random.default_rng(0))
    assert_frequencies(np.bincount(np.rint(drawn).astype(int)), weights)
    assert_mean((drawn - np.rint(drawn)) ** 2, 1e-4)


def test_binning_gives_the_plain_kernel_estimate_even_of_far_values():
    values = np.random.default_rng(0).normal(size=20_000) + np.resize([0, 0, 0, 1e6], 20_000)
    binned, at = BinnedDensity.of(np.split(values, 4), 0.0, 0.3), np.r_[GRID, GRID + 1e6]
    # Rounding moves each value by at most an eighth of the bandwidth, and independently.
    kernels = stats.norm.pdf(at[:, None], values, 0.3)
    errors = np.sqrt(np.sum(kernels**2 * ((at[:, None] - values) / 0.3) ** 2, axis=1) / 192)
    assert (np.abs(binned(at) * 20_000 - kernels.sum(axis=1)) < 4.5 * errors).all()


@pytest.mark.parametrize("model", ["ar", "ma"])
@pytest.mark.parametrize("options", [{"size": 2000, "rng": 0}, {"method": "convolution"}])
@given(st.sampled_from([1e-150, 1.0, 1e150]), st.sampled_from([0.0, 1e6]))
def test_it_is_a_density_in_any_units(model, options, unit, shift):
    grid = np.linspace(-10, 20, 601)
    plain = marginal_density(MA, model, **options)(grid)
    moved = marginal_density((MA + shift) * unit, model, **options)((grid + shift) * unit)
    assert np.trapezoid(plain, grid) == pytest.approx(1, abs=1e-6)
    np.testing.assert_allclose(moved * unit, plain, atol=1e-4)


def test_the_default_size_is_capped_and_memory_is_flat():
    assert marginal_density(ar1(100), rng=0).size == 100_000
    tracemalloc.start()
    sizes = [marginal_density(ar1(n), rng=0).size for n in (400, 1000)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sizes == [3_200_000, 10_000_000]
    assert peak < 8e6


def test_calls_keep_their_shape_and_a_seed_repeats():
    density = pickle.loads(pickle.dumps(marginal_density(AR, rng=0)))
    assert density(0.5) == marginal_density(AR, rng=0)([0.5])[0]
    assert isinstance(density(1), float)
    assert density(np.zeros((2, 3))).shape == (2, 3)
    assert density([]).shape == (0,)
    assert density([-np.inf, 1e308, np.inf]).tolist() == [0, 0, 0]
    for points, message in ([0, np.nan], "NaN at position 1"), ("a", "real numbers"):
        with pytest.raises(sb.SerialbootError, match=message):
            density(points)


def test_the_plot_shows_the_density():
    from matplotlib.figure import Figure

    density = marginal_density(AR, rng=0)
    x, y = density.plot(Figure().subplots()).lines[-1].get_data()
    assert (y == density(x)).all()
    assert np.trapezoid(y, x) > 0.99


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (ar1(100) + 2, {"mean": 0}, "the data's mean is"),
        (ar1(100) + 2, {"mean": 0, "model": np.tanh}, "far from zero"),
        (np.diff(np.pad(SHOCKS, 2), 2), {"model": "ma"}, "too near 1"),
        (ar1(200, 0.0), {"model": lambda x: 0.99 * x}, "as spread out"),
        (np.insert(ar1(200), 100, 1e6), {}, "does not describe them"),
        (ar1(400) > 1, {}, "does not describe them"),
        (np.cumsum(ar1(200, 0.0)), {}, "nonstationary"),
    ],
)
def test_a_doubtful_fit_warns(x, options, message):
    with pytest.warns(sb.SerialbootWarning) as caught:
        marginal_density(x, size=20_000, rng=0, **options)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.full(20, 2.5), {}, "constant"),
        (ar1(50, columns=2), {}, "column"),
        (AR[:3], {}, "at least"),
        (1.3 ** np.arange(25), {}, "not stable"),
        (0.5 ** np.arange(12), {"mean": 0}, "exactly"),
        (AR, {"model": "arma"}, "model"),
        (AR, {"order": 0}, "order"),
        (AR, {"size": 10**12}, "size"),
        (AR, {"method": "convolve"}, "Did you mean 'convolution'"),
        (AR, {"method": "convolution", "size": 100}, "draws nothing"),
        (np.r_[AR + 5, -1], {"model": np.log, "method": "convolution"}, "last observation"),
        (AR, {"rng": "a"}, "rng"),
        (AR, {"rng": True}, "rng"),
        (AR, {"mean": np.nan}, "mean"),
        (MA, {"model": np.tanh, "mean": 100}, "same sign"),
        (AR, {"guess": [1]}, "not a function"),
        (AR, {"model": np.tanh, "order": 2}, "one lag"),
        (AR, {"model": lambda x: 1.1 * x}, "exploded"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(sb.SerialbootError, match=message):
        marginal_density(x, **{"rng": 0} | options)


def test_the_density_keeps_its_warnings_and_shows_its_quantiles():
    with sb.muted():
        density = marginal_density(np.cumsum(ar1(200, 0)), method="convolution")
    assert "unit_root" in [each.code for each in pickle.loads(pickle.dumps(density)).warnings]
    assert "[unit_root]" in str(density)
    assert density.to_dict()["quantiles"]["0.5"] == density.quantile(0.5)
