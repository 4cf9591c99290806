"""Results as text, dictionaries, frames and datasets, through the hook for tables."""

from collections.abc import Callable
from typing import Any

import serialboot as sb
from serialboot_tools.tables import many, result

TABLES: dict[tuple[type, str], Callable[..., Any]] = {
    (sb.Result, "summary"): result.summarize,
    (sb.Result, "glance"): result.glance,
    (sb.Result, "dict"): result.as_dict,
    (sb.Result, "frame"): result.as_frame,
    (sb.Result, "xarray"): result.as_xarray,
    (sb.Results, "summary"): many.summarize,
    (sb.Results, "frame"): many.as_frame,
    (sb.Results, "xarray"): many.as_xarray,
}
