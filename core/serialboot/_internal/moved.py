"""Where the classes and modules that old pickles name are now."""

import functools
import importlib
import importlib.util
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_FAMILIES = (
    "toolkit statistics independent blocks linear markov nonlinear nonstationary spectral "
    "density auto"
)
# An old folder, and the folders that now hold its files under the same names.
_FOLDERS = {
    f"serialboot_plugins.{kind}": [f"serialboot_plugins.{family}" for family in _FAMILIES.split()]
    for kind in ("resamplers", "statistics", "selectors", "analyses", "numerics")
} | {
    "serialboot": ["serialboot_tools"],
    "serialboot.adapters": [],
    "serialboot_crosscheck": [
        f"serialboot_crosscheck.{folder}" for folder in ("harness", "rbridge", "peers")
    ],
}
# An old file, and the files that now hold its classes.
_FILES = {
    "serialboot_crosscheck.interop": ["serialboot_crosscheck.rbridge.statistic"],
    "serialboot.inputs.functions": ["serialboot_tools.functions.typed"],
    "serialboot.inputs.frames": ["serialboot_tools.containers.frames"],
    "serialboot.adapters.statistic": ["serialboot_tools.containers.unpaired"],
    "serialboot.adapters.outputs": ["serialboot.contracts.attempts"],
    "serialboot_plugins.resamplers.auto": ["serialboot_plugins.auto.sieve"],
    "serialboot_plugins.resamplers.fixed_blocks": ["serialboot_plugins.toolkit.blocks"],
    "serialboot_plugins.resamplers.stationary": ["serialboot_plugins.toolkit.blocks"],
    "serialboot_plugins.volatility.garch": ["serialboot_plugins.toolkit.garch"],
    "serialboot_plugins.selectors.transition_error": [
        "serialboot_plugins.markov.transition_selectors"
    ],
}

# The classes of format 1 that have changed their package or name since.
_CLASSES = {
    ("serialboot", name): ("serialboot_tools", name)
    for name in "Apart Array Narwhals Order Pandas Records Separately Together".split()  # noqa: SIM905
} | {
    ("serialboot", "Function"): ("serialboot_tools", "TypedFunction"),
    ("serialboot", "Spacing"): ("serialboot_plugins", "Spacing"),
}


def successor(version: int, package: str, name: str) -> tuple[str, str]:
    """Today's package and name of a class that was stored in this format."""
    return _CLASSES.get((package, name), (package, name)) if version < 2 else (package, name)


def _successors(old: str) -> Iterator[str]:
    folder, _, file = old.rpartition(".")
    yield from _FILES.get(old, [])
    for new in (f"{place}.{file}" for place in _FOLDERS.get(folder, [])):
        if new != old and importlib.util.find_spec(new):
            yield new


def _find(old: str, name: str) -> Any:
    if not name.startswith("__"):
        for module in map(importlib.import_module, _successors(old)):
            if hasattr(module, new := successor(0, old.partition(".")[0], name)[1]):
                return getattr(module, new)
    raise AttributeError(f"module {old!r} has no attribute {name!r}")


class _OldModules:
    """The last finder that Python asks. It serves a module that forwards to its successors."""

    def __init__(self) -> None:
        self._searching: set[str] = set()

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if (
            not name.startswith("serialboot")
            or (file := name.rpartition(".")[2]) in self._searching
        ):
            return None
        self._searching.add(file)
        try:
            known = name in _FOLDERS or any(_successors(name))
        finally:
            self._searching.discard(file)
        return ModuleSpec(name, self, is_package=name in _FOLDERS) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = functools.partial(_find, module.__name__)


def install() -> None:
    """Make the old module names importable."""
    sys.meta_path.append(_OldModules())
