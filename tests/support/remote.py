"""Statistics and schemes that leave traces in a folder, so that a test can watch its workers."""

import os
import signal
import time
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import serialboot as sb
from serialboot_tools.executors import worker


@contextmanager
def dask_client(**options):
    """A client of a new cluster on loopback, with one thread to a worker."""
    from dask import config
    from distributed import Client, LocalCluster

    patient = {"comm.timeouts.connect": "300s", "worker.profile.enabled": False}
    with (
        config.set({f"distributed.{key}": value for key, value in patient.items()}),
        LocalCluster(
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **options,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def note(folder, what):
    Path(folder, f"{what}-{os.getpid()}-{uuid.uuid4().hex}").touch()


def processes_that(folder, what):
    """The process of each note, as often as it wrote one."""
    return [int(path.name.split("-")[1]) for path in Path(folder).glob(f"{what}-*")]


def wait_until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def jobs_held(moment=None):
    """The moment keeps Dask from reusing an earlier answer."""
    return len(worker._held)


class TracedSampler(sb.Sampler):
    """Single draws, in chunks of one. It notes each time that it is unpickled."""

    def __init__(self, n, folder):
        self.n, self.folder = n, folder

    def __setstate__(self, state):
        vars(self).update(state)
        note(self.folder, "loaded")

    def footprint(self, size):
        return 2**18

    def draw(self, *, count, size, rng):
        note(self.folder, "drew")
        time.sleep(0.01)
        return sb.Indices(rng.integers(self.n, size=(count, size)))

    def center(self, statistic, estimate):
        return estimate


@dataclass(frozen=True)
class Traced(sb.Resampler):
    name = "traced"

    folder: Path

    def fit(self, series, width):
        return TracedSampler(len(series), self.folder)


@dataclass
class Fatal:
    """The mean. The first worker to make `after` calls kills itself."""

    folder: Path
    after: int
    caller: int
    calls: int = 0

    def __call__(self, x):
        self.calls += os.getpid() != self.caller
        if self.calls == self.after:
            try:
                Path(self.folder, "killed").touch(exist_ok=False)
            except FileExistsError:
                return x.mean()
            os.kill(os.getpid(), signal.SIGKILL)
        return x.mean()
