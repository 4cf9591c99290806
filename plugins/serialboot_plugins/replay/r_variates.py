"""The published algorithms that R's help pages name for `rexp`, `rnorm`, `rpois` and `rgeom`.

Each kernel reads `words` from position `at`, and returns its variate and the next position. A
position beyond the end means that the words ran out, and that the variate is to be discarded.
"""

import math

import numpy as np

import serialboot as sb
from serialboot import Integers

_LOG_2 = math.log(2)
_ROOT_2_PI = math.sqrt(2 * math.pi)
# The sums of (log 2)^i / i! from i = 1, which rise to 1.
_Q = tuple(np.cumsum([_LOG_2**i / math.factorial(i) for i in range(1, 17)]).tolist())
# Ahrens and Dieter's (1982) polynomial for (log(1 + v) - v) / v², from the highest power.
_A = (0.125006, -0.1384794, 0.1421878, -0.1661269, 0.2000118, -0.2500068, 0.3333333, -0.5)
_LONGEST_SEARCH = 35


@sb.kernel
def _uniform(words: Integers, at: int) -> float:
    """The uniform of one word. Past the end the words repeat, so that every loop still ends."""
    return max(float(words[at if at < len(words) else at % len(words)]), 0.5) / 2**32


@sb.kernel
def _exponential(words: Integers, at: int) -> tuple[float, int]:
    """Algorithm SA of Ahrens and Dieter (1972)."""
    whole, u = 0.0, 2 * _uniform(words, at)
    while u <= 1:
        whole, u = whole + _LOG_2, 2 * u
    u -= 1
    if u <= _LOG_2:
        return whole + u, at + 1
    k, least = 1, _uniform(words, at + 1)
    while u > _Q[k - 1] and k < len(_Q):
        k += 1
        least = min(least, _uniform(words, at + k))
    return whole + least * _LOG_2, at + k + 1


@sb.kernel
def _whole_normal(words: Integers, at: int, mean: float) -> tuple[int, int]:
    """The whole part of a normal deviate whose variance is its mean, by inversion."""
    # The uniform joins 27 bits of one word to the whole of the next.
    p = (int(2**27 * _uniform(words, at)) + _uniform(words, at + 1)) / 2**27
    tail, scale = min(p, 1 - p), math.copysign(math.sqrt(mean), 0.5 - p)
    # Formula 26.2.23 of Abramowitz and Stegun (1964), whose error is below 0.00045.
    t = math.sqrt(-2 * math.log(tail))
    above = 2.515517 + t * (0.802853 + t * 0.010328)
    z = above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t
    if math.floor(mean + scale * (z - 0.0005)) != math.floor(mean + scale * (z + 0.0005)):
        # The other digits matter here. They come from the quantile function's Taylor series.
        d = (tail - math.erfc(-z / math.sqrt(2)) / 2) * _ROOT_2_PI * math.exp(z * z / 2)
        z += d * (1 + d * (z / 2 + d * ((1 + 2 * z * z) / 6 + d * z * (7 + 6 * z * z) / 24)))
    return math.floor(mean + scale * z), at + 2


@sb.kernel
def geometric(words: Integers, at: int, p: float) -> tuple[int, int]:
    """The failures before a success: a Poisson count with an exponential mean (Devroye 1986)."""
    mean, at = _exponential(words, at)
    mean *= (1 - p) / p
    if mean == 0:
        return 0, at
    if mean >= 10:
        return _large_poisson(words, at, mean)
    while True:  # Inversion, as in case B of Ahrens and Dieter (1982).
        u, at = _uniform(words, at), at + 1
        term = total = math.exp(-mean)
        for k in range(_LONGEST_SEARCH + 1):
            if u <= total:
                return k, at
            term *= mean / (k + 1)
            total += term


@sb.kernel
def _large_poisson(words: Integers, at: int, mu: float) -> tuple[int, int]:
    """Case A of algorithm PD (Ahrens and Dieter 1982). The letters name the paper's steps."""
    k, at = _whole_normal(words, at, mu)  # N: a normal deviate.
    if k >= math.floor(mu - 1.1484):  # I: immediate acceptance.
        return k, at
    if k >= 0:
        u, at = _uniform(words, at), at + 1
        if 6 * mu * mu * u >= (mu - k) ** 3:  # S: the squeeze.
            return k, at
        px, py, fx, fy = _probabilities(k, mu)
        if fy * (1 - u) <= py * math.exp(px - fx):  # Q: the quotient.
            return k, at
    while at <= len(words):
        e, at = _exponential(words, at)  # E: a double exponential deviate.
        u, at = 2 * _uniform(words, at) - 1, at + 1
        t = 1.8 + math.copysign(e, u)
        if t > -0.6744:
            k = math.floor(mu + math.sqrt(mu) * t)
            px, py, fx, fy = _probabilities(k, mu)
            if 0.1069 / mu * abs(u) <= py * math.exp(px + e) - fy * math.exp(fx + e):  # H: the hat.
                break
    return k, at


@sb.kernel
def _probabilities(k: int, mu: float) -> tuple[float, float, float, float]:
    """Procedure F: k has the Poisson probability py exp(px), and the normal one fy exp(fx)."""
    if k < 10:
        px, py = -mu, mu ** float(k) / math.gamma(k + 1.0)
    else:
        v, delta, series = (mu - k) / k, 1 / (12 * k), 0.0
        for a in _A:
            series = series * v + a
        px = k * v * v * series if abs(v) <= 0.25 else k * math.log1p(v) - (mu - k)
        px, py = px - (delta - 4.8 * delta**3), 1 / (_ROOT_2_PI * math.sqrt(k))
    b1 = 1 / (24 * mu)
    b2 = 0.3 * b1 * b1
    c3 = b1 * b2 / 7
    c2, c1, c0 = b2 - 15 * c3, b1 - 6 * b2 + 45 * c3, 1 - b1 + 3 * b2 - 15 * c3
    square = (k + 0.5 - mu) ** 2 / mu
    fy = (((c3 * square + c2) * square + c1) * square + c0) / (_ROOT_2_PI * math.sqrt(mu))
    return px, py, -square / 2, fy
