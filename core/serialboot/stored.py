"""Pickles that hold a format version, a class's name and its attributes, but no module path."""

import importlib
from typing import Any

from serialboot._internal import moved
from serialboot.errors import InputError

# Version 0 is Python's own format, which names modules. `moved` knows where old classes are now.
VERSION = 2
_PACKAGES = ("serialboot", "serialboot_plugins", "serialboot_tools")
_classes: dict[tuple[str, str], type] = {}


class Storable:
    """Our subclasses are pickled by package and name. A third party's are pickled as usual.

    Examples:
        >>> import serialboot as sb
        >>> import pickle
        >>> pickle.loads(pickle.dumps(sb.Axis("lag", (1, 2)))).values
        (1, 2)
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if (key := _key(cls))[0] in _PACKAGES and "<locals>" not in key[1]:
            _classes[key] = cls

    def __reduce_ex__(self, protocol: Any) -> Any:
        key = _key(type(self))
        if _classes.get(key) is not type(self):
            return super().__reduce_ex__(protocol)
        return restore, (VERSION, *key, self.__getstate__() or {})


def _key(cls: type) -> tuple[str, str]:
    return cls.__module__.partition(".")[0], cls.__qualname__


def restore(version: int, package: str, name: str, state: dict[str, Any]) -> Any:
    """Rebuild a stored object. Pickles name this function, so it never moves."""
    package, name = moved.successor(version, package, name)
    importlib.import_module(package)
    if version > VERSION or (package, name) not in _classes:
        raise InputError(f"this {name} was stored by a later serialboot. Upgrade to open it.")
    stored: Any = object.__new__(_classes[package, name])
    getattr(stored, "__setstate__", stored.__dict__.update)(state)
    return stored


def renamed(state: dict[str, Any], **new_names: str) -> dict[str, Any]:
    """The attributes of an older pickle under today's names."""
    return {new_names.get(name, name): value for name, value in state.items()}
