"""Turn names, classes and modules into the plugin objects to check."""

import dataclasses
import inspect
from collections.abc import Iterable, Iterator
from typing import Any

import serialboot as sb
from serialboot_crosscheck.conformance.subject import Plugin

_BUILDERS = {
    "resamplers": sb.get_resampler,
    "statistics": sb.get_statistic,
    "selectors": sb.get_selector,
}


def find_plugins(given: Iterable[Any]) -> list[Plugin]:
    """Every plugin that `given` stands for. Finding none is an error, not a pass."""
    found = [plugin for item in given for plugin in _expand(item)]
    if not found:
        raise sb.InputError("there is no resampler, statistic or selector to check")
    return found


def _expand(item: Any) -> Iterator[Plugin]:
    if isinstance(item, Plugin):
        yield item
    elif isinstance(item, str):
        yield from _named(item)
    elif isinstance(item, list | tuple):
        for member in item:
            yield from _expand(member)
    elif inspect.isclass(item) and issubclass(item, Plugin):
        yield _with_defaults(item)
    elif hooks := _hooks(item):
        for hook in hooks:
            yield from _expand(list(dict.fromkeys(hook())))
    else:
        raise sb.InputTypeError(
            f"{item!r} is not a resampler, a statistic, a selector or a module with their hooks"
        )


def _hooks(module: object) -> list[Any]:
    names = (f"serialboot_{kind}" for kind in _BUILDERS)
    return [getattr(module, name) for name in names if hasattr(module, name)]


def _named(name: str) -> Iterator[Plugin]:
    installed = dataclasses.asdict(sb.available())
    modules = {getattr(plugin, "__name__", ""): plugin for plugin in sb.plugins()}
    modules.pop("", None)
    known = [*modules, *(member for kind in _BUILDERS for member in installed[kind])]
    # A package is often asked for by its distribution's name.
    module = modules.get(name.replace("-", "_"))
    if module is None:
        sb.checks.choice("plugin", name, known)
    members = [build(name) for kind, build in _BUILDERS.items() if name in installed[kind]]
    yield from _expand(members if module is None else module)


def _with_defaults(cls: type[Plugin]) -> Plugin:
    try:
        inspect.signature(cls).bind()
    except TypeError as error:
        raise sb.InputError(
            f"{cls.__name__} cannot be built without options ({error}). Give them defaults, or "
            "pass an instance to parametrize_with_checks."
        ) from None
    return cls()
