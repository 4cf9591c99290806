"""Long real series that arch and R ship."""

import functools
import importlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from serialboot import Floats
from serialboot_crosscheck import r


@dataclass(frozen=True)
class RealSeries:
    """A series, the package that holds it, and the statistics that its users ask about."""

    requires: str
    load: Callable[[], Floats]
    statistics: tuple[str, ...]


@functools.cache
def _returns(dataset: str, column: str) -> Floats:
    """Daily log returns, in percent."""
    prices = importlib.import_module(f"arch.data.{dataset}").load()[column].dropna()
    return np.asarray(100 * np.diff(np.log(prices.to_numpy(dtype=np.float64))))


@functools.cache
def _from_r(code: str) -> Floats:
    return np.asarray(r.evaluate(f"as.numeric({code})"), dtype=np.float64)


_RISK = ("mean", "std", "quantile", "expected_shortfall")
REAL_SERIES = {
    "sp500": RealSeries("arch", functools.partial(_returns, "sp500", "Adj Close"), _RISK),
    "oil": RealSeries("arch", functools.partial(_returns, "wti", "DCOILWTICO"), _RISK),
    "tree_rings": RealSeries(
        "R:datasets", functools.partial(_from_r, "datasets::treering"), ("mean", "median", "std")
    ),
}
