"""An installed plugin works when it is imported before serialboot."""

import functools
import subprocess
import sys
from importlib.metadata import entry_points

from serialboot_crosscheck.conformance.subject import Subject, require

_SCRIPT = """
import importlib, sys, warnings
with warnings.catch_warnings(record=True) as heard:
    warnings.simplefilter("always")
    plugin = importlib.import_module(sys.argv[1])
    import serialboot as sb
    for name in filter(None, sys.argv[2].split(".")):
        plugin = getattr(plugin, name)
    installed = sb.available()
lost = [
    cls.name
    for kind in ("resamplers", "statistics", "selectors")
    for cls in getattr(plugin, f"serialboot_{kind}", list)()
    if cls.name not in getattr(installed, kind)
]
if lost:
    causes = [str(each.message) for each in heard if each.category is sb.SerialbootWarning]
    sys.exit(" ".join([f"serialboot lacks {', '.join(lost)}.", *causes]))
"""


def imported_first(subject: Subject) -> str | None:
    """in a fresh process, its package can be imported first, and its names are then found"""
    package = type(subject.plugin).__module__.partition(".")[0]
    entries = [entry for entry in _entries() if entry[0].partition(".")[0] == package]
    if not entries:
        return "its package has no installed entry point in the group 'serialboot'"
    for module, attribute in entries:
        problem = _import_first(module, attribute)
        require(
            not problem,
            f"fails in a fresh process that starts with `import {module}`: {problem} Import "
            "all that the package uses, and look up its own names in methods, not on import.",
        )
    return None


@functools.cache
def _entries() -> list[tuple[str, str]]:
    return [(entry.module, entry.attr or "") for entry in entry_points(group="serialboot")]


@functools.cache
def _import_first(module: str, attribute: str) -> str:
    """The last line of the process's complaint, if it has one."""
    command = [sys.executable, "-c", _SCRIPT, module, attribute]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        return ""
    return done.stderr.strip().rpartition("\n")[2] or f"it ends with status {done.returncode}."
