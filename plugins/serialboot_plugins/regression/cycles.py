"""The old home of the toolkit's search for cycles."""

from serialboot_plugins.toolkit.cycles import Cycles, find_cycles

__all__ = ["Cycles", "find_cycles"]
