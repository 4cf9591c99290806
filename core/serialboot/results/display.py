"""A result as a dictionary, a data frame and a summary to be read."""

import dataclasses
import math
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from serialboot.arrays import Floats
from serialboot.contracts.statistic import Axis, Statistic
from serialboot.errors import InputError, SerialbootError, muted
from serialboot.extras import require_package
from serialboot.summary import Summary, last_place, rounded

if TYPE_CHECKING:
    from serialboot.results.result import Result

_GLANCE_ROWS = 24
_TITLE_NAMES = 4
_SCALES = {"log": "a log scale", "fisher_z": "Fisher's z scale"}
# The Monte Carlo error costs many sorts, so it is found from about this many numbers, but with at
# least _ERROR_TAIL replicates beyond each limit.
_SUMMARY_NUMBERS, _DICT_NUMBERS = 50_000, 200_000
_ERROR_TAIL = 50


def describe_subject(statistic: Statistic, name: str | None, columns: tuple[str, ...]) -> str:
    """What was estimated, such as "quantile (q=0.9) of flow"."""
    declared: tuple[dataclasses.Field[Any], ...] = (
        dataclasses.fields(statistic) if dataclasses.is_dataclass(statistic) else ()
    )
    options = [
        f"{field.name}={value}"
        for field in declared
        if field.init
        and isinstance(value := getattr(statistic, field.name), Real | str)
        and value != field.default
    ]
    names = [name] if name else list(columns)
    if names == list(map(str, range(len(columns)))):  # An array's columns have no names.
        names = []
    if len(names) > _TITLE_NAMES:
        names = [f"{names[0]} and {len(names) - 1} more columns"]
    called = statistic.name + (f" ({', '.join(options)})" if options else "")
    return called + (f" of {', '.join(names)}" if names else "")


def describe_scheme(resampler: str, width: float | None) -> str:
    return resampler if width is None else f"{resampler}, width {describe_width(width)}"


def describe_width(width: float) -> str:
    return f"{width:.0f}" if 1000 <= width < 1e9 else f"{width:.4g}"


def describe_limits(level: float, method: str, kind: str, scale: Any = None) -> str:
    if scale is None:
        return f"{100 * level:.10g}% {method.replace('_', ' ')} {kind}"
    # Limits that are symmetric on another scale are not symmetric.
    words = [word for word in method.split("_") if word != "symmetric"]
    name = _SCALES[scale] if isinstance(scale, str) else "a scale that corrects for skewness"
    return " ".join([f"{100 * level:.10g}%", *words, f"{kind}, found on {name}"])


def table_columns(
    result: "Result", level: float, method: str, null: Any = None, adjust: str | None = None
) -> dict[str, Any]:
    if null is None and adjust is not None:
        raise InputError(f"adjust is {adjust!r}, but there are no p-values. Pass null too.")
    low, high = result.interval(level, method=method)
    columns = {"estimate": result.estimate, "standard_error": result.standard_error}
    columns |= {"bias": result.bias, "low": low, "high": high}
    return columns if null is None else columns | {"pvalue": result.pvalue(null, adjust=adjust)}


def as_dict(result: "Result", level: float, method: str) -> dict[str, Any]:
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


def as_frame(result: "Result", columns: dict[str, Any]) -> Any:
    pandas = require_package("pandas", "to_frame", "pandas", "to_dict() works without it.")
    flat = {key: np.ravel(value) for key, value in columns.items()}
    return pandas.DataFrame(flat, index=list(result.labels))


def as_dataset(columns: dict[str, Any], axes: Sequence[Axis], like: "Result", label: str) -> Any:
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


def summarize(result: "Result", level: float, method: str, band: str | None = None) -> Summary:
    """Every component with its interval and, if a method is given for it, the band."""
    columns = table_columns(result, level, method)
    notes = {"interval": result.describe_interval(level, method=method)}
    if band is not None:
        columns["band low"], columns["band high"] = result.band(level, method=band)
        notes["band"] = describe_limits(level, band, "band, for all rows at once")
    notes["precision"] = _precision(result, level, method)
    rows = table_rows(list(result.labels), columns)
    return Summary(_title(result), rows, notes | _settings(result))


def glance(result: "Result") -> Summary:
    """The default summary, cut to its first and last rows. It neither raises nor warns."""
    labels, shown, half = list(result.labels), result, _GLANCE_ROWS // 2
    kept = list(range(len(labels)))
    if len(kept) > _GLANCE_ROWS:
        kept = kept[:half] + kept[-half:]
        shown = result._take(np.array(kept), (len(kept),), ())
    with muted(), np.errstate(all="ignore"):
        try:
            columns = table_columns(shown, 0.95, "auto")
            notes = {"interval": result.describe_interval()}
            notes["precision"] = _precision(shown, 0.95, result.method)
        except SerialbootError as error:
            columns = {"estimate": shown.estimate, "standard_error": shown.standard_error}
            notes = {"interval": f"none: {error}"}
    rows = table_rows([labels[j] for j in kept], columns)
    if len(kept) < len(labels):
        rows.insert(1 + half, ["..."] * len(rows[0]))
        notes["rows"] = f"{len(kept)} of {len(labels):,}; to_frame() and to_dict() have them all"
    return Summary(_title(result), rows, notes | _settings(result))


def _title(result: "Result") -> str:
    return f"{result.subject}, {result.n:,} observations"


def table_rows(labels: list[str], columns: dict[str, Any]) -> list[list[str]]:
    numbers = np.column_stack([np.ravel(column) for column in columns.values()]).tolist()
    places = [last_place(std_error, abs(estimate)) for estimate, std_error, *_ in numbers]
    known = [place for place in places if place is not None]
    if known and max(known) - min(known) <= 1:  # Like rows line up their decimal points.
        places = [None if place is None else max(known) for place in places]
    return [["", *(key.replace("standard_error", "std. error") for key in columns)]] + [
        [label, *(rounded(value, place) for value in row)]
        for label, row, place in zip(labels, numbers, places, strict=True)
    ]


def _monte_carlo_error(result: "Result", level: float, method: str, numbers: int) -> Floats:
    """From about `numbers` of the replicates' numbers, scaled to the whole run."""
    used = max(numbers // np.size(result.estimate), math.ceil(2 * _ERROR_TAIL / (1 - level)))
    return np.array(result.monte_carlo_error(level, method=method, n_replicates=used))


def _precision(result: "Result", level: float, method: str) -> str:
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


def _settings(result: "Result") -> dict[str, str]:
    scheme = describe_scheme(result.resampler, result.width)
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
        "seed": "" if result._given else str(result.seed),
    }
    return {key: note for key, note in notes.items() if note}
