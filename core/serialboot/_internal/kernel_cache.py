"""Compiled code on disk, named by a digest of its sources, so that it is never stale."""

import contextlib
import hashlib
import inspect
import os
import pickle
import re
import tempfile
import time
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

# What these hold changes only with their versions.
_LIBRARIES = {"numpy", "numba", "llvmlite", "scipy", "math", "cmath", "operator", "random", "heapq"}
_UNUSED_SECONDS = 30 * 86400
_ABSENT = object()


class Fingerprint:
    """A function's code, and every global, default and other kernel that numba would freeze.

    Attributes:
        complete: False if it calls what the user compiled or overloaded with numba itself. The
            digest does not follow such code, so it must not reach the disk.
    """

    def __init__(self, function: Any, *settings: object) -> None:
        self._hash = hashlib.sha256()
        self._seen: set[int] = set()
        self._names: list[tuple[Mapping[str, Any], str, object]] = []
        self._arrays: list[tuple[Any, bytes]] = []
        self._cells: list[tuple[types.CellType, object]] = []
        self._mentioned: set[str] = set()
        self.complete = True
        self._add((function, settings), ())
        try:
            self.complete &= self._mentioned.isdisjoint(_overloaded_names())
        except (ImportError, AttributeError):
            self.complete = False
        self.digest = self._hash.hexdigest()[:20]

    def holds(self) -> bool:
        """Whether each global still has the value that was frozen."""
        for namespace, name, value in self._names:
            if namespace.get(name, _ABSENT) is not value:
                return False
        for cell, value in self._cells:
            if cell.cell_contents is not value:
                return False
        return not self._arrays or all(array.tobytes() == data for array, data in self._arrays)

    def _write(self, *parts: object) -> None:
        self._hash.update(repr(parts).encode())

    def _add(self, value: Any, names: tuple[str, ...]) -> None:
        """`names` are the globals and attributes that the enclosing code mentions."""
        if callable(value):
            maker = type(value).__module__
            self.complete &= not maker.startswith("numba.") or maker.startswith("numba.core.types")
            value = getattr(value, "py_func", value)
            self._mentioned.add(getattr(value, "__name__", ""))
        if isinstance(value, types.ModuleType):
            self._write(value.__name__)
            if value.__name__.partition(".")[0] not in _LIBRARIES:
                self._add_names(vars(value), names)
        elif isinstance(value, types.FunctionType):
            self._write(value.__module__, value.__qualname__)
            if str(value.__module__).partition(".")[0] not in _LIBRARIES and self._is_new(value):
                self._add_function(value)
        elif isinstance(value, types.CodeType):
            self._write(value.co_code, value.co_names, value.co_varnames, value.co_argcount)
            self._add(value.co_consts, names)
        elif isinstance(value, tuple):
            self._write(len(value), getattr(value, "_fields", None))
            for item in value:
                self._add(item, names)
        elif isinstance(value, np.ndarray):
            self._arrays.append((value, value.tobytes()))
            self._write(value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest())
        elif inspect.isclass(value):
            members = dict(getattr(value, "__members__", {}))
            self._write(value.__qualname__, getattr(value, "_fields", None), members)
        else:
            self._write(sorted(map(repr, value)) if isinstance(value, set | frozenset) else value)

    def _is_new(self, thing: object) -> bool:
        new = id(thing) not in self._seen
        self._seen.add(id(thing))
        return new

    def _add_function(self, function: types.FunctionType) -> None:
        names = tuple(dict.fromkeys(_names_in(function.__code__)))
        self._mentioned.update(names)
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        self._cells += zip(function.__closure__ or (), cells, strict=True)
        self._add((function.__code__, function.__defaults__, cells), names)
        self._add_names(function.__globals__, names)

    def _add_names(self, namespace: Mapping[str, Any], names: tuple[str, ...]) -> None:
        for name in names:
            known = any(place is namespace and name == seen for place, seen, _ in self._names)
            if name in namespace and not (known and inspect.ismodule(namespace[name])):
                self._names.append((namespace, name, namespace[name]))
                self._write(name)
                self._add(namespace[name], names)


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)


def _overloaded_names() -> Iterator[str]:
    """The functions, methods and attributes that have an `overload` from outside numba."""
    from numba.core.typing.templates import builtin_registry

    for template in (*builtin_registry.functions, *builtin_registry.attributes):
        # Numba makes its own `len` and `abs` by `exec`, so they name no module.
        source = getattr(getattr(template, "_overload_func", None), "__module__", None) or "numba"
        if source.partition(".")[0] != "numba":
            yield getattr(template, "_attr", None) or getattr(template.key, "__name__", "")


def keep_on_disk(dispatcher: Any, function: Any, digest: str) -> Any:
    """Give a dispatcher our files. Numba has no public way to replace its index."""
    import numba

    dispatcher.enable_caching()
    cache = dispatcher._cache
    # Numba has found the first folder that it can write to, with a subfolder for each source.
    writable, chosen = Path(cache.cache_path), numba.config.CACHE_DIR
    folders = [writable, Path(chosen)] if chosen else [writable]
    if chosen and writable.parent == Path(chosen):
        del folders[0]
    name = re.sub(r"[^\w.]", "_", f"{function.__module__}.{function.__name__}")
    cache._cache_file = Files(folders, name, digest)
    cache.load_overload = _or_nothing(cache.load_overload)
    cache.save_overload = _or_nothing(cache.save_overload)
    return dispatcher


def _or_nothing(step: Callable[..., Any]) -> Callable[..., Any]:
    """A full disk, or a change in numba, loses only the cache."""

    def attempt(*args: Any, **options: Any) -> Any:
        with contextlib.suppress(Exception):
            return step(*args, **options)

    return attempt


class Files:
    """Stands in for numba's index: one checked file for each digest and signature.

    It reads from every folder, and writes to the first. A damaged file is compiled again.
    """

    def __init__(self, folders: list[Path], name: str, digest: str) -> None:
        self._folders, self._name, self._digest = folders, name, digest

    def _file_name(self, key: Any) -> str:
        signature, machine = key[:2]
        fields = [getattr(argument, "fields", None) for argument in signature]
        variant = hashlib.sha256(repr((signature, fields, machine)).encode()).hexdigest()[:12]
        return f"{self._name}-{self._digest}-{variant}.nbc"

    def load(self, key: Any) -> Any:
        for folder in self._folders:
            with contextlib.suppress(OSError):
                stored = (folder / self._file_name(key)).read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    return pickle.loads(stored[32:])
        return None

    def save(self, key: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        data, folder = dumps(compiled), self._folders[0]
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            (draft := Path(scratch, "kernel")).write_bytes(hashlib.sha256(data).digest() + data)
            os.replace(draft, folder / self._file_name(key))
        for other in folder.glob(f"{self._name}-*.nbc"):
            if (
                self._digest not in other.name
                and time.time() - other.stat().st_mtime > _UNUSED_SECONDS
            ):
                other.unlink()

    def flush(self) -> None:
        """Numba calls this to forget stale code, of which there is none."""
