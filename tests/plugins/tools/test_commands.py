"""Transforms, `resample`, `forecast`, and `run` with --replicates, --r-seed and --by."""

import csv
import io
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins import forecast, tsboot
from serialboot_tools.cli import arguments, data
from support import ar1, warns

QUICK = "--resampler moving_block --width 5 --resamples 99 --seed 1"
SAME = {"resampler": "moving_block", "width": 5, "n_resamples": 99, "rng": 1}
PRICES = (100 * np.exp(np.cumsum(0.01 * ar1(40)))).round(2)
TRADED = np.busday_offset("2023-03-01", np.arange(40))
MONTHS = np.datetime64("2020-01") + np.arange(40)


@pytest.fixture
def prices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(times=TRADED, gaps=(), step=1):
        rows = [f"{t},{'.' if k in gaps else PRICES[k]}" for k, t in enumerate(times)]
        (tmp_path / "p.csv").write_text("\n".join(["Date,Close", *rows[::step]]))

    return write


def load(flags):
    return data.load(arguments.parse(shlex.split(f"run p.csv {flags}")))


def parsed(text):
    names, *rows = csv.reader(io.StringIO(text))
    return names, np.array(rows, dtype=float)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--log", np.log(PRICES)),
        ("--diff", PRICES[1:] - PRICES[:-1]),
        ("--returns", PRICES[1:] / PRICES[:-1] - 1),
        ("--log --diff", np.log(PRICES[1:] / PRICES[:-1])),
        ("--returns --log", np.log(PRICES[1:] / PRICES[:-1])),
    ],
)
def test_transforms(prices, flags, expected):
    prices()
    table = load(flags)
    assert table.values == pytest.approx(expected)
    assert np.array_equal(table.times, TRADED[-len(expected) :])


def test_a_downloaded_price_file_gives_a_sharpe_ratio(prices, command):
    prices(gaps=[8, 20, 21], step=-1)
    flags = "--missing omit --returns --statistic sharpe_ratio --periods 252 --json"
    out, err = command(f"run p.csv {flags} {QUICK}")
    result, traded = json.loads(out), np.delete(PRICES, [8, 20, 21])
    returns = traded[1:] / traded[:-1] - 1
    assert result["estimate"] == pytest.approx(252**0.5 * returns.mean() / returns.std())
    assert result["low"] < result["estimate"] < result["high"]
    assert (result["n"], result["n_missing"]) == (36, 3)
    assert "holidays" in err
    assert "in reverse" in err


@pytest.mark.parametrize(
    ("times", "gaps"),
    [(MONTHS, [0, 8, 20, 21, 39]), (TRADED[0] + np.arange(40), [8]), (TRADED, range(10, 16))],
)
def test_a_change_across_missing_rows_is_missing(prices, times, gaps):
    prices(times, gaps)
    full = np.diff(np.where(np.isin(np.arange(40), gaps), np.nan, PRICES))
    with warns("changes_left_out"):
        table = load("--missing omit --diff")
    assert table.omitted == tuple(np.flatnonzero(np.isnan(full)))
    assert table.values == pytest.approx(full[~np.isnan(full)])
    assert np.array_equal(table.times, times[1:][~np.isnan(full)])
    assert np.array_equal(load("--missing keep --diff").values, full, equal_nan=True)


def test_resamples_are_the_librarys_one_to_a_column(command):
    out, err = command(f"resample lynx {QUICK} --resamples 3 --size 20")
    names, values = parsed(out)
    assert (names, err) == (["resample_1", "resample_2", "resample_3"], "")
    expected = sb.resample(sb.datasets.lynx(), size=20, **SAME | {"n_resamples": 3})
    assert np.array_equal(values.T, expected.values)


def test_resamples_of_several_columns_keep_their_names(command, tmp_path):
    np.savetxt(tmp_path / "two.csv", pair := ar1(30, columns=2), delimiter=",", header="a,b")
    names, values = parsed(command(f"resample two.csv {QUICK} --resamples 2").out)
    assert names == ["a_1", "b_1", "a_2", "b_2"]
    assert np.array_equal(values, np.hstack(sb.resample(pair, **SAME | {"n_resamples": 2}).values))


def test_resample_prints_the_seed_that_repeats_it(command):
    out, err = command("resample lynx --width 4")
    assert command(f"resample lynx --width 4 {err[err.index('--seed') :]}").out == out


def test_resamples_that_are_no_series_are_pointed_out(command):
    assert "--resampler stationary" in command("resample lynx --resampler periodogram_local").err
    assert not command("resample lynx --resampler stationary --seed 1").err


def test_replicates_are_saved_under_their_labels(command, tmp_path):
    command(f"run lynx {QUICK} --statistic quantile --q 0.25,0.75 --replicates t.csv")
    result = sb.bootstrap(sb.read("lynx"), sb.get_statistic("quantile", q=(0.25, 0.75)), **SAME)
    names, values = parsed((tmp_path / "t.csv").read_text())
    assert names == list(result.labels)
    assert np.array_equal(values, result.replicates)


