"""A result as a dictionary, a data frame and a summary to be read."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from serialboot import (
    Axis,
    Floats,
    InputError,
    Result,
    SerialbootError,
    Summary,
    muted,
    require_package,
)

_GLANCE_ROWS = 24
# The Monte Carlo error costs many sorts, so it is found from about this many numbers, but with at
# least _ERROR_TAIL replicates beyond each limit.
_SUMMARY_NUMBERS, _DICT_NUMBERS = 50_000, 200_000
_ERROR_TAIL = 50


def table_columns(
    result: Result, level: float, method: str, null: Any = None, adjust: str | None = None
) -> dict[str, Any]:
    if null is None and adjust is not None:
        raise InputError(f"adjust is {adjust!r}, but there are no p-values. Pass null too.")
    low, high = result.interval(level, method=method)
    columns = {"estimate": result.estimate, "standard_error": result.standard_error}
    columns |= {"bias": result.bias, "low": low, "high": high}
    return columns if null is None else columns | {"pvalue": result.pvalue(null, adjust=adjust)}


def as_dict(result: Result, level: float, method: str) -> dict[str, Any]:
    numbers = table_columns(result, level, method) | {"center": result.center}
    errors = _monte_carlo_error(result, level, method, _DICT_NUMBERS)
    numbers |= dict(zip(("low_monte_carlo_error", "high_monte_carlo_error"), errors, strict=True))
    settings = (
        "statistic resampler width selector reason n size n_resamples n_failed n_missing seed"
    )
    return (
        {key: getattr(result, key) for key in settings.split()}
        | {
            "level": float(level),
            "method": method,
            "interval": result.describe_interval(level, method=method),
            "time_step": result.time_step,
            "labels": list(result.labels),
        }
        | {
            key: np.where(np.isnan(value), np.array(None), value).tolist()
            for key, value in numbers.items()
        }
    )


def as_frame(result: Result, **options: Any) -> Any:
    columns = table_columns(result, **options)
    pandas = require_package("pandas", "to_frame", "pandas", "to_dict() works without it.")
    flat = {key: np.ravel(value) for key, value in columns.items()}
    return pandas.DataFrame(flat, index=list(result.labels))


def as_xarray(result: Result, **options: Any) -> Any:
    label = result.describe_interval(options["level"], method=options["method"])
    return dataset(table_columns(result, **options), result.axes, result, label)


def dataset(columns: dict[str, Any], axes: Sequence[Axis], like: Result, label: str) -> Any:
    xarray = require_package("xarray", "to_xarray", "xarray", "to_frame() works without it.")
    names = [axis.name for axis in axes]
    names = [
        name if name and name not in (*names[:k], *columns) else f"dim_{k}"
        for k, name in enumerate(names)
    ]
    coordinates = {name: list(axis.values) for name, axis in zip(names, axes, strict=True)}
    notes = {"statistic": like.statistic, "interval": label, "time_step": like.time_step}
    notes |= {"warnings": "\n".join(f"[{each.code}] {each}" for each in like.warnings)}
    notes |= {"serialboot_version": like.version}
    variables = {key: (names, values) for key, values in columns.items()}
    return xarray.Dataset(variables, coordinates, {k: v for k, v in notes.items() if v})


def summarize(result: Result, level: float, method: str, band: str | None, seeded: bool) -> Summary:
    """Every component with its interval and, if a method is given for it, the band."""
    columns = table_columns(result, level, method)
    notes = {"interval": result.describe_interval(level, method=method)}
    if band is not None:
        columns["band low"], columns["band high"] = result.band(level, method=band)
        notes["band"] = f"{100 * level:.10g}% {band.replace('_', ' ')} band, for all rows at once"
    notes["precision"] = _precision(result, level, method)
    rows = Summary.table(list(result.labels), columns)
    return Summary(_title(result), rows, notes | _settings(result, seeded))


def glance(result: Result, take: Callable[[list[int]], Result], seeded: bool) -> Summary:
    """The default summary, cut to its first and last rows. It neither raises nor warns.

    `take` gives the result of some of the flattened components.
    """
    labels, shown, half = list(result.labels), result, _GLANCE_ROWS // 2
    kept = list(range(len(labels)))
    if len(kept) > _GLANCE_ROWS:
        kept = kept[:half] + kept[-half:]
        shown = take(kept)
    with muted(), np.errstate(all="ignore"):
        try:
            columns = table_columns(shown, 0.95, "auto")
            notes = {"interval": result.describe_interval()}
            notes["precision"] = _precision(shown, 0.95, result.method)
        except SerialbootError as error:
            columns = {"estimate": shown.estimate, "standard_error": shown.standard_error}
            notes = {"interval": f"none: {error}"}
    rows = Summary.table([labels[j] for j in kept], columns)
    if len(kept) < len(labels):
        rows.insert(1 + half, ["..."] * len(rows[0]))
        notes["rows"] = f"{len(kept)} of {len(labels):,}; to_frame() and to_dict() have them all"
    return Summary(_title(result), rows, notes | _settings(result, seeded))


def _title(result: Result) -> str:
    return f"{result.subject}, {result.n:,} observations"


def _monte_carlo_error(result: Result, level: float, method: str, numbers: int) -> Floats:
    """From about `numbers` of the replicates' numbers, scaled to the whole run."""
    used = max(numbers // np.size(result.estimate), math.ceil(2 * _ERROR_TAIL / (1 - level)))
    return np.array(result.monte_carlo_error(level, method=method, n_replicates=used))


def _precision(result: Result, level: float, method: str) -> str:
    """How far the limits would move with another seed."""
    count, components = result.n_resamples - result.n_failed, np.size(result.estimate)
    if count + 1 < 2 / (1 - level) - 1e-9 and method != "normal":
        return f"{count} resamples are too few for this level, so the limits are too narrow"
    try:
        errors = _monte_carlo_error(result, level, method, _SUMMARY_NUMBERS).reshape(2, -1)
    except SerialbootError as error:
        return f"Monte Carlo error unknown: {error}"
    if not np.nan_to_num(errors).any():
        return "no Monte Carlo error found in the limits"
    if components == 1:
        low, high = (f"{float(f'{error:.2g}'):g}" for error in errors.ravel())
        return f"Monte Carlo error {low} in low, {high} in high"
    spread = np.ravel(result.standard_error)
    share = (errors[:, spread > 0] / spread[spread > 0]).max(initial=0.0)
    return f"Monte Carlo error of each limit at most {share:.1%} of its row's std. error"


def _settings(result: Result, seeded: bool) -> dict[str, str]:
    scheme = result.scheme
    drawn, rows = f"{result.n_resamples:,}", result.n_missing
    if result.size != result.n:
        drawn += f" of length {result.size:,}"
    if result.n_failed:
        drawn += f", of which {result.n_failed:,} failed and are left out"
    notes = {
        "resampler": scheme + (f" (chosen by {result.selector})" if result.selector else ""),
        "reason": result.reason,
        "time step": result.time_step,
        "missing": f"{rows:,} row{'s' * (rows > 1)} had a missing value" if rows else "",
        "resamples": drawn,
        "seed": str(result.seed) * seeded,
    }
    return {key: note for key, note in notes.items() if note}
