"""The manual's table of schemes keeps in step with the registry and the crosscheck."""

import re
from pathlib import Path

import serialboot as sb
from serialboot_crosscheck.harness import runner

PAGE = (Path(__file__).parents[2] / "docs" / "choosing-a-scheme.md").read_text(encoding="utf-8")
ROWS = {
    found[1]: [cell.strip() for cell in found[2].split("|")]
    for found in re.finditer(r"^\| \[`(\w+)`\]\([\w.#-]+\) \|(.*)\|$", PAGE, re.MULTILINE)
}


def test_every_scheme_has_a_full_row():
    assert sorted(ROWS) == list(sb.available().resamplers)
    assert all(len(cells) == 4 and all(cells) for cells in ROWS.values())


def test_the_cited_comparisons_exist():
    known = {("references", group.name) for group in runner.find_references()}
    known |= {("papers", group.name) for group in runner.find_papers()}
    cited = set(re.findall(r"`(references|papers):(\w+)`", PAGE))
    assert cited
    assert cited <= known
