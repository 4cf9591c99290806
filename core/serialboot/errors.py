"""The library's errors and its warning."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class SerialbootError(Exception):
    """Base of every error that serialboot raises."""


class InputError(SerialbootError, ValueError):
    """The data, an argument or an option has a value that cannot be used."""


class InputTypeError(SerialbootError, TypeError):
    """The data, an argument or an option has the wrong type."""


class ReplicateError(SerialbootError, ValueError):
    """The statistic raised, changed shape or was not finite on a resample."""


class PluginError(SerialbootError, ValueError):
    """A plugin broke its contract."""


class SerialbootWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


def warn(message: str) -> None:
    """Issue a `SerialbootWarning` that points at the user's own line.

    Args:
        message: The doubt, its cause and a remedy.

    Examples:
        >>> import serialboot as sb
        >>> with sb.muted():
        ...     sb.warn("the series is short. Collect more.")
    """
    if (listener := _listener.get()) is not None:
        listener(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("serialboot"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SerialbootWarning, stacklevel=level)


@contextmanager
def diverted(listener: Callable[[str], object]) -> Iterator[None]:
    """Hand the messages of `warn` to `listener`. Other threads' calls are not affected."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def muted() -> Iterator[None]:
    """Silence `warn` in this thread alone, for the pilot runs of a selector or a study.

    Yields:
        Nothing. Warnings resume when the block ends.

    Examples:
        >>> import serialboot as sb
        >>> with sb.muted():
        ...     sb.bootstrap([1.0] * 30, resampler="iid").standard_error
        0.0
    """
    with diverted(lambda message: None):
        yield
