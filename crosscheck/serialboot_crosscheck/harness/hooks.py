"""The contract of a reference, and the hook by which a plugin offers one."""

from collections.abc import Iterable
from typing import ClassVar

import pluggy

from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings

hookspec = pluggy.HookspecMarker("serialboot")


class Reference:
    """An outside implementation to compare with. Subclass it, and override `compare`.

    Attributes:
        name: The name by which `--only` asks for it.
        requires: What it needs: "R", an R package as "R:boot", or a Python package as "arch".
            Their versions go into each row. If one is missing, the reference is skipped.

    Examples:
        >>> import serialboot as sb
        >>> class NumPyMedian(Reference):
        ...     name, requires = "numpy_median", ("numpy",)
        ...
        ...     def compare(self, settings):
        ...         import numpy
        ...
        ...         for label, x in settings.series().items():
        ...             yield Row.exact(label, sb.get_statistic("median")(x), numpy.median(x))
        >>> [row.verdict for row in NumPyMedian().compare(Settings())]
        ['passed', 'passed', 'passed']
    """

    name: ClassVar[str] = ""
    requires: ClassVar[tuple[str, ...]] = ()

    def compare(self, settings: Settings) -> Iterable[Row]:
        """Yield one row per comparison. Import the peer here, not at the top of the module."""
        raise NotImplementedError(f"reference {self.name!r} must override compare")


@hookspec
def serialboot_references() -> Iterable[type[Reference]]:
    """Return the plugin's references. Mark the implementation with `@sb.hookimpl`."""
    raise NotImplementedError
