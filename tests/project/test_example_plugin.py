"""The tutorial's package is the one in docs/example-plugin, and it works once installed."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import serialboot as sb

DOCS = Path(__file__).parents[2] / "docs"
PACKAGE = DOCS / "example-plugin"
LISTING = re.compile(r"`([\w/.]+)`:\n\n```\w+\n(.*?)```", re.DOTALL)


def test_the_tutorial_shows_every_class_as_it_is():
    files = PACKAGE.glob("serialboot_example/[!_]*.py")
    shown = dict(LISTING.findall((DOCS / "plugins.md").read_text(encoding="utf-8")))
    assert shown == {file.relative_to(PACKAGE).as_posix(): file.read_text() for file in files}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Run a module in a process that has the package installed, and return what it prints."""
    folder = tmp_path_factory.mktemp("example")
    path = os.pathsep.join(filter(None, [str(folder / "site"), os.environ.get("PYTHONPATH")]))

    def run(line, *paths):
        done = subprocess.run(
            [sys.executable, "-m", *line.split(), *paths],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("pip install --no-deps --no-build-isolation --no-index --target site", PACKAGE)
    return run


def test_the_command_finds_all_three_through_the_entry_point(run):
    options = "--statistic exceedance --resampler even_starts --width ar1_rule --seed 1 --json"
    result = json.loads(run(f"serialboot run sunspots {options}"))
    sunspots = sb.datasets.sunspots()
    assert result["estimate"] == pytest.approx((sunspots > 20).mean())
    assert result["low"] < result["estimate"] < result["high"]
    (rho,) = sb.get_statistic("autocorrelation")(sunspots)
    width = round((6 * len(sunspots) * rho**2 / (1 - rho**2) ** 2) ** (1 / 3))
    assert (result["resampler"], result["width"]) == ("even_starts", width)


def test_its_own_tests_pass(run):
    report = run("pytest -rp --disable-plugin-autoload -p no:cacheprovider", PACKAGE)
    for case in ("even_starts-draws", "exceedance-fast_path", "ar1_rule-units"):
        assert f"::test_contract[{case}]" in report


@pytest.mark.r
def test_it_agrees_with_its_reference_in_r(run):
    report = json.loads(run("serialboot_crosscheck references --only even_starts --json"))
    assert [row["verdict"] for row in report["rows"]] == ["passed"] * 6
    assert len({row["what"] for row in report["rows"]}) == 6
    first = report["rows"][0]
    assert "on lynx" in first["what"]
    assert (len(first["features"]), len(first["ours"])) == (5, 5)
    assert "seq(1, length(x) - width + 1, by = 2)" in first["code"]
    assert (first["versions"]["serialboot-example"], "R" in first["versions"]) == ("0.1.0", True)
