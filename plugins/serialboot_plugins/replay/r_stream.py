"""R's default generator, as its help page `?Random` describes it for R 3.6 and later.

It is the Mersenne Twister of Matsumoto and Nishimura (1998), which NumPy supplies. Only the
seeding, and the way that outputs become numbers, are R's own.
"""

import math
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

_STATE_WORDS = 624
_DISCARDED_STEPS = 51
_LARGEST_SEED = 2**31 - 1
_MOST_AT_ONCE = 2**16


def check_seed(seed: object) -> int:
    """Return a seed that `set.seed` takes."""
    return sb.checks.integer("seed", seed, -_LARGEST_SEED, _LARGEST_SEED)


def seeded_state(seed: int) -> dict[str, Any]:
    """The generator's state after `set.seed(seed)`."""
    steps = []
    for _ in range(_DISCARDED_STEPS + _STATE_WORDS):
        seed = (69069 * seed + 1) % 2**32
        steps.append(seed)
    key = steps[_DISCARDED_STEPS:]
    return {"bit_generator": "MT19937", "state": {"key": key, "pos": _STATE_WORDS}}


def later_states(state: dict[str, Any], step: int, count: int) -> list[Any]:
    """The state, and those that follow it at every `step` words. The generator cannot jump."""
    twister, states = _twister(state), [state]
    for _ in range(count - 1):
        twister.random_raw(step, output=False)
        states.append(dict(twister.state))
    return states


def _twister(state: Any) -> np.random.MT19937:
    twister = np.random.MT19937(0)
    twister.state = state
    return twister


class RStream:
    """The 32-bit outputs, here called words, that follow a state."""

    def __init__(self, state: dict[str, Any]) -> None:
        self._twister = _twister(state)
        self._ahead: Integers = np.empty(0, np.int64)

    def peek(self, count: int) -> Integers:
        """The next words, which stay in the stream. A rejection method cannot know its need."""
        if (short := count - len(self._ahead)) > 0:
            more = self._twister.random_raw(short).view(np.int64)
            self._ahead = np.concatenate([self._ahead, more]) if len(self._ahead) else more
        return self._ahead[:count]

    def skip(self, count: int) -> None:
        """Use up the next words."""
        self._twister.random_raw(max(0, count - len(self._ahead)), output=False)
        self._ahead = self._ahead[count:] if count < len(self._ahead) else np.empty(0, np.int64)

    def random(self, shape: tuple[int, ...]) -> Floats:
        """`runif`, row by row. R's uniforms are never 0."""
        words = self.peek(math.prod(shape))
        self.skip(len(words))
        uniforms: Floats = np.multiply(words.reshape(shape), 2.0**-32)
        np.maximum(uniforms, 2.0**-33, out=uniforms)
        return uniforms

    def sample(self, n: int, count: int) -> Integers:
        """`sample.int(n, count, replace = TRUE) - 1`.

        A candidate is the last bits of one or two words' upper halves. One above n - 1 is rejected.
        """
        bits = (n - 1).bit_length()
        each = bits // 16 + 1
        drawn, done = np.empty(count, np.uint32), 0
        while done < count:
            tries = min(math.ceil(1.02 * (count - done) * 2**bits / n) + 16, _MOST_AT_ONCE)
            halves = self.peek(each * tries) >> 16
            candidates = halves if each == 1 else halves[::2] << 16 | halves[1::2]
            candidates &= 2**bits - 1
            kept = np.flatnonzero(candidates < n)[: count - done]
            drawn[done : done + len(kept)] = candidates[kept]
            done += len(kept)
            self.skip(each * (tries if done < count else int(kept[-1]) + 1))
        return drawn
