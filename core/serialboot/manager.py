"""Load plugins, and call their hooks."""

import difflib
import functools
from typing import Any

import pluggy

from serialboot import hooks
from serialboot.errors import InputError, InputTypeError, PluginError, warn
from serialboot.locks import fork_safe_lock

lock = fork_safe_lock()


@functools.cache
def get() -> pluggy.PluginManager:
    """The manager, with every installed plugin. Hold `lock` while using it."""
    from importlib.metadata import entry_points

    manager = pluggy.PluginManager("serialboot")
    manager.add_hookspecs(hooks)
    for entry in entry_points(group="serialboot"):
        try:
            plugin = entry.load()
            _hooks_of(plugin, manager)
            if not manager.is_registered(plugin):
                manager.register(plugin, name=f"{entry.name} ({entry.value})")
        except Exception as error:
            warn(
                f"plugin {entry.name!r} ({entry.value}) failed to load and is skipped: {error!r}",
                "plugin_skipped",
            )
    return manager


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


def ask(hook: str, job: str, **arguments: Any) -> Any:
    """The first answer to a hook. `job` says what was wanted, if there is none."""
    with lock:
        caller = getattr(get().hook, hook)
    if (answer := caller(**arguments)) is None:
        raise InputTypeError(f"no installed plugin can {job}")
    return answer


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
