import io
import json
import subprocess
import sys
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_tools.cli import main, options, wording
from serialboot_tools.files import source
from support import ar1

QUICK = "--resampler moving_block --width 5 --resamples 199 --seed 1"
SAME = {"resampler": "moving_block", "width": 5, "n_resamples": 199, "rng": 1}
PAIR = (100 * ar1(40, columns=2)).round(1)
CSV = "Year,Débit,Rain\n" + "".join(f"{1901 + k},{a},{b}\n" for k, (a, b) in enumerate(PAIR))


@pytest.fixture
def command(command, tmp_path):
    (tmp_path / "river.csv").write_text(CSV, encoding="utf-8")
    return command


@pytest.fixture
def as_json(command):
    return lambda line: json.loads(command(f"run {line} --json").out)


@pytest.fixture
def refusal(command):
    def call(line):
        out, err = command(line, status=2)
        assert not out
        assert err.startswith("serialboot: error: ")
        assert err.count("\n") == 1
        return err

    return call


def test_json_is_the_library_result(as_json):
    printed = as_json(f"lynx {QUICK}")
    assert printed == sb.bootstrap(sb.read("lynx"), **SAME).to_dict()
    assert {"standard_error", "low", "high", "resampler", "width", "seed"} < set(printed)
    assert (printed["n"], printed["estimate"]) == (114, pytest.approx(175334 / 114))


def test_the_table_is_the_result_as_printed_and_nothing_else_is_said(command):
    assert command(f"run lynx {QUICK}") == (f"{sb.bootstrap(sb.read('lynx'), **SAME)}\n", "")


def test_the_printed_seed_repeats_a_default_run(as_json):
    first = as_json("lynx --resamples 99")
    assert as_json(f"lynx --resamples 99 --seed {first['seed']} --workers 1") == first


@pytest.mark.parametrize(
    ("flags", "given"),
    [
        ("--size 50", {"size": 50}),
        ("--studentize", {"studentize": True}),
        ("--width 4.5 --resampler stationary", {"width": 4.5, "resampler": "stationary"}),
        ("--width flat_top", {"width": "flat_top"}),
        (
            "--width politis_white --convention arch",
            {"width": sb.get_selector("politis_white", convention="arch")},
        ),
        (
            "--width auto --selector-convention=arch",
            {"width": sb.get_selector("politis_white", convention="arch")},
        ),
        ("--statistic quantile --q 0.9", {"statistic": sb.get_statistic("quantile", q=0.9)}),
        (
            "--statistic autocorrelation --lags 2,10 --resampler blocks_of_blocks --blocks moving",
            {
                "statistic": sb.get_statistic("autocorrelation", lags=[2, 10]),
                "resampler": sb.get_resampler("blocks_of_blocks", blocks="moving"),
            },
        ),
    ],
)
def test_flags_stand_for_arguments_and_options(as_json, flags, given):
    expected = sb.bootstrap(sb.read("lynx"), **SAME | given).to_dict()
    assert as_json(f"lynx {QUICK} {flags}") == expected


def test_level_method_and_band(as_json, command):
    flags = f"river.csv {QUICK} --level 0.8 --method studentized --band equal_tailed"
    printed, result = as_json(flags), sb.bootstrap(PAIR, studentize=True, **SAME)
    limits = [*result.interval(0.8, method="studentized"), *result.band(0.8, method="equal_tailed")]
    assert np.array_equal([printed[k] for k in ("low", "high", "band_low", "band_high")], limits)
    table = command(f"run {flags}").out
    assert all(part in table for part in ("80% studentized interval", "band low", "Débit"))


@dataclass(frozen=True)
class Echo(sb.Statistic):
    """The mean, and then its options."""

    name = "echo"
    shift: tuple
    negate: bool = False
    size: int = 0
    blocks: int = 0

    def compute(self, resamples):
        told = [*self.shift, self.negate, self.size, self.blocks]
        return np.column_stack([resamples.mean(axis=1), np.tile(told, (len(resamples), 1))])


