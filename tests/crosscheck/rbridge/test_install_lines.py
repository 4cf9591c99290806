"""The manual's lines for Debian 12, run with the real pip and R, offline, in a new environment."""

import importlib.metadata
import os
import re
import subprocess
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs/r-and-arch.md").read_text(encoding="utf-8")
LINES = re.search(r"```sh\n(.*?)```", PAGE, re.DOTALL)[1]


def too_new(name, requires=""):
    """The files of a part of rpy2 3.6, which cannot load on this R."""
    info = f"{name.replace('-', '_')}-3.6.9.dist-info"
    files = {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 3.6.9\n{requires}",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    if not requires:  # This package hides the module of that name in rpy2 3.5.
        files["rpy2/rinterface/__init__.py"] = "raise ImportError('undefined symbol: R_getVar')"
    return files | {f"{info}/RECORD": "".join(f"{path},,\n" for path in [*files, f"{info}/RECORD"])}


def write_wheel(path, files):
    with zipfile.ZipFile(path, "w") as wheel:
        for name, content in files.items():
            wheel.writestr(name, content)


@pytest.mark.r
def test_the_lines_mend_an_environment_with_the_newest_rpy2(tmp_path):
    installed = importlib.metadata.distribution("rpy2")
    if installed.version != "3.5.17":
        pytest.skip("the lines are for an R older than 4.5")
    home, wheels, others = tmp_path / "env", tmp_path / "wheels", tmp_path / "others"
    venv.create(home, symlinks=True)
    site = Path(sysconfig.get_path("purelib", vars={"base": home}))
    wheels.mkdir()
    others.mkdir()
    # The other dependencies are lent from outside the new environment, where pip changes nothing.
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not re.search("rpy2|rinterface|serialboot", entry.name):
            (others / entry.name).symlink_to(entry)
    (site / "others.pth").write_text(str(others))
    real = [file for file in installed.files if file.suffix != ".pyc" and "tests" not in file.parts]
    write_wheel(wheels / "rpy2-3.5.17-py3-none-any.whl", {str(f): f.read_binary() for f in real})
    for name, requires in {"rpy2": "Requires-Dist: rpy2-rinterface", "rpy2-rinterface": ""}.items():
        files = too_new(name, requires)
        write_wheel(wheels / f"{name.replace('-', '_')}-3.6.9-py3-none-any.whl", files)
        for path, content in files.items():
            (site / path).parent.mkdir(parents=True, exist_ok=True)
            (site / path).write_text(content)

    script = f"""set -e
sudo() {{ if command -v apt-get; then "$@" --simulate; fi; }}
pip() {{ python -m pip "$@"; }}
{LINES}
cd /
python -c "from serialboot_crosscheck import r; print(r.__file__, r.call('sum', [1, 2]))"
"""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
        "PATH": f"{home / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": str(wheels),
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads these two as the options' values.
        "PIP_NO_COMPILE": "0",
    }
    done = subprocess.run(["sh", "-c", script], cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.splitlines()[-1] == f"{site / 'serialboot_crosscheck/r.py'} 3.0"


def test_the_arch_extra_needs_no_r():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    assert 'pip install ".[arch]"' in PAGE
    assert "arch>=9" in extras["arch"]
    assert "rpy2" not in str([project["dependencies"], extras["arch"], extras["plot"]])
