"""Each library's 95% intervals, with its own automatic settings."""

import contextlib
import importlib.util
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.estimands import Estimand

PEERS = ("arch", "tsbootstrap")
REFUSALS = (sb.InputError, sb.ReplicateError)


def is_missing(contender: str) -> bool:
    return contender in PEERS and importlib.util.find_spec(contender) is None


@dataclass(frozen=True)
class Contender:
    """A resampler at a width or, without a resampler, the peer of this name."""

    label: str
    resampler: Any = None
    width: Any = "auto"

    @classmethod
    def named(cls, name: str) -> "Contender":
        return cls(name, None if name in PEERS else name)

    def intervals(
        self, data: dict[bool, Floats], estimands: list[Estimand], count: int, seed: int
    ) -> Floats:
        """For each statistic, both limits and whether it warned. A refusal gives NaN: a miss."""
        limits = np.tile([np.nan, np.nan, 0.0], (len(estimands), 1))
        if self.resampler is not None:
            for row, estimand in enumerate(estimands):
                with contextlib.suppress(*REFUSALS):
                    limits[row] = self.interval(data, estimand, count, seed)
            return limits
        peer = _arch if self.label == "arch" else _tsbootstrap
        for paired, series in data.items():
            # A peer's block length depends on the data alone, so one run serves all statistics.
            if rows := [row for row, each in enumerate(estimands) if each.paired == paired]:
                together = _stacked([estimands[row].function for row in rows])
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    limits[rows, :2] = peer(series, together, count, seed).T
        return limits

    def interval(
        self, data: dict[bool, Floats], estimand: Estimand, count: int, seed: int
    ) -> Floats:
        """The resampler's limits for the statistic's last component, and whether it warned."""
        with sb.muted() as messages:
            result = sb.bootstrap(
                data[estimand.paired],
                estimand.ours,
                resampler=self.resampler,
                width=self.width,
                n_resamples=count,
                rng=seed,
                workers=1,
            )
            return np.append(np.reshape(result.interval(), (2, -1))[:, -1], bool(messages))


def _stacked(functions: list[Callable[[Floats], float]]) -> Callable[..., Floats]:
    return lambda series, indices=None: np.array([function(series) for function in functions])


def _arch(series: Floats, function: Callable[..., Floats], count: int, seed: int) -> Floats:
    from arch.bootstrap import StationaryBootstrap, optimal_block_length

    width = max(1.0, float(optimal_block_length(series)["stationary"].max()))
    return np.asarray(StationaryBootstrap(width, series, seed=seed).conf_int(function, count))


def _tsbootstrap(series: Floats, function: Callable[..., Floats], count: int, seed: int) -> Floats:
    import tsbootstrap

    low, high, _ = tsbootstrap.conf_int(
        series,
        function,
        method=tsbootstrap.StationaryBlock(),
        n_bootstraps=count,
        random_state=seed,
    )
    return np.reshape([low, high], (2, -1))
