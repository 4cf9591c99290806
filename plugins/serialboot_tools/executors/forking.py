"""Polars' threads do not survive a fork, so a forked process that calls polars waits for ever."""

import contextlib
import io
import sys
import types
from collections.abc import Iterator
from typing import Any

import cloudpickle


def would_hang(job: Any, executor: Any) -> bool:
    """Whether the executor forks this process, after polars was loaded, for a job that uses it."""
    # The standard pool has no public name for its context.
    context = getattr(executor, "_mp_context", None)
    if "polars" not in sys.modules or context is None or context.get_start_method() != "fork":
        return False
    search = _Search()
    with contextlib.suppress(Exception):  # Its delivery says why a job does not pickle.
        search.dump(job)
    return search.found


class _Search(cloudpickle.Pickler):  # type: ignore[misc]
    """Looks at all that a job holds, and at the globals that the user's functions read."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO(), protocol=5, buffer_callback=lambda buffer: None)
        self.found = False
        self._seen: set[int] = set()

    def persistent_id(self, thing: Any) -> None:
        package = _package_of(thing)
        self.found |= package == "polars"
        if package.startswith("serialboot") or not isinstance(thing, types.FunctionType | type):
            return
        if id(thing) not in self._seen:
            self._seen.add(id(thing))
            for part in _parts(thing):
                # A library's own helpers may mention polars without ever calling it.
                if isinstance(part, str) or _package_of(part) in (package, "polars"):
                    self.persistent_id(part)


def _package_of(thing: Any) -> str:
    name = thing.__name__ if isinstance(thing, types.ModuleType) else thing
    if not isinstance(name, str):
        name = (thing if isinstance(thing, types.FunctionType | type) else type(thing)).__module__
    return str(name).partition(".")[0]


def _parts(thing: types.FunctionType | type) -> Iterator[Any]:
    """A class's methods, or the names in a function's code and the globals that they stand for."""
    if isinstance(thing, type):
        yield from (each for each in vars(thing).values() if isinstance(each, types.FunctionType))
        return
    codes = [thing.__code__]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, types.CodeType)]
        yield from (thing.__globals__.get(name, name) for name in code.co_names)
