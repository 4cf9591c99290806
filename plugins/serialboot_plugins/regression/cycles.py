"""The old home of the toolkit's search for cycles."""

from serialboot import Floats
from serialboot_plugins.toolkit import Cycles, cycles

__all__ = ["Cycles", "find_cycles"]


def find_cycles(scores: Floats, times: Floats | None = None) -> Cycles | None:
    found = cycles.find_cycles(scores, times)
    return found if found and found.strong else None
