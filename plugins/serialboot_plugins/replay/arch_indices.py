"""The positions that arch's bootstrap classes draw from a seed."""

from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Integers

_KINDS = ("iid", "moving", "circular", "stationary")


def arch_indices(
    n: int, reps: int, *, kind: str, block_size: float | None = None, seed: Any
) -> Integers:
    """The positions that a new arch bootstrap with this `seed` draws. arch is not needed.

    Args:
        n: The length of the series.
        reps: The number of resamples.
        kind: "iid", "moving", "circular" or "stationary", for `IIDBootstrap`,
            `MovingBlockBootstrap`, `CircularBlockBootstrap` or `StationaryBootstrap`.
        block_size: The block length; for "stationary" its mean, which may be a fraction.
        seed: An integer, or a NumPy `Generator` or `RandomState`, which is advanced as by arch.

    Returns:
        Positions from 0, of shape `(reps, n)`, for `Replay`.

    Examples:
        >>> from serialboot_plugins import arch_indices
        >>> arch_indices(6, 2, kind="circular", block_size=3, seed=1)
        array([[2, 3, 4, 3, 4, 5],
               [4, 5, 0, 5, 0, 1]])
    """
    n, reps = sb.checks.integer("n", n, 1), sb.checks.integer("reps", reps, 1)
    kind = sb.checks.choice("kind", kind, _KINDS)
    if (kind == "iid") != (block_size is None):
        needs = "has no blocks: leave block_size out" if kind == "iid" else "needs a block_size"
        raise sb.InputError(f"kind={kind!r} {needs}")
    sb.require_memory(16 * n * reps, f"{reps:,} resamples of length {n:,}", "Lower reps.")
    if not isinstance(seed, np.random.Generator | np.random.RandomState):
        seed = np.random.default_rng(_whole(seed))
    integers = seed.integers if isinstance(seed, np.random.Generator) else seed.randint
    steps = np.arange(n)
    if kind == "stationary":
        restart = 1 / sb.checks.number("block_size", block_size, 1)
        indices = np.empty((reps, n), np.int64)
        for row in indices:  # Each resample draws n candidate starts, then n uniforms.
            starts = integers(n, size=n)
            began = np.maximum.accumulate(np.where(seed.random(n) <= restart, steps, 0))
            row[:] = (starts[began] + steps - began) % n
        return indices
    longest = n if kind == "moving" else np.inf
    length = 1 if kind == "iid" else sb.checks.integer("block_size", block_size, 1, longest)
    starts = integers(n - length + 1 if kind == "moving" else n, size=(reps, -(-n // length)))
    return np.ascontiguousarray((starts[:, steps // length] + steps % length) % n, np.int64)


def _whole(seed: Any) -> int:
    # A float would round a seed of more than 53 bits.
    rounded = sb.checks.integer("seed", seed, 0)
    return int(seed) if isinstance(seed, int | np.integer) else rounded
