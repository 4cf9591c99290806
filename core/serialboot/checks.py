"""Checks of arguments and options, so that every plugin's errors read alike."""

import difflib
import math
import numbers
import secrets
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot.errors import InputError, InputTypeError

__all__ = ["choice", "evenly_spaced", "flag", "integer", "number", "printable", "seed"]

# Fresh seeds fit in a double, so that they can be read back from JSON.
_SEED_BITS = 53
# Markets close for holidays, and now and then for a week or two.
_LONGEST_CLOSURE = 10
_CLOSED_SHARE = 0.1


def number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    exclusive: bool = False,
) -> float:
    """Return `value` as a finite float from `low` to `high`, or strictly between them.

    Args:
        name: The argument's name, for the error.
        value: What the user gave.
        low: The least value.
        high: The greatest value.
        exclusive: Whether the two ends are refused too.

    Returns:
        The float.

    Examples:
        >>> import serialboot as sb
        >>> sb.checks.number("level", 0.9, 0, 1, exclusive=True)
        0.9
    """
    plain = type(value) is float or type(value) is int  # Far quicker than the general test.
    if not plain and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise InputTypeError(f"{name} must be a number, got {value!r}")
    try:
        found = float(value)  # type: ignore[arg-type]
    except OverflowError:
        found = math.inf
    if not math.isfinite(found):
        raise InputError(f"{name} must be a finite number, got {value}")
    if not (low < found < high if exclusive else low <= found <= high):
        words = ("above", "below") if exclusive else ("at least", "at most")
        bounds = [
            f"{word} {bound:,.12g}"
            for word, bound in zip(words, (low, high), strict=True)
            if math.isfinite(bound)
        ]
        raise InputError(f"{name} must be {' and '.join(bounds)}, got {value}")
    return found


def integer(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> int:
    """Return `value` as an int from `low` to `high`. 3.0 passes; 2.5 and `True` do not.

    Args:
        name: The argument's name, for the error.
        value: What the user gave.
        low: The least value.
        high: The greatest value.

    Returns:
        The int.

    Examples:
        >>> import serialboot as sb
        >>> sb.checks.integer("order", 3.0, 1)
        3
    """
    found = number(name, value, low, high)
    if not found.is_integer():
        raise InputError(f"{name} must be a whole number, got {value}")
    return int(found)


def flag(name: str, value: object) -> bool:
    """Return `value` if it is `True` or `False`.

    Args:
        name: The argument's name, for the error.
        value: What the user gave.

    Returns:
        The bool.

    Examples:
        >>> import serialboot as sb
        >>> sb.checks.flag("drift", True)
        True
    """
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: object, allowed: Iterable[str]) -> str:
    """Return `value` if it is one of `allowed`; otherwise suggest the nearest.

    Args:
        name: The argument's name, for the error.
        value: What the user gave.
        allowed: The words that may be given.

    Returns:
        The word.

    Examples:
        >>> import serialboot as sb
        >>> sb.checks.choice("start", "observed", ["observed", "stationary"])
        'observed'
    """
    known = list(allowed)
    if isinstance(value, str) and value in known:
        return value
    raise InputError(f"unknown {name} {value!r}. {suggestion(value, known)}")


def suggestion(value: object, known: list[str]) -> str:
    """Name the nearest known word, then all of them."""
    nearest = difflib.get_close_matches(str(value).lower(), known, n=1, cutoff=0.5)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{hint}Choose from: {', '.join(known)}." if known else "There are none to choose from."


def seed(rng: object) -> int:
    """Reduce any form of `rng` to an integer that repeats the run.

    Args:
        rng: `None`, a whole number, a `SeedSequence` or a `Generator`.

    Returns:
        The integer itself, a fresh one for `None`, or one drawn from a generator.

    Examples:
        >>> import serialboot as sb
        >>> sb.checks.seed(7.0)
        7
    """
    if rng is None:
        return secrets.randbits(_SEED_BITS)
    if isinstance(rng, float | np.floating):  # R's whole numbers arrive as floats.
        return integer("rng", rng, 0, 2**_SEED_BITS)
    if isinstance(rng, int | np.integer) and not isinstance(rng, bool):
        if rng < 0:
            raise InputError(f"rng must not be negative, got {rng}")
        return int(rng)
    if isinstance(rng, np.random.SeedSequence):
        if isinstance(rng.entropy, int) and not rng.spawn_key:
            return rng.entropy
        return int(rng.generate_state(1, np.uint64)[0]) >> (64 - _SEED_BITS)
    if isinstance(rng, np.random.Generator | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**_SEED_BITS))
    raise InputTypeError(
        f"rng must be None, an integer, a SeedSequence or a Generator, got {rng!r}"
    )


def printable(text: str) -> str:
    """One line, without the control characters that a terminal would act on.

    Args:
        text: Words from outside, such as a column's name.

    Returns:
        The text, with a space for each line break or tab, and ? for the rest.

    Examples:
        >>> import serialboot as sb
        >>> sb.checks.printable("a" + chr(10) + "b")
        'a b'
    """
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def evenly_spaced(times: NDArray[Any]) -> bool:
    """Whether rising `datetime64` values are evenly spaced in time, months or business days.

    Business days may have a few short gaps, as share prices do.

    Args:
        times: At least two times, in order.

    Returns:
        Whether resampling may treat them as even.

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> sb.checks.evenly_spaced(np.array(["2020-01-31", "2020-02-29", "2020-03-31"], "M8[D]"))
        True
    """
    months, days = times.astype("datetime64[M]"), times.astype("datetime64[D]")
    if not np.ptp(np.diff(times)) or (months[1] > months[0] and not np.ptp(np.diff(months))):
        return True
    if not np.is_busday(days).all():
        return False
    skipped = np.busday_count(days[:-1], days[1:]) - 1
    few = skipped.sum() <= max(1, _CLOSED_SHARE * len(days))
    return bool(skipped.min() == 0 and skipped.max() <= _LONGEST_CLOSURE and few)
