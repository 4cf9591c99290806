"""Hand a container's raw times to their owner, `serialboot_plugins.times`."""

import numpy as np

import serialboot as sb
from serialboot import Integers
from serialboot_plugins.times.order import choose_times
from serialboot_plugins.times.spacing import EVEN, Spacing, spacing_of
from serialboot_tools.containers import panels
from serialboot_tools.containers.arrays import Array, as_typed
from serialboot_tools.containers.unpaired import Apart


def find_spacing(given: sb.Container, kept: Integers | None = None) -> Spacing:
    """Check the times of the data's rows, or of those that `missing="omit"` has `kept`."""
    container = as_typed(given)
    container = container.dated_by or container
    if len(container) < 2:
        return EVEN
    if isinstance(container, Apart):
        return Spacing(gaps=sum(data.times.gaps for data in container.checked))
    candidates, rows = container.stamps(), kept
    if isinstance(container, Array) and not (candidates or given.omitted) and kept is None:
        return EVEN
    if omitted := given.omitted:
        rows = np.delete(np.arange(len(container) + len(omitted)), omitted)
        rows = rows if kept is None else rows[kept]
    if kept is not None:
        candidates = [stamps.take(kept) for stamps in candidates]
    chosen = choose_times(candidates, rows)
    if chosen is None or chosen.numeric:
        panels.warn_if_panel(container, candidates)
    return spacing_of(chosen, rows)
