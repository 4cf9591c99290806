"""The file reader, the plots and the command line. Each is imported at its first use."""

from collections.abc import Mapping, Sequence
from typing import Any

import serialboot as sb


@sb.hookimpl(trylast=True)
def serialboot_read(source: Any, options: Mapping[str, Any]) -> sb.Table:
    from serialboot_tools.files import read

    return read(source, **options)


@sb.hookimpl(trylast=True)
def serialboot_plot(subject: Any, ax: Any, options: Mapping[str, Any]) -> Any:
    from serialboot_tools.plots import PLOTS

    plot = PLOTS.get(type(subject))
    return None if plot is None else plot(subject, ax, **options)


@sb.hookimpl(trylast=True)
def serialboot_command(argv: Sequence[str]) -> int:
    from serialboot_tools.cli import main

    return main(argv)