@pytest.fixture
def echo():
    plugin = type("Plugin", (), {"serialboot_statistics": sb.hookimpl(lambda self: [Echo])})()
    sb.register(plugin)
    yield f"lynx {QUICK} --statistic echo"
    sb.unregister(plugin)


def test_a_third_partys_options_are_flags(echo, as_json, command, refusal):
    printed = as_json(f"{echo} --shift -1,2e-1 --negate --size 30 --statistic-size 7")
    assert (printed["estimate"][1:], printed["size"]) == ([-1, 0.2, 1, 7, 0], 30)
    assert as_json(f"{echo} --shift 3, --negate false")["estimate"][1:] == [3, 0, 0, 0]
    assert "needs --shift" in refusal(f"run {echo}")
    both = refusal(f"run {echo} --shift 1, --resampler blocks_of_blocks --blocks 2")
    assert "--statistic-blocks or --resampler-blocks" in both
    assert "--shift (required)\n  --negate (default: false)" in command("list echo").out


@given(st.lists(st.integers() | st.floats(allow_nan=False), min_size=2, max_size=5))
def test_a_typed_list_comes_back_exactly(numbers):
    assert options.value_of(",".join(map(repr, numbers))) == tuple(numbers)
    assert options.value_of(repr(numbers[:1])) == tuple(numbers[:1])


def test_columns_are_chosen_and_named(as_json):
    assert as_json(f"river.csv {QUICK}")["labels"] == ["Débit", "Rain"]
    assert as_json(f"river.csv {QUICK} --column DÉBIT")["estimate"] == pytest.approx(
        PAIR[:, 0].mean()
    )
    fit = as_json(f"river.csv {QUICK} --statistic ols --column rain --column 2")
    assert fit["labels"] == ["intercept", "Débit"]
    assert fit["estimate"] == pytest.approx(np.polyfit(*PAIR.T, 1)[::-1])


def test_standard_input_and_workbooks_give_the_files_result(as_json, monkeypatch):
    import openpyxl

    expected = as_json(f"river.csv {QUICK}")
    german = CSV.replace(",", ";").replace(".", ",").encode("utf-16")
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(german)))
    assert as_json(f"- {QUICK}") == expected
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Data")
    for row in [["Débit", "Rain"], *PAIR.tolist()]:
        sheet.append(row)
    book.save("river.xlsx")
    assert as_json(f"river.xlsx --sheet data {QUICK}") == expected


def test_the_flag_in_a_refusal_settles_it(refusal, as_json, tmp_path):
    (tmp_path / "odd.txt").write_text("0\n" + "\n".join(f"{k},25" for k in (5, 2, 8, 1, 9, 3, 4)))
    assert "--header if" in refusal("run odd.txt")
    assert as_json(f"odd.txt --header {QUICK}")["estimate"] == pytest.approx(32 / 7 + 0.25)


