"""The blocks that R's `tsboot` draws from a seed."""

import math

import numpy as np

import serialboot as sb
from serialboot import Integers
from serialboot_plugins.replay.r_stream import LARGEST_INTEGER, RStream, as_stream
from serialboot_plugins.replay.r_variates import geometric
from serialboot_plugins.replay.r_words import Words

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
    seed: int | RStream,
) -> Integers:
    """The positions that `boot::tsboot` draws after `set.seed(seed)`. R is not needed.

    Args:
        n: The length of the series.
        R: The number of resamples. As in R, changing it changes every resample.
        l: The block length; for "geom" its mean. It may be a fraction, as in `tsboot`.
        sim: "fixed" or "geom".
        endcorr: Whether fixed blocks wrap around the end. Geometric blocks always do.
        n_sim: The length of each resample; by default `n`.
        seed: The argument of `set.seed`, or an `RStream`, which goes on from where it stands.

    Returns:
        `boot.array(run) - 1`: positions from 0, of shape `(R, n_sim)`, for `Replay`.

    Examples:
        >>> from serialboot_plugins import tsboot_indices
        >>> tsboot_indices(6, 2, l=3, sim="fixed", seed=1)
        array([[0, 1, 2, 0, 1, 2],
               [3, 4, 5, 1, 2, 3]])
    """
    n, count = sb.checks.integer("n", n, 1, LARGEST_INTEGER), sb.checks.integer("R", R, 1)
    size = n if n_sim is None else sb.checks.integer("n_sim", n_sim, 1, LARGEST_INTEGER)
    if sim == "scramble":
        raise sb.InputError("sim='scramble' makes new values, so it has no positions. Use tsboot.")
    sb.checks.choice("sim", sim, ("fixed", "geom"))
    length, wrap = check_length(l, sim, n), sb.checks.flag("endcorr", endcorr)
    sb.require_memory(24 * count * size, f"{count:,} resamples of length {size:,}", "Lower R.")
    blocks = draw_blocks(n, count, size, length, sim, wrap, as_stream(seed))
    return positions_of(blocks, n, size)


def positions_of(blocks: sb.Blocks, n: int, size: int) -> Integers:
    """The positions that the blocks hold, with a row for each resample."""
    starts = blocks.starts.astype(np.int64)
    ends = np.minimum(np.cumsum(np.broadcast_to(blocks.lengths, starts.shape), 1, np.int64), size)
    lengths = np.diff(ends, axis=1, prepend=0)
    shifts = np.repeat((starts - ends + lengths).ravel(), lengths.ravel()).reshape(-1, size)
    return np.asarray((shifts + np.arange(size)) % n)


def check_length(length: object, sim: str, n: float) -> float:
    """Return `l`, if it is a block length for a series of length `n`."""
    if length is None:
        raise sb.InputError(f"sim={sim!r} needs the block length l")
    found = sb.checks.number("l", length, 1, n)
    return int(found) if sim == "fixed" and found.is_integer() else found


def draw_blocks(
    n: int, count: int, size: int, length: float, sim: str, endcorr: bool, stream: RStream
) -> sb.Blocks:
    """R draws the first block of every resample, then the second, so all are drawn at once."""
    rounds = math.ceil(size / length)
    sb.require_memory(32 * count * rounds, f"the blocks of {count:,} resamples", "Lower R.")
    if sim == "geom":
        lengths = _geometric_lengths(stream._words, count, size, length)
        starts = stream._with_replacement(n, len(lengths))
        return sb.Blocks(starts.reshape(-1, count).T, lengths.reshape(-1, count).T, wrap=True)
    starts = stream._with_replacement(n if endcorr else int(n - length + 1), rounds * count)
    starts = starts.reshape(-1, count).T
    if length % 1:
        return sb.Blocks(_fractional_positions(starts, n, size, length), 1, endcorr)
    return sb.Blocks(starts, int(length), endcorr)


def _fractional_positions(starts: Integers, n: int, size: int, length: float) -> Integers:
    """R spreads ⌈l⌉ points evenly over a block of length l, and truncates them.

    So the first value comes twice. The arithmetic is on R's positions, from 1, because its rounding
    decides the outcome for a length such as 1000^(1/3), which is just below 10.
    """
    count, rounds = starts.shape
    sb.require_memory(48 * count * size, f"{count:,} resamples of length {size:,}", "Lower R.")
    block, point = np.divmod(np.arange(size), math.ceil(length))
    lengths = np.where(block < rounds - 1, length, 1 + (size - 1) % length)
    steps = np.ceil(lengths) - 1
    first = starts[:, block] + 1.0
    last = first + lengths - 1
    points = np.where(point == steps, last, first + point * ((last - first) / np.maximum(steps, 1)))
    return np.asarray((np.where(point == 0, first, points).astype(np.int64) - 1) % n)


def _geometric_lengths(stream: Words, count: int, size: int, mean: float) -> Integers:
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
