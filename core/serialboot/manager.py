"""Load plugins, and call their hooks."""

import difflib
import functools
import sys
from collections.abc import Callable
from typing import Any

import pluggy

from serialboot import hooks
from serialboot._internal.locks import fork_safe_lock
from serialboot.errors import InputError, InputTypeError, PluginError, warn

lock = fork_safe_lock()


_NO_ENTRY_POINTS = (
    "serialboot's entry points are missing, as in a copy that pip did not install, so none of its "
    "plugins is loaded. Install it, or call sb.register(serialboot_plugins) and "
    "sb.register(serialboot_tools)."
)


class _Loader:
    """The manager, and the entry points that it has yet to load."""

    def __init__(self) -> None:
        from importlib.metadata import entry_points

        self.manager = pluggy.PluginManager("serialboot")
        self.manager.add_hookspecs(hooks)
        self.waiting = list(entry_points(group="serialboot"))
        self.installed = any(entry.module == "serialboot_tools" for entry in self.waiting)
        self.loading: list[Any] = []

    def load(self) -> None:
        # A plugin may use the library as it is imported. It is then taken up by a later call.
        for entry in list(self.waiting):
            if entry in self.waiting and entry not in self.loading and not _importing(entry.module):
                self.loading.append(entry)
                try:
                    self._register(entry)
                finally:
                    self.loading.remove(entry)

    def _register(self, entry: Any) -> None:
        try:
            plugin = entry.load()
            _hooks_of(plugin, self.manager)
            if not self.manager.is_registered(plugin):
                self.manager.register(plugin, name=f"{entry.name} ({entry.value})")
        except Exception as error:
            if any(map(_importing, filter(_same_package(entry.module), list(sys.modules)))):
                return
            self.waiting.remove(entry)
            warn(
                f"plugin {entry.name!r} ({entry.value}) failed to load and is skipped: {error!r}",
                "plugin_skipped",
            )
        else:
            self.waiting.remove(entry)


def _same_package(module: str) -> Callable[[str], bool]:
    return lambda name: name.partition(".")[0] == module.partition(".")[0]


def _importing(module: str) -> bool:
    spec = getattr(sys.modules.get(module), "__spec__", None)
    return bool(getattr(spec, "_initializing", False))


loader = functools.cache(_Loader)


def get() -> pluggy.PluginManager:
    """The manager, with every installed plugin. Hold `lock` while using it."""
    if (found := loader()).waiting:
        found.load()
    return found.manager


def require_installation() -> None:
    """Call it where a plugin is lacking, to name the cause if that is the installation."""
    if not loader().installed and len(get().list_name_plugin()) < 2:
        raise InputError(_NO_ENTRY_POINTS)


def _hooks_of(plugin: object, manager: pluggy.PluginManager) -> list[str]:
    """Other packages add hooks of their own, so only a misspelling of one of ours is refused."""
    ours = [name.removeprefix("serialboot_") for name in hooks.CATALOGUES]
    marked = []
    for name in dir(plugin):
        if (marks := manager.parse_hookimpl_opts(plugin, name)) is None:
            continue
        marked.append(name)
        near = difflib.get_close_matches(name.removeprefix("serialboot_"), ours, 1, cutoff=0.8)
        if near and name != f"serialboot_{near[0]}":
            raise PluginError(f"unknown hook {name!r}. Did you mean 'serialboot_{near[0]}'?")
        if near and (marks.get("wrapper") or marks.get("hookwrapper")):
            raise PluginError(
                f"{name} cannot be wrapped, because each plugin is asked for its classes alone, "
                "so that one that fails leaves the others working. Return a list of classes."
            )
    return marked


def add(plugin: object) -> None:
    """Register `plugin`, or read its hooks afresh."""
    manager = get()
    if not _hooks_of(plugin, manager):
        raise PluginError(f"{plugin!r} has no function marked with @sb.hookimpl")
    if manager.is_registered(plugin):
        manager.unregister(plugin)
    label = getattr(plugin, "__name__", type(plugin).__name__)
    try:
        manager.register(plugin, name=f"{label} at {id(plugin):#x}")
    except pluggy.PluginValidationError as error:
        if manager.is_registered(plugin):  # Older releases of pluggy leave it partly registered.
            manager.unregister(plugin)
        raise PluginError(str(error)) from error


def remove(plugin: object) -> None:
    if not get().is_registered(plugin):
        raise InputError(f"{plugin!r} is not registered")
    get().unregister(plugin)


def plugins() -> list[object]:
    """Return every loaded plugin, for packages that add hooks of their own.

    Returns:
        The modules and objects that implement hooks.

    Examples:
        >>> import serialboot as sb, serialboot_plugins
        >>> serialboot_plugins in sb.plugins()
        True
    """
    with lock:
        return [plugin for _, plugin in get().list_name_plugin()]


def call(hook: str, **arguments: Any) -> Any:
    """Call a hook, and return its answer or `None`."""
    with lock:
        caller = getattr(get().hook, hook)
    return caller(**arguments)


def ask(hook: str, wanted: str, /, **arguments: Any) -> Any:
    """The first answer to a hook. `wanted` says what was asked for, if there is none."""
    if (answer := call(hook, **arguments)) is None:
        require_installation()
        raise InputTypeError(f"no installed plugin can {wanted}")
    return answer


def table(subject: Any, form: str, **options: Any) -> Any:
    return ask("serialboot_table", "make tables", subject=subject, form=form, options=options)


def plot(subject: Any, ax: Any = None, **options: Any) -> Any:
    """Draw something through the `serialboot_plot` hook. The `plot` method of a result calls it.

    Args:
        subject: A result, or anything else that a plugin can draw.
        ax: Where to draw. By default a new figure.
        **options: Handed to the plugin.

    Returns:
        The axes.

    Examples:
        >>> import serialboot as sb
        >>> ax = sb.plot(sb.bootstrap(sb.datasets.lynx(), rng=1), level=0.9)
    """
    job = f"plot a {type(subject).__name__}"
    return ask("serialboot_plot", job, subject=subject, ax=ax, options=options)
