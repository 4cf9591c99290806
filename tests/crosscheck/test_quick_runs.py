"""`references --quick` and `papers --quick`, one case per reference or study."""

import json
import re

import pytest

from serialboot_crosscheck import cli, r
from serialboot_crosscheck.harness import runner

# The reference that has a row for each `sim` of tsboot, and for each class of arch.
SIMS = {"fixed": "tsboot", "geom": "tsboot", "model": "tsboot_model", "scramble": "tsboot_scramble"}
CLASSES = {
    "IIDBootstrap": "arch",
    "MovingBlockBootstrap": "arch",
    "CircularBlockBootstrap": "arch",
    "StationaryBootstrap": "arch",
    "LocalBlockBootstrap": "arch_local_block",
}
LABELS = {f'tsboot(sim = "{sim}"': name for sim, name in SIMS.items()}
LABELS |= {f"arch {cls}": name for cls, name in CLASSES.items()}


def cases(command, groups):
    for group in groups:
        needs = {name.split(":")[0].lower() for name in group.requires} & {"r", "arch"}
        marks = [getattr(pytest.mark, name) for name in sorted(needs)]
        yield pytest.param(command, group.name, marks=marks, id=f"{command}-{group.name}")


@pytest.mark.parametrize(
    ("command", "name"),
    [*cases("references", runner.find_references()), *cases("papers", runner.find_papers())],
)
def test_no_row_fails(command, name, capsys):
    status = cli.main([command, "--quick", "--json", "--only", name])
    report = json.loads(capsys.readouterr().out)
    assert [row for row in report["rows"] if row["verdict"] in ("failed", "skipped")] == []
    assert report["passed"] + report["inconclusive"] > 0
    assert status == 0
    passed = " ".join(row["reference"] for row in report["rows"] if row["verdict"] == "passed")
    assert [label for label in LABELS if LABELS[label] == name and label not in passed] == []


@pytest.mark.r
@pytest.mark.arch
def test_no_scheme_of_tsboot_or_arch_lacks_a_row():
    import arch.bootstrap

    classes = {name for name in arch.bootstrap.__all__ if name.endswith("Bootstrap")}
    # That one is for separate samples, not for a time series.
    assert classes - {"IndependentSamplesBootstrap"} == set(CLASSES)
    source = " ".join(r.evaluate("deparse(boot::tsboot)"))
    assert set(re.findall(r'sim\s+[=!]=\s+"(\w+)"', source)) | {"fixed"} == set(SIMS)
    assert set(LABELS.values()) <= {group.name for group in runner.find_references()}
