"""Locks that a forked child never inherits from a thread that it does not have."""

import os
import threading
from collections.abc import Callable


def hold_across_fork(acquire: Callable[[], object], release: Callable[[], object]) -> None:
    """Make `os.fork` wait for a lock. The locks that were registered last are taken first."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=acquire, after_in_parent=release, after_in_child=release)


def fork_safe_lock() -> "threading.RLock":
    """A re-entrant lock for the life of the process."""
    lock = threading.RLock()
    hold_across_fork(lock.acquire, lock.release)
    return lock
