"""The versions of Python packages, for the rows of a report."""

import functools
import sys
from importlib import metadata

_OWN = ("serialboot", "serialboot_plugins", "serialboot_tools", "serialboot_crosscheck")


@functools.cache
def version_of(module: str) -> dict[str, str]:
    """The name and version of the distribution that holds an imported module, if it has one."""
    package = module.partition(".")[0]
    if package in _OWN:
        return {}  # Every row has serialboot's own version.
    for entry in metadata.entry_points(group="serialboot"):
        if entry.dist is not None and entry.module.partition(".")[0] == package:
            return {entry.dist.name: entry.dist.version}
    if stated := getattr(sys.modules.get(package), "__version__", None):
        return {package: str(stated)}
    names = metadata.packages_distributions().get(package, [])
    return {name: metadata.version(name) for name in names[:1]}
