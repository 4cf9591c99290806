"""The hooks. Three list a plugin's classes; the rest take the first answer that is not `None`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("serialboot")
hookimpl = pluggy.HookimplMarker("serialboot")

CATALOGUES = ("serialboot_resamplers", "serialboot_statistics", "serialboot_selectors")


@hookspec
def serialboot_resamplers() -> Iterable[type]:
    """Return the plugin's subclasses of `Resampler`."""
    raise NotImplementedError


@hookspec
def serialboot_statistics() -> Iterable[type]:
    """Return the plugin's subclasses of `Statistic`."""
    raise NotImplementedError


@hookspec
def serialboot_selectors() -> Iterable[type]:
    """Return the plugin's subclasses of `Selector`."""
    raise NotImplementedError


@hookspec(firstresult=True)
def serialboot_read(source: Any, options: Mapping[str, Any]) -> Any:
    """Return a `Table` if `source` is in the plugin's format. `options` are those of `read`."""


@hookspec(firstresult=True)
def serialboot_plot(subject: Any, ax: Any, options: Mapping[str, Any]) -> Any:
    """Draw `subject`, if the plugin knows its type, and return the axes."""


@hookspec(firstresult=True)
def serialboot_command(argv: Sequence[str]) -> int | None:
    """Run a command line, if the plugin knows its command, and return the exit status."""
