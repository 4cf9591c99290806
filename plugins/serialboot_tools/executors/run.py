"""Run a job's chunks on the user's executor, a few at a time."""

import contextlib
import math
import os
import queue
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

from serialboot import InputError, InputTypeError, SerialbootError, SerialbootWarning, warn
from serialboot_tools.executors.delivery import Delivery
from serialboot_tools.executors.forking import would_hang
from serialboot_tools.executors.worker import Payload, Report

# One task runs while the next one travels.
_TASKS_PER_WORKER = 2
# Quick chunks are grouped into tasks this long, beside which an executor's overhead is small.
_TASK_SECONDS = 0.2
# A cluster may grow or shrink during a run, so its workers are counted this often.
_RECOUNT_SECONDS = 0.5


class _NotLoaded(Exception):
    """A worker could not unpickle the job. The cause says why."""


def run_on_executor(job: Any, executor: Any, keep: Callable[[int, Any], None]) -> None:
    """Hand each chunk's outcome to `keep`, and raise the error of the first that fails."""
    deliver, kept = _way_to(executor), set[int]()
    if would_hang(job, executor):
        return warn(
            "the statistic uses polars, which hangs in a forked process, so the run stays in this "
            "one. For a pool that works, use ProcessPoolExecutor(mp_context="
            "multiprocessing.get_context('spawn')), under `if __name__ == '__main__':`.",
            "fork_after_polars",
        )

    def keep_and_note(index: int, outcome: Any) -> None:
        keep(index, outcome)
        kept.add(index)

    by_value: set[str] = set()
    while True:
        try:
            with _talking_to_executor():
                delivery = deliver(job, executor, by_value)
            with contextlib.closing(delivery):
                return _Run(delivery, keep_and_note).finish()
        except _NotLoaded as failure:
            by_value.add(_module_to_send(failure.__cause__, by_value))
        except BrokenExecutor as error:
            left = job.n_chunks - len(kept)
            warn(
                f"the executor is broken ({error}), so the remaining {left:,} of "
                f"{job.n_chunks:,} chunks run in this process. The replicates are the "
                "same. Make a new executor for the next call.",
                "broken_executor",
            )
            return None


@contextlib.contextmanager
def _talking_to_executor() -> Iterator[None]:
    """Give our own error for an executor that has been shut, or that cannot be reached."""
    try:
        yield
    except (BrokenExecutor, SerialbootError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"the executor takes no work: {error!r}. If it was shut down or closed, make a new "
            "one, and call serialboot inside its `with` block."
        ) from error


def _way_to(executor: Any) -> type[Delivery]:
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        from serialboot_tools.executors.dask_delivery import DaskDelivery

        return DaskDelivery
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise InputTypeError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, got {executor!r}. "
            "For threads, pass workers= instead."
        )
    return Delivery


def _module_to_send(error: BaseException | None, already_sent: set[str]) -> str:
    """The module that a worker lacks, if its code can travel with the job."""
    name = error.name if isinstance(error, ModuleNotFoundError) else None
    if name is None or name not in sys.modules or name in already_sent:
        raise InputError(
            f"a worker of the executor could not load the job: {error!r}. Install the same "
            "packages and plugins on the workers as here."
        ) from error
    return name


def _report_of(future: Any) -> Any:
    with _talking_to_executor() if future.cancelled() else contextlib.nullcontext():
        return future.result()


class _Run:
    """One pass over the chunks, with a few tasks in flight for each of the executor's workers."""

    def __init__(self, delivery: Delivery, keep: Callable[[int, Any], None]) -> None:
        self._delivery, self._keep = delivery, keep
        self._assumed_capacity = os.cpu_count() or 1
        self._window, self._recount_at = 0, -math.inf
        self._waiting = range(delivery.job.n_chunks)
        self._pending: dict[Any, tuple[range, Payload]] = {}
        self._completed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._failures: dict[int, BaseException] = {}
        self._warned: set[SerialbootWarning] = set()
        self._group = 1

    def finish(self) -> None:
        try:
            while self._pending or self._waiting:
                with _talking_to_executor():
                    self._fill()
                # The timeout lets Ctrl-C through on Windows.
                with contextlib.suppress(queue.Empty):
                    future = self._completed.get(timeout=0.5)
                    if future in self._pending:
                        self._receive(_report_of(future), *self._pending.pop(future))
        except BrokenExecutor:
            # The pool is failing its futures, and before Python 3.12 a cancelled one hangs it.
            self._pending.clear()
            raise
        finally:
            self._cancel_from(0)
        if self._failures:
            raise self._failures[min(self._failures)]

    def _fill(self) -> None:
        if self._waiting and time.monotonic() >= self._recount_at:
            self._window = _TASKS_PER_WORKER * (self._delivery.capacity() or self._assumed_capacity)
            self._recount_at = time.monotonic() + _RECOUNT_SECONDS
        while self._waiting and len(self._pending) < self._window:
            # Tasks shrink toward the end, so that the workers finish together.
            count = max(1, min(self._group, len(self._waiting) // self._window))
            chunks, self._waiting = self._waiting[:count], self._waiting[count:]
            self._submit(chunks, self._delivery.file)

    def _submit(self, chunks: range, payload: Payload) -> None:
        future = self._delivery.submit(chunks, payload)
        self._pending[future] = chunks, payload
        future.add_done_callback(self._completed.put)

    def _receive(self, report: Report | None, chunks: range, payload: Payload) -> None:
        if report is None:
            with _talking_to_executor():
                return self._submit(chunks, self._delivery.after(payload))
        if report.load_error is not None:
            raise _NotLoaded from report.load_error.restore()
        for message in sorted(report.warnings - self._warned, key=str):
            warn(message)
        self._warned |= report.warnings
        self._group = max(1, int(_TASK_SECONDS * len(chunks) / (report.seconds + 1e-6)))
        for position, index in enumerate(chunks):
            try:
                self._keep(index, report.outcome(position))
            except Exception as error:
                # Earlier chunks go on, so that the error is the one that a serial run raises.
                self._failures[index] = error
                return self._cancel_from(index)

    def _cancel_from(self, index: int) -> None:
        self._waiting = range(0)
        for future, (chunks, _) in list(self._pending.items()):
            if chunks.start >= index:
                del self._pending[future]
                with contextlib.suppress(Exception):  # A closed client must not hide the cause.
                    future.cancel()
