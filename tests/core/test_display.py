import json
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot.summary import Summary, last_place, rounded
from support import ar1

X = ar1(60)
PAIR = {"flow": X, "rain": ar1(60, seed=1)}


def run(data, statistic="mean", **options):
    usual = {"resampler": "moving_block", "width": 5, "n_resamples": 199, "rng": 7}
    return sb.bootstrap(data, statistic, **usual | options)


def table_of(result):
    """The label and the five numbers of each printed row."""
    return [line.rsplit(maxsplit=5) for line in repr(result).split("\n\n")[1].splitlines()[1:]]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (1e9, 1), (0, 1e-30), (0, 1e30), (5, 1e4)])
def test_printed_numbers_are_right_to_a_thousandth_of_the_standard_error(shift, scale):
    result = run(shift + scale * X)
    ((_, *printed),) = table_of(result)
    exact = [result.estimate, result.standard_error, result.bias, *result.interval()]
    assert list(map(float, printed)) == pytest.approx(exact, rel=0, abs=1e-3 * exact[1])


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e3), st.integers(-200, 200))
def test_rounding_loses_nothing_that_the_error_resolves(value, error, power):
    value, error = value * 10.0**power, error * 10.0**power
    assert abs(float(rounded(value, last_place(error, abs(value)))) - value) <= 1e-3 * error


def test_the_notes_say_how_to_repeat_the_run():
    text = repr(run(X, size=30))
    for note in ("95% basic interval", "moving_block, width 5", "199 of length 30", "seed       7"):
        assert note in text
    assert "(chosen by flat_top)" in repr(run(X, width="flat_top"))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_rows_have_the_users_names_in_every_form(frame):
    result = run(frame(PAIR), sb.get_statistic("autocorrelation", lags=2))
    labels = [f"lag {lag}, {name}" for lag in (1, 2) for name in PAIR]
    assert [row[0] for row in table_of(result)] == labels
    assert result.to_dict()["labels"] == list(result.to_frame().index) == labels
    assert set(labels) < set(Page(result._repr_html_()).texts)
    alone = sb.get_statistic("autocorrelation", lags=[1])(PAIR["rain"])
    assert result.to_frame().loc["lag 1, rain", "estimate"] == pytest.approx(alone[0])


@pytest.mark.parametrize(
    ("data", "statistic", "title"),
    [
        (X, "mean", "mean"),
        (np.column_stack([X, -X]), "mean", "mean"),
        (
            pd.Series(X, name="flow"),
            sb.get_statistic("quantile", q=0.9),
            "quantile (q=0.9) of flow",
        ),
        (pl.Series("flow", X), max, "max of flow"),
        (pd.DataFrame(PAIR), "correlation", "correlation of flow, rain"),
        (pd.DataFrame(dict.fromkeys("abcde", X)), "mean", "mean of a and 4 more columns"),
    ],
)
def test_the_title_says_what_was_estimated(data, statistic, title):
    assert repr(run(data, statistic)).startswith(f"{title}, 60 observations\n")


def test_a_notebook_shows_the_same_cells_as_a_terminal():
    result = run(pd.DataFrame(PAIR))
    cells = [cell for row in table_of(result) for cell in row]
    texts = Page(result._repr_html_()).texts
    assert texts[texts.index("flow") :][: len(cells)] == cells


def test_names_stay_text():
    name = "<b>R&D</b> \x1b[31m\n$"
    result = run(pd.Series(X, name=name))
    page = Page(result._repr_html_())
    assert name in page.texts
    assert "b" not in page.tags
    assert repr(result).startswith("mean of <b>R&D</b> ?[31m $, 60 observations\n")


def test_wide_and_combining_characters_line_up():
    rows = [["", "n"], ["流量", "1"], ["de\u0301bi", "22"]]
    assert Summary("t", rows, {}).as_text().split("\n")[2:5] == [
        "       n",
        "流量   1",
        "de\u0301bi  22",
    ]


def test_a_long_table_shows_its_two_ends():
    result = run(ar1(60, columns=40))
    rows = table_of(result)
    assert [row[0] for row in rows] == [*map(str, range(12)), "...", *map(str, range(28, 40))]
    assert float(rows[-1][-1]) == pytest.approx(result.interval()[1][-1], abs=1e-3)
    assert "24 of 40" in repr(result)


def test_printing_a_doubtful_result_says_so_without_a_warning():
    assert "15 resamples are too few" in repr(run(X, n_resamples=15))
    with sb.muted():
        constant = run([2.5] * 12)
        failing = run([0, 0, 0, 0, 0, 0, 0, 1], lambda x: 1 / x.sum(), width=1, on_failure="omit")
    assert table_of(constant) == [["mean", "2.5", "0", "0", "2.5", "2.5"]]
    assert f"of which {failing.n_failed} failed" in repr(failing)


def test_the_dictionary_survives_json():
    result = run(pd.DataFrame(PAIR), size=np.int64(30), width=np.int64(5))
    summary = result.to_dict(0.9, method="percentile")
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    limits = result.interval(0.9, method="percentile")
    assert np.array_equal([summary["low"], summary["high"]], limits)
