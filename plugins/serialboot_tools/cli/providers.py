"""Which installed package provides which names."""

import contextlib
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from typing import Any

import pluggy

import serialboot as sb

KINDS = ("resamplers", "statistics", "selectors")


@dataclass
class Provider:
    """A distribution, or an object that `sb.register` added.

    Attributes:
        classes: Its resamplers, statistics and selectors.
        hooks: Its other hooks, such as "read" or "references".
        errors: Why a part of it is skipped.
    """

    name: str
    version: str | None
    classes: dict[str, list[Any]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    hooks: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def add(self, plugin: object) -> None:
        manager = pluggy.PluginManager("serialboot")
        manager.register(plugin)
        for hook in manager.get_hookcallers(plugin) or ():
            if (kind := hook.name.removeprefix("serialboot_")) not in KINDS:
                self.hooks = sorted({*self.hooks, kind})
                continue
            base = getattr(sb, kind.removesuffix("s").title())
            try:
                offered = [cls for classes in hook() for cls in classes]
                self.classes[kind] += [c for c in offered if issubclass(c, base) and c.name]
            except Exception as error:
                self.errors.append(f"its {kind} are skipped: {error!r}")


def providers() -> list[Provider]:
    """Every provider, serialboot first."""
    # The metadata of an editable installation may be older than its code.
    found = {"serialboot": Provider("serialboot", sb.__version__)}
    unclaimed = {id(plugin): plugin for plugin in sb.plugins()}
    for entry in entry_points(group="serialboot"):
        name, version = (entry.dist.name, entry.dist.version) if entry.dist else (entry.name, None)
        provider = found.setdefault(name, Provider(name, version))
        try:
            if (plugin := entry.load()) not in sb.plugins():
                provider.errors.append(f"{entry.value} is skipped: its hooks are not valid")
            with contextlib.suppress(KeyError):
                provider.add(unclaimed.pop(id(plugin)))
        except Exception as error:
            provider.errors.append(f"{entry.value} failed to load: {error!r}")
    for plugin in unclaimed.values():
        name = getattr(plugin, "__name__", type(plugin).__name__)
        found.setdefault(name, Provider(name, None)).add(plugin)
    return sorted(found.values(), key=lambda each: (each.name != "serialboot", each.name.lower()))
