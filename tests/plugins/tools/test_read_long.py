"""The fast parsers give what the careful reading of every line gives."""

import io
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import serialboot as sb
from serialboot_tools.files import body, cells, delimited

N = 160
X = (50 + 10 * np.random.default_rng(3).standard_normal(N)).round(2)
TIMES = (np.datetime64("2021-03-01T00:00") + 90 * np.arange(N)).astype(str)
FORMS = {
    "dated": ("time,x,k", lambda k: f"{TIMES[k]},{X[k]},{k % 7}"),
    "falling": ("time,x", lambda k: f"{TIMES[-1 - k]}Z,{X[k]}"),
    "german": ("Jahr;x", lambda k: f"{1800 + k};{X[k]}".replace(".", ",")),
    "spaces": ("t x", lambda k: f"  {k}   {X[k]}"),
    "labels": ('"site","x",', lambda k: f'"a, b",{X[k]},'),
    "counts": ("t\tx", lambda k: f"{k}\t{int(X[k])}"),
    "lone": ("x", lambda k: f"{X[k]}"),
}
CELLS = ["", "NA", "#N/A", "ND", "-999", "inf", "12x", "1_0", "1.475", '"1,5"', '"7"', "5%", " 3 "]
LINES = ["", " ", ",,", "# 1,2", "Source: us", "{header}", "\n{header}", '"', "{row},9", "{row} a"]


@pytest.fixture(scope="module", autouse=True)
def short_stretches():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "SAMPLE", 10)
        patch.setattr(delimited, "_HEAD_LINES", 25)
        patch.setattr(delimited, "_FOOT_BYTES", 40)
        patch.setattr(body, "STRETCH_BYTES", 150)
        yield


def lines_of(form):
    header, row = FORMS[form]
    return [header, *map(row, range(N))]


def outcome(text, parser, **options):
    with pytest.MonkeyPatch.context() as patch, sb.muted() as heard:
        if parser == "numpy":
            patch.setitem(sys.modules, "pyarrow", None)
        if parser == "careful":
            patch.setattr(body, "STRETCH_BYTES", 10**9)
        try:
            table = sb.read(io.BytesIO(text.encode()), **options)
        except sb.InputError as error:
            return str(error)
    times = None if table.times is None else table.times.tolist()
    return table.columns, repr(table.values.tolist()), times, table.omitted, list(map(str, heard))


@pytest.mark.parametrize("parser", ["arrow", "numpy"])
@pytest.mark.parametrize("form", FORMS)
def test_most_of_a_clean_file_is_read_fast_and_exactly(form, parser, monkeypatch):
    text = "\r\n".join(lines_of(form))
    expected = {"counts": X // 1, "falling": X[::-1]}.get(form, X)
    assert outcome(text, parser, column="x")[1] == repr(expected.tolist())
    if parser == "numpy":
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    grid = delimited.split(text.encode(), None, None, 0)
    assert sum(stretch.size for stretch in grid.stretches.values()) > N / 3


@settings(max_examples=50)
@given(
    st.sampled_from(list(FORMS)),
    st.lists(st.tuples(st.integers(30, N), st.sampled_from(CELLS + LINES)), max_size=2),
    st.sampled_from(["raise", "omit", "keep"]),
    st.sampled_from([None, None, "60:", "45:101"]),
)
def test_a_flaw_anywhere_has_the_same_effect_as_in_a_short_file(form, flaws, missing, rows):
    lines = lines_of(form)
    for at, flaw in flaws:
        if flaw in CELLS:
            value = str(int(X[at - 1]) if form == "counts" else X[at - 1])
            value = value.replace(".", ",") if form == "german" else value
            lines[at] = flaw.join(lines[at].rsplit(value, 1))
        else:
            lines[at] = flaw.format(header=lines[0], row=lines[at])
    text, options = "\n".join(lines), {"missing": missing, "rows": rows, "na": [-999, "ND"]}
    careful = outcome(text, "careful", **options)
    assert outcome(text, "arrow", **options) == careful
    assert outcome(text, "numpy", **options) == careful


def test_rows_inside_a_quoted_note_are_not_data():
    note = "\n".join(f"{k},1.5,x" for k in range(60))
    lines = [f"{k},{x},ok" for k, x in enumerate(X)]
    lines[70] = f'70,{X[70]},"{note}"'
    assert outcome("\n".join(["t,x,note", *lines]), "arrow", column="x")[1] == repr(X.tolist())
