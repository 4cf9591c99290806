"""Bring a job to each worker of an executor once.

An executor cannot address its workers, so a task carries only the job's key, and a worker that
lacks the job says so. Threads find it in memory. Processes on this machine then read it from a
temporary file, and only workers elsewhere get it along with a task.
"""

import contextlib
import hashlib
import tempfile
import uuid
from collections.abc import Collection
from pathlib import Path
from typing import Any

from serialboot_tools.executors import worker
from serialboot_tools.executors.pickling import pack


class Delivery:
    """One job on one executor. The code of the modules in `by_value` travels with it."""

    def __init__(self, job: Any, executor: Any, by_value: Collection[str]) -> None:
        self.job, self.executor, self._by_value = job, executor, by_value
        self.key = f"serialboot-{uuid.uuid4().hex}"
        self.file: worker.File | None = None
        self._pickled: bytes | None = None
        self._cleanup = contextlib.ExitStack()
        self.open()

    def open(self) -> None:
        """Put the job where workers look first."""
        worker.hold(self.key, self.job)
        self._cleanup.callback(worker.release, self.key)

    def close(self) -> None:
        """Take the job back, which also stops the chunks that still run."""
        self._cleanup.close()

    def capacity(self) -> int | None:
        """How many tasks the executor runs at once, if it tells."""
        # The standard pools have no public name for it.
        count = getattr(self.executor, "_max_workers", None)
        return count if isinstance(count, int) else None

    def submit(self, chunks: range, payload: worker.Payload) -> Any:
        """Start a task, and return its future."""
        return self.executor.submit(worker.run_chunks, self.key, chunks, payload)

    def after(self, payload: worker.Payload) -> worker.Payload:
        """What to send next, now that `payload` was not enough for a worker."""
        if payload is None and self.file is None:
            with contextlib.suppress(OSError):  # No temporary folder, or a full one.
                self.file = self._write()
        return self.file if payload is None and self.file is not None else self.pickled

    @property
    def pickled(self) -> bytes:
        """The pickled job."""
        if self._pickled is None:
            self._pickled = pack(self.job, self._by_value)
        return self._pickled

    def _write(self) -> worker.File:
        pickled = self.pickled
        folder = tempfile.TemporaryDirectory(prefix="serialboot-", ignore_cleanup_errors=True)
        path = Path(self._cleanup.enter_context(folder), "job")
        path.write_bytes(pickled)
        return worker.File(str(path), hashlib.sha256(pickled).digest())
