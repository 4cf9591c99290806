"""The results of many series as one table.

`each(function, keys)` gives, by key, a result, the function's value on it, and the rows of that
value that are the key's. Series that ran as the columns of one result share one call.
"""

import dataclasses
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

import serialboot as sb
from serialboot_tools.tables.result import dataset, table_columns

Each = Callable[[Callable[[sb.Result], Any], list[Any]], dict[Any, tuple[sb.Result, Any, slice]]]


@dataclasses.dataclass
class _Table:
    """A label, `(key, component)`, the result and the numbers of each row."""

    labels: list[tuple[Any, str | None]]
    results: list[sb.Result]
    columns: dict[str, list[Any]]


def _table(
    results: sb.Results,
    keys: list[Any],
    each: Each,
    level: float,
    method: str,
    null: Any = None,
    adjust: str | None = None,
) -> _Table:
    sb.checks.number("level", level, 0, 1, exclusive=True)
    sb.checks.choice("method", method, ("auto", *sb.Result.interval_methods))
    table = _Table([], [], {})
    for key, (result, numbers, rows) in each(lambda r: _numbers(r, level, method), keys).items():
        several = rows.start is None and result.axes
        table.labels += [(key, label) for label in (result.labels if several else [None])]
        table.results.append(result)
        for name, values in numbers.items():
            table.columns.setdefault(name, []).extend(values[rows])
    if null is not None:
        found = results.pvalue(null, adjust=adjust).values()
        table.columns["pvalue"] = np.concatenate(list(map(np.ravel, found))).tolist()
    elif adjust is not None:
        raise sb.InputError(f"adjust is {adjust!r}, but there are no p-values. Pass null too.")
    return table


def _numbers(result: sb.Result, level: float, method: str) -> dict[str, list[Any]]:
    try:
        columns = table_columns(result, level, method)
    except sb.SerialbootError as error:
        sb.warn(f"there is no interval, so the limits are NaN: {error}", "no_interval")
        columns = table_columns(result, level, "normal")
        columns["low"] = columns["high"] = np.full(np.shape(result.estimate), np.nan)
    numbers = {name: np.ravel(values).tolist() for name, values in columns.items()}
    size = len(numbers["estimate"])
    return numbers | {"n": [result.n] * size, "width": [result.width] * size}


def as_frame(results: sb.Results, **options: Any) -> Any:
    pandas = sb.require_package("pandas", "to_frame", "pandas", "to_dict() works without it.")
    table = _table(results, list(results), **options)
    rows = [
        key if label is None else (*(key if isinstance(key, tuple) else [key]), label)
        for key, label in table.labels
    ]
    return pandas.DataFrame(table.columns, index=pandas.Index(rows))


def as_xarray(results: sb.Results, warnings: tuple[Any, ...], **options: Any) -> Any:
    table, first = _table(results, list(results), **options), next(iter(results.values()))
    if len(table.labels) != len(results) * len(first.labels):
        raise sb.InputError("the series' results differ in shape. Use to_frame().")
    cells = results.axes or (sb.Axis("series", (*results, *results.errors)),)
    keys = itertools.product(*(axis.values for axis in cells))
    places = {key if len(cells) > 1 else key[0]: k for k, key in enumerate(keys)}
    axes, variables = (*cells, *first.axes), {}
    for name, values in table.columns.items():
        grid = np.full((len(places), len(first.labels)), np.nan)
        grid[[places[key] for key in results]] = np.array(values, float).reshape(len(results), -1)
        variables[name] = grid.reshape([len(axis.values) for axis in axes])
    like = dataclasses.replace(first, warnings=warnings)
    return dataset(variables, axes, like, f"{100 * options['level']:.10g}%")


def summarize(results: sb.Results, keys: list[Any], failed: str, **options: Any) -> sb.Summary:
    table = _table(results, keys, **options)
    lengths, _ = table.columns.pop("n"), table.columns.pop("width")
    names = [str(key) if label is None else f"{key}, {label}" for key, label in table.labels]
    rows = sb.Summary.table(names, table.columns)
    for row, length in zip(rows, ["n", *map("{:,}".format, lengths)], strict=True):
        row.append(length)
    cut = f"{len(keys)} of {len(results):,} series; to_frame() has them all"
    notes = {
        "interval": f"{100 * options['level']:.10g}% for each row by itself",
        "resampler": ", ".join(dict.fromkeys(each.resampler for each in table.results)),
        "rows": cut * (len(keys) < len(results)),
        "time step": ", ".join(dict.fromkeys(each.time_step or "" for each in table.results)),
        "errors": failed,
        "seed": str(results.seed),
    }
    title = f"{table.results[0].statistic} of {len(results):,} series"
    return sb.Summary(title, rows, {name: note for name, note in notes.items() if note})
