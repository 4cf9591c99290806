"""Containers, executors, diagnoses, the file reader, tables, plots and the command line.

Those that few calls need are imported at their first use.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import serialboot as sb
from serialboot_tools.containers.omitted import warn_of_lost_rows
from serialboot_tools.containers.recognize import container_of
from serialboot_tools.containers.time_index import find_spacing
from serialboot_tools.diagnoses import diagnose
from serialboot_tools.functions.typed import as_statistic


@sb.hookimpl(trylast=True)
def serialboot_container(data: Any, options: Mapping[str, Any]) -> sb.Container:
    return container_of(data, options)


@sb.hookimpl(trylast=True)
def serialboot_times(container: sb.Container, kept: Any) -> Any:
    return find_spacing(container, kept)


@sb.hookimpl(trylast=True)
def serialboot_function(
    function: Callable[..., Any], data: sb.Data, options: Mapping[str, Any]
) -> sb.Statistic:
    return as_statistic(function, data, options)


@sb.hookimpl(trylast=True)
def serialboot_executor(executor: Any, job: Any, keep: Callable[[int, Any], None]) -> bool:
    from serialboot_tools.executors.run import run_on_executor

    run_on_executor(job, executor, keep)
    return True


@sb.hookimpl
def serialboot_diagnose(run: sb.Prepared, result: sb.Result) -> None:
    diagnose(run, result)
    warn_of_lost_rows(run)


@sb.hookimpl(trylast=True)
def serialboot_each(
    data: Any, by: Any, options: Mapping[str, Any], deliver: Callable[[Any, int], list[Any]]
) -> sb.Results:
    from serialboot_tools.each.run import run_each

    return run_each(data, by, options, deliver)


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


@sb.hookimpl(trylast=True)
def serialboot_table(subject: Any, form: str, options: Mapping[str, Any]) -> Any:
    from serialboot_tools.tables import TABLES

    found = (TABLES.get((kind, form)) for kind in type(subject).__mro__)
    table = next(filter(None, found), None)
    return None if table is None else table(subject, **options)