@pytest.mark.parametrize(
    ("said", "worded"),
    [
        ("pass skip=2 header=False if", "pass --skip 2 --no-header if"),
        ("as in delimiter=';'.", "as in --delimiter ';'."),
        (
            "Pass on_failure='omit'. Lower n_resamples.",
            "Pass --on-failure omit. Lower --resamples.",
        ),
        (
            "use sb.get_resampler('seasonal_block', period=12).",
            "use --resampler seasonal_block --period 12.",
        ),
        ("pass na=-9.99 rows='1:4'.", "pass --na -9.99 --rows 1:4."),
        ("try intercept=False or q=(0.1, 0.9)", "try --intercept false or --q 0.1,0.9"),
        (
            "use resampler=sb.get_resampler('ar_residual', order=2)",
            "use --resampler ar_residual --order 2",
        ),
        ("the band is short. Use method='symmetric'", "the band is short. Use --band symmetric"),
        ("no column 'time=3'", "no column 'time=3'"),
    ],
)
def test_remedies_are_worded_as_flags(said, worded):
    assert wording.in_flags(said) == worded


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("run", "SOURCE"),
        ("run nowhere.csv", "nowhere.csv: there is no such file"),
        ("run .", "cannot be read"),
        ("run lynx nile", "Give one SOURCE"),
        ("run river.csv --column snow", "'Débit', 'Rain'"),
        ("run river.csv --column 'a\nb\x1b'", "no column"),
        ("run lynx --resampler movingblock", "Did you mean 'moving_block'"),
        ("run lynx --resample 99", "Did you mean --resamples"),
        ("run lynx --lags 3", "autocorrelation"),
        ("run lynx --statistic autocorrelation --lags 1.5", "whole number"),
        ("run lynx --resamples many", "--resamples"),
        ("run lynx --resamples 1000000000000", "--resamples is 1,000,000,000,000, above the limit"),
        ("run lynx --level 95", "--level"),
        ("run lynx --seed -1", "--seed"),
        ("run lynx --resampler moving_block --width 500", "114"),
        ("run lynx --resampler periodogram_local", "moving_block"),
        ("run lynx --plot lynx.gif", ".png"),
        ("run lynx --plot nowhere/lynx.png", "no folder nowhere"),
        ("list movingblock", "moving_block"),
        ("list mean median", "unexpected argument"),
    ],
)
def test_a_refusal_is_one_line_that_names_the_cause(refusal, line, cause):
    assert cause in refusal(line)


def test_a_missing_value_is_refused_with_its_line(refusal, tmp_path):
    (tmp_path / "gap.csv").write_text("year,x\n1901,5\n1902,NA\n1903,4\n")
    assert "gap.csv: line 3, column 'x': the value is missing" in refusal("run gap.csv")


def test_closed_standard_input_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    assert "standard input: it is closed" in refusal("run -")


def test_endless_standard_input_is_read_no_further_than_the_limit(refusal, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(b"1\n" * 10_000)))
    assert "standard input: the input is larger than the limit" in refusal("run -")
    assert sys.stdin.buffer.tell() == 1001


@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [("matplotlib", "lynx --plot a.png", "plot"), ("openpyxl", "a.xlsx", "excel")],
)
def test_a_missing_extra_is_named(refusal, monkeypatch, tmp_path, module, line, extra):
    (tmp_path / "a.xlsx").write_bytes(b"PK\x03\x04")
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install 'serialboot[{extra}]'" in refusal(f"run {line}")


def test_a_warning_is_said_once_and_leaves_the_json_clean(command):
    out, err = command(f"run lynx {QUICK} --resamples 15 --json")
    assert json.loads(out)["n_resamples"] == 15
    assert err.startswith("serialboot: warning: 15 resamples are too few")
    assert err.count("\n") == 1


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml")])
def test_a_plot_is_saved_beside_the_output(as_json, tmp_path, name, start):
    assert as_json(f"lynx {QUICK} --plot {name}") == as_json(f"lynx {QUICK}")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_list_names_everything_installed(command):
    listed, found = json.loads(command("list --json").out), sb.available()
    assert [listed[kind] for kind in vars(found)] == list(vars(found).values())
    starts = {line.split()[0] for line in command("list").out.splitlines() if line}
    assert starts >= {"lynx", *found.resamplers, *found.statistics, *found.selectors}


def test_help_shows_the_chosen_plugins_options(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["run", "--statistic", "quantile", "--help"])
    assert "--statistic-q" in capsys.readouterr().out


def test_importing_and_listing_load_no_heavy_package():
    heavy = "numba scipy pandas polars matplotlib openpyxl narwhals tqdm dask rpy2 arch"
    script = (
        "import runpy, sys\n"
        "try: runpy.run_module('serialboot', run_name='__main__')\n"
        f"finally: print([name for name in {heavy.split()} if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", script, "list"], capture_output=True, check=True)
    assert b"moving_block" in done.stdout
    assert done.stdout.splitlines()[-1] == b"[]"
