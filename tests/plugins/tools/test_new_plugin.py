"""A generated plugin installs and passes its own tests, and the listings say what it provides."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

import serialboot as sb
from serialboot_tools.cli import main


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Run a module where a generated plugin is installed, and return what it prints."""
    folder = tmp_path_factory.mktemp("generated")
    assert main(["new-plugin", str(folder / "serialboot-Wrapped.blocks2")]) == 0
    path = os.pathsep.join(filter(None, [str(folder / "site"), os.environ.get("PYTHONPATH")]))

    def python(line):
        done = subprocess.run(
            [sys.executable, "-m", *line.split()],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    options = "--no-deps --no-build-isolation --no-index --target site"
    python(f"pip install {options} ./serialboot-Wrapped.blocks2")
    return python


@pytest.mark.r
def test_its_own_tests_pass_and_it_is_listed(python):
    report = python("pytest -rp --disable-plugin-autoload serialboot-Wrapped.blocks2")
    assert "::test_contract[wrapped_blocks2-draws]" in report
    assert "PASSED" in next(line for line in report.splitlines() if "agrees_with_r" in line)
    providers = {each.pop("name"): each for each in json.loads(python("serialboot plugins --json"))}
    assert providers["serialboot-Wrapped.blocks2"] == {
        "version": "0.1.0",
        "resamplers": ["wrapped_blocks2"],
        "statistics": [],
        "selectors": [],
        "hooks": ["references"],
        "errors": [],
    }


def test_it_is_complete_and_asks_pypi_for_no_serialboot(command):
    assert "--resampler my_scheme" in command("new-plugin my-scheme").out
    texts = {path.name: path.read_text() for path in Path("my-scheme").rglob("*") if path.is_file()}
    project = tomllib.loads(texts["pyproject.toml"])["project"]
    assert project["entry-points"] == {"serialboot": {"my_scheme": "my_scheme"}}
    assert project["dependencies"] == ["numpy"]
    assert yaml.safe_load(texts.pop("test.yml"))["jobs"]["test"]["steps"][-1]["run"] == "pytest"
    assert [name for name, text in texts.items() if "{{" in text] == []
    assert os.listdir() == ["my-scheme"]


@pytest.mark.parametrize(
    ("name", "cause"),
    {
        "mine": "exists already",
        "2fast": "Begin with a letter",
        "'my scheme'": "cannot name a package",
        "serialboot-stationary": "stationary is installed already",
        "random": "Try serialboot-random",
        "numpy": "Try serialboot-numpy",
        "class": "Try serialboot-class",
        "serialboot-tools": "Try another name",
        "nowhere/new": "cannot write",
    }.items(),
)
def test_a_name_that_cannot_work_is_refused(command, name, cause):
    os.mkdir("mine")
    assert cause in command(f"new-plugin {name}", status=2).err
    assert (os.listdir(), os.listdir("mine")) == (["mine"], [])


@pytest.fixture
def rival():
    class Rival:
        @sb.hookimpl
        def serialboot_statistics(self):
            return [type("Mine", (sb.Statistic,), {"name": "mean"})]

        @sb.hookimpl
        def serialboot_selectors(self):
            raise OSError("no table")

    sb.register(plugin := Rival())
    yield
    sb.unregister(plugin)


@pytest.mark.usefixtures("rival")
def test_the_list_gives_each_name_one_line_with_its_providers(command):
    lines = [line.split() for line in command("list").out.splitlines() if line.startswith(" ")]
    with sb.muted():
        names = [name for kind in vars(sb.available()).values() for name in kind]
    assert [line[0] for line in lines] == [*names, *sb.datasets.__all__]
    origins = {line[0]: line[1:3] for line in lines}
    assert origins.pop("mean") == ["serialboot,", "Rival"]
    assert {origin[0] for origin in origins.values()} == {"serialboot"}
    assert "from Rival" in command("list mean").out


@pytest.mark.usefixtures("rival")
def test_plugins_shows_versions_names_and_what_is_skipped(command):
    ours, *_, theirs = command("plugins").out.split("\n\n")
    assert ours.startswith(f"serialboot {sb.__version__}\n  resamplers  ar_residual, ")
    assert theirs.splitlines() == [
        "Rival (registered, not installed)",
        "  statistics  mean",
        "  errors      its selectors are skipped: OSError('no table')",
    ]
