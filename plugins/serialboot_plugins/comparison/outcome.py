"""What the results of all comparisons share."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

import serialboot as sb
from serialboot import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 20


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(sb.Report):
    """The fields of every comparison's result. Arrays follow the order of the columns.

    Attributes:
        models: Each model's column name, or its position in an array.
        mean_losses: Each model's mean loss.
        resampler: The name of the scheme that drew; for "auto", the one that it picked.
        width: Its width as used, or `None`.
        n_resamples: How many resamples were drawn.
        seed: Pass it as `rng` to repeat the run.

    Examples:
        >>> import numpy as np
        >>> from serialboot_plugins import model_confidence_set
        >>> losses = np.random.default_rng(0).exponential([1.0, 2.0, 0.5], (300, 3))
        >>> result = model_confidence_set(losses, n_resamples=200, rng=0)
        >>> result.models, result.resampler, result.seed
        ((0, 1, 2), 'circular_block', 0)
    """

    models: tuple[Hashable, ...]
    mean_losses: Floats
    resampler: str
    width: float | None
    n_resamples: int
    seed: int

    @property
    def verdict(self) -> str:
        """The finding, in one line."""
        raise NotImplementedError

    def _columns(self) -> dict[str, Any]:
        raise NotImplementedError

    def _findings(self) -> dict[str, Any]:
        raise NotImplementedError

    def _chosen(self, mask: Any) -> list[Hashable]:
        return [self.models[j] for j in np.flatnonzero(mask)]

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each model."""
        pandas = sb.require_package("pandas", "to_frame", "pandas")
        index = pandas.Index(self.models, name="model", tupleize_cols=False)
        return pandas.DataFrame({"mean_loss": self.mean_losses, **self._columns()}, index=index)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the 40 lowest mean losses, marking the models picked out, and return the axes."""
        axes: Axes = sb.plot(self, ax)
        return axes

    def to_dict(self) -> dict[str, Any]:
        """The findings, and a row for each model, in plain types that JSON can hold."""
        columns = {"mean_loss": self.mean_losses, **self._columns()}
        rows = [
            {"model": model if isinstance(model, int) else str(model)}
            | {name: values[j].item() for name, values in columns.items()}
            for j, model in enumerate(self.models)
        ]
        run = {name: getattr(self, name) for name in ("resampler", "width", "n_resamples", "seed")}
        return self._findings() | {"models": rows} | run | super().to_dict()

    def glance(self) -> sb.Summary:
        """The verdict, and the models with the lowest mean losses."""
        shown = np.argsort(self.mean_losses, kind="stable")[:_MOST_ROWS]
        columns = {"mean_loss": self.mean_losses, **self._columns()}
        rows = [
            [str(self.models[j]), *(_cell(each[j]) for each in columns.values())] for j in shown
        ]
        notes = {}
        if rest := len(self.models) - len(shown):
            notes["models"] = f"these and {rest:,} more: see to_frame()"
        width = "" if self.width is None else f", width {self.width:.3g}"
        notes["resampler"] = f"{self.resampler}{width}"
        notes |= {"resamples": f"{self.n_resamples:,}", "seed": str(self.seed)}
        return sb.Summary(self.verdict, [["model", *columns], *rows], notes)


def _cell(value: Any) -> str:
    return ("yes" if value else "no") if isinstance(value, np.bool_) else f"{value:.5g}"
