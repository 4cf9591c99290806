"""Count finished replicates, and show a bar when that helps."""

import sys
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

# Called with the amount of newly finished work. It raises to abandon the chunk.
Tick = Callable[[int], None]
# The tick of the chunk that this thread is running, if any.
outer_tick: ContextVar[Tick | None] = ContextVar("outer_tick", default=None)

_QUIET_SECONDS = 1.0
_FORMAT = "{l_bar}{bar}| {n:,} of {total:,} {unit}, {remaining} left"


class Abandoned(Exception):
    """The run has ended, so a helper thread drops its chunk."""


class Progress:
    """With `show=None`, a bar appears only on a terminal and only if the run is long."""

    def __init__(self, total: int, show: bool | None, unit: str = "resamples") -> None:
        if show is None:
            # Stand-ins for standard error, such as None or a logger, may lack isatty.
            on_terminal = getattr(sys.stderr, "isatty", bool)()
            self._from = time.monotonic() + _QUIET_SECONDS if on_terminal else None
        else:
            self._from = -1.0 if show else None
        self._total, self._done, self._keep = total, 0, bool(show)
        self._unit, self._outer = unit, outer_tick.get()
        self._bar: Any = None
        self._lock = threading.Lock()
        self._closed = False

    def tick(self, done: int) -> None:
        if self._closed:
            raise Abandoned
        if self._outer is not None:
            self._outer(0)
        if self._from is None:
            return
        with self._lock:
            if self._closed:  # It was closed while this thread waited: draw no new bar.
                raise Abandoned
            self._done += done
            if self._bar is not None:
                self._bar.update(done)
            elif time.monotonic() > self._from:
                from tqdm import tqdm

                self._bar = tqdm(
                    total=self._total,
                    initial=self._done,
                    leave=self._keep,
                    bar_format=_FORMAT,
                    unit=self._unit,
                )

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *error: object) -> None:
        self._closed = True
        with self._lock:
            if self._bar is not None:
                self._bar.close()
