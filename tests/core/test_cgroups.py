"""The limits of control groups, on made-up /proc and /sys trees."""

import os
import sys

import pytest

import serialboot as sb
from serialboot._internal import cgroups, limits
from serialboot.engine.threads import thread_count

MB = 10**6
UNLIMITED = 9223372036854771712  # What version 1 shows for no limit.
V2 = "30 23 0:26 {top} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = """\
25 20 0:22 / /sys/fs/cgroup ro - tmpfs tmpfs ro,mode=755
33 25 0:30 {top} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset
34 25 0:31 {top} /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct
35 25 0:32 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory
36 25 0:33 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw"""


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Build a machine from the mounts, the process's group, and files under /sys/fs/cgroup."""

    def build(mounts, own, files, top="/"):
        v1 = f"5:cpuset:/\n4:memory:{own}\n3:cpu,cpuacct:{own}\n0::/"
        tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        tree["proc/self/cgroup"] = v1 if mounts is V1 else f"0::{own}"
        tree["proc/self/mountinfo"] = mounts.format(top=top)
        for name, text in tree.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    monkeypatch.setattr(limits, "_cpu_quota", cgroups.cpu_quota)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    return build


SLURM_V2 = {
    "slurm/memory.max": "max",
    "slurm/job_7/memory.max": 900 * MB,
    "slurm/job_7/memory.current": 700 * MB,
    "slurm/job_7/memory.stat": f"anon {600 * MB}\nactive_file {40 * MB}\ninactive_file {60 * MB}",
    "slurm/job_7/step_0/memory.max": 800 * MB,
    "slurm/job_7/step_0/memory.current": 100 * MB,
    "slurm/job_7/step_0/task_0/memory.max": "max",
    "slurm/job_8/memory.max": 1 * MB,
}
SLURM_V1 = {
    "memory/memory.limit_in_bytes": UNLIMITED,
    "memory/slurm/job_7/memory.limit_in_bytes": 900 * MB,
    "memory/slurm/job_7/memory.usage_in_bytes": 700 * MB,
    "memory/slurm/job_7/memory.stat": f"inactive_file 0\ntotal_inactive_file {100 * MB}",
    "memory/slurm/job_7/step_0/task_0/memory.limit_in_bytes": UNLIMITED,
    "memory/slurm/job_8/memory.limit_in_bytes": 1 * MB,
}


@pytest.mark.parametrize(("mounts", "files"), [(V2, SLURM_V2), (V1, SLURM_V1)], ids=["v2", "v1"])
def test_a_jobs_limit_binds_its_steps_and_other_tasks_use_it_up(machine, mounts, files):
    machine(mounts, "/slurm/job_7/step_0/task_0", files)
    assert min(cgroups.free_bytes(5 * MB)) == 300 * MB
    if sys.platform == "linux":
        sb.require_memory(290 * MB, "this", "")
        with pytest.raises(sb.InputError, match=r"this would take 0\.31 GB.* 0\.30 GB.*Do that\."):
            sb.require_memory(310 * MB, "this", "Do that.")


@pytest.mark.parametrize(
    ("mounts", "own", "top", "files"),
    [
        (V2, "/", "/", {"memory.max": 500 * MB}),
        (V2, "/../../elsewhere", "/", {"memory.max": 500 * MB}),
        (V2, "/my pod/a", r"/my\040pod", {"a/memory.max": 500 * MB}),
        (V1, "/docker/ab12", "/docker/ab12", {"memory/memory.limit_in_bytes": 500 * MB}),
        (V1, "/", "/docker/ab12", {"memory/memory.limit_in_bytes": 500 * MB}),
        (V1, "/pod/a", "/pod/a", {"memory/memory.stat": f"hierarchical_memory_limit {500 * MB}"}),
    ],
)
def test_a_containers_limit_counts_wherever_its_mount_starts(machine, mounts, own, top, files):
    machine(mounts, own, files, top)
    assert min(cgroups.free_bytes(20 * MB)) == 480 * MB


def cfs(folder, quota):
    files = {"cpu.cfs_quota_us": quota, "cpu.cfs_period_us": 50_000}
    return {f"cpu,cpuacct/{folder}/{name}": text for name, text in files.items()}


@pytest.mark.parametrize(
    ("mounts", "files", "threads"),
    [
        (V2, {"cpu.max": "250000 100000"}, 3),
        (V2, {"cpu.max": "10000 100000"}, 1),
        (V2, {"pod/cpu.max": "200000 100000", "pod/a/cpu.max": "800000 100000"}, 2),
        (V2, {"pod/a/cpu.max": "max 100000", "pod/b/cpu.max": "100000 100000"}, 64),
        (V2, {"cpu.max": "12800000 100000"}, 64),
        (V1, cfs("pod", 200_000) | cfs("pod/a", -1), 4),
        (V1, cfs(".", -1), 64),
    ],
)
def test_all_cores_means_the_cpu_quota_if_that_is_less(machine, mounts, files, threads):
    machine(mounts, "/pod/a", files)
    assert thread_count(-1) == thread_count(None) == threads
    assert thread_count(9) == 9


def test_missing_or_unreadable_files_are_no_limit(machine):
    assert (cgroups.free_bytes(0), cgroups.cpu_quota()) == ([], None)
    files = {"memory.max": "", "memory.stat": "odd", "cpu.max": "5 0", "a/memory.max/x": 1}
    machine(f"nonsense\n - \n{V2}", "/a\nnonsense", files)
    assert (cgroups.free_bytes(0), cgroups.cpu_quota()) == ([], None)
