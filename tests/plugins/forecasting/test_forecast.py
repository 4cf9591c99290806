"""The call, its arguments and its result."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_plugins import forecast
from support import Z, ar1, assert_mean, warns

X = ar1(80)


@dataclass(frozen=True)
class Normal(sb.Sampler):
    last: float

    def draw(self, *, count, size, rng):
        return sb.Values(self.last + rng.normal(size=(count, size)))


@dataclass(frozen=True)
class Naive(sb.Resampler):
    """A third party's scheme: independent standard normals about the last value."""

    name = "naive"
    point: object = None

    def fit_forecast(self, series, width, horizon):
        return sb.Forecaster(Normal(series[-1]), self.point, "The last value.")


def test_the_limits_of_a_known_law():
    ahead = forecast([5, 0], 4, resampler=Naive(), n_resamples=39999, rng=0)
    assert ahead.reason == "The last value."
    assert np.allclose(ahead.point, ahead.paths.mean(axis=0))
    for limit, p in zip(ahead.interval(0.9), (0.05, 0.95), strict=True):
        assert np.abs(stats.norm.cdf(limit) - p).max() < Z * np.sqrt(0.05 * 0.95 / 39999)
    low, high = ahead.band(0.9)
    held = np.prod(stats.norm.cdf(high) - stats.norm.cdf(low))
    assert abs(held - 0.9) < Z * np.sqrt(0.9 * 0.1 / 39999)


def test_the_quantiles_of_a_known_law():
    ahead, q = forecast([5, 0], 2, resampler=Naive(), n_resamples=39999, rng=0), [0.01, 0.5]
    errors = stats.norm.cdf(ahead.quantile(q)).T - q
    assert (np.abs(errors) < Z * np.sqrt(np.multiply(q, [0.99, 0.5]) / 39999)).all()
    assert np.allclose(ahead.quantile(0.05), ahead.interval(0.9)[0])
    with pytest.raises(sb.InputError, match="q must be"):
        ahead.quantile(5)
    with warns("few_resamples"):
        ahead.quantile(1e-5)


def test_a_warning_stays_with_the_forecast():
    with warns("few_observations"):
        ahead = pickle.loads(pickle.dumps(forecast(X[:12], 2, rng=0)))
    assert [each["code"] for each in ahead.to_dict()["warnings"]] == ["few_observations"]
    for shown in repr(ahead), ahead.summary(0.5), ahead._repr_html_():
        assert "[few_observations]" in shown


def test_a_band_of_few_paths_holds_a_new_path_as_often_as_it_says():
    bands = (
        forecast([5, 0], 3, resampler=Naive(), n_resamples=199, rng=k).band(0.8) for k in range(150)
    )
    held = np.array([np.prod(stats.norm.cdf(high) - stats.norm.cdf(low)) for low, high in bands])
    # Its limits move in steps of one path at each of 6 edges, and it takes the wider step.
    assert 0.8 - Z * held.std() / np.sqrt(150) < held.mean() < 0.8 + 6 / 200


@pytest.mark.parametrize(("kind", "count"), [("interval", 20), ("band", 200)])
def test_too_few_paths_warn_with_a_count_that_suffices(kind, count):
    def limits(count):
        return getattr(forecast(X, 20, resampler=Naive(), n_resamples=count, rng=0), kind)()

    with warns("few_resamples") as caught:
        limits(count)
    limits(int(str(caught[0].message).split("=")[1].rstrip(".")))


def test_the_seed_alone_decides_the_paths():
    x = ar1(600)  # Long enough for threads.
    first = forecast(x, 3)
    with ThreadPoolExecutor(2) as pool:
        for options in ({"workers": 3}, {"executor": pool}):
            again = forecast(x, 3, rng=first.seed, **options)
            assert np.array_equal(again.paths, first.paths)
    other = forecast(x, 3, n_resamples=2)
    assert np.array_equal(other.point, first.point)
    assert not np.array_equal(other.paths, first.paths[:2])


def test_tables_hold_every_step_and_column():
    frame = pd.DataFrame(ar1(80, columns=2), pd.date_range("2020", periods=80), ["a", "b"])
    ahead = pickle.loads(pickle.dumps(forecast(frame, 30, rng=0)))
    low, high = ahead.interval(0.8)
    assert ahead.paths.shape == (1999, 30, 2)
    row = ahead.to_frame(0.8).loc[(pd.Timestamp("2020-03-22"), "b")]
    assert row.tolist() == [ahead.point[1, 1], low[1, 1], high[1, 1]]
    plain = json.loads(json.dumps(ahead.to_dict(0.8)))
    assert (plain["times"][1], plain["columns"], plain["high"]) == (
        "2020-03-22",
        ["a", "b"],
        high.tolist(),
    )
    assert ahead.summary().count("2020-") == 60
    assert repr(ahead).count("2020-") == 24


