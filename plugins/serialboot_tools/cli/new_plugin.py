"""`serialboot new-plugin`: a package that works, for its author to change."""

import argparse
import importlib.util
import keyword
import os
import re
import shlex
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import serialboot as sb
from serialboot_tools.cli.output import Printed

# Each file's place in the new package, and its template.
_FILES = {
    "pyproject.toml": "pyproject.toml.in",
    "README.md": "README.md.in",
    ".gitignore": "gitignore.in",
    ".github/workflows/test.yml": "workflow.yml.in",
    "{{module}}/__init__.py": "hooks.py.in",
    "{{module}}/resampler.py": "resampler.py.in",
    "{{module}}/reference.py": "reference.py.in",
    "tests/test_{{scheme}}.py": "tests.py.in",
}


def new_plugin(arguments: argparse.Namespace) -> Printed:
    """Write the folder, whole or not at all."""
    folder = Path(os.path.abspath(arguments.name))
    if os.path.lexists(folder):
        raise sb.InputError(f"{arguments.name} exists already. Give the name of a new folder.")
    names = _names(folder.name)

    def fill(text: str) -> str:
        return re.sub(r"\{\{(\w+)\}\}", lambda match: names[match[1]], text)

    try:
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder.parent) as scratch:
            draft = Path(scratch, folder.name)
            for place, template in _FILES.items():
                text = (files(__package__) / "template" / template).read_text("utf-8")
                (path := draft / fill(place)).parent.mkdir(parents=True, exist_ok=True)
                path.write_text(fill(text), "utf-8")
            draft.rename(folder)
    except OSError as error:
        raise sb.InputError(f"cannot write {arguments.name}: {error.strerror}") from error
    steps = (
        f"cd {shlex.quote(arguments.name)}",
        "pip install -e '.[test]'",
        "pytest",
        f"serialboot run lynx --resampler {names['scheme']}",
    )
    listed = "\n".join(f"  {step}" for step in steps)
    return Printed(
        f"Wrote {arguments.name}, with the resampler {names['scheme']}. Try it:\n\n{listed}\n\n"
        f"Then put your own scheme in {names['module']}/resampler.py."
    )


def _names(package: str) -> dict[str, str]:
    """What the templates call the package, its module, its scheme and the scheme's class."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z\d]*([-_.][A-Za-z\d]+)*", package):
        raise sb.InputError(
            f"{package!r} cannot name a package. Begin with a letter, and use words of ASCII "
            "letters and digits, as in serialboot-my-scheme."
        )
    module = re.sub(r"[-.]", "_", package.lower())
    scheme = re.sub(r"^serialboot_(?=[a-z])", "", module)
    if scheme in sb.registered(sb.Resampler):
        raise sb.InputError(f"the resampler {scheme} is installed already. Choose another name.")
    taken = keyword.iskeyword(module) or module in {"tests", *sys.stdlib_module_names}
    if taken or importlib.util.find_spec(module):
        other = "another name" if module.startswith("serialboot") else f"serialboot-{package}"
        raise sb.InputError(f"Python already has a use for the name {module}. Try {other}.")
    class_name = scheme.title().replace("_", "") + "Resampler"
    names = {"package": package, "module": module, "scheme": scheme, "Class": class_name}
    return names | {"version": sb.__version__}
