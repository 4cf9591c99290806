"""`serialboot list` and `serialboot plugins`."""

import argparse
import dataclasses
import inspect
import shutil
import sys
import textwrap

import serialboot as sb
from serialboot_tools.cli import options
from serialboot_tools.cli.output import Printed, as_json
from serialboot_tools.cli.providers import KINDS, Provider, providers


def list_names(arguments: argparse.Namespace) -> Printed:
    """Everything that is installed, or one entry in full."""
    sections = dataclasses.asdict(sb.available())
    sections["datasets"] = {
        name: " ".join(_about_data(name).split("\n\n")[0].split()) for name in sb.datasets.__all__
    }
    if (name := arguments.name) is not None:
        sb.checks.choice("name", name, sorted(set().union(*sections.values())))
        sections = {kind: {name: found[name]} for kind, found in sections.items() if name in found}
    if arguments.json:
        return Printed(as_json(sections))
    if name is not None:
        return Printed(_in_full(name))
    origins: dict[tuple[str, str], list[str]] = {}
    for provider in providers():
        for kind, names in _names(provider).items():
            for each in names:
                origins.setdefault((kind, each), []).append(provider.name)
    return Printed("\n\n".join(_section(kind, found, origins) for kind, found in sections.items()))


def list_providers(arguments: argparse.Namespace) -> Printed:
    """Each provider with its version and names."""
    entries = [
        {"name": each.name, "version": each.version, **_names(each)}
        | {"hooks": each.hooks, "errors": each.errors}
        for each in providers()
    ]
    if arguments.json:
        return Printed(as_json(entries))
    blocks = []
    for entry in entries:
        lines = [f"{entry['name']} {entry['version'] or '(registered, not installed)'}"]
        for part in (*KINDS, "hooks", "errors"):
            words = sb.checks.printable(", ".join(entry[part] or ()))
            label = f"  {part}".ljust(14)
            lines += textwrap.wrap(words, 100, initial_indent=label, subsequent_indent=" " * 14)
        blocks.append("\n".join(lines))
    return Printed("\n\n".join(blocks))


def _names(provider: Provider) -> dict[str, list[str]]:
    return {kind: sorted({cls.name for cls in found}) for kind, found in provider.classes.items()}


def _about_data(name: str) -> str:
    return inspect.getdoc(getattr(sb.datasets, name)) or ""


def _section(kind: str, entries: dict[str, str], origins: dict[tuple[str, str], list[str]]) -> str:
    """A line for each name, with its provider and its description."""
    rows = [
        (name, ", ".join(origins.get((kind, name), ["serialboot"])), about)
        for name, about in entries.items()
    ]
    first, second = (max((len(row[k]) for row in rows), default=0) for k in (0, 1))
    # Only a terminal has an edge, at which a line would run on into the next.
    edge = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    room = max(edge - first - second - 6, 20)
    lines = [
        f"  {name:{first}}  {origin:{second}}  {textwrap.shorten(about, room, placeholder='...')}"
        for name, origin, about in rows
    ]
    return "\n".join([kind, *map(str.rstrip, lines)])


def _in_full(name: str) -> str:
    entries = []
    for kind in options.KINDS:
        for provider in providers():
            for cls in (cls for cls in provider.classes[f"{kind}s"] if cls.name == name):
                flags = [
                    f"  {options.flag(field.name)} {options.describe_default(field)}".rstrip()
                    for field in options.fields(cls)
                ]
                origin = f"{provider.name} {provider.version or ''}".rstrip()
                entries += [f"{name} ({kind})\nfrom {origin}", inspect.cleandoc(cls.__doc__ or "")]
                entries += ["\n".join(["Flags:", *flags])] if flags else []
    if name in sb.datasets.__all__:
        entries += [f"{name} (data set)", _about_data(name)]
    return "\n\n".join(entries)
