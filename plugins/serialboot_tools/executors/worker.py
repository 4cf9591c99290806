"""What runs on an executor's worker: hold a job between tasks, and compute chunks of it."""

import hashlib
import os
import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from serialboot import SerialbootWarning, muted
from serialboot_tools.executors.pickling import PackedError

_POLL_SECONDS = 0.1
# A worker on another machine is not told when the run ends.
_IDLE_SECONDS = 60.0


class Abandoned(Exception):
    """The run has ended, so a worker drops its chunks."""


@dataclass(frozen=True)
class File:
    """Where the caller wrote the pickled job."""

    path: str
    digest: bytes

    def read(self) -> bytes | None:
        """The job, or `None` on a machine where the path leads nowhere or to something else."""
        try:
            pickled = Path(self.path).read_bytes()
        except OSError:
            return None
        return pickled if hashlib.sha256(pickled).digest() == self.digest else None


# How a task brings the job: as a file to read, pickled, or not at all.
Payload: TypeAlias = File | bytes | None


@dataclass
class Report:
    """A task's answer: the chunks that it computed, then the error that stopped it, if any."""

    chunks: list[tuple[Any, dict[int, PackedError]]] = field(default_factory=list)
    error: PackedError | None = None
    load_error: PackedError | None = None
    warnings: set[SerialbootWarning] = field(default_factory=set)
    seconds: float = 0.0

    def outcome(self, position: int) -> Any:
        """The outcome of the task's chunk at `position`, or the error that it raised."""
        if self.error is not None and position == len(self.chunks):
            raise self.error.restore()
        outcome, causes = self.chunks[position]
        return replace(outcome, causes={row: cause.restore() for row, cause in causes.items()})


class _Held:
    def __init__(self, job: Any) -> None:
        self._job, self._lock = job, threading.Lock()
        self.released = False
        self.last_used = time.monotonic()

    def job(self) -> Any:
        with self._lock:
            job = pickle.loads(self._job) if isinstance(self._job, bytes) else self._job
            self._job = job
        return job

    def tick(self, done: int) -> None:
        self.last_used = time.monotonic()
        if self.released:
            raise Abandoned


_held: dict[str, _Held] = {}
if hasattr(os, "register_at_fork"):  # Nothing would release a child's copies.
    os.register_at_fork(after_in_child=_held.clear)


def hold(key: str, job: Any) -> None:
    """Keep a job, pickled or not, for the tasks that run in this process."""
    _held.setdefault(key, _Held(job))


def release(key: str) -> None:
    """Forget a job, and stop its running chunks at their next tick."""
    if (held := _held.get(key)) is not None:
        held.released = True
        _held.pop(key, None)


def run_chunks(key: str, chunks: range, payload: Payload) -> Report | None:
    """Compute some chunks of a job, or return `None` if this worker does not have it."""
    if (held := _held.get(key) or _accept(key, payload)) is None:
        return None
    try:
        job = held.job()
    except Exception as error:
        return Report(load_error=PackedError(error))
    report, started = Report(), time.perf_counter()
    try:
        for index in chunks:
            with muted() as heard:
                outcome = job.run(index, held.tick)
            report.warnings.update(heard)
            causes = {row: PackedError(cause) for row, cause in outcome.causes.items()}
            report.chunks.append((replace(outcome, causes={}), causes))
    except Abandoned:
        return None
    except Exception as error:
        report.error = PackedError(error)
    report.seconds = time.perf_counter() - started
    return report


def _accept(key: str, payload: Payload) -> _Held | None:
    pickled = payload.read() if isinstance(payload, File) else payload
    if pickled is None:
        return None
    held = _held.setdefault(key, _Held(pickled))
    if isinstance(payload, File):
        path = payload.path
        _when(lambda: not os.path.exists(path), lambda: release(key))
    else:
        _when(lambda: time.monotonic() > held.last_used + _IDLE_SECONDS, lambda: _held.pop(key, 0))
    return held


def _when(condition: Callable[[], bool], action: Callable[[], object]) -> None:
    def watch() -> None:
        while not condition():
            time.sleep(_POLL_SECONDS)
        action()

    threading.Thread(target=watch, name="serialboot-watch", daemon=True).start()
