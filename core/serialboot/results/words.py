"""What was estimated, and how, in words."""

import dataclasses
from numbers import Real
from typing import Any

from serialboot.contracts.statistic import Statistic

_TITLE_NAMES = 4
_SCALES = {"log": "a log scale", "fisher_z": "Fisher's z scale"}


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


def describe_interval(level: float, method: str, scale: Any) -> str:
    if scale is None:
        return f"{100 * level:.10g}% {method.replace('_', ' ')} interval"
    # Limits that are symmetric on another scale are not symmetric.
    words = [word for word in method.split("_") if word != "symmetric"]
    name = _SCALES[scale] if isinstance(scale, str) else "a scale that corrects for skewness"
    return " ".join([f"{100 * level:.10g}%", *words, f"interval, found on {name}"])
