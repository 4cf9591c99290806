"""An installed plugin may ask the registry as it is imported, whichever is imported first."""

import os
import subprocess
import sys

import pytest

SCHEME = '''
from dataclasses import dataclass
import serialboot as sb

@dataclass(frozen=True)
class Mine(type(sb.get_resampler("circular_block"))):
    """Circular blocks."""
    name = "mine"
    traits = sb.Traits(stand_in=sb.get_resampler("circular_block"))
'''
HOOKS = """
import serialboot as sb
from early.scheme import Mine

@sb.hookimpl
def serialboot_resamplers():
    return [Mine]
"""
USE = "import serialboot as sb; print(sb.get_resampler('mine').name)"


@pytest.fixture
def run(tmp_path):
    """Install a package with these files, and run Python beside it."""

    def run(entry, files, *words):
        files |= {
            "early-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: early\nVersion: 1.0\n",
            "early-1.0.dist-info/entry_points.txt": f"[serialboot]\nearly = {entry}\n",
        }
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
        env = os.environ | {"PYTHONPATH": path}
        return subprocess.run([sys.executable, *words], env=env, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(
    ("entry", "first"),
    [("early", "early"), ("early", "serialboot"), ("early.hooks", "early.scheme")],
)
def test_its_names_are_found_in_any_order(run, entry, first):
    files = {"early/scheme.py": SCHEME, "early/__init__.py": ""}
    files["early/__init__.py" if entry == "early" else "early/hooks.py"] = HOOKS
    done = run(entry, files, "-W", "error", "-c", f"import {first}; {USE}")
    assert (done.stdout, done.stderr) == ("mine\n", "")


def test_the_kit_fails_a_package_that_counts_on_what_was_imported_before_it(run):
    careless = "import sys\nsb = sys.modules['serialboot']\n"
    files = {"early/scheme.py": SCHEME, "early/__init__.py": careless + HOOKS}
    done = run("early", files, "-m", "serialboot_crosscheck", "plugin", "mine")
    assert done.returncode == 1
    assert "starts with `import early`: KeyError: 'serialboot'" in done.stdout
