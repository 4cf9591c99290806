"""The coverage study as a paper's table and figure."""

import csv
import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import serialboot as sb
from serialboot_crosscheck import Row, check_coverage
from serialboot_crosscheck.coverage import output, plot
from support import Z


def noise(rng, n):
    return rng.normal(size=n)


def walk(rng, n):
    return rng.normal(size=n).cumsum()


def study(schemes, **options):
    usual = {"statistics": "mean", "processes": noise, "truth": 0, "lengths": 60, "trials": 10}
    return check_coverage(schemes, **usual | {"peers": (), "n_resamples": 99} | options)


def test_the_frame_holds_each_cell_at_the_level_asked_for():
    processes = {"unit": noise, "wide": lambda rng, n: 5 * noise(rng, n)}
    frame = study("iid", processes=processes, level=0.6, trials=250).to_frame()
    assert list(frame) == [
        *("scheme", "statistic", "process", "n", "coverage", "std_error"),
        *("too_low", "too_high", "length", "warned"),
    ]
    assert frame.iloc[:, :4].to_numpy().tolist() == [["iid", "mean", p, 60] for p in processes]
    assert np.allclose(frame.coverage, 0.6, atol=Z * np.sqrt(0.24 / 250))
    assert np.allclose(frame.std_error**2, frame.coverage * (1 - frame.coverage) / 250)
    assert np.allclose(frame.coverage + frame.too_low + frame.too_high, 1)


def test_each_scheme_gets_its_own_width_and_method():
    x = sb.datasets.lynx()
    schemes = {
        "shared": "stationary",
        "own": {"resampler": "moving_block", "width": 113, "method": "percentile"},
    }
    # Two blocks fit, so the replicates nearly equal the estimate, and these limits miss it.
    far = x.mean() + 100
    options = {"processes": lambda rng, n: x, "lengths": 114, "width": 5, "truth": far}
    frame = study(schemes, **options).to_frame()
    assert frame[["scheme", "coverage"]].to_numpy().tolist() == [["shared", 1], ["own", 0]]
    # The basic interval reflects the percentile one, so a skewed estimate sets them apart.
    methods = {name: {"resampler": "iid", "method": name} for name in ("basic", "percentile")}
    rising = {"statistics": np.max, "processes": lambda rng, n: np.arange(n), "truth": 59.5}
    assert study(methods, **rising).to_frame().coverage.tolist() == [1, 0]


def test_prediction_intervals_are_judged_at_each_step():
    schemes = {"white noise": {"resampler": "ar_residual", "width": 0}}
    options = {"statistics": None, "truth": None, "level": 0.5, "trials": 150}
    frame = study(schemes, horizon=[1, 4], **options).to_frame()
    assert frame.statistic.tolist() == ["step 1", "step 4"]
    assert np.allclose(frame.coverage, 0.5, atol=Z * 0.5 / np.sqrt(150))
    # A walk leaves any stationary model's interval, far ahead.
    (far,) = study(schemes, horizon=300, processes=walk, **options | {"trials": 40})[:1]
    assert far.ours < 0.3


@pytest.mark.parametrize(
    ("schemes", "options", "message"),
    [
        (["stationary", "iid"], {"width": 5}, "'iid' gives no interval.*its own options"),
        ("moving_block", {"width": 70, "lengths": [100, 60]}, "n = 60: width"),
        ({"a": {"resampler": "iid", "method": "studentized"}}, {}, "studentize=True"),
        ({"a": {"widht": 3}}, {}, "Did you mean 'width'"),
        ({"a": {"rng": 3}}, {}, "unknown keyword 'rng'"),
        ([{"resampler": "iid"}], {}, "needs a label"),
        ("iid", {"level": 95}, "level"),
        ("iid", {"plot": "coverage.word"}, "plot format"),
        ("auto", {"horizon": 1}, "Leave statistics and truth out"),
    ],
)
def test_a_mistake_is_refused_before_any_trial(schemes, options, message):
    with pytest.raises(sb.InputError, match=message):
        study(schemes, trials=10**9, **options)


def test_a_scheme_that_refuses_the_statistic_has_no_figures():
    assert study("periodogram_local").to_frame().iloc[0, 4:].isna().all()


def rows_of(schemes, processes):
    cells = itertools.product(range(processes), range(schemes))
    shared = {"statistic": "mean", "n": 50, "level": 0.9, "trials": 100}
    return output.CoverageRows(
        Row.reported("", 0, figures=shared | figures)
        for p, k in cells
        for figures in [{"scheme": f"$cheme_ $^{k}", "process": f"p{p}", "coverage": 1 - k / 40}]
    )


@pytest.mark.parametrize(("schemes", "processes"), [(1, 1), (3, 4), (6, 2), (30, 1)])
@pytest.mark.parametrize("own_axes", [False, True])
def test_every_cell_is_drawn_and_no_label_is_cut_or_overlaps(schemes, processes, own_axes):
    rows, figure = rows_of(schemes, processes), Figure()
    records = [row.figures for row in rows]
    ax = rows.plot(figure.subplots()) if own_axes else plot.draw_figure(records, figure)
    figure.draw_without_rendering()
    drawn = [bars.lines[0].get_xdata()[0] for bars in ax.containers]
    assert drawn == pytest.approx([100 * record["coverage"] for record in records])
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert all(above.y0 >= below.y1 for above, below in itertools.pairwise(boxes))
    whole = figure.get_tightbbox()
    assert min(whole.min) >= 0
    assert (whole.max <= figure.get_size_inches()).all()


@pytest.mark.parametrize("hits", [0, 37, 50])
def test_the_bars_are_wilsons_interval(hits):
    expected = stats.binomtest(hits, 50).proportion_ci(method="wilson")
    assert plot.wilson(hits / 50, 50) == pytest.approx(tuple(expected), abs=1e-4)


def test_the_command_writes_the_table_and_keeps_its_outputs_apart(command, tmp_path):
    words = [
        "--quick",
        "--peers",
        "--statistic",
        "mean",
        "--process",
        "iid",
        "--trials",
        "5",
        "--level",
        "0.8",
    ]
    path = tmp_path / "cells.csv"
    assert command("coverage", *words, "--csv", path)[0] == 0
    (cell,) = csv.DictReader(path.read_text().splitlines())
    assert (cell["scheme"], cell["n"], cell["trials"], cell["rejected"]) == ("auto", "200", "5", "")
    status, _, errors = command("coverage", *words, "--csv", path, "--report", path)
    assert (status, "are one file" in errors) == (2, True)
