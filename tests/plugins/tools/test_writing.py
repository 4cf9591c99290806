"""No write loses an old file, text stays text, and a printed result shows its warnings once."""

import csv
import io
import json
import os
import resource
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_tools import writing
from serialboot_tools.cli import main
from support import ar1

QUICK = "--resampler circular_block --width 4 --resamples 199 --seed 1"


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "old.csv").write_text("old")
    return path


@pytest.fixture
def data(tmp_path):
    np.savetxt(path := tmp_path / "in.csv", ar1(60), header="flow", comments="")
    return path


@pytest.mark.parametrize("failure", [OSError(28, "full"), KeyboardInterrupt(), ValueError()])
def test_a_write_that_fails_leaves_the_old_file_and_no_other(old, failure):
    for path in old, old.with_name("new.csv"):
        with pytest.raises(type(failure)), writing.replacing(path) as draft:  # noqa: PT012
            draft.write_text("half")
            raise failure
    assert [(path.name, path.read_text()) for path in old.parent.iterdir()] == [("old.csv", "old")]


def test_a_replaced_file_keeps_its_permissions_and_its_link(old):
    old.chmod(0o640)
    (link := old.with_name("link.png")).symlink_to(old)
    with writing.replacing(link) as draft:
        draft.write_text("new")
        assert (draft.suffix, old.read_text()) == (".png", "old")
    assert (link.is_symlink(), old.read_text(), old.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    got = []
    (reader := threading.Thread(target=lambda: got.append(pipe.read_text()), daemon=True)).start()
    with writing.replacing(pipe) as draft:
        draft.write_text("new")
    reader.join()
    assert (got, pipe.is_fifo()) == (["new"], True)


def test_a_file_that_cannot_be_renamed_over_is_copied_to(old, monkeypatch):
    def busy(*_):
        raise OSError(16, "Device or resource busy")

    monkeypatch.setattr(os, "replace", busy)
    with writing.replacing(old) as draft:
        draft.write_text("new")
    assert old.read_text() == "new"


def test_a_read_only_file_is_not_replaced_and_errors_name_the_users_path(old, monkeypatch):
    with pytest.raises(FileNotFoundError, match=r"nowhere/a\.csv'$"):
        writing.replacing(old.parent / "nowhere/a.csv").__enter__()
    monkeypatch.setattr(os, "access", lambda *_: False)  # Root may write anything.
    with pytest.raises(PermissionError, match=r"old\.csv"):
        writing.replacing(old).__enter__()


@pytest.mark.parametrize("flag", ["--replicates keep.csv", "--plot keep.svg"])
def test_a_disk_that_fills_leaves_the_old_output(command, flag):
    command(f"run lynx {QUICK} {flag}")
    before = (path := Path(flag.split()[1])).read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        printed = command(f"run nile {QUICK} {flag}", status=2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert f"cannot write {path}: File too large" in printed.err
    assert (os.listdir(), path.read_bytes()) == ([path.name], before)


def test_no_output_overwrites_the_input_or_another_output(command, data, monkeypatch):
    before = data.read_bytes()
    os.link(data, "hard.csv")
    Path("soft.png").symlink_to("new.png")
    refused = {
        "run in.csv --replicates hard.csv": "the data",
        "run - --replicates in.csv": "the data",
        "run lynx --plot new.png --replicates ./new.png": "the plot",
        "run lynx --plot soft.png --replicates new.png": "the plot",
        "run lynx --replicates .": "it is a folder",
    }
    with data.open() as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        for line, cause in refused.items():
            assert cause in command(line, status=2).err
    with data.open("a") as stdout, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stdout)
        assert "the printed result" in command("run lynx --replicates in.csv", status=2).err
    assert data.read_bytes() == before
    assert not Path("new.png").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("line", [f"run lynx {QUICK}", f"resample lynx {QUICK}", "list", "--help"])
def test_a_full_standard_output_is_one_line(command, monkeypatch, line):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        error = command(line, status=2).err
    assert error == "serialboot: error: cannot write the output: No space left on device\n"


@given(st.lists(st.text("=+-@ \t\r\n,;\"'1.ea", max_size=5), min_size=1, max_size=3))
def test_text_comes_back_from_csv_and_no_cell_is_a_formula(names):
    text = writing.as_csv(names, [names, [-1.5e-300] * len(names)])
    header, row, numbers = csv.reader(io.StringIO(text, newline=""))
    assert header == row
    assert list(map(float, numbers)) == [-1.5e-300] * len(names)
    for name, cell in zip(names, header, strict=True):
        assert cell == name or (cell == f"'{name}" and name.strip()[0] in "=+-@")
        if cell.strip().startswith(tuple("=+-@")):
            assert np.isfinite(float(cell))


@pytest.mark.parametrize("name", ["=2*3", "@SUM(A1)", "-x", "+ y"])
def test_a_column_stays_text_in_every_csv(command, name):
    np.savetxt("two.csv", ar1(60, columns=2), delimiter=",", header=f"{name},b", comments="")
    assert command(f"resample two.csv {QUICK}").out.startswith(f"'{name}_1,b_1,")
    command(f"run two.csv {QUICK} --replicates out.csv")
    assert Path("out.csv").read_text().startswith(f"'{name},b\n")


class Doubtful:
    """A reader that warns, with a remedy in Python's words."""

    @sb.hookimpl
    def serialboot_read(self, source, options):
        sb.warn("a doubt about the file. Pass skip=2.", "doubt")
        return sb.Table(ar1(60), ("flow",))


@pytest.fixture
def doubtful():
    sb.register(plugin := Doubtful())
    yield
    sb.unregister(plugin)


@pytest.mark.usefixtures("doubtful")
@pytest.mark.parametrize("line", [f"run x {QUICK}", "forecast x --horizon 2 --resamples 199"])
def test_a_result_shows_the_warnings_of_the_reader_and_of_the_interval(command, line):
    printed = command(f"{line} --level 0.9999 --json")
    first, *others = json.loads(printed.out)["warnings"]
    assert first == {"code": "doubt", "message": "a doubt about the file. Pass --skip 2."}
    assert "few_resamples" in [other["code"] for other in others]
    assert printed.err.count("serialboot: warning:") == 1 + len(others)
    assert "[doubt] a doubt about the file. Pass --skip 2." in command(line).out


@pytest.mark.usefixtures("doubtful")
@pytest.mark.parametrize("line", ["run", "run --json", "resample"])
def test_a_terminal_shows_a_warning_once(tmp_path, monkeypatch, line):
    with open(tmp_path / "screen", "a") as out, open(tmp_path / "screen", "a") as err:
        monkeypatch.setattr(sys, "stdout", out)
        monkeypatch.setattr(sys, "stderr", err)
        assert main(f"{line} x {QUICK}".split()) == 0
    assert (tmp_path / "screen").read_text().count("a doubt about the file") == 1


def test_each_series_of_a_long_file_keeps_the_readers_warnings(command):
    values = ar1(120).round(3).astype(str)
    values[80] = "NA"
    rows = [f"{'ab'[k // 60]},{value}" for k, value in enumerate(values)]
    Path("long.csv").write_text("\n".join(["site,flow", *rows]))
    line = f"run long.csv --by site --missing omit --diff {QUICK}"
    results = json.loads(command(f"{line} --json").out)["results"]
    held = {key: [each["code"] for each in found["warnings"]] for key, found in results.items()}
    assert ["changes_left_out" in held[key] for key in "ab"] == [False, True]
    assert "[changes_left_out] 1 of 2 series ('b')" in command(line).out
