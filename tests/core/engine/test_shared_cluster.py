"""A Dask cluster that changes during a run, and that outlives its callers."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import serialboot as sb
from support import ar1
from support.remote import dask_client, jobs_held, wait_until

X = ar1(50)


@pytest.fixture
def client():
    """One worker. Workers are threads of this process, which talk over loopback."""
    with dask_client(n_workers=1, processes=False, protocol="tcp://") as client:
        yield client


def left_behind(client):
    scheduler = client.cluster.scheduler
    names = [*scheduler.worker_plugins, *scheduler.plugins]
    names += [name for worker in client.cluster.workers.values() for name in worker.plugins]
    ours = [name for name in names if name.startswith("serialboot")]
    return len(ours) + len(scheduler.tasks) + jobs_held()


class OneByOne(sb.Sampler):
    def footprint(self, size):
        return 2**18  # Chunks of one resample.

    def draw(self, *, count, size, rng):
        return sb.Indices(rng.integers(len(X), size=(count, size)))


class Chunked(sb.Resampler):
    name = "chunked"

    def fit(self, series, width):
        return OneByOne()


def test_a_cluster_that_grows_from_one_worker_to_six_is_all_used_at_once(client, tmp_path):
    def mean(x):
        """Slow until six workers have been inside it together."""
        from distributed import get_worker

        try:
            mark = tmp_path / f"busy-{get_worker().name}"
        except ValueError:  # The caller's own calls.
            return x.mean()
        if not (tmp_path / "all").exists():
            mark.touch()
            time.sleep(0.3)
            if len(list(tmp_path.glob("busy-*"))) == 6:
                (tmp_path / "all").touch()
            mark.unlink()
        return x.mean()

    options = {"resampler": Chunked(), "n_resamples": 200, "rng": 1}
    with ThreadPoolExecutor(1) as caller:
        run = caller.submit(sb.bootstrap, X, mean, executor=client, **options)
        wait_until(lambda: run.done() or list(tmp_path.iterdir()))
        client.cluster.scale(6)
        replicates = run.result().replicates
    assert (tmp_path / "all").exists()
    np.testing.assert_array_equal(replicates, sb.bootstrap(X, mean, **options).replicates)
    wait_until(lambda: not left_behind(client))


CALLER = """
import pathlib, sys, time
import serialboot as sb
from distributed import Client

def slow(series, size, rng, began=pathlib.Path(sys.argv[2])):
    began.touch()
    time.sleep(0.01)
    return series[rng.integers(len(series), size=size)]

client = Client(sys.argv[1], timeout=300)
sb.bootstrap(range(2000), lambda x: x[0], resampler=slow, n_resamples=10**5, executor=client)
"""


def test_nothing_is_kept_after_the_caller_is_killed(client, tmp_path):
    command = [sys.executable, "-c", CALLER, client.scheduler.address, tmp_path / "began"]
    with subprocess.Popen(command) as caller:
        try:
            tasks = client.cluster.scheduler.tasks
            wait_until(lambda: caller.poll() is not None or (tasks and command[-1].exists()))
            assert jobs_held() == 1
            assert left_behind(client) > 3
        finally:
            caller.kill()
    wait_until(lambda: not left_behind(client))
    # A worker that joins later gets nothing either.
    client.cluster.scale(2)
    client.wait_for_workers(2)
    assert left_behind(client) == 0
