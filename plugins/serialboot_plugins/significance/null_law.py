"""What every test shares that compares a statistic with its replicates under the null."""

import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

import serialboot as sb
from serialboot import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ALTERNATIVES = ("greater", "less", "two-sided")
# Values nearer than this share of their size differ only by rounding, and count as tied.
_ROUNDING = 1e-12
_MOST_ROWS = 20


def tail_share(statistic: Any, replicates: Floats, alternative: str, tie: Any = None) -> Any:
    """The p-value: (1 + the replicates that are at least as extreme) / (1 + their number)."""
    count = len(replicates)
    if tie is None:
        tie = _ROUNDING * (np.abs(statistic) + np.median(np.abs(replicates), axis=0))
    above = (1 + (replicates >= statistic - tie).sum(axis=0)) / (1 + count)
    below = (1 + (replicates <= statistic + tie).sum(axis=0)) / (1 + count)
    both = np.minimum(1, 2 * np.minimum(above, below))
    if count < (39 if alternative == "two-sided" else 19):
        sb.warn(
            f"with n_resamples={count}, no p-value can reach 0.05. Use 999 or more.",
            "few_resamples",
        )
    found = {"greater": above, "less": below, "two-sided": both}[alternative]
    return _plain(
        np.where(np.isfinite(statistic) & np.isfinite(replicates).all(axis=0), found, np.nan)
    )


@dataclass(frozen=True, repr=False, eq=False)
class NullLaw(sb.Report):
    """The base of a test's result. Subclasses hold `statistic`, `pvalue` and `replicates`."""

    if TYPE_CHECKING:  # Not fields here, since released subclasses fix their order.

        @property
        def statistic(self) -> Any: ...
        @property
        def pvalue(self) -> Any: ...
        @property
        def replicates(self) -> Floats: ...

    @property
    def title(self) -> str:
        """What was tested."""
        raise NotImplementedError

    @property
    def tail(self) -> str:
        """Which values of the statistic count against the null: one of `ALTERNATIVES`."""
        return "greater"

    def _labels(self) -> tuple[str, ...]:
        return ("",)

    def _notes(self) -> dict[str, str]:
        raise NotImplementedError

    def critical_value(self, level: float = 0.95) -> Any:
        """The statistic lies beyond this value exactly when the p-value is at most 1 - `level`.

        A two-sided test has a pair, `(low, high)`. With too few replicates it is infinite.
        """
        level = sb.checks.number("level", level, 0, 1, exclusive=True)
        if level < 0.5:
            sb.warn(
                f"level={level:g} gives a test that rejects a true null {1 - level:.0%} of the "
                f"time. For a test at {level:.2%}, pass level={1 - level:g}.",
                "low_level",
            )
        share = (1 - level) / (2 if self.tail == "two-sided" else 1)
        rank = math.floor(share * (len(self.replicates) + 1) + 1e-9)
        ordered, beyond = np.sort(self.replicates, axis=0), np.full(np.shape(self.pvalue), np.inf)
        low, high = (ordered[rank - 1], ordered[-rank]) if rank else (-beyond, beyond)
        low, high = (_plain(np.where(np.isnan(self.pvalue), np.nan, end)) for end in (low, high))
        return {"greater": high, "less": low, "two-sided": (low, high)}[self.tail]

    def plot(self, ax: "Axes | None" = None, *, level: float = 0.95) -> "Axes":
        """Plot the replicates, the statistic and its critical value, and return the axes."""
        axes: Axes = sb.plot(self, ax, level=level)
        return axes

    def glance(self) -> sb.Summary:
        labels, count = self._labels(), len(self.replicates)
        limits = np.reshape(self.critical_value(), (-1, len(labels)))
        heads = ["5% critical value"] if len(limits) == 1 else ["2.5% point", "97.5% point"]
        rows = [["", "statistic", *heads, "p-value"]]
        columns = zip(np.ravel(self.statistic), *limits, np.ravel(self.pvalue), strict=True)
        for label, (*values, pvalue) in zip(labels[:_MOST_ROWS], columns, strict=False):
            rows.append([label, *(f"{value:z.5g}" for value in values), f"{pvalue:.3g}"])
        more = {"not shown": f"{len(labels) - _MOST_ROWS:,} more"} if labels[_MOST_ROWS:] else {}
        return sb.Summary(self.title, rows, more | self._notes() | {"resamples": f"{count:,}"})

    def to_dict(self) -> dict[str, Any]:
        """Every field but the replicates, in plain types that JSON can hold."""
        names = [each.name for each in dataclasses.fields(self) if each.repr]
        found = {name: np.asarray(getattr(self, name)).tolist() for name in names}
        return found | {"n_resamples": len(self.replicates)} | super().to_dict()


def _plain(values: Any) -> Any:
    return float(values) if np.ndim(values) == 0 else np.asarray(values)
