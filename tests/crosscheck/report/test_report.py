"""The HTML report, read back by a parser."""

import collections
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from serialboot_crosscheck import Row, same_law, write_report
from serialboot_crosscheck.harness import formats


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = collections.Counter(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def page_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"

    def write(*rows):
        write_report(iter(rows), path)
        return Page(path)

    return write


def labelled(text):
    fields = {"closeness": text, "reference": text, "group": text, "versions": {text: text}}
    return Row.check(text, False, text, text, **fields)


PIECES = ["<b>", "</td>", "<!--", "&amp;", "a<b", '"', "'", " > ", "Größe", "流量", "{x}"]


@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=5).map("".join))
def test_names_and_labels_stay_text(page_of, text):
    plain, page = page_of(labelled("@@")), page_of(labelled(f"@{text}@"))
    assert (page.tags, page.attributes) == (plain.tags, plain.attributes)
    assert page.text.count(f"@{text}@") == plain.text.count("@@") > 8


def test_it_holds_versions_seeds_verdicts_and_plots_and_fetches_nothing(page_of):
    draws = np.random.default_rng(0).standard_normal((2, 100))
    page = page_of(
        Row.exact("sums", 1, 1, versions={"R": "4.2.2"}, seed=17, group="one"),
        same_law("laws", *draws, group="one"),
        Row.figure("figures", 1, 0.1, (0.9, np.inf), group="two"),
        Row.figure("centres", 1534.25, 0, 1533.04, target_error=2.5, group="two"),
    )
    for text in ("R 4.2.2", "seed 17", "4 passed, 0 failed", "laws", "1534.25", "1533 ± 2.5"):
        assert text in page.text
    assert page.tags["svg"] == 2 + 4
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert [value for name, value in page.attributes if name in ("href", "src")] == [
        f"#{value}" for name, value in page.attributes if name == "id"
    ]


@pytest.mark.parametrize(
    ("verdicts", "headline"),
    [
        (["passed", "reported"], "Every comparison passed"),
        (["passed", "skipped"], "Incomplete"),
        (["passed", "inconclusive"], "some figures are off target"),
        (["skipped", "failed"], "Some comparisons failed"),
        (["reported"], "Nothing was judged"),
        ([], "Nothing was judged"),
    ],
)
def test_the_headline_is_the_worst_verdict(page_of, verdicts, headline):
    assert headline in page_of(*(Row("it", verdict) for verdict in verdicts)).text


@given(st.floats(), st.floats(0), st.floats())
def test_any_numbers_can_be_drawn(page_of, ours, error, theirs):
    page = page_of(Row.exact("", ours, theirs), Row.figure("", ours, error, theirs))
    places = [value for name, value in page.attributes if name in ("cx", "cy", "x1", "x2", "x")]
    assert places or not np.isfinite(ours)
    assert all(0 <= float(place) <= 480 for place in places)


def test_named_features_and_the_references_code_are_shown_in_full(page_of):
    fields = {"features": tuple("abcd<"), "code": "function(x) x <- <b>"}
    rows = [Row.exact(what, [1, 2, 3, 4, 5.125], [1, 2, 3, 4, 5.125], **fields) for what in "pq"]
    for text in page_of(*rows).text, formats.as_text(rows):
        assert text.count("5.125") == 4
        assert text.count(fields["code"]) == 1
