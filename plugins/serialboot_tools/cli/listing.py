"""`serialboot list`."""

import argparse
import dataclasses
import inspect
import json
import shutil
import textwrap

import serialboot as sb
from serialboot_tools.cli import options


def list_plugins(arguments: argparse.Namespace) -> str:
    """Everything that is installed, or one entry in full."""
    sections = dataclasses.asdict(sb.available())
    sections["datasets"] = {
        name: inspect.getdoc(getattr(sb.datasets, name)) or "" for name in sb.datasets.__all__
    }
    if (name := arguments.name) is not None:
        sb.checks.choice("name", name, sorted(set().union(*sections.values())))
        sections = {kind: {name: found[name]} for kind, found in sections.items() if name in found}
    if arguments.json:
        return json.dumps(sections, indent=2)
    if name is not None and "datasets" not in sections:
        return _in_full(name)
    return "\n\n".join(_section(kind, found) for kind, found in sections.items())


def _section(title: str, descriptions: dict[str, str]) -> str:
    indent = max(map(len, descriptions), default=0) + 4
    width = max(shutil.get_terminal_size((100, 24)).columns - indent, 30)
    lines = [title]
    for name, description in descriptions.items():
        wrapped = ("\n" + " " * indent).join(textwrap.wrap(description, width))
        lines.append(f"  {name}".ljust(indent) + wrapped)
    return "\n".join(lines)


def _in_full(name: str) -> str:
    entries = []
    for kind, base in options.KINDS.items():
        for cls in sb.registered(base).get(name, []):
            flags = [
                f"  {options.flag(field.name)} {options.describe_default(field)}".rstrip()
                for field in options.fields(cls)
            ]
            entries += [f"{name} ({kind})", inspect.cleandoc(cls.__doc__ or "")]
            entries += ["\n".join(["Flags:", *flags])] if flags else []
    return "\n\n".join(entries)
