"""The contract of a width selector."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from serialboot import manager
from serialboot.arrays import Floats
from serialboot.contracts.resampler import Resampler
from serialboot.contracts.statistic import Statistic
from serialboot.report import Report
from serialboot.stored import Storable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Selection(Storable):
    """A selector's answer, when it has more to say than a number.

    Attributes:
        width: The width before rounding and clipping; with a `rule`, a typical value.
        rule: The width as a function of the current state, for resamplers that accept one.
        candidates: The widths that were tried.
        scores: The criterion at each candidate.
        criterion: The criterion's name, for plots.

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> sb.Selection(2, candidates=np.array([1, 2]), scores=np.array([0.7, 0.4])).width
        2
    """

    width: float
    rule: Callable[[Floats], float] | None = None
    candidates: Floats | None = None
    scores: Floats | None = None
    criterion: str = "criterion"


class Selector(Storable):
    """A rule for choosing a width. Subclass it as a frozen dataclass, and override `select`.

    Attributes:
        name: The name by which users ask for it.
        kinds: The values of `Resampler.width_kind` that it serves.

    Examples:
        >>> import serialboot as sb
        >>> class CubeRoot(sb.Selector):
        ...     name, kinds = "cube_root", ("block_length",)
        ...
        ...     def select(self, series, resampler, *, statistic, rng):
        ...         return len(series) ** (1 / 3)
        >>> sb.select_width(sb.datasets.lynx(), "moving_block", CubeRoot()).value
        5
    """

    name: ClassVar[str] = ""
    kinds: ClassVar[tuple[str, ...]] = ()

    def select(
        self,
        series: Floats,
        resampler: Resampler,
        *,
        statistic: Statistic,
        rng: np.random.Generator,
    ) -> float | Selection:
        """Return the width. The core rounds it and clips it to the resampler's range.

        Read what you need to know of the resampler from its `traits`. A resampler of terms or
        influence values has its width chosen for the mean of the influence values.
        A wholly constant series never reaches a selector.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Width(Report):
    """A chosen width. Pass it as `width=` to use it.

    Attributes:
        value: The width as used.
        raw: The selector's answer before rounding and clipping.
        selector: The selector's name.
        selection: The selector's whole answer.

    Examples:
        >>> import serialboot as sb
        >>> width = sb.select_width(sb.datasets.nile(), "circular_block")
        >>> sb.resample(sb.datasets.nile(), "circular_block", width=width).width
        14
    """

    value: float
    raw: float
    selector: str
    selection: Selection = field(repr=False, compare=False)
    _subject: tuple[Floats, Resampler, Statistic] = field(repr=False, compare=False)

    @property
    def chosen_for(self) -> tuple[Floats, Resampler, Statistic]:
        """The series, resampler and statistic that the width was chosen for."""
        return self._subject

    def to_dict(self) -> dict[str, Any]:
        """The width, in plain types that JSON can hold."""
        return {"value": self.value, "raw": self.raw, "selector": self.selector} | super().to_dict()

    def __repr__(self) -> str:
        line = f"Width(value={self.value!r}, raw={self.raw!r}, selector={self.selector!r})"
        return Report.__repr__(self) if self.warnings else line

    def __float__(self) -> float:
        return float(self.value)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the standard error against the width, with the choice marked, and return the axes.

        It runs a small bootstrap at each of about 15 widths. A new figure also gets a panel for
        the selector's criterion, if it has one.
        """
        axes: Axes = manager.plot(self, ax)
        return axes
