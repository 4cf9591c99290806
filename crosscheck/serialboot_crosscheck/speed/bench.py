"""The data, the stopwatch and the verdicts that every benchmark shares."""

import importlib.util
import math
import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings

_MOST_ROUNDS = 101
_FEWEST_ROUNDS = 3
_QUICK_SHARE = 50


@dataclass(frozen=True)
class Bench:
    """One run of the benchmarks."""

    settings: Settings
    threads: int
    peers: tuple[str, ...]

    def has(self, peer: str) -> bool:
        """Whether a Python peer is installed, and takes part in this run."""
        return peer in self.peers and importlib.util.find_spec(peer) is not None

    def series(self, n: int, stream: str = "") -> Floats:
        """An AR(1) series with coefficient 0.6."""
        from scipy.signal import lfilter

        series: Floats = lfilter([1], [1, -0.6], self.settings.rng(stream).standard_normal(n))
        return series

    def scaled(self, amount: int, least: int = 40) -> int:
        """The amount, or a small share of it in a quick run."""
        return self.settings.pick(amount, max(least, amount // _QUICK_SHARE))

    def seconds(
        self, calls: Mapping[str, Callable[[], Any]], budget: float = 1
    ) -> dict[str, float]:
        """Each call's median time. They take turns, so that all meet the same machine.

        A call drops out of later rounds when it has used `budget` seconds.
        """
        times: dict[str, list[float]] = {name: [] for name in calls}
        for finished in range(self.settings.pick(_MOST_ROUNDS, 1)):
            for name, call in calls.items():
                if finished < _FEWEST_ROUNDS or sum(times[name]) < budget:
                    started = time.perf_counter()
                    call()
                    times[name].append(time.perf_counter() - started)
        return {name: statistics.median(taken) for name, taken in times.items()}

    def warm_seconds(self, budget: float = 1, /, **calls: Callable[[], Any]) -> dict[str, float]:
        """Likewise, after one call of each that does not count."""
        for call in calls.values():
            call()
        return self.seconds({name.replace("_", " "): call for name, call in calls.items()}, budget)

    def judge(
        self, what: str, figure: float, least: float = 0, most: float = math.inf, **fields: Any
    ) -> Row:
        """State a figure, and hold it to any limit that the manual promises. A quick run cannot."""
        shown = float(f"{figure:.3g}")
        promise = f"at least {least:g}" if least else f"at most {most:g}"
        if self.settings.quick or (not least and most == math.inf):
            return Row.reported(what, shown, **fields)
        return Row.check(what, least <= figure <= most, shown, promise, **fields)


def milliseconds(seconds: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {float(f'{1000 * t:.3g}'):,g} ms" for name, t in seconds.items())
