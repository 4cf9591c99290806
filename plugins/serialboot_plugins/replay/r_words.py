"""The outputs of R's default generator, as its help page `?Random` describes it.

It is the Mersenne Twister of Matsumoto and Nishimura (1998), which NumPy supplies. Only the
seeding, and the way that outputs become numbers, are R's own.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from serialboot import Floats, Integers

_STATE_WORDS = 624
_DISCARDED_STEPS = 51


class Place(NamedTuple):
    """A place in the stream: the twister's state, and the words that it has given in advance."""

    twister: Any
    ahead: Integers
    used: int


def after_set_seed(seed: int) -> Place:
    """Where `set.seed(seed)` puts the stream."""
    steps = []
    for _ in range(_DISCARDED_STEPS + _STATE_WORDS):
        seed = (69069 * seed + 1) % 2**32
        steps.append(seed)
    state = {"key": steps[_DISCARDED_STEPS:], "pos": _STATE_WORDS}
    return Place({"bit_generator": "MT19937", "state": state}, np.empty(0, np.int64), 0)


class Words:
    """The 32-bit outputs, here called words, that follow a place."""

    def __init__(self, place: Place) -> None:
        self._twister = np.random.MT19937(0)
        self.go_to(place)

    def place(self) -> Place:
        """Where the stream stands."""
        return Place(self._twister.state, self._ahead, self.used)

    def go_to(self, place: Place) -> None:
        """Go on from another place."""
        self._twister.state = place.twister
        self._ahead, self.used = place.ahead, place.used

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
        self.used += count

    def random(self, shape: tuple[int, ...]) -> Floats:
        """`runif`, row by row. R's uniforms are never 0."""
        words = self.peek(math.prod(shape))
        self.skip(len(words))
        uniforms: Floats = np.multiply(words.reshape(shape), 2.0**-32)
        np.maximum(uniforms, 2.0**-33, out=uniforms)
        return uniforms
