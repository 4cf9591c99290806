"""The options of statistics, resamplers and selectors, as flags."""

import argparse
import contextlib
import dataclasses
import difflib
from typing import Any

import serialboot as sb

KINDS: dict[str, Any] = {
    "resampler": sb.Resampler,
    "statistic": sb.Statistic,
    "selector": sb.Selector,
}
_BUILDERS: dict[str, Any] = {
    "resampler": sb.get_resampler,
    "statistic": sb.get_statistic,
    "selector": sb.get_selector,
}
_WORDS = {"true": True, "false": False, "none": None}


def fields(cls: Any) -> list["dataclasses.Field[Any]"]:
    """A plugin's options."""
    declared = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return [field for field in declared if field.init]


def is_required(field: "dataclasses.Field[Any]") -> bool:
    return field.default is field.default_factory is dataclasses.MISSING


def describe_default(field: "dataclasses.Field[Any]") -> str:
    """The default, as it would be typed."""
    value = field.default
    if value is dataclasses.MISSING:
        return "(required)" if is_required(field) else ""
    if isinstance(value, tuple):
        return f"(default: {','.join(map(str, value))})"
    return f"(default: {str(value).lower() if value is None or isinstance(value, bool) else value})"


def flag(*words: str) -> str:
    return "--" + "-".join(words).replace("_", "-")


def value_of(text: str) -> Any:
    """A number, true, false or none; a list, if it has commas or brackets; or else the text."""
    text = text.strip()
    if "," in text or text.startswith(("[", "(")):
        return tuple(value_of(part) for part in text.strip("[]()").split(",") if part.strip())
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text)


def chosen_classes(arguments: argparse.Namespace) -> dict[str, Any]:
    """The class of each kind that the command line names, or leaves to a default."""

    def find(kind: str, name: str) -> Any:
        known = sb.registered(KINDS[kind])
        return known[sb.checks.choice(kind, name, known)][0]

    named = (kind for kind in ("statistic", "resampler") if kind in arguments)
    chosen = {kind: find(kind, getattr(arguments, kind)) for kind in named}
    width = value_of(arguments.width)
    selector = chosen["resampler"].default_selector if width == "auto" else width
    # Text that begins with a digit is a span of time.
    if isinstance(selector, str) and not selector.lstrip("+-.")[:1].isdigit():
        chosen["selector"] = find("selector", selector)
    return chosen


def add_flags(parser: argparse.ArgumentParser, chosen: dict[str, Any]) -> None:
    """Add `--KIND-OPTION` for each option, and plain `--OPTION` where that is free."""
    taken = set(parser._option_string_actions)
    for kind, cls in chosen.items():
        group = parser.add_argument_group(f"options of the {kind} {cls.name}")
        for field in fields(cls):
            short = flag(field.name)
            rivals = [k for k in chosen if any(f.name == field.name for f in fields(chosen[k]))]
            free = short not in taken and len(rivals) == 1
            # A switch may stand alone, or be followed by true or false.
            bare: dict[str, Any] = {"nargs": "?", "const": True}
            group.add_argument(
                *[short] * free,
                flag(kind, field.name),
                dest=f"{kind}.{field.name}",
                type=value_of,
                default=argparse.SUPPRESS,
                metavar="V",
                help=describe_default(field).replace("%", "%%"),
                **(bare if isinstance(field.default, bool) else {}),
            )


def build(kind: str, arguments: argparse.Namespace) -> Any:
    """The chosen plugin with its options. For the selector, whatever `width` is to be."""
    cls = chosen_classes(arguments).get(kind)
    given = {
        key.removeprefix(f"{kind}."): value
        for key, value in vars(arguments).items()
        if key.startswith(f"{kind}.")
    }
    if cls is None or (kind == "selector" and arguments.width == "auto" and not given):
        return value_of(arguments.width)
    for field in fields(cls):
        if is_required(field) and field.name not in given:
            raise sb.InputError(
                f"the {kind} {cls.name} needs {flag(field.name)}. See serialboot list {cls.name}."
            )
    return _BUILDERS[kind](cls.name, **given)


def explain_unknown(
    unknown: list[str], parser: argparse.ArgumentParser, chosen: dict[str, Any]
) -> str:
    """Say whose option a stray flag is, or which flag it is nearest to."""
    stray = next((word.partition("=")[0] for word in unknown if word.startswith("--")), None)
    if stray is None:
        return f"unexpected argument {unknown[0]!r}. Give one SOURCE, and lists as 1,2,3."

    def owns(cls: Any) -> bool:
        return any(flag(field.name) == stray for field in fields(cls))

    if rivals := [flag(kind, stray[2:]) for kind, cls in chosen.items() if owns(cls)]:
        return f"{stray} is ambiguous here. Use {' or '.join(rivals)}."
    owners = [
        name
        for base in KINDS.values()
        for name, found in sb.registered(base).items()
        if owns(found[0])
    ]
    if owners:
        using = " or ".join(f"the {kind} {cls.name}" for kind, cls in chosen.items())
        return f"{stray} is no option of {using}. It belongs to: {', '.join(owners)}."
    nearest = difflib.get_close_matches(stray, parser._option_string_actions, n=1, cutoff=0.7)
    hint = f"Did you mean {nearest[0]}?" if nearest else f"See {parser.prog} --help."
    return f"unknown flag {stray}. {hint}"


def resampling(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords that every command passes on."""
    return {
        "resampler": build("resampler", arguments),
        "width": build("selector", arguments),
        "n_resamples": arguments.resamples,
        "rng": arguments.seed,
    } | ({"missing": "keep"} if arguments.missing == "keep" else {})
