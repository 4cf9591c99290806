import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins import ImpulseResponse
from serialboot_plugins.linear.bias_correction import less_bias
from support import Z, ar1, warns

X = ar1(120, 0.6, columns=2) @ [[1, 0.5], [0, 2]] + [3, -1]
RUN = {"n_resamples": 199, "rng": 0}


@settings(max_examples=20)
@given(st.integers(1, 3), st.integers(1, 3), st.integers(0, 5), st.booleans(), st.booleans())
def test_responses_are_powers_of_the_least_squares_companion(d, order, last, orthogonal, summed):
    x = ar1(40, columns=d) * [1, 30, 0.1][:d] + 2
    lags = np.hstack([x[order - j : -j] for j in range(1, order + 1)])
    design = np.column_stack([lags, np.ones(len(lags))])
    slopes = np.linalg.lstsq(design, x[order:])[0]
    errors = x[order:] - design @ slopes
    impact = np.linalg.cholesky(errors.T @ errors / (len(design) - design.shape[1]))
    companion = np.vstack([slopes[:-1].T, np.eye(d * order)[:-d]])
    expected = np.array([np.linalg.matrix_power(companion, h)[:d, :d] for h in range(last + 1)])
    expected = expected @ impact if orthogonal else expected
    found = ImpulseResponse(order, last, orthogonal, summed)(x)
    np.testing.assert_allclose(found, expected.cumsum(axis=0) if summed else expected, atol=1e-9)


def test_the_default_removes_kendall_s_bias_from_the_model_and_from_each_refit():
    statistic = ImpulseResponse(1, 1, orthogonal=False)
    result = sb.bootstrap(ar1(150, 0.7), statistic, n_resamples=2000, rng=0)
    slope, refits = result.estimate[1, 0, 0], result.replicates[:, 1, 0, 0]
    # The pilot's 1,000 refits count twice.
    error = Z * refits.std() * np.sqrt(4 / 1000 + 1 / 2000)
    assert abs(refits.mean() - (slope + (1 + 3 * slope) / 150)) < error < 0.02
    assert result.bias[1, 0, 0] == pytest.approx(slope - refits.mean())
    low, high = (limit[1, 0, 0] for limit in result.interval())
    assert (low, high) == pytest.approx(
        np.quantile(refits, [0.025, 0.975], method="weibull"), abs=1e-3
    )
    assert result.pvalue(low - 0.005)[1, 0, 0] < 0.05 < result.pvalue(low + 0.005)[1, 0, 0]


def test_the_correction_stops_short_of_a_unit_root():
    found = less_bias(np.reshape([0.5, 0.96, 1.01], (3, 1, 1, 1)), np.full((1, 1, 1), -0.1)).ravel()
    assert (found[0], found[2]) == (0.6, 1.01)
    assert 0.999 < found[1] < 1


def test_the_axes_are_labelled_and_the_result_keeps_the_data_s_units():
    result = sb.bootstrap(pd.DataFrame(X, columns=["gdp", "rate"]), "impulse_response", **RUN)
    result = pickle.loads(pickle.dumps(result))
    assert [(axis.name, len(axis.values)) for axis in result.axes] == [
        ("horizon", 11),
        ("response", 2),
        ("shock", 2),
    ]
    assert result.axes[2].values == ("gdp", "rate")
    assert [limit[0, 0, 1] for limit in (*result.interval(), *result.band())] == [0] * 4
    units = np.array([1e-60, 1e60])
    moved = sb.bootstrap(X * units, "impulse_response", **RUN)
    np.testing.assert_allclose(moved.replicates / units[:, None], result.replicates, atol=1e-8)


def test_clustered_volatility_or_a_given_width_draws_the_errors_in_blocks():
    noise = ar1(600, 0, columns=2) * np.exp(0.25 * ar1(600, 0.97, seed=1))[:, None]
    statistic = ImpulseResponse(1, 0)
    blocks, single = (sb.bootstrap(noise, statistic, width=w, **RUN) for w in ("auto", 1))
    assert blocks.standard_error[0, 0, 0] > 1.3 * single.standard_error[0, 0, 0]


def test_a_short_order_and_a_unit_root_draw_warnings_whose_remedies_work():
    cycle = np.log(sb.datasets.lynx())
    with warns("dependent_residuals", mentions="Try order="):
        sb.bootstrap(cycle, ImpulseResponse(1, 2), **RUN)
    walk = np.cumsum(X + 1, axis=0)
    with sb.muted() as heard:
        sb.bootstrap(walk, ImpulseResponse(2, 2), **RUN)
    assert "unit_root" in [warning.code for warning in heard]
    steps = np.diff(walk, axis=0)
    assert not sb.bootstrap(steps, ImpulseResponse(1, 2, cumulative=True), **RUN).warnings


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X[:12], {"order": 4}, "Use order=3 or less"),
        (X[:, [0, 0]], {}, "Leave that column out"),
        (np.column_stack([X, np.ones(120)]), {}, "constant"),
        (np.column_stack([X[1:], X[:-1, 0]]), {}, "follows exactly"),
        (1.1 ** np.arange(120) + X[:, 0], {}, "logarithms"),
        (X, {"order": 0}, "order must be"),
        (X, {"horizon": -1}, "horizon must be"),
    ],
)
def test_bad_input_is_refused(x, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.bootstrap(x, ImpulseResponse(**options), **RUN)
