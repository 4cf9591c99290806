"""The blocks that R's `tsboot` draws from a seed."""

import math

import numpy as np

import serialboot as sb
from serialboot import Integers
from serialboot_plugins.replay.r_stream import RStream, check_seed, seeded_state
from serialboot_plugins.replay.r_variates import geometric

_MOST_AT_ONCE = 2**14
_WORDS_FOR_EACH = 4


def tsboot_indices(
    n: int,
    R: int,
    *,
    l: float,  # noqa: E741 - R's own name.
    sim: str,
    endcorr: bool = True,
    n_sim: int | None = None,
    seed: int,
) -> Integers:
    """The positions that `boot::tsboot` draws after `set.seed(seed)`. R is not needed.

    Args:
        n: The length of the series.
        R: The number of resamples. As in R, changing it changes every resample.
        l: The block length; for "geom" its mean, which may be a fraction.
        sim: "fixed" or "geom".
        endcorr: Whether fixed blocks wrap around the end. Geometric blocks always do.
        n_sim: The length of each resample; by default `n`.
        seed: The argument of `set.seed`, with the default generators of R 3.6 or later.

    Returns:
        `boot.array(run) - 1`: positions from 0, of shape `(R, n_sim)`, for `Replay`.

    Examples:
        >>> from serialboot_plugins import tsboot_indices
        >>> tsboot_indices(6, 2, l=3, sim="fixed", seed=1)
        array([[0, 1, 2, 0, 1, 2],
               [3, 4, 5, 1, 2, 3]])
    """
    n, count = sb.checks.integer("n", n, 1, 2**31 - 1), sb.checks.integer("R", R, 1)
    size = n if n_sim is None else sb.checks.integer("n_sim", n_sim, 1, 2**31 - 1)
    if sim == "scramble":
        raise sb.InputError("sim='scramble' makes new values, so it has no positions. Use tsboot.")
    sb.checks.choice("sim", sim, ("fixed", "geom"))
    length, wrap = check_length(l, sim, n), sb.checks.flag("endcorr", endcorr)
    sb.require_memory(24 * count * size, f"{count:,} resamples of length {size:,}", "Lower R.")
    blocks = draw_blocks(n, count, size, length, sim, wrap, check_seed(seed))
    starts = blocks.starts.astype(np.int64)
    ends = np.minimum(np.cumsum(np.broadcast_to(blocks.lengths, starts.shape), 1, np.int64), size)
    lengths = np.diff(ends, axis=1, prepend=0)
    shifts = np.repeat((starts - ends + lengths).ravel(), lengths.ravel()).reshape(count, size)
    return np.asarray((shifts + np.arange(size)) % n)


def check_length(length: object, sim: str, n: float) -> float:
    """Return `l`, if R takes it and draws sound blocks with it."""
    if length is None:
        raise sb.InputError(f"sim={sim!r} needs the block length l")
    found = sb.checks.number("l", length, 1, n)
    if sim == "fixed" and not found.is_integer():
        raise sb.InputError(
            f"l must be a whole number for sim='fixed', got {length}. R accepts a fraction, but "
            f"then repeats a value in every block. Use l={math.ceil(found)} on both sides."
        )
    return int(found) if sim == "fixed" else found


def draw_blocks(
    n: int, count: int, size: int, length: float, sim: str, endcorr: bool, seed: int
) -> sb.Blocks:
    """R draws the first block of every resample, then the second, so all are drawn at once."""
    rounds = math.ceil(size / length)
    sb.require_memory(32 * count * rounds, f"the blocks of {count:,} resamples", "Lower R.")
    stream = RStream(seeded_state(seed))
    if sim == "fixed":
        starts = stream.sample(n if endcorr else n - int(length) + 1, rounds * count)
        return sb.Blocks(starts.reshape(-1, count).T, int(length), endcorr)
    lengths = _geometric_lengths(stream, count, size, length)
    starts = stream.sample(n, len(lengths))
    return sb.Blocks(starts.reshape(-1, count).T, lengths.reshape(-1, count).T, wrap=True)


def _geometric_lengths(stream: RStream, count: int, size: int, mean: float) -> Integers:
    """Rounds of one length for each resample, until all are full. A full one gets length 0."""
    room, pieces, done = np.full(count, size), [], 0
    while done % count or room.any():
        wanted = min(count * math.ceil(1 + room.max() / mean) + 64, _MOST_AT_ONCE)
        piece = np.empty(wanted, np.uint32)
        words = stream.peek(_WORDS_FOR_EACH * wanted)
        filled, used = _fill(piece, words, 1 / mean, room, done % count)
        stream.skip(used)
        pieces.append(piece[:filled])
        done += filled
    return np.concatenate(pieces)


@sb.kernel
def _fill(
    lengths: Integers, words: Integers, p: float, room: Integers, row: int
) -> tuple[int, int]:
    """Go on from resample `row`. Return the numbers of lengths drawn and of words used."""
    used = unfinished = 0
    for left in room:
        unfinished += left > 0
    for filled in range(len(lengths)):
        failures, after = geometric(words, used, p)
        if after > len(words) or (row == 0 and unfinished == 0):
            return filled, used
        length = min(1 + failures, room[row])
        unfinished -= 0 < length == room[row]
        lengths[filled] = length
        room[row] -= length
        used, row = after, row + 1 if row + 1 < len(room) else 0
    return len(lengths), used
