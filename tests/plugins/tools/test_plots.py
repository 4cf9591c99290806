import io
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import serialboot as sb
from support import Z, ar1

X = ar1(120)
FRAME = pd.DataFrame(ar1(120, columns=2), columns=["$\\cost$", "_rain"])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def run(data, statistic="mean", **options):
    usual = {"resampler": "moving_block", "width": 6, "n_resamples": 199, "rng": 1}
    return sb.bootstrap(data, statistic, **usual | options)


def drawn(ax, label):
    """The one artist whose legend entry contains `label`."""
    (artist,) = [a for a in ax.get_children() if label in str(a.get_label())]
    return artist


def extent(ax, label, x):
    """The lowest and the highest point of bars or of a filled area, above each `x`."""
    points = np.concatenate([path.vertices for path in drawn(ax, label).get_paths()])
    heights = [points[points[:, 0] == place, 1] for place in x]
    return np.array([list(map(min, heights)), list(map(max, heights))])


def test_a_distribution_has_its_estimate_and_interval():
    result = run(X)
    ax = result.plot(level=0.8, method="percentile")
    marks = [line.get_xdata()[0] for line in ax.lines]
    assert marks == [result.estimate, *result.interval(0.8, method="percentile")]
    assert drawn(ax, "80% percentile interval")
    assert drawn(ax, "distribution").get_data().values.sum() == pytest.approx(1)


def test_short_resamples_are_drawn_at_the_datas_length():
    result = run(X, size=12, n_resamples=999)
    shares, edges, _ = drawn(result.plot(), "distribution").get_data()
    middles = (edges[1:] + edges[:-1]) / 2
    # Binning moves no draw by more than half a bin.
    half = np.diff(edges)[0] / 2
    assert np.cov(middles, aweights=shares, ddof=0) ** 0.5 == pytest.approx(
        result.standard_error, abs=half
    )


@pytest.mark.allows("position_lost")
def test_draws_beyond_the_axis_are_counted_on_it():
    ax = run(X, lambda x: 1 / x[:6].mean(), n_resamples=999).plot()
    hidden = 1 - drawn(ax, "distribution").get_data().values.sum()
    assert hidden > 0
    assert ax.get_title("right") == f"{100 * hidden:.2g}% lie beyond the axis"


def test_constant_data_can_be_plotted():
    with sb.muted():
        shares, edges, _ = drawn(run([2.5] * 12).plot(), "distribution").get_data()
    assert shares.tolist() == [1]
    assert edges[0] < 2.5 < edges[1]


@pytest.mark.parametrize(
    ("name", "options", "axis", "reference"),
    [
        ("autocorrelation", {"lags": 5}, "lag", [0]),
        ("lag_reversibility", {"lags": [9, 1, 4]}, "lag", [0.5]),
        ("quantile", {"q": [0.1, 0.5, 0.9]}, "q", []),
        ("kernel_regression", {"grid": np.linspace(-1, 1, 9)}, "state", []),
        ("spectral_density", {}, "frequency", []),
    ],
)
def test_a_curve_has_its_intervals_and_band(name, options, axis, reference):
    result = run(X, sb.get_statistic(name, **options))
    ax, x = result.plot(level=0.9, band="symmetric"), result.axes[0].values
    transform = "log" if axis == "frequency" else None
    curve = drawn(ax, "estimate").get_xydata().tolist()
    assert curve == sorted(map(list, zip(x, result.estimate, strict=True)))
    assert np.allclose(extent(ax, "interval", x), result.interval(0.9, transform=transform))
    assert np.allclose(extent(ax, "band", x), result.band(0.9, transform=transform))
    assert (ax.get_xlabel(), ax.get_yscale()) == (axis, transform or "linear")
    assert [line.get_ydata()[0] for line in ax.lines[1:]] == reference


def test_nothing_is_drawn_between_a_few_separate_values():
    ax = run(X, sb.get_statistic("quantile", q=[0.1, 0.5, 0.9])).plot()
    assert drawn(ax, "estimate").get_linestyle() == "None"
    assert len(drawn(ax, "band").get_segments()) == 3


