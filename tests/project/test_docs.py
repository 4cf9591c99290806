"""The manual builds, and its examples run.

Each page gets an empty folder. Its `python` blocks run there as one script, in a fresh process.
Then each `serialboot ...` line of its `console` and `sh` blocks runs in a shell, except those that
read a data file of the reader's own.
"""

import importlib
import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^ *```(\w*)[^\n]*\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
DATA_FILE = re.compile(r".*\.(csv|tsv|txt|xlsx)")
NEEDS = {
    "r": re.compile(r"\b(from|import) (rpy2|serialboot_crosscheck)\b"),
    "arch": re.compile(r"\b(from|import) arch\b"),
}


def blocks(text, *languages):
    """The number of lines before each block, and its code."""
    return [
        (text.count("\n", 0, fence.start(2)), textwrap.dedent(fence[2]))
        for fence in FENCE.finditer(text)
        if fence[1] in languages
    ]


def script_of(text):
    """The Python blocks, each on its own lines of the page, so that a traceback names those."""
    script = ""
    for line, code in blocks(text, "python"):
        script += "\n" * (line - script.count("\n")) + code
    return script


def commands_of(text):
    """Each command with its exit status, which is 2 where the page shows a refusal beneath it."""
    found = []
    for _, code in blocks(text, "console", "sh"):
        lines = code.replace("\\\n", " ").splitlines()
        for line, beneath in zip(lines, [*lines[1:], ""], strict=True):
            if line.removeprefix("$ ").startswith("serialboot "):
                refused = re.match(r"(serialboot: )?error\b", beneath)
                found.append((line.removeprefix("$ "), 2 if refused else 0))
    return found


def reads_missing_file(command, folder):
    words = shlex.split(command, comments=True)
    return any(DATA_FILE.fullmatch(word) and not (folder / word).exists() for word in words)


def run(command, folder, status=0):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command,
        shell=isinstance(command, str),
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, f"{command}\n{done.stdout}\n{done.stderr}"


def pages_with_examples():
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        script, commands = script_of(text), commands_of(text)
        marks = [getattr(pytest.mark, peer) for peer, sign in NEEDS.items() if sign.search(script)]
        if script or commands:
            yield pytest.param(script, commands, id=page.name, marks=marks)


@pytest.mark.parametrize(("script", "commands"), list(pages_with_examples()))
def test_examples_run(script, commands, tmp_path):
    (tmp_path / "page.py").write_text(script, encoding="utf-8")
    run([sys.executable, "-W", "error::RuntimeWarning", "page.py"], tmp_path)
    for command, status in commands:
        if not reads_missing_file(command, tmp_path):
            run(command, tmp_path, status)


def test_examples_are_found_where_they_stand():
    page = (
        "```python\na = 1\n```\n```text\nserialboot no\n```\n1. Then:\n   ```python\n   a / 0\n"
        "   ```\n```console\n$ serialboot run x\nserialboot: error: no x\n$ serialboot \\\nlist\n"
        "$ serialboot-crosscheck speed\n```\n"
    )
    assert script_of(page).splitlines() == ["", "a = 1", *[""] * 6, "a / 0"]
    assert commands_of(page) == [("serialboot run x", 2), ("serialboot  list", 0)]


def test_site_builds_and_documents_every_public_name(tmp_path):
    run([sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path], ROOT)
    reference = (tmp_path / "api.html").read_text(encoding="utf-8")
    public = [
        f"{package}.{name}"
        for package in ("serialboot", "serialboot_plugins", "serialboot_crosscheck")
        for name in getattr(importlib.import_module(package), "__all__", ())
    ]
    assert [name for name in public if f'id="{name}"' not in reference] == []