def test_gridded_data_keep_their_shape():
    ahead = forecast(ar1(60, columns=4).reshape(60, 2, 2), 3, n_resamples=50, rng=0)
    assert ahead.interval()[0].shape == ahead.point.shape == (3, 2, 2)
    assert len(ahead.to_frame()) == 12


def test_labels_get_the_likeliest_one_and_probabilities():
    ahead = forecast(["dry", "dry", "wet"] * 20, 2, n_resamples=400, rng=0)
    assert (ahead.resampler, ahead.point[0]) == ("markov_chain", "dry")
    assert ahead.to_frame()["P(wet)"][1] == 0
    assert_mean(ahead.paths[:, 1] == "wet", 0.5)
    with pytest.raises(sb.InputTypeError, match="to_frame"):
        ahead.interval()
    with pytest.raises(sb.InputTypeError, match="markov_chain"):
        forecast(["dry", "wet"] * 20, 2, resampler="ar_residual")


def test_the_fan_chart_draws_the_intervals_at_the_future_dates():
    from matplotlib.dates import date2num
    from matplotlib.figure import Figure

    ahead = forecast(pd.Series(X, pd.date_range("2020", periods=80)), 5, rng=0)
    ax = ahead.plot(Figure().add_subplot(), level=[0.5, 0.9], band=0.9, history=10)
    corners = ax.collections[0].get_paths()[0].vertices
    at_end = corners[corners[:, 0] == date2num(ahead.times[-1]), 1]
    assert set(at_end) == {limit[-1] for limit in ahead.interval(0.9)}
    assert np.array_equal(ax.lines[0].get_ydata(), X[-10:])
    assert np.array_equal(ax.lines[-1].get_ydata()[1:], ahead.band(0.9)[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "horizon must be at least 1"),
        ({"horizon": 2.5}, "horizon must be a whole number"),
        ({"resampler": "moving_block"}, "cannot forecast.*ar_residual"),
        ({"workers": 0}, "workers must be a positive"),
        ({"width": "aic"}, "takes only a number"),
        ({"width": 40}, "at most 25"),
        ({"period": 50}, "two cycles"),
        ({"period": 4, "resampler": "ar_sieve"}, "only resampler='auto'"),
        ({"resampler": "arma_residual", "width": 2}, "has none"),
        ({"resampler": "ar_sieve", "width": sb.select_width(X, "stationary")}, "Select it"),
        ({"data": X[:5]}, "at least 8"),
        ({"data": np.append(X, np.nan)}, "Fill or trim"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(sb.InputError, match=message):
        forecast(**{"data": X, "horizon": 3} | options)


def test_a_wrong_point_forecast_is_blamed_on_its_scheme():
    with pytest.raises(sb.PluginError, match=r"'naive' must be finite numbers of shape \(3,\)"):
        forecast(X, 3, resampler=Naive(point=1.0))


def test_the_remedies_work():
    assert forecast(X[:5], 2, resampler="ar_residual", width=0).point == pytest.approx(X[:5].mean())
    for scheme in ("ar_residual", "trend_residual"):
        with warns("unit_root", mentions="Use resampler='auto'") as caught:
            forecast(X.cumsum(), 2, resampler=scheme)
        assert len(caught) == 1
    assert "unit root" in forecast(X.cumsum(), 2).reason


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.full(30, 2.0), "constant"),
        (X[:12], "too few"),
        (sb.Table(X, ("x",), omitted=(0, 7, 82)), "at 1 gap,"),
    ],
)
def test_doubtful_data_warn(data, message):
    with warns("equal_replicates", "few_observations", "gaps_joined", mentions=message):
        forecast(data, 2, rng=0)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(
    st.sampled_from(["auto", "ar_residual", "ar_sieve", "trend_residual"]),
    st.integers(0, 1000),
    st.sampled_from([1e-100, 0.01, 1e100]),
    st.sampled_from([0, -1e6]),
)
def test_units_and_origin_do_not_matter(resampler, seed, unit, origin):
    x, options = ar1(60, seed=seed), {"resampler": resampler, "n_resamples": 20, "rng": 0}
    with sb.muted():
        plain, moved = forecast(x, 4, **options), forecast(unit * (x + origin), 4, **options)
    assert np.allclose(moved.paths / unit - origin, plain.paths, atol=1e-5)
