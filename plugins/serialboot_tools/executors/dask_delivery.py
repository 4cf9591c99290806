"""Bring a job to each worker of a Dask cluster once.

The job is a worker plugin for the length of the run. Unlike scattered data, it reaches workers
that join or restart later, is not lost with a worker, and does not tie tasks to one worker. The
scheduler keeps such a plugin until it is told otherwise, so `_Cleanup` watches the caller.
"""

import asyncio
import contextlib
from typing import Any

from distributed import SchedulerPlugin, WorkerPlugin

from serialboot import InputError
from serialboot_tools.executors import worker
from serialboot_tools.executors.delivery import Delivery


class _JobPlugin(WorkerPlugin):  # type: ignore[misc]
    def __init__(self, key: str, pickled: bytes) -> None:
        self.key, self.pickled = key, pickled

    def setup(self, *_: Any, **__: Any) -> None:
        worker.hold(self.key, self.pickled)

    def teardown(self, *_: Any, **__: Any) -> None:
        worker.release(self.key)


class _Cleanup(SchedulerPlugin):  # type: ignore[misc]
    """Takes the job off the cluster if its client disconnects, as when the caller is killed."""

    def __init__(self, key: str, client: str) -> None:
        self.key, self.client = key, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            self._task = asyncio.create_task(self._drop(scheduler))

    async def _drop(self, scheduler: Any) -> None:
        with contextlib.suppress(Exception):  # It was not yet registered, or a worker is gone.
            await scheduler.unregister_worker_plugin(None, self.key)
        with contextlib.suppress(ValueError):
            scheduler.remove_plugin(self.key)


class DaskDelivery(Delivery):
    """One job on a Dask `Client`."""

    def open(self) -> None:
        if self.executor.asynchronous:
            raise InputError("executor is an asynchronous Dask Client. Pass a blocking one.")
        plugin = _JobPlugin(self.key, self.pickled)
        try:
            self.executor.register_plugin(_Cleanup(self.key, self.executor.id), name=self.key)
            # If a worker dies just now, the others ask for the job when they need it.
            with contextlib.suppress(OSError):
                self.executor.register_plugin(plugin, name=self.key)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        # The cluster may be gone, and that must not hide the run's own result or error.
        with contextlib.suppress(Exception):
            self.executor.unregister_worker_plugin(self.key)
        with contextlib.suppress(Exception):
            self.executor.unregister_scheduler_plugin(self.key)
        super().close()

    def capacity(self) -> int | None:
        return int(sum(self.executor.nthreads().values()))

    def submit(self, chunks: range, payload: worker.Payload) -> Any:
        return self.executor.submit(worker.run_chunks, self.key, chunks, payload, pure=False)
