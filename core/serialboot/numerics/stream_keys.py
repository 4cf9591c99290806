"""The first outputs of many of NumPy's seeded streams, at a hundredth of the cost of making them.

NumPy keeps the streams of `SeedSequence` and `PCG64` fixed between its releases. These kernels
follow their published algorithms (O'Neill 2014), and a property test holds them to NumPy's own.
"""

import numpy as np

from serialboot._internal.compiled import kernel
from serialboot.arrays import Integers

_U = np.uint64
_LOW, _HALF, _ONE = _U(0xFFFFFFFF), _U(32), _U(1)
_FIRST_MIX, _MIX_STEP = _U(0x43B0D7E5), _U(0x931E8875)
_FIRST_OUTPUT, _OUTPUT_STEP = _U(0x8B51F9DD), _U(0x58F38DED)
_LEFT, _RIGHT, _FOLD = _U(0xCA01F9DD), _U(0x4973F715), _U(16)
_STEP_HIGH, _STEP_LOW = _U(0x2360ED051FC65DA4), _U(0x4385DF649FCCF645)


@kernel
def stream_keys(seeds: Integers, purpose: int, first: int, stop: int) -> Integers:
    """Two raw outputs of the streams `(purpose, first)` to `(purpose, stop - 1)` of each seed."""
    keys = np.empty((len(seeds) * (stop - first), 2), np.uint64)
    pool, words = np.empty(6, np.uint64), np.empty(4, np.uint64)
    for row in range(len(keys)):
        seed, index = seeds[row // (stop - first)], first + row % (stop - first)
        pool[0], pool[1], pool[2], pool[3] = seed & _LOW, seed >> _HALF, 0, 0
        pool[4], pool[5] = purpose, index
        # Four words are hashed, and then each of the six is mixed into the other four.
        constant = _FIRST_MIX
        for source in range(-1, 6):
            for target in range(4):
                if target != source:
                    value = pool[target if source < 0 else source] ^ constant
                    constant = constant * _MIX_STEP & _LOW
                    value = value * constant & _LOW
                    value ^= value >> _FOLD
                    if source >= 0:
                        value = (_LEFT * pool[target] - _RIGHT * value) & _LOW
                        value ^= value >> _FOLD
                    pool[target] = value
        constant = _FIRST_OUTPUT
        for half in range(8):
            value = pool[half % 4] ^ constant
            constant = constant * _OUTPUT_STEP & _LOW
            value = value * constant & _LOW
            value ^= value >> _FOLD
            words[half // 2] = words[half // 2] | value << _HALF if half % 2 else value
        # The generator's state and increment have 128 bits, held as two words each.
        add_high, add_low = words[2] << _ONE | words[3] >> _U(63), words[3] << _ONE | _ONE
        low = add_low + words[1]
        high = add_high + words[0] + _U(low < add_low)
        for output in range(-1, 2):
            a, b, c, d = low >> _HALF, low & _LOW, _STEP_LOW >> _HALF, _STEP_LOW & _LOW
            middle = (b * d >> _HALF) + (a * d & _LOW) + b * c
            carried = a * c + (a * d >> _HALF) + (middle >> _HALF)
            high = high * _STEP_LOW + low * _STEP_HIGH + carried + add_high
            low = low * _STEP_LOW + add_low
            high += _U(low < add_low)
            if output >= 0:
                folded, turn = high ^ low, high >> _U(58)
                keys[row, output] = folded >> turn | folded << (_U(64) - turn & _U(63))
    return keys
