"""The memory and CPU limits of Linux's control groups, versions 1 and 2.

A limit binds every group below it. Slurm, for one, limits the job and runs the process in a step
further down, so each group from the process's own up to the root is read.
"""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")


def free_bytes(own_usage: int) -> list[int]:
    """The room left under each memory limit. `own_usage` stands in for a usage that is hidden."""
    room = []
    for group in _groups("memory"):
        fields = _words(group / "memory.stat")
        stat = dict(zip(fields[::2], _integers(fields[1::2]), strict=False))
        limits = _integers(_words(group / "memory.max") + _words(group / "memory.limit_in_bytes"))
        # Version 1 also tells the limit of the groups above a container's mount.
        limits += [stat[key] for key in ("hierarchical_memory_limit",) if key in stat]
        usage = _words(group / "memory.current") + _words(group / "memory.usage_in_bytes")
        # The usage counts cached files, which the kernel drops before it kills a process.
        cached = sum(
            stat.get(f"total_{key}", stat.get(key, 0)) for key in ("active_file", "inactive_file")
        )
        used = max(_integers(usage), default=own_usage + cached) - cached
        room += [limit - used for limit in limits]
    return room


def cpu_quota() -> float | None:
    """How many cores' worth of time the process may use, if that is limited."""
    quotas = []
    for group in _groups("cpu"):
        words = _words(group / "cpu.max") or [
            *_words(group / "cpu.cfs_quota_us"),
            *_words(group / "cpu.cfs_period_us"),
        ]
        # No limit is "max" in version 2, and -1 in version 1.
        if len(pair := _integers(words)) == 2 and min(pair) > 0:
            quotas.append(pair[0] / pair[1])
    return min(quotas, default=None)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of the process's group and of those above it, as far as they are mounted."""
    paths = {}
    for line in _text(_ROOT / "proc/self/cgroup").splitlines():
        with contextlib.suppress(ValueError):
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _text(_ROOT / "proc/self/mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or not system or system[0] not in paths:
            continue
        if system[0] == "cgroup" and controller not in system[-1].split(","):
            continue
        own, top, folder = paths[system[0]], _unescaped(mount[3]), _unescaped(mount[4])
        # A container's mount may start at its own group, which then has another name outside.
        inside = own.is_relative_to(top) and ".." not in own.parts
        parts = own.relative_to(top).parts if inside else ()
        for depth in range(len(parts) + 1):
            yield _ROOT.joinpath(folder.lstrip("/"), *parts[:depth])


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _integers(words: list[str]) -> list[int]:
    return [int(word) for word in words if re.fullmatch(r"-?\d+", word)]
