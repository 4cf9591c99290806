"""Start R, and give it to one thread at a time."""

import contextlib
import ctypes
import functools
import importlib.util
import os
import shutil
import signal
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from serialboot_crosscheck.harness.errors import MissingReferenceError

T = TypeVar("T")

_GET_R = (
    "On Debian or Ubuntu: sudo apt-get install --no-install-recommends r-base-core r-cran-boot "
    "r-cran-tseries r-cran-sandwich r-cran-urca r-cran-fracdiff r-cran-strucchange "
    "r-cran-forecast. Elsewhere, see https://cran.r-project.org."
)
# Later releases call R_getVar, which R gained in 4.5.
_GET_OLD_RPY2 = "pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects && pip install rpy2==3.5.17"
_GET_RPY2 = "pip install rpy2==3.5.17, or with R 4.5 or later: pip install rpy2"

_starting = threading.RLock()


def exclusively(work: Callable[[], T]) -> T:
    """Run `work` while no other thread uses R. It must not return an rpy2 object.

    Freeing an rpy2 object calls into R without a lock, so none may outlive this turn.
    """
    with _starting:
        lock = interface().openrlib.rlock
    with lock, _interruptible():
        try:
            return work()
        except BaseException as error:
            traceback.clear_frames(error.__traceback__)
            raise


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """On Ctrl-C, stop R first and raise afterwards. Raised in one of R's callbacks, it is lost."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    library, pressed = interface().openrlib.rlib, []
    flag = "UserBreak" if os.name == "nt" else "R_interrupts_pending"

    def stop(number: int, frame: object) -> None:
        pressed.append(number)
        setattr(library, flag, 1)

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            setattr(library, flag, 0)
            raise KeyboardInterrupt from None


@functools.cache
def function(source: str) -> Any:
    """One of this package's own R functions, parsed once."""
    return interface().evalr(source)


@functools.cache
def interface() -> Any:
    """`rpy2.rinterface`, with R running."""
    if not (os.environ.get("R_HOME") or shutil.which("R") or os.name == "nt"):
        raise MissingReferenceError(f"R is not installed. {_GET_R} Then get rpy2: {_GET_RPY2}")
    if importlib.util.find_spec("rpy2") is None:
        raise MissingReferenceError(f"rpy2 is not installed. Get it with: {_GET_RPY2}")
    try:
        with warnings.catch_warnings(), _keeping_ctrl_c(), _keeping_environment():
            warnings.simplefilter("ignore")
            module = importlib.import_module("rpy2.rinterface")
            module.initr()
    except Exception as error:
        raise MissingReferenceError(_remedy(error)) from error
    return module


@contextlib.contextmanager
def _keeping_environment() -> Iterator[None]:
    """rpy2 rewrites `os.environ` with R's variables, and drops the newlines from ours."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name, value in dict(os.environ).items():
            if value == before.get(name):
                continue
            if name in before:
                os.environ[name] = before[name]
            else:
                del os.environ[name]
            # R goes on reading its own variables, from the C library. Windows finds DLLs by PATH.
            if name not in before or (name, os.name) == ("PATH", "nt"):
                os.putenv(name, value)


@contextlib.contextmanager
def _keeping_ctrl_c() -> Iterator[None]:
    """R takes over Ctrl-C as it starts. Only Python's C API can take it back in any thread."""
    swap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)
    look = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)
    in_c = look(("PyOS_getsig", ctypes.pythonapi))(signal.SIGINT)
    in_python = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        if in_python is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, in_python)
        swap(("PyOS_setsig", ctypes.pythonapi))(signal.SIGINT, in_c)


def _remedy(error: Exception) -> str:
    if "R_getVar" in str(error):
        return f"this rpy2 needs R 4.5 or later (no symbol R_getVar). Mend it with: {_GET_OLD_RPY2}"
    return f"rpy2 cannot start R ({error}). Run `python -m rpy2.situation` to see why. {_GET_R}"
