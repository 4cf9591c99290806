"""The manual's R code runs, and gives the numbers that Python gives."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import serialboot as sb
from serialboot_crosscheck import r

pytestmark = pytest.mark.r

ROOT = Path(__file__).parents[3]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/r-and-arch.md"])
def test_r_and_python_print_the_digits_that_the_page_shows(page, capsys):
    in_r, in_python = (
        next(code for code in blocks(page, language) if "tsboot(" in code)
        for language in ("r", "python")
    )
    exec(in_python, {"sb": sb})
    printed = capsys.readouterr().out.strip()
    done = subprocess.run(["Rscript", "-"], input=in_r, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == printed
    assert len(printed) > 20
    assert f"# {printed}\n" in in_r
    assert f"# {printed}\n" in in_python


def test_the_recipes_for_r_users(tmp_path):
    if not r.evaluate("nzchar(system.file(package = 'reticulate'))"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs the R package reticulate")
    script = "\n".join(blocks("docs/r-and-arch.md", "r")[1:])
    script += "\nwrite.csv(cbind(spreads, means, replicates), 'found.csv', row.names = FALSE)"
    script += "\nwrite(format(limits, digits = 15), 'limits.txt')"
    (tmp_path / "page.R").write_text(script)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(["Rscript", "page.R"], cwd=tmp_path, env=env, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()

    nile, options = sb.datasets.nile(), {"resampler": "ar_sieve", "n_resamples": 199, "rng": 1}
    spread = sb.bootstrap(nile, lambda x: 1.4826 * stats.median_abs_deviation(x), **options)
    expected = spread.replicates, sb.bootstrap(nile, **options).replicates, spread.replicates
    found = np.loadtxt(tmp_path / "found.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(found, expected, rtol=1e-10)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "limits.txt"), spread.interval(0.9))
