"""`make versions`: a sample of the tests at the lowest declared versions, and at the newest.

It needs uv. This module is also the pytest plugin that takes the sample.
"""

import argparse
import collections
import hashlib
import os
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
SHOWN = "numpy scipy numba narwhals pandas polars matplotlib"


def pytest_addoption(parser):
    parser.addoption("--one-in", type=int, default=1)


def pytest_configure(config):
    for category in "DeprecationWarning", "FutureWarning":
        config.addinivalue_line("filterwarnings", f"error::{category}:serialboot.*")


def pytest_collection_modifyitems(config, items):
    """Keep the same share of each folder's tests, chosen by a hash of their names."""
    folders = collections.defaultdict(list)
    for item in sorted(items, key=lambda item: hashlib.sha256(item.nodeid.encode()).digest()):
        folders[item.path.parent].append(item)
    kept = {item for found in folders.values() for item in found[:: config.option.one_in]}
    items[:] = [item for item in items if item in kept]


def lowest_pins():
    """Each declared lower bound, as an exact version."""
    extras = PROJECT["optional-dependencies"].values()
    declared = map(Requirement, [*PROJECT["dependencies"], *(r for each in extras for r in each)])
    return sorted(
        {
            f"{requirement.name}=={bound.version}"
            for requirement in declared
            for bound in requirement.specifier
            if bound.operator == ">="
        }
    )


def passes(end, python, pytest_arguments):
    folder, uv = ROOT / ".versions" / end, [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--clear", "--python", python, folder], check=True)
    (pins := folder / "pins.txt").write_text("\n".join(lowest_pins() if end == "lowest" else []))
    install = ["pip", "install", "--python", folder, "-c", pins, "-e", f"{ROOT}[dev]", "pip"]
    subprocess.run([*uv, *install], check=True)
    listing = (
        "import importlib.metadata as m, platform; print('Python ' + platform.python_version(), "
        f"*(f'{{name}} {{m.version(name)}}' for name in {SHOWN.split()}), sep=', ')"
    )
    subprocess.run([folder / "bin/python", "-c", listing], check=True)
    command = [folder / "bin/pytest", "-q", "-p", "support.versions", *pytest_arguments]
    environment = os.environ | {"PYTHONPATH": str(ROOT / "tests"), "CI": ""}
    return subprocess.run(command, cwd=ROOT, env=environment).returncode == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other arguments go to pytest.")
    parser.add_argument("--lowest", metavar="PYTHON", help="a version of Python, or a path")
    parser.add_argument("--newest", metavar="PYTHON", help="the same")
    pythons, rest = parser.parse_known_args()
    chosen = {end: python for end, python in vars(pythons).items() if python}
    if not chosen:
        parser.error("give --lowest, --newest or both")
    failed = [end for end, python in chosen.items() if not passes(end, python, rest)]
    sys.exit(f"failed at the {' and the '.join(failed)} versions" if failed else 0)
