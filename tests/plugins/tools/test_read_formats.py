"""Compressed files, Parquet, JSON Lines and .npy."""

import bz2
import gzip
import io
import json
import lzma
import sys
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

import serialboot as sb
from serialboot_tools.files import source
from support import warns

FRAME = pd.DataFrame(
    {"flow": [2.125, 7.0, np.nan, -1.5, 4.25], "gates": [3, 1, 4, 1, 5]},
    pd.date_range("2021-03-25", periods=5, name="date"),
)
CSV = FRAME.to_csv().encode()


def read(contents, *args, **options):
    return sb.read(io.BytesIO(contents), *args, **options)


def zipped(contents, **more):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, each in {
            "in/a.csv": contents,
            "__MACOSX/._a.csv": b"",
            "in/": b"",
            **more,
        }.items():
            archive.writestr(name, each)
    return file.getvalue()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def as_json(**options):
    return FRAME.reset_index().to_json(orient="records", date_format="iso", **options).encode()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]
FORMATS = {
    "csv": lambda: CSV,
    "parquet": FRAME.to_parquet,
    "parquet of periods": FRAME.to_period().to_parquet,
    "parquet with a zone": FRAME.tz_localize("Europe/Oslo").to_parquet,
    "json lines": lambda: b"# saved today\n" + as_json(lines=True),
    "a json list": lambda: as_json(indent=1),
    "npy": lambda: npy(FRAME.to_records()),
}


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_same_table(kind, pack):
    table = read(pack(FORMATS[kind]()), missing="keep")
    assert table.columns == ("flow", "gates")
    assert np.array_equal(table.values, FRAME.to_numpy(), equal_nan=True)
    assert np.array_equal(table.times, FRAME.index)


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_takes_the_options(kind):
    contents = FORMATS[kind]()
    with pytest.raises(sb.InputError, match=r"(line|row) [34], column 'flow'.*missing='omit'"):
        read(contents)
    table = read(contents, "FLOW", rows="2:5", na={"flow": -1.5}, missing="omit")
    assert (table.values.tolist(), table.omitted) == ([7, 4.25], (1, 2))
    with pytest.raises(sb.InputError, match="no row 9"):
        read(contents, rows="2:9")


@pytest.mark.parametrize("pack", PACKERS)
def test_unpacking_stops_at_the_limit(pack, monkeypatch):
    contents = pack(b"1\n" * 4_000_000 if pack is gzip.compress else b"1\n" * 20_000)
    monkeypatch.setattr(source, "MAX_BYTES", 20_000)
    tracemalloc.start()
    try:
        with pytest.raises(sb.InputError, match=r"unpacked.*limit"):
            read(contents)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert pack is not gzip.compress or peak < 2_000_000


def test_the_limit_holds_for_parquet(monkeypatch):
    contents = pd.DataFrame({"x": np.ones(50_000)}).to_parquet()
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    with pytest.raises(sb.InputError, match="limit"):
        read(contents)


@pytest.mark.parametrize(
    "make", [*PACKERS, lambda _: FRAME.to_parquet(), lambda _: npy(np.ones(9))]
)
def test_a_file_that_is_cut_short_is_refused(make):
    with pytest.raises(sb.InputError, match="no readable"):
        read(make(CSV)[:-12])


def test_an_archive_of_several_files_needs_a_choice():
    contents = zipped(CSV, notes=b"See the web")
    with pytest.raises(sb.InputError, match=r"'notes'.*sheet='in/a.csv'"):
        read(contents)
    assert read(contents, "gates", sheet="in/a.csv").values.tolist() == [3, 1, 4, 1, 5]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (npy(np.array([1.5, None, 2])), "no readable .npy"),
        (npy(np.ones((4, 2, 2))), r"shape \(4, 2, 2\)"),
        (npy(np.array([1.5, np.inf, 2])), "row 2.*not a finite number"),
        (npy(np.ones(0)), "at least 2 rows"),
        (b'{"x": 1}\n{"x": 2}\n{"x": ', "line 3 is no complete JSON"),
        (gzip.compress(gzip.compress(CSV)), "packed twice"),
    ],
    ids=range(6),
)
def test_refusals_name_the_cause(contents, message):
    with pytest.raises(sb.InputError, match=message):
        read(contents)


def test_options_of_text_are_not_ignored():
    with pytest.raises(sb.InputError, match="no lines to skip"):
        read(FRAME.to_parquet(), skip=1)


def test_json_may_nest_and_leave_keys_out():
    records = [{"m": {"loss": 1.475}, "ok": "a"}, {"ok": "b"}, {"m": {"loss": 2}}]
    with warns("text_left_out"):
        table = read("\n".join(map(json.dumps, records)).encode(), missing="omit")
    assert (table.columns, table.values.tolist()) == (("m.loss",), [1.475, 2])


def test_a_code_matches_in_single_precision():
    contents = npy(np.array([1.5, -99.9, 2.5], np.float32))
    assert read(contents, na=-99.9, missing="omit").values.tolist() == [1.5, 2.5]


def test_only_parquet_needs_pyarrow(monkeypatch):
    contents = FRAME.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(sb.SerialbootError, match=r"serialboot\[parquet\]"):
        read(contents)
