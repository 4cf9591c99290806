"""Random numbers fast enough to keep up with one lookup per block.

They come from SplitMix64 (Steele, Lea and Flood 2014), keyed by the chunk's generator. Number i
is a hash of the key and i, so loops vectorise, which NumPy's generators do not.
"""

import math

import numpy as np

import serialboot as sb
from serialboot import Integers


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
    z = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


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
    """The first `amounts[c]` such values of each stream `keys[c]`, end to end."""
    drawn, first = np.empty(amounts.sum(), np.uint32), 0
    for c in range(len(keys)):
        key, out = keys[c], drawn[first : first + amounts[c]]
        for i in range(len(out)):
            out[i] = np.int32(uniform(key, i) * high)
        first += len(out)
    return drawn
