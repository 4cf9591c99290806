"""Every citation has an entry in the bibliography, and every public name has a full docstring."""

import importlib
import inspect
import re
import textwrap
import unicodedata
from pathlib import Path

import pytest

import serialboot as sb
import serialboot_crosscheck

ROOT = Path(__file__).parents[2]
BIBLIOGRAPHY = ROOT / "docs" / "bibliography.md"
MODULES = (
    "serialboot",
    "serialboot.checks",
    "serialboot.datasets",
    "serialboot_plugins",
    "serialboot_plugins.toolkit",
    "serialboot_crosscheck",
    "serialboot_crosscheck.r",
)

NAME = r"(?:O')?[A-Z][^\W\d_]+(?:-[A-Z][^\W\d_]+)?"
YEAR = r"(?:19|20)\d\d[a-z]?\b"
CITATION = re.compile(
    rf"((?:{NAME}(?:, {NAME})* and (?:Prakasa )?)?{NAME}(?: et al\.| and others)?)(?:'s)? \(?"
    rf"({YEAR}(?:, {YEAR})*)(?![-:]\d)"
)
# An example that needs R is a fenced block, which doctest leaves alone.
R_EXAMPLE = re.compile(r"```py\n(.*?) *```", re.DOTALL)
MONTH = re.compile(
    "January|February|March|April|May|June|July|August|September|October|November|December"
)


def citations(text):
    """Each citation's authors and year, such as `("Hall and Sheather", "1988")`."""
    joined = re.sub(r"\s*\n\s*(# )?", " ", text)
    return [
        (authors, year)
        for authors, years in CITATION.findall(joined)
        for year in years.split(", ")
        if not MONTH.fullmatch(authors) and authors not in ("In", "From", "Since", "Until")
    ]


def entries():
    """Each entry's surnames and year, in the page's order."""
    text = BIBLIOGRAPHY.read_text(encoding="utf-8").replace("\n  ", " ")
    return [
        (tuple(part for part in re.split(", | and ", authors) if not part.endswith(".")), year)
        for authors, year in re.findall(rf"^- (.+?) \(({YEAR})\)", text, re.MULTILINE)
    ]


def ways_to_cite(names, year):
    *others, last = names
    in_full = f"{', '.join(others)} and {last}" if others else last
    return {(in_full, year), (f"{names[0]} et al." if len(names) > 2 else in_full, year)}


@pytest.fixture(scope="module")
def cited():
    """A file for each citation in the manual and the source."""
    files = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    for folder in ("core", "plugins", "crosscheck"):
        files += (ROOT / folder).rglob("*.py")
    return {
        citation: str(file.relative_to(ROOT))
        for file in files
        if file != BIBLIOGRAPHY
        for citation in citations(file.read_text(encoding="utf-8"))
    }


def test_citations_are_found_in_every_form():
    text = (
        "As in Götze and\n    # Künsch (1996), Neumann's (1997) test (Dudek et al. 2014; Hall, "
        "Horowitz and Jing 1995, 1996a) ran from May 1990 to 2001."
    )
    assert citations(text) == [
        ("Götze and Künsch", "1996"),
        ("Neumann", "1997"),
        ("Dudek et al.", "2014"),
        ("Hall, Horowitz and Jing", "1995"),
        ("Hall, Horowitz and Jing", "1996a"),
    ]


def test_every_citation_has_an_entry(cited):
    listed = set().union(*(ways_to_cite(*entry) for entry in entries()))
    assert {citation: file for citation, file in cited.items() if citation not in listed} == {}


def test_every_entry_is_cited(cited):
    assert [entry for entry in entries() if not ways_to_cite(*entry) & cited.keys()] == []


def test_entries_are_distinct_and_in_order():
    def without_accents(name):
        return unicodedata.normalize("NFD", name).encode("ascii", "ignore").lower()

    keys = [(tuple(map(without_accents, names)), year) for names, year in entries()]
    assert keys == sorted(set(keys))


def missing_sections(subject):
    # `__doc__`, not `inspect.getdoc`, so that an inherited docstring does not count.
    text = subject.__doc__ or ""
    needed = [] if R_EXAMPLE.search(text) else [">>>"]
    if inspect.isfunction(subject):
        signature = inspect.signature(subject)
        needed += ["Args:"] * bool(signature.parameters)
        if signature.return_annotation not in (None, "None") and "Yields:" not in text:
            needed.append("Returns:")
    return [section for section in needed if section not in text]


def public_objects(module):
    """The module's public functions and classes by name, without the exceptions."""
    module = importlib.import_module(module)
    public = {name: getattr(module, name) for name in module.__all__}
    return {
        name: subject
        for name, subject in public.items()
        if inspect.isfunction(subject)
        or (inspect.isclass(subject) and not issubclass(subject, BaseException))
        if subject.__module__.startswith("serialboot")
    }


@pytest.mark.parametrize("module", MODULES)
def test_public_functions_and_classes_have_full_docstrings(module):
    missing = {name: missing_sections(subject) for name, subject in public_objects(module).items()}
    assert {name: sections for name, sections in missing.items() if sections} == {}


@pytest.mark.r
@pytest.mark.parametrize(
    "example",
    [
        pytest.param(textwrap.dedent(example), id=name)
        for module in MODULES
        for name, subject in public_objects(module).items()
        for example in R_EXAMPLE.findall(subject.__doc__ or "")
    ],
)
def test_examples_that_need_r_run(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(example, {"sb": sb, **vars(serialboot_crosscheck)})
