"""Limits on sizes, which are checked before anything is allocated."""

import functools
import math
import os
import sys

from serialboot._internal import cgroups
from serialboot.errors import InputError

MAX_RESAMPLES = 100_000_000
# Kernels hold a position plus a block length in 32 bits.
MAX_LENGTH = 1_000_000_000
# Between these, sums of the data cannot overflow, and their differences keep every digit.
MIN_MAGNITUDE, MAX_MAGNITUDE = 1e-280, 1e280

_ALWAYS_FITS = 2**26
# Reading the quota costs more than a small run, so it is read once.
_cpu_quota = functools.cache(cgroups.cpu_quota)


def require_memory(n_bytes: float, what: str, remedy: str) -> None:
    """Refuse an allocation that free memory has no room for.

    Free memory is the least that the machine, `ulimit` and the control groups leave.

    Args:
        n_bytes: The size of the allocation.
        what: What it is for. It begins the message.
        remedy: A sentence that says what the user can do instead.

    Raises:
        InputError: If there is no room.

    Examples:
        >>> import serialboot as sb
        >>> sb.require_memory(8 * 1000**2, "the distance matrix", "Use a shorter series.")
    """
    if n_bytes > _ALWAYS_FITS and n_bytes > (free := _free_bytes()):
        raise InputError(
            f"{what} would take {n_bytes / 1e9:,.2f} GB, but only {free / 1e9:,.2f} GB "
            f"of memory is free. {remedy}"
        )


def require_room_for_data(n_numbers: int, *, choose_width: bool) -> None:
    """Refuse data that leave no room to work. The factors are measured peaks of the mean's runs."""
    remedy = "Use a shorter series" + (", or give the width as a number." if choose_width else ".")
    require_memory((120 if choose_width else 40) * n_numbers, "working on these data", remedy)


def threads_that_fit(workers: int, bytes_each: int) -> int:
    """As many of the `workers` as free memory has room for, and at least one."""
    if workers == 1 or bytes_each <= _ALWAYS_FITS:
        return workers
    return max(1, min(workers, _free_bytes() // bytes_each))


def usable_cores() -> int:
    """The cores that the process may run on, or its CPU quota, rounded up, if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, math.ceil(_cpu_quota() or cores or 1))


def _free_bytes() -> int:
    import psutil

    free = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for limit, counted in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (cap := process.rlimit(limit)[0]) != psutil.RLIM_INFINITY:
                free.append(cap - counted)
        free += cgroups.free_bytes(used.rss)
    return max(0, int(min(free)))
