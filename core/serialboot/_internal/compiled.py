"""Numba kernels that cost nothing until their first call."""

import contextlib
import functools
import signal
import sys
import threading
import types
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np

from serialboot._internal.kernel_cache import Fingerprint, keep_on_disk
from serialboot._internal.locks import hold_across_fork

F = TypeVar("F", bound=Callable[..., Any])


class _Compiler:
    """Numba, imported on first use. A fork waits for the import and for any compilation."""

    def __init__(self) -> None:
        self._importing = threading.RLock()
        self._compiling: Any = None

    def lock(self) -> Any:
        """Numba's own lock. A second one around it could deadlock when kernels call kernels."""
        if self._compiling is None:
            with self._importing:
                import numba

                try:
                    self._compiling = numba.core.compiler_lock.global_compiler_lock
                except AttributeError:  # Its place is private, and may change.
                    self._compiling = self._compiling or threading.RLock()
        return self._compiling

    def pause(self) -> None:
        self._importing.acquire()
        if self._compiling is not None:
            self._compiling.acquire()

    def resume(self) -> None:
        if self._compiling is not None:
            self._compiling.release()
        self._importing.release()


_compiler = _Compiler()
hold_across_fork(_compiler.pause, _compiler.resume)


class LazyKernel:
    """A function that numba compiles, or loads from its cache, at the first call."""

    __qualname__: str

    def __init__(self, function: Callable[..., Any], fastmath: bool | set[str]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._fastmath = fastmath
        self._cache = True
        self._loaded: tuple[Fingerprint, Any] | None = None

    def _dispatcher(self) -> Any:
        if (loaded := self._loaded) is None or not loaded[0].holds():
            with _compiler.lock():
                if (loaded := self._loaded) is None or not loaded[0].holds():
                    loaded = self._loaded = self._load()
        return loaded[1]

    def _load(self) -> tuple[Fingerprint, Any]:
        import numba

        given: Any = self.py_func
        versions = numba.__version__, np.__version__, sys.version, numba.config.BOUNDSCHECK
        fingerprint = Fingerprint(given, self._fastmath, versions)
        # Machine code is linked by name, so each version of a function needs its own.
        function = types.FunctionType(
            given.__code__, given.__globals__, given.__name__, given.__defaults__, given.__closure__
        )
        function.__module__ = given.__module__
        function.__qualname__ = f"{given.__qualname__}_{fingerprint.digest}"
        options = {"nogil": True, "error_model": "numpy", "fastmath": self._fastmath}
        if numba.config.DISABLE_JIT:
            # Compiled code overflows and divides by zero in silence.
            return fingerprint, np.errstate(all="ignore")(function)

        def compiled() -> Any:
            dispatcher = numba.njit(**options)(function)
            dispatcher.compile = _heeding_ctrl_c()(dispatcher.compile)
            return dispatcher

        if self._cache and fingerprint.complete:
            # No folder can hold the cache, or numba's private classes have changed.
            with contextlib.suppress(Exception):
                return fingerprint, keep_on_disk(compiled(), given, fingerprint.digest)
        return fingerprint, compiled()

    def __call__(self, *args: Any) -> Any:
        try:
            return self._dispatcher()(*args)
        except SystemError as error:
            # Numba runs Python code to return an array, and wraps a Ctrl-C that was waiting.
            cause = error.__cause__
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise

    @property
    def _numba_type_(self) -> Any:
        # Numba reads this when one kernel calls another.
        import numba

        return numba.typeof(self._dispatcher())

    def __reduce__(self) -> str:
        return self.__qualname__

    def by_value(self) -> tuple[Any, ...]:
        """Like `__reduce__`, for cloudpickle and a process that cannot import the kernel."""
        return _rebuild, (self.py_func, self._fastmath)


@contextlib.contextmanager
def _heeding_ctrl_c() -> Iterator[None]:
    """LLVM's destructors and callbacks swallow exceptions, so raise a Ctrl-C again at the end."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = []

    def note(*_: object) -> None:
        pressed.append(True)
        raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, note)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt from None


def _rebuild(function: types.FunctionType, fastmath: bool | set[str]) -> LazyKernel:
    # Numba would import the function's module, both to compile it and to read its cache.
    function.__module__ = "__main__"
    rebuilt = LazyKernel(function, fastmath)
    rebuilt._cache = False
    return rebuilt


def kernel(function: F) -> F:
    """Compile `function` with numba on first use: cached on disk, and free of the GIL.

    Pass arguments by position. Division by zero gives infinity or NaN, as in NumPy. It is
    compiled again when its code, a global that it reads, or a kernel that it calls has changed.

    Args:
        function: A function that numba can compile in nopython mode.

    Returns:
        A callable that other kernels may call too.

    Examples:
        >>> import serialboot as sb
        >>> sb.kernel(lambda x: 2 * x)(21)
        42
    """
    return cast(F, LazyKernel(function, False))


def summing_kernel(function: F) -> F:
    """Like `kernel`, but sums may be reordered so that they vectorise.

    Args:
        function: A function that numba can compile in nopython mode.

    Returns:
        A callable that other kernels may call too.

    Examples:
        >>> import serialboot as sb
        >>> sb.summing_kernel(lambda a, b: a + b)(1.0, 2.0)
        3.0
    """
    return cast(F, LazyKernel(function, {"reassoc", "contract", "nsz"}))
