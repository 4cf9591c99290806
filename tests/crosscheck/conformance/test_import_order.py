"""An installed plugin may ask the registry as it is imported, whichever is imported first."""

import os
import subprocess
import sys

import pytest

from serialboot_crosscheck.conformance import importing
from serialboot_plugins import IID
from support.faulty import assert_caught, variant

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
def install(tmp_path, monkeypatch):
    """Install a package with this entry point and these files, for the processes that follow."""

    def install(entry, files):
        files |= {
            "early-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: early\nVersion: 1.0\n",
            "early-1.0.dist-info/entry_points.txt": f"[serialboot]\nearly = {entry}\n",
        }
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)

    return install


@pytest.mark.parametrize(
    ("entry", "first"),
    [("early", "early"), ("early", "serialboot"), ("early.hooks", "early.scheme")],
)
def test_its_names_are_found_in_any_order(install, entry, first):
    files = {"early/scheme.py": SCHEME, "early/__init__.py": ""}
    files["early/__init__.py" if entry == "early" else "early/hooks.py"] = HOOKS
    install(entry, files)
    command = [sys.executable, "-W", "error", "-c", f"import {first}; {USE}"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("mine\n", "")


def test_the_kit_fails_a_package_that_counts_on_what_was_imported_before_it(install, monkeypatch):
    install("early", {"early/__init__.py": "import sys\nsb = sys.modules['serialboot']\n"})
    monkeypatch.setattr(importing, "_entries", lambda: [("early", "")])
    plugin = variant(IID, __module__="early.scheme")
    assert_caught(plugin, "imported_first", "starts with `import early`: KeyError: 'serialboot'")