@pytest.mark.parametrize(
    ("flags", "given"),
    [
        ("circular_block --width 10", {"sim": "fixed", "l": 10}),
        (
            "moving_block --width 10 --size 50",
            {"sim": "fixed", "l": 10, "endcorr": False, "n_sim": 50},
        ),
        ("stationary --width 7.5", {"sim": "geom", "l": 7.5}),
        ("phase_scramble", {"sim": "scramble"}),
    ],
)
def test_r_seed_gives_tsboots_numbers(command, flags, given):
    out = command(
        f"run nile --statistic median --r-seed -4 --resamples 99 --json --resampler {flags}"
    ).out
    assert json.loads(out) == tsboot(sb.read("nile"), "median", 99, seed=-4, **given).to_dict()


def test_a_long_file_is_run_by_series_as_its_refusal_advises(command, tmp_path):
    series = {"007": PRICES, "b": PRICES[::-1], "spoilt": [*PRICES[:9], "x", *PRICES[10:]]}
    rows = [f"{day},{key},{x[k]}" for k, day in enumerate(TRADED) for key, x in series.items()]
    (tmp_path / "long.csv").write_text("\n".join(["date,firm,price", *rows]))
    assert "serialboot run --by 2" in command("run long.csv --column price", status=2).err
    out, err = command(f"run long.csv --by 2 --diff {QUICK} --json")
    printed = json.loads(out)
    expected = sb.bootstrap_each({key: np.diff(series[key]) for key in ("007", "b")}, **SAME)
    for key, result in expected.items():
        assert (
            printed["results"][key]["low"],
            printed["results"][key]["high"],
        ) == pytest.approx(result.interval())
    assert "line 31, column 'price'" in printed["errors"]["spoilt"]
    assert "series 'spoilt' is left out" in err
    assert "mean of 2 series" in command(f"run long.csv --by firm --diff {QUICK}").out


@pytest.mark.parametrize(
    ("values", "flags"),
    [
        (np.cumsum(ar1(200)), "--diff"),
        (
            3 * np.sin(np.arange(240) * np.pi / 6) + ar1(240),
            "--resampler trend_residual --degree 0 --period 12",
        ),
        (0.05 * np.arange(120) + ar1(120), "--statistic trend"),
    ],
)
def test_the_librarys_advice_is_worded_as_flags_that_work(command, tmp_path, values, flags):
    np.savetxt(tmp_path / "x.txt", values)
    err = command("run x.txt --resamples 99 --seed 1").err
    assert flags in err
    assert "sb." not in err
    assert not command(f"run x.txt --resamples 99 --seed 1 {flags}").err


def test_forecast_is_the_librarys_with_the_files_dates(prices, command, tmp_path):
    prices(MONTHS)
    flags = "--horizon 3 --resamples 99 --seed 1 --level 0.8 --period 1"
    expected = forecast(sb.read("p.csv"), 3, n_resamples=99, rng=1, period=1)
    assert json.loads(command(f"forecast p.csv {flags} --json").out) == expected.to_dict(0.8)
    assert "2023-05" in command(f"forecast p.csv {flags}").out


@pytest.mark.parametrize(
    ("line", "cause", "mended"),
    [
        ("run p.csv --diff --returns", "Give one", "run p.csv --diff"),
        ("run p.csv --replicates p.csv", "would overwrite", "run p.csv --replicates q.csv"),
        ("run p.csv --replicates no/q.csv", "no folder", "run p.csv --replicates q.csv"),
        (
            "run lynx --r-seed 1",
            "--resampler stationary",
            "run lynx --r-seed 1 --resampler stationary --width 10",
        ),
        (
            "run lynx --r-seed 1 --resampler stationary",
            "--width 10",
            "run lynx --r-seed 1 --resampler stationary --width 10",
        ),
        ("run lynx --r-seed 1 --seed 1", "Give one", "run lynx --seed 1"),
        ("resample lynx --statistic median", "unknown flag", "resample lynx"),
        ("run p.csv --by 1 --band symmetric", "Leave it or --by out", "run p.csv --band symmetric"),
        ("run p.csv --by 1", "no series can be read", "run p.csv"),
        ("forecast nile", "--horizon", "forecast nile --horizon 1"),
    ],
)
def test_a_refused_command_works_once_mended(prices, command, line, cause, mended):
    prices()
    assert cause in command(line, status=2).err
    assert command(f"{mended} --resamples 99").out


def test_a_width_may_be_a_span_of_time(command):
    days = np.datetime64("2001-01-01") + 7 * np.arange(80)
    rows = (f"{day},{value}" for day, value in zip(days, np.sin(np.arange(80) ** 2), strict=True))
    Path("weekly.csv").write_text("\n".join(["day,flow", *rows]))
    line = "run weekly.csv --resampler moving_block --resamples 999 --seed 1 --json --width"
    assert command(f"{line} 42D").out.count('"width": 6,') == 1
    assert "'200D'" in command(f"{line} 42sleeps", status=2).err
