"""Random numbers fast enough to keep up with one lookup per block.

They come from SplitMix64 (Steele, Lea and Flood 2014), keyed by the chunk's generator. Number i
is a hash of the key and i, so loops vectorise, which NumPy's generators do not.
"""

import math

import numpy as np

import serialboot as sb
from serialboot import Integers

_STEP = np.uint64(0x9E3779B97F4A7C15)
_TILE = 256


def new_key(rng: np.random.Generator) -> np.uint64:
    """The key of a fresh stream for `uniform`. It advances `rng` by one draw.

    Args:
        rng: The generator that your `draw` was given.

    Returns:
        64 random bits.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> bool(new_key(rng) != new_key(rng))
        True
    """
    return np.uint64(rng.bit_generator.random_raw())


@sb.kernel
def uniform(key: np.uint64, counter: int) -> float:
    """Number `counter` of the stream `key`: uniform on [0, 1), with 53 bits.

    Args:
        key: From `new_key`.
        counter: The number's position in the stream. Use each once.

    Returns:
        The same number whenever the key and the counter are the same.

    Examples:
        >>> 0 <= uniform(new_key(np.random.default_rng(0)), 7) < 1
        True
    """
    z = _mix(key + np.uint64(counter) * _STEP)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@sb.kernel
def _mix(z: np.uint64) -> np.uint64:
    """The hash but for its last step, which leaves the top 31 bits as they are."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)


def integers(rng: np.random.Generator, high: int, shape: tuple[int, ...]) -> Integers:
    """Uniform `uint32` values from 0 to `high - 1`, for `high` from 1 to 2**31.

    Args:
        rng: The generator that your `draw` was given. It advances by one draw.
        high: The number of possible values.
        shape: The result's shape.

    Returns:
        A new array of independent values.

    Examples:
        >>> np.unique(integers(np.random.default_rng(0), 3, (2, 50))).tolist()
        [0, 1, 2]
    """
    keys, amounts = np.array([new_key(rng)]), np.array([math.prod(shape)])
    return keyed_integers(keys, amounts, high).reshape(shape)


@sb.kernel
def keyed_integers(keys: Integers, amounts: Integers, high: int) -> Integers:
    """Like `integers`, for several chunks at once, as `Sampler.draw_chunks` needs.

    Args:
        keys: The key of each chunk's stream.
        amounts: How many values each stream gives.
        high: The values are below this.

    Returns:
        The values of all the streams, end to end.

    Examples:
        >>> key = new_key(np.random.default_rng(1))
        >>> drawn = keyed_integers(np.array([key]), np.array([5]), 10)
        >>> bool((drawn == integers(np.random.default_rng(1), 10, (5,))).all())
        True
    """
    drawn, first = np.empty(amounts.sum(), np.uint32), 0
    for c in range(len(keys)):
        fill_integers(keys[c], 0, high, drawn[first : first + amounts[c]])
        first += amounts[c]
    return drawn


@sb.kernel
def fill_integers(key: np.uint64, counter: int, high: int, out: Integers) -> None:
    """Set `out[i]` to `floor(high * uniform(key, counter + i))`.

    The top 31 bits nearly always settle it, in integer arithmetic that is twice as fast.
    """
    scale = np.uint64(np.uint32(high))
    for first in range(0, len(out), _TILE):
        tile, carries = out[first : first + _TILE], np.uint64(0)
        state = key + np.uint64(counter + first) * _STEP
        for i in range(len(tile)):
            product = (_mix(state) >> np.uint64(33)) * scale
            tile[i] = product >> np.uint64(31)
            # The lower bits add less than `scale`, and rounding adds less again.
            carries |= (product + scale + scale) ^ product
            state += _STEP
        if carries >> np.uint64(31):
            for i in range(len(tile)):
                tile[i] = np.int32(uniform(key, counter + first + i) * high)
