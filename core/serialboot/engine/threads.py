"""Run numbered tasks on the calling thread and on a shared pool of helpers."""

import contextlib
import contextvars
import functools
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from serialboot import checks
from serialboot._internal.limits import usable_cores
from serialboot.errors import InputError

MAX_WORKERS = 1024


def thread_count(workers: object, *, calls_user_code: bool = False) -> int:
    """Resolve the `workers` argument."""
    if workers is None:
        # The user's own function may not be safe on threads, and would hold the GIL anyway.
        workers = 1 if calls_user_code else -1
    count = checks.integer("workers", workers, -1, MAX_WORKERS)
    if count == 0:
        raise InputError("workers must be a positive number, or -1 for all cores, got 0")
    if count > 0:
        return count
    return usable_cores()


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(MAX_WORKERS, thread_name_prefix="serialboot")


if hasattr(os, "register_at_fork"):  # A child inherits the pool, but none of its threads.
    os.register_at_fork(after_in_child=_pool.cache_clear)


def run_on_threads(task: Callable[[int], None], n_tasks: int, workers: int) -> None:
    """Call `task(0)` to `task(n_tasks - 1)`, and raise the error of the first that fails."""
    if min(workers, n_tasks) == 1:
        for index in range(n_tasks):
            task(index)
        return
    pending, changed = iter(range(n_tasks)), threading.Condition()
    running: set[int] = set()
    failures: dict[int, BaseException] = {}

    def work() -> None:
        while True:
            with changed:
                index = None if failures else next(pending, None)
                if index is None:
                    return
                running.add(index)
            try:
                task(index)
            except BaseException as error:
                failures[index] = error
                if not isinstance(error, Exception):  # Ctrl-C does not wait for the helpers.
                    raise
            finally:
                with changed:
                    running.remove(index)
                    changed.notify()

    # No thread starts once the main one has ended, or at the system's limit. Fewer will do.
    with contextlib.suppress(RuntimeError):
        for _ in range(min(workers, n_tasks) - 1):
            # The context carries `muted` and NumPy's error state to the helper.
            _pool().submit(contextvars.copy_context().run, work)
    work()
    with changed:
        changed.wait_for(lambda: not running)
    if failures:
        raise failures[min(failures)]
