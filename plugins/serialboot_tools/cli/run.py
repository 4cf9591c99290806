"""`serialboot run`."""

import argparse
from typing import Any

import numpy as np

import serialboot as sb
from serialboot_tools.cli import data, groups, options, output, r_seed


def run(arguments: argparse.Namespace) -> output.Printed:
    """Read, bootstrap and plot; return what is to be printed."""
    output.check_targets(arguments)
    settings = _settings(arguments)
    if arguments.by is not None:
        return _run_each(arguments, settings)
    result, printed = output.report(
        lambda: _run_one(arguments, settings), lambda made: _render(made, arguments)
    )
    if arguments.replicates is not None:
        output.save_replicates(arguments.replicates, result.labels, _replicates(result))
    if arguments.plot is not None:
        band = {} if arguments.band is None else {"band": arguments.band}
        output.save_plot(
            arguments.plot, result, level=arguments.level, method=arguments.method, **band
        )
    return printed


def _run_one(arguments: argparse.Namespace, settings: dict[str, Any]) -> sb.Result:
    if arguments.r_seed is None:
        return sb.bootstrap(data.load(arguments), **settings)
    return r_seed.as_in_r(data.load(arguments), arguments.r_seed, settings)


def _render(result: sb.Result, arguments: argparse.Namespace) -> str:
    if arguments.json:
        return output.as_json(_as_dict(result, arguments))
    method = result.method if arguments.method == "auto" else arguments.method
    return result.summary(arguments.level, method=method, band=arguments.band)


def _run_each(arguments: argparse.Namespace, settings: dict[str, Any]) -> output.Printed:
    for name in ("band", "plot", "replicates", "r_seed"):
        if getattr(arguments, name) is not None:
            raise sb.InputError(f"{options.flag(name)} serves one series. Leave it or --by out.")
    with output.overheard() as heard:
        tables, unread, of_reader = groups.load(arguments)
        results = sb.bootstrap_each(tables, **settings)
    results.errors |= unread
    warned: Any = {key: (*of_reader[key], *results.warnings.get(key, ())) for key in tables}
    results.warnings = {key: output.reworded(each) for key, each in warned.items() if each}  # type: ignore[misc]
    codes = {warning.code for each in warned.values() for warning in each}
    shown = tuple(warning for warning in heard if warning.code in codes)
    if arguments.json:
        summary = results.to_dict(arguments.level, method=arguments.method)
        return output.Printed(output.as_json(summary), shown)
    return output.Printed(results.summary(arguments.level, method=arguments.method), shown)


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    implied = True if arguments.method.endswith("studentized") else None
    return {
        "statistic": options.build("statistic", arguments),
        **options.resampling(arguments),
        "size": arguments.size,
        "studentize": implied if arguments.studentize is None else arguments.studentize,
        "workers": arguments.workers,
        "on_failure": arguments.on_failure,
    }


def _as_dict(result: sb.Result, arguments: argparse.Namespace) -> dict[str, Any]:
    summary = result.to_dict(arguments.level, method=arguments.method)
    if arguments.band is not None:
        low, high = np.array(result.band(arguments.level, method=arguments.band)).tolist()
        summary |= {"band": arguments.band, "band_low": low, "band_high": high}
    return summary


def _replicates(result: sb.Result) -> list[list[float]]:
    rows: list[list[float]] = result.replicates.reshape(len(result.replicates), -1).tolist()
    return rows