def test_each_column_has_a_panel_and_its_name_is_not_read_as_mathematics():
    result = run(FRAME, sb.get_statistic("autocorrelation", lags=3))
    figure = result.plot(band=None).figure
    for column, ax in enumerate(figure.axes):
        assert np.array_equal(drawn(ax, "estimate").get_ydata(), result.estimate[:, column])
    with pyplot.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture := io.StringIO(), format="svg")
    assert ">$\\cost$<" in picture.getvalue()
    assert "simultaneous" not in picture.getvalue()


@pytest.mark.allows("position_lost")
def test_the_numbers_of_a_plain_function_get_a_scale_each():
    result = run(X, lambda x: [x[0], 1e6 * x[1]])
    panels = result.plot().figure.axes
    assert [ax.get_xlabel() for ax in panels] == ["component 0", "component 1"]
    assert [drawn(ax, "estimate").get_xdata()[0] for ax in panels] == list(result.estimate)


def test_long_names_stay_within_their_panels():
    figure = run(FRAME.set_axis(["flow " * 16, "rain " * 16], axis=1)).plot().figure
    figure.draw_without_rendering()
    left, right = (ax.xaxis.label.get_window_extent() for ax in figure.axes)
    assert 0 < left.x0 < left.x1 < right.x0 < right.x1 < figure.bbox.x1


def test_given_axes_hold_everything_and_no_figure_is_made():
    left, middle, right = pyplot.subplots(1, 3)[1]
    means = run(FRAME)
    assert means.plot(left) is left
    bars = np.array(drawn(left, "interval").get_segments())[:, :, 0]
    assert np.array_equal(bars.T, means.interval())
    run(FRAME, sb.get_statistic("autocorrelation", lags=3)).plot(middle)
    assert "_rain" in middle.get_legend().get_texts()[1].get_text()
    sb.resample(X, n_resamples=2, rng=1).plot(right)
    assert (len(right.lines), len(pyplot.get_fignums())) == (3, 1)


def test_the_data_stand_above_the_very_resamples_on_one_scale():
    resamples = sb.resample(X, "smoothed_iid", width=3, n_resamples=5, rng=1)
    panels = resamples.plot(count=2).figure.axes
    shown = np.array([ax.lines[0].get_ydata() for ax in panels])
    assert np.array_equal(shown, [X, *resamples.values[:2]])
    ((low, high),) = {ax.get_ylim() for ax in panels}
    assert low < shown.min() < shown.max() < high


def test_standard_error_against_width_follows_the_closed_form():
    width = sb.select_width(X, "circular_block")
    ax = width.plot()
    assert drawn(ax, width.selector).get_xdata()[0] == width.value
    widths, errors = ax.lines[0].get_data()
    assert widths[0] < width.value < widths[-1]
    for length, error in zip(map(int, widths), errors, strict=True):
        if len(X) % length == 0:
            means = np.mean([np.roll(X, k) for k in range(length)], axis=0)
            exact = np.sqrt(means.var() * length / len(X))
            assert error == pytest.approx(exact, rel=Z / np.sqrt(2 * 999))


def test_a_selectors_criterion_gets_a_panel():
    width = sb.select_width(X, "ar_sieve", "aic")
    orders, scores = width.plot().figure.axes[1].lines[0].get_data()
    assert orders[np.argmin(scores)] == width.value


def test_refusals(monkeypatch):
    with pytest.raises(sb.InputError, match="13 curves"):
        run(ar1(40, columns=13), sb.get_statistic("autocorrelation", lags=2)).plot()
    with pytest.raises(sb.InputError, match="band"):
        run(X).plot(band="wide")
    with pytest.raises(sb.InputError, match="not series"):
        sb.resample(X, "periodogram_local", width=3).plot()
    assert not pyplot.get_fignums()
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    for plotted in (run(X), sb.resample(X), sb.select_width(X, "stationary")):
        with pytest.raises(sb.SerialbootError, match=r"serialboot\[plot\]"):
            plotted.plot()
