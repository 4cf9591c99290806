"""Find plugins, and build their classes by name."""

import dataclasses
import functools
import inspect
import types
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from serialboot import checks, manager
from serialboot.contracts.plain_resampler import PlainResampler
from serialboot.contracts.resampler import Resampler
from serialboot.contracts.selector import Selector
from serialboot.contracts.statistic import Statistic
from serialboot.errors import InputError, InputTypeError, PluginError, warn
from serialboot.stored import Storable

T = TypeVar("T", Resampler, Statistic, Selector)


@dataclass(frozen=True)
class Available(Storable):
    """What is installed: three mappings from name to description.

    Examples:
        >>> import serialboot as sb
        >>> sb.available().statistics["mean"]
        'The arithmetic mean.'
    """

    resamplers: Mapping[str, str]
    statistics: Mapping[str, str]
    selectors: Mapping[str, str]


def _offered(base: type[T]) -> Iterator[type[T]]:
    hook = getattr(manager.get().hook, f"serialboot_{base.__name__.lower()}s")
    # Called one by one, so that a plugin that raises leaves the others working.
    for implementation in hook.get_hookimpls():
        try:
            classes = list(implementation.function())
            for cls in classes:
                if not (inspect.isclass(cls) and issubclass(cls, base) and cls.name):
                    raise PluginError(f"{cls!r} is not a subclass of {base.__name__} with a name")
        except Exception as error:
            warn(
                f"plugin {implementation.plugin_name!r} is skipped in {hook.name}: {error!r}",
                "plugin_skipped",
            )
        else:
            yield from classes


@functools.cache
def _catalogue(base: Any, n_plugins: int) -> dict[str, tuple[Any, ...]]:
    found: dict[str, tuple[Any, ...]] = {}
    for cls in dict.fromkeys(_offered(base)):
        found[cls.name] = (*found.get(cls.name, ()), cls)
    return dict(sorted(found.items()))


def registered(base: Any) -> Mapping[str, tuple[Any, ...]]:
    """List the installed classes of one kind.

    Args:
        base: `Resampler`, `Statistic` or `Selector`.

    Returns:
        For each name, the classes that claim it. More than one is a clash between plugins.

    Examples:
        >>> import serialboot as sb
        >>> sb.registered(sb.Statistic)["mean"][0].__name__
        'Mean'
    """
    with manager.lock:
        return types.MappingProxyType(_catalogue(base, len(manager.get().list_name_plugin())))


def register(plugin: object) -> None:
    """Add a module or object with hook implementations, for notebooks and tests.

    Registering the same object again reads its hooks afresh.

    Args:
        plugin: A module or object whose hooks are marked with `hookimpl`.

    Examples:
        >>> import serialboot as sb
        >>> class Peak(sb.Statistic):
        ...     name = "peak"
        >>> class Plugin:
        ...     @sb.hookimpl
        ...     def serialboot_statistics(self):
        ...         return [Peak]
        >>> sb.register(plugin := Plugin())
        >>> "peak" in sb.available().statistics
        True
        >>> sb.unregister(plugin)
    """
    if inspect.isclass(plugin) and issubclass(plugin, Resampler | Statistic | Selector):
        raise InputTypeError(
            f"register takes a module or object with hook implementations, not the class "
            f"{plugin.__name__}. Return it from an @sb.hookimpl function, or pass an instance "
            "straight to bootstrap."
        )
    with manager.lock:
        _catalogue.cache_clear()
        manager.add(plugin)


def unregister(plugin: object) -> None:
    """Remove a plugin that `register` added.

    Args:
        plugin: The very module or object that was registered.

    Examples:
        >>> import serialboot as sb
        >>> class Plugin:
        ...     @sb.hookimpl
        ...     def serialboot_statistics(self):
        ...         return []
        >>> sb.register(plugin := Plugin())
        >>> sb.unregister(plugin)
    """
    with manager.lock:
        _catalogue.cache_clear()
        manager.remove(plugin)


def available() -> Available:
    """List the installed resamplers, statistics and selectors.

    Returns:
        Three mappings from name to description.

    Examples:
        >>> import serialboot as sb
        >>> "stationary" in sb.available().resamplers
        True
    """

    def described(base: type[T]) -> dict[str, str]:
        return {
            name: " ".join(inspect.cleandoc(found[0].__doc__ or "").split("\n\n")[0].split())
            for name, found in registered(base).items()
        }

    return Available(described(Resampler), described(Statistic), described(Selector))


@functools.lru_cache(maxsize=256)
def _options_of(cls: type) -> tuple[list[str], list[str]]:
    """The names of a class's options, and of those that have no default."""
    fields = [f for f in dataclasses.fields(cls) if f.init] if dataclasses.is_dataclass(cls) else []
    required = [f.name for f in fields if f.default is f.default_factory is dataclasses.MISSING]
    return [f.name for f in fields], required


def _build(base: type[T], name: object, options: dict[str, Any]) -> T:
    kind, known = base.__name__.lower(), registered(base)
    if not (isinstance(name, str) and name in known):
        manager.require_installation()
        name = checks.choice(kind, name, known)
    cls, *rivals = known[name]
    if rivals:
        owners = " and ".join(f"{c.__module__}.{c.__qualname__}" for c in (cls, *rivals))
        raise PluginError(
            f"the {kind} name {name!r} is claimed by both {owners}. "
            "Remove one plugin, or pass an instance of the class you mean."
        )
    names, required = _options_of(cls)
    for option in options:
        if option not in names:
            raise InputError(
                f"{kind} {name!r} has no option {option!r}. {checks.suggestion(option, names)}"
            )
    for option in required:
        if option not in options:
            raise InputError(
                f"{kind} {name!r} needs the option {option!r}: "
                f"use sb.get_{kind}({name!r}, {option}=...)"
            )
    built: T = cls(**options)
    return built


def get_resampler(name: str | Resampler | Callable[..., Any], /, **options: Any) -> Resampler:
    """Build a resampler.

    Args:
        name: Its name. A resampler, or a function `(series, size, rng)`, may stand in its place
            if there are no options.
        **options: Values for the fields of its class.

    Returns:
        The resampler, for `bootstrap` or `resample`.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_resampler("circular_block", few_blocks=True)
        CircularBlock(few_blocks=True)
    """
    return _build(Resampler, name, options) if options else resolve(Resampler, name)


def get_statistic(name: str, /, **options: Any) -> Statistic:
    """Build a statistic.

    Args:
        name: Its name.
        **options: Values for the fields of its class.

    Returns:
        The statistic. Pass it to `bootstrap`, or call it on a series.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_statistic("quantile", q=0.25)([1, 2, 3, 4, 5])
        2.0
    """
    return _build(Statistic, name, options)


def get_selector(name: str, /, **options: Any) -> Selector:
    """Build a width selector.

    Args:
        name: Its name.
        **options: Values for the fields of its class.

    Returns:
        The selector, to pass as `width`.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_selector("politis_white", convention="arch").convention
        'arch'
    """
    return _build(Selector, name, options)


def resolve(base: type[T], given: object) -> T:
    """Turn a name or an instance into an instance of `base`."""
    if isinstance(given, str):
        return _build(base, given, {})
    if isinstance(given, base):
        return given
    if base is Resampler and inspect.isroutine(getattr(given, "func", given)):
        return PlainResampler(given)  # type: ignore[arg-type, return-value]
    kind = base.__name__.lower()
    hint = f" Call it: {given.__name__}()." if inspect.isclass(given) else ""
    raise InputTypeError(f"{kind} must be a name or a {kind} object, got {given!r}.{hint}")
