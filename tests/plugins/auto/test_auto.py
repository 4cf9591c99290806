"""The default call. `serialboot-crosscheck coverage` measures how often it covers."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import serialboot as sb
from support import Z, ar1, warns

TIME = np.arange(240)


def run(x, statistic="mean", **options):
    return sb.bootstrap(x, statistic, **{"n_resamples": 199, "rng": 1} | options)


@pytest.mark.parametrize(
    ("statistic", "columns", "resampler", "method"),
    [
        ("mean", None, "circular_block", "symmetric"),
        ("variance", None, "ar_sieve", "studentized"),
        ("autocorrelation", None, "ar_sieve", "symmetric_studentized"),
        ("median", None, "circular_block", "symmetric"),
        (lambda x: np.abs(x).mean(), None, "circular_block", "symmetric"),
        ("lag_reversibility", None, "blocks_of_blocks", "symmetric"),
        ("variance", 13, "ar_sieve", "studentized"),
        ("mean", 13, "circular_block", "symmetric"),
        ("ols", 2, "circular_block", "symmetric"),
    ],
)
def test_result_says_what_was_chosen_and_why(statistic, columns, resampler, method):
    result = run(ar1(200, columns=columns), statistic)
    assert (result.resampler, result.method) == (resampler, method)
    assert ("autoregression" if resampler == "ar_sieve" else "blocks") in result.reason
    np.testing.assert_array_equal(result.interval(), result.interval(method=method))


def test_a_given_width_is_a_mean_block_length():
    x = ar1(200)
    expected = run(x, resampler="stationary", width=7.5)
    np.testing.assert_array_equal(run(x, width=7.5).replicates, expected.replicates)


def test_the_order_reaches_a_lone_seasonal_lag():
    # Lag 24 gains about 45, which is clear, but is less than the penalty of 24 lags.
    x = signal.lfilter([1], [1, *[0] * 23, -0.15], ar1(2000, 0.0))
    assert run(x, "variance").width >= 24


@pytest.mark.parametrize("phi", [-0.5, 0.6, 0.99])
def test_the_sieve_adds_kendalls_bias_up_to_halfway_to_a_unit_root(phi):
    x = ar1(60, phi)
    fitted = np.polyfit(x[:-1], x[1:], 1)[0]
    expected = min(fitted + (1 + 3 * max(fitted, 0)) / 60, (fitted + 1) / 2)
    with sb.muted():
        scheme = sb.get_resampler("auto").plan(x, sb.get_statistic("variance"), "auto").resampler
    assert scheme.fit(x, 1).model.coefficients == pytest.approx([expected], rel=1e-9)


def test_a_long_series_gets_blocks_and_the_true_standard_error():
    n, count = 400_000, 999
    result = run(ar1(n), n_resamples=count)
    assert result.resampler == "circular_block"
    # Noise from the resamples, and from a block estimate: its variance is 4b/3n.
    noise = np.sqrt(1 / (2 * count) + result.width / (3 * n))
    assert result.standard_error == pytest.approx(2 / np.sqrt(n), rel=Z * noise)


@pytest.mark.parametrize("x", [np.eye(100)[40] + np.eye(100)[70], (-1.0) ** TIME])
def test_a_series_without_steady_noise_is_not_studentized(x):
    with sb.muted():
        result = run(x, "variance")
    assert result.resampler == "circular_block"
    assert np.isfinite(result.interval()).all()


@given(
    seed=st.integers(0, 1000),
    shift=st.floats(-1e4, 1e4),
    scale=st.sampled_from([1e-100, 1e-3, 1.0, 7.0, 1e100]),
    statistic=st.sampled_from(["mean", "median"]),
)
def test_interval_moves_in_step_with_the_data(seed, shift, scale, statistic):
    x = ar1(120, seed=seed)
    with sb.muted():
        plain, moved = (run(data, statistic).interval() for data in (x, scale * (x + shift)))
    np.testing.assert_allclose(np.divide(moved, scale) - shift, plain, rtol=0, atol=1e-9)


def test_the_mean_of_a_persistent_series_is_covered_where_plain_blocks_miss():
    trials, series = 400, [ar1(200, 0.9, seed) for seed in range(400)]

    def coverage(resampler):
        with sb.muted():
            limits = [
                run(x, resampler=resampler, rng=seed, workers=1).interval()
                for seed, x in enumerate(series)
            ]
        return np.mean([low <= 0 <= high for low, high in limits])

    allowed = Z * np.sqrt(0.95 * 0.05 / trials)
    assert abs(coverage("auto") - 0.95) < allowed
    assert coverage("stationary") < 0.95 - allowed


def test_long_blocks_of_independent_normals_give_the_t_interval_on_average():
    ratios, scheme = [], sb.get_resampler("circular_block", few_blocks=True)
    for seed in range(150):
        x = ar1(400, 0.0, seed, columns=2)
        result = run(x, resampler=scheme, width="long_blocks", rng=seed, n_resamples=399)
        ratios.append(np.square(result.standard_error).mean() * len(x))
    # Corrected for their number, few blocks estimate the variance without bias.
    assert stats.ttest_1samp(ratios, 1).pvalue > 1e-5


def test_monte_carlo_error_is_the_spread_of_the_limits_over_seeds():
    x, seeds = ar1(100), 60
    results = [run(x, rng=seed, n_resamples=999) for seed in range(seeds)]
    spread = np.std([result.interval()[1] for result in results], ddof=1)
    claimed = np.mean([result.monte_carlo_error()[1] for result in results])
    assert abs(np.log(claimed / spread)) < Z / np.sqrt(2 * seeds)


@pytest.mark.parametrize(
    ("x", "finding", "remedy"),
    [
        (np.cumsum(ar1(240, 0.0)), "nonstationary", "continuous_path"),
        (ar1(240) + TIME / 60, "linear trend", "Detrend"),
        (ar1(240) + 4 * np.sin(2 * np.pi * TIME / 12), "seasonal", "period=12"),
        (ar1(12), "too few observations", "Collect more"),
        (np.column_stack([ar1(240), ar1(240, seed=1) + TIME / 60]), "column 1", "Detrend"),
    ],
)
def test_it_warns_with_a_remedy(x, finding, remedy):
    with warns(
        "few_observations", "seasonal", "trend", "unit_root", mentions=f"{finding}.*{remedy}"
    ):
        run(x)


@pytest.mark.parametrize("name", ["lynx", "sunspots"])
def test_a_random_cycle_is_no_season(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run(getattr(sb.datasets, name)())
    assert caught == []
