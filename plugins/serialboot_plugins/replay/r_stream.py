"""R's `runif`, `rnorm` and `sample`, with the same numbers from the same seed."""

import math
from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.replay.r_words import Words, after_set_seed

LARGEST_INTEGER = 2**31 - 1
_MOST_AT_ONCE = 2**16
# `?sample` says that up to half of a larger population is drawn by another algorithm.
_LARGEST_SHUFFLED = 10**7


class RStream:
    """R's random numbers after `set.seed(seed)`, to port a script digit for digit. R is not needed.

    Each call goes on where the last one stopped, and so does `tsboot` with the stream as its
    `seed`. The generators are R's defaults, Mersenne-Twister and Inversion. `copy.deepcopy` saves
    a stream's place. Do not share a stream between threads.

    Args:
        seed: The argument of `set.seed`.
        sample_kind: R's `sample.kind`: "Rejection", or "Rounding" for R before 3.6.

    Attributes:
        seed: As given.
        sample_kind: As given.

    Examples:
        What does R give for `set.seed(1); sample(6); rnorm(1)`?

        >>> from serialboot_plugins import RStream
        >>> stream = RStream(1)
        >>> stream.sample(6, 6) + 1, stream.rnorm(1).round(6)
        (array([1, 4, 3, 6, 2, 5]), array([1.595281]))
    """

    def __init__(self, seed: int, *, sample_kind: str = "Rejection") -> None:
        self.seed = sb.checks.integer("seed", seed, -LARGEST_INTEGER, LARGEST_INTEGER)
        self.sample_kind = sb.checks.choice("sample_kind", sample_kind, ("Rejection", "Rounding"))
        self._words = Words(after_set_seed(self.seed))

    def __repr__(self) -> str:
        return f"<RStream({self.seed}, sample_kind={self.sample_kind!r}), {self.used:,} used>"

    def __copy__(self) -> "RStream":
        twin = RStream(self.seed, sample_kind=self.sample_kind)
        twin._words.go_to(self._words.place())
        return twin

    @property
    def used(self) -> int:
        """How many uniforms are used up. In R, `set.seed(seed); runif(used)` leads here."""
        return self._words.used

    def runif(self, n: int) -> Floats:
        """`runif(n)`. For other limits, take `low + (high - low) * runif(n)`."""
        return self._words.random((_amount("n", n),))

    def rnorm(self, n: int) -> Floats:
        """`rnorm(n)`. For another mean and standard deviation, take `mean + sd * rnorm(n)`."""
        from scipy.special import ndtri

        first, second = self._words.random((_amount("n", n), 2)).T
        return np.asarray(ndtri((np.floor(2**27 * first) + second) / 2**27))

    def sample(self, n: int, size: int, replace: bool = False) -> Integers:
        """`sample.int(n, size, replace) - 1`: positions from 0, to index the values with."""
        if np.ndim(n):
            raise sb.InputTypeError(
                "n must be the number of values to draw from. For R's sample(x, size), write "
                "x[stream.sample(len(x), size)]."
            )
        n, size = sb.checks.integer("n", n, 1, LARGEST_INTEGER), _amount("size", size)
        if sb.checks.flag("replace", replace):
            return self._with_replacement(n, size).astype(np.int64)
        if size > n:
            raise sb.InputError(f"size is {size}, but n is only {n}. Pass replace=True.")
        if n > _LARGEST_SHUFFLED and size <= n / 2:
            return self._skipping_repeats(n, size)
        # Each draw picks a place among those left, and the last value left moves into it.
        drawn = np.empty(size, np.int64)
        moved: dict[int, int] = {}
        for k, place in enumerate(self._places(n, size)):
            drawn[k], moved[place] = moved.get(place, place), moved.get(n - 1 - k, n - 1 - k)
        return drawn

    def _with_replacement(self, n: int, size: int) -> Integers:
        """A candidate is the last bits of one or two words' upper halves, if it is below n."""
        if self.sample_kind == "Rounding":
            return (n * self._words.random((size,))).astype(np.uint32)
        bits = (n - 1).bit_length()
        each = bits // 16 + 1
        drawn, done = np.empty(size, np.uint32), 0
        while done < size:
            tries = min(math.ceil(1.02 * (size - done) * 2**bits / n) + 16, _MOST_AT_ONCE)
            halves = self._words.peek(each * tries) >> 16
            candidates = halves if each == 1 else halves[::2] << 16 | halves[1::2]
            candidates &= 2**bits - 1
            kept = np.flatnonzero(candidates < n)[: size - done]
            drawn[done : done + len(kept)] = candidates[kept]
            done += len(kept)
            self._words.skip(each * (tries if done < size else int(kept[-1]) + 1))
        return drawn

    def _places(self, n: int, size: int) -> Iterator[int]:
        """One draw below n, one below n - 1, and so on."""
        if self.sample_kind == "Rounding":
            yield from ((n - np.arange(size)) * self.runif(size)).astype(np.int64).tolist()
            return
        last = n - size
        while n > last:
            bits = (n - 1).bit_length()
            # This many draws have the same number of bits, and each takes a candidate or more.
            tries = min(n - max(last, 2**bits // 2), _MOST_AT_ONCE)
            for candidate in self._with_replacement(2**bits, tries).tolist():
                if candidate < n:
                    yield candidate
                    n -= 1

    def _skipping_repeats(self, n: int, size: int) -> Integers:
        drawn: dict[int, None] = {}
        while len(drawn) < size:
            drawn |= dict.fromkeys(self._with_replacement(n, size - len(drawn)).tolist())
        return np.fromiter(drawn, np.int64, size)


def as_stream(seed: int | RStream) -> RStream:
    """The stream itself, or a new one from a seed."""
    return seed if isinstance(seed, RStream) else RStream(seed)


def _amount(name: str, value: object) -> int:
    count = sb.checks.integer(name, value, 0)
    sb.require_memory(48 * count, f"{count:,} random numbers", f"Lower {name}.")
    return count
