"""Pickle a job for its way to a worker, and an exception for its way back."""

import contextlib
import io
import os
import pickle
import sys
import threading
import traceback
from collections.abc import Collection
from typing import Any

import cloudpickle

import serialboot as sb
from serialboot import InputTypeError, SerialbootError

# cloudpickle's list of the modules to send by value is shared by all threads.
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )
_KERNEL: Any = type(sb.kernel(lambda: None))
_LONGEST_CHAIN = 8


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, _KERNEL) and not _importable(obj):
            return obj.by_value()
        return super().reducer_override(obj)


def _importable(kernel: Any) -> bool:
    sent = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    module = kernel.__module__
    if any(f"{module}.".startswith(f"{name}.") for name in sent):
        return False
    return getattr(sys.modules.get(module), kernel.__qualname__, None) is kernel


def pack(job: object, by_value: Collection[str] = ()) -> bytes:
    """Pickle with the code of lambdas, of `__main__` and of the modules in `by_value`."""
    with _lock, contextlib.ExitStack() as undo, io.BytesIO() as buffer:
        for name in set(by_value) - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        try:
            # Protocol 5 keeps arrays read-only, so workers run the same compiled code.
            _Pickler(buffer, protocol=5).dump(job)
        except MemoryError:
            raise
        except Exception as error:
            raise InputTypeError(
                f"the statistic and the sampler must pickle to reach the executor, but: {error}. "
                "Remove that object from them, or use threads, with workers= instead of executor=."
            ) from error
        return buffer.getvalue()


class PackedError:
    """An exception that keeps its type, cause and traceback when pickled, or at least its text."""

    def __init__(self, error: BaseException) -> None:
        self._error = error

    def restore(self) -> Exception:
        """The exception itself if it never left this process, and otherwise its copy."""
        assert isinstance(self._error, Exception)
        return self._error

    def __reduce__(self) -> tuple[Any, ...]:
        chain: list[tuple[bytes, str, str]] = []
        error: BaseException | None = self._error
        while error is not None and len(chain) < _LONGEST_CHAIN:
            trace = "".join(traceback.format_tb(error.__traceback__))
            chain.append((_dump_error(error), repr(error), trace))
            error = error.__cause__
        return _load_chain, (chain,)


def _dump_error(error: BaseException) -> bytes:
    # Plain pickling calls the class with its `args`, which fails for many exceptions of users.
    for form in (error, _Bare(error, vars(error)), _Bare(error, {})):
        with contextlib.suppress(Exception):
            dumped = bytes(cloudpickle.dumps(form))
            if str(pickle.loads(dumped)) == str(error):
                return dumped
    return b""


class _Bare:
    """Unpickles as the exception, without a call of its `__init__`."""

    def __init__(self, error: BaseException, state: dict[str, Any]) -> None:
        self._parts = type(error), error.args, state

    def __reduce__(self) -> tuple[Any, ...]:
        return _bare, self._parts


def _bare(cls: type[BaseException], args: tuple[Any, ...], state: dict[str, Any]) -> BaseException:
    error = cls.__new__(cls)
    error.args = args
    vars(error).update(state)
    return error


def _load_chain(chain: list[tuple[bytes, str, str]]) -> PackedError:
    cause: BaseException | None = None
    for dumped, text, trace in reversed(chain):
        try:
            error: BaseException = pickle.loads(dumped)
        except Exception:
            error = SerialbootError(f"a worker raised {text}, which does not pickle")
        if trace:
            error.add_note(f"Traceback on the worker:\n{trace.rstrip()}")
        error.__cause__, cause = cause, error
    assert cause is not None
    return PackedError(cause)
