"""A wheel and a git URL install outside the checkout, and run with no extra and no R."""

import json
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import serialboot as sb

ROOT = Path(__file__).parents[2]
SOURCES = "core", "plugins", "crosscheck"


def run(*command, cwd, status=0, env=None):
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=600)
    assert done.returncode == status, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout + done.stderr


def install(what, target):
    options = "--no-deps --no-build-isolation --no-index --no-compile --no-cache-dir".split()  # noqa: SIM905
    run(sys.executable, "-m", "pip", "install", *options, "-t", target, what, cwd=target.parent)
    return target


def contents(folder, packages):
    return {
        path.relative_to(folder): path.read_bytes()
        for package in packages
        for path in (folder / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def link_requirements(distribution, folder):
    """Link what `distribution` requires without extras into `folder`, and so on down."""
    for requirement in map(Requirement, distribution.requires or ()):
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            needed = metadata.distribution(requirement.name)
            assert requirement.specifier.contains(needed.version, prereleases=True)
            for name in {file.parts[0] for file in needed.files} - {"..", "__pycache__"}:
                if not (folder / name).exists():
                    (folder / name).symlink_to(needed.locate_file(name))
            link_requirements(needed, folder)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("packaging")


@pytest.fixture(scope="module")
def from_wheel(folder):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    [wheel] = folder.glob("*-py3-none-any.whl")
    return install(wheel, folder / "from_wheel")


@pytest.fixture(scope="module")
def bare_python(folder, from_wheel):
    """Runs a Python that sees one installation and its requirements, and finds no program."""
    required = folder / "required"
    required.mkdir()
    link_requirements(metadata.Distribution.at(next(from_wheel.glob("*.dist-info"))), required)

    def python(installed, *arguments, status=0, **env):
        env |= {"PYTHONPATH": f"{installed}:{required}", "PATH": "", "OPENBLAS_NUM_THREADS": "1"}
        return run(sys.executable, "-S", *arguments, cwd=folder, env=env, status=status)

    return python


def test_the_wheel_holds_every_source_file(from_wheel):
    for source in SOURCES:
        packages = [path.parent.name for path in (ROOT / source).glob("*/__init__.py")]
        assert contents(from_wheel, packages) == contents(ROOT / source, packages) != {}


def test_the_wheel_runs_the_main_job_and_compiles_little(from_wheel, bare_python):
    script = from_wheel / "bin/serialboot"
    found = json.loads(bare_python(from_wheel, script, "run", "lynx", "--seed", "1", "--json"))
    expected = sb.bootstrap(sb.datasets.lynx(), rng=1).interval()
    assert (found["low"], found["high"]) == pytest.approx(expected, rel=1e-9)
    # Each kernel costs a first call about half a second.
    assert 1 <= len(list(from_wheel.rglob("*.nbc"))) <= 12


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url_installs_the_same_and_runs(folder, from_wheel, bare_python):
    # A repository of its own, so that the test sees uncommitted changes too.
    repository = folder / "repository"
    for source in SOURCES:
        shutil.copytree(ROOT / source, repository / source)
    for name in "pyproject.toml", "README.md", "LICENSE", ".gitignore":
        shutil.copy(ROOT / name, repository)
    git = "git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"
    for command in ["init"], ["add", "."], ["commit", "-m", "test"]:
        run(*git, *command, cwd=repository)
    from_git = install(f"git+{repository.as_uri()}", folder / "from_git")
    packages = [path.parent.name for path in from_wheel.glob("*/__init__.py")]
    assert contents(from_git, packages) == contents(from_wheel, packages)
    options = "--resampler", "circular_block", "--width", "6", "--json"
    printed = bare_python(from_git, from_git / "bin/serialboot", "run", "lynx", *options)
    assert json.loads(printed)["estimate"] == pytest.approx(sb.datasets.lynx().mean())


def test_core_and_plugins_need_no_extra(from_wheel, bare_python):
    script = """
import importlib, pkgutil, sys
import serialboot, serialboot_plugins, serialboot_tools

serialboot.available()
assert not {"numba", "scipy"} & set(sys.modules), "these load on first use"
for package in serialboot, serialboot_plugins, serialboot_tools:
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        try:
            importlib.import_module(module.name)
        except ImportError:
            print(module.name)
"""
    assert bare_python(from_wheel, "-c", script).split() == [
        "serialboot_tools.executors.dask_delivery"
    ]


def test_a_copy_without_metadata_says_so_and_runs_once_registered(folder, from_wheel, bare_python):
    (vendored := folder / "vendored").mkdir()
    for package in from_wheel.glob("*/__init__.py"):
        (vendored / package.parent.name).symlink_to(package.parent)
    script = """
import serialboot as sb, serialboot_plugins as sp, serialboot_tools

x = sb.datasets.lynx()
calls = {
    sb.bootstrap: [x], sb.resample: [x], sb.prepare: [x], sb.select_width: [x, "stationary"],
    sb.bootstrap_each: [[x, x]], sb.read: ["lynx"], sb.get_statistic: ["mean"],
    sp.forecast: [x, 2], sp.spa_test: [x, x[::-1]], sp.unit_root_test: [x], sp.break_test: [x],
}
for call, arguments in calls.items():
    try:
        call(*arguments)
    except sb.InputError as error:
        assert "entry points are missing" in str(error), (call, error)
    else:
        raise AssertionError(call)
sb.register(sp)
sb.register(serialboot_tools)
print(sb.bootstrap(x, resampler="stationary", width=5, n_resamples=20, rng=1).replicates.tolist())
"""
    # With numba turned off, which must change no draw, nothing is compiled.
    found = json.loads(bare_python(vendored, "-c", script, NUMBA_DISABLE_JIT="1"))
    options = {"resampler": "stationary", "width": 5, "n_resamples": 20, "rng": 1}
    assert found == pytest.approx(sb.bootstrap(sb.datasets.lynx(), **options).replicates)
    printed = bare_python(vendored, "-m", "serialboot", "list", status=2)
    assert "entry points are missing" in printed


def test_an_intel_mac_gets_a_numba_that_has_wheels_for_it(from_wheel):
    declared = metadata.Distribution.at(next(from_wheel.glob("*.dist-info"))).requires
    numba = [each for each in map(Requirement, declared) if each.name == "numba"]
    for machine, newest_allowed in ("x86_64", False), ("arm64", True):
        mac = {"sys_platform": "darwin", "platform_machine": machine}
        bounds = [each.specifier for each in numba if not each.marker or each.marker.evaluate(mac)]
        assert all("0.62.1" in bound for bound in bounds)
        assert all("0.63.0" in bound for bound in bounds) == newest_allowed


def test_the_crosscheck_says_what_is_missing(from_wheel, bare_python):
    script = from_wheel / "bin/serialboot-crosscheck"
    printed = bare_python(from_wheel, script, "references", "--quick")
    assert "skipped" in printed
    assert "r-base-core" in printed
