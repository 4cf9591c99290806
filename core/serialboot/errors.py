"""The library's errors, and its warnings with their codes."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class SerialbootError(Exception):
    """Base of every error that serialboot raises."""


class InputError(SerialbootError, ValueError):
    """The data, an argument or an option has a value that cannot be used."""


class OutOfMemory(InputError, MemoryError):
    """An allocation failed that no check had foreseen."""


class InputTypeError(SerialbootError, TypeError):
    """The data, an argument or an option has the wrong type."""


class ReplicateError(SerialbootError, ValueError):
    """The statistic raised, changed shape or was not finite on a resample."""


class PluginError(SerialbootError, ValueError):
    """A plugin broke its contract."""


class SerialbootWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it.

    Attributes:
        code: The kind of doubt, such as "unit_root". Unlike the wording, it never changes.
    """

    def __init__(self, *args: object, code: str = "other") -> None:
        super().__init__(*args)
        self.code = code

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SerialbootWarning) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return f"SerialbootWarning({str(self)!r}, code={self.code!r})"


SerialbootWarning.__module__ = "serialboot"  # Pickles name it so.


# The lists that hear this thread's warnings, outermost first, and whether each passes them on.
_listeners: ContextVar[tuple[tuple[list[SerialbootWarning], bool], ...]] = ContextVar(
    "listeners", default=()
)


def warn(message: str | SerialbootWarning, code: str = "other") -> None:
    """Issue a `SerialbootWarning` that points at the user's own line, and stays with the result.

    Args:
        message: The doubt, its cause and a remedy. Or a warning, which keeps its own code.
        code: A short name for this kind of doubt, by which programs can tell it.

    Examples:
        >>> import serialboot as sb
        >>> with sb.muted() as heard:
        ...     sb.warn("the series is short. Collect more.", "few_observations")
        >>> heard[0].code
        'few_observations'
    """
    warning = SerialbootWarning(str(message), code=getattr(message, "code", code))
    for heard, passes_on in reversed(_listeners.get()):
        heard.append(warning)
        if not passes_on:
            return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_OUR_FRAMES):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


_OUR_FRAMES = ("serialboot", "pluggy", "contextlib", "functools")


class Listening:
    """Collect what `warn` is given in a block. Other threads' calls are not affected."""

    def __init__(self, *, passes_on: bool) -> None:
        self._passes_on = passes_on

    def __enter__(self) -> list[SerialbootWarning]:
        heard: list[SerialbootWarning] = []
        self._token = _listeners.set((*_listeners.get(), (heard, self._passes_on)))
        return heard

    def __exit__(self, *error: object) -> None:
        _listeners.reset(self._token)


@contextmanager
def muted() -> Iterator[list[SerialbootWarning]]:
    """Silence `warn` in this thread alone, for the pilot runs of a selector or a study.

    Yields:
        The list of the warnings that it holds back.

    Examples:
        >>> import serialboot as sb
        >>> with sb.muted() as heard:
        ...     result = sb.bootstrap([1.0] * 30, resampler="iid")
        >>> [warning.code for warning in heard]
        ['constant_data']
    """
    with Listening(passes_on=False) as heard:
        yield heard
