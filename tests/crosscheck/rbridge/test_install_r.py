"""install_r.sh, on a machine that is played by stand-ins for the programs it calls."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[3] / "crosscheck/serialboot_crosscheck/rbridge/install_r.sh"


def set_up(folder, *, user, r=False, new_r=False, rpy2=False, apt=0):
    """Return what the script prints, and its calls of apt-get and pip."""
    if r:
        (folder / "has-r").touch()
    programs = {
        "id": f"echo {user}",
        "Rscript": f'case "$2" in *getRversion*) exit {int(not new_r)};; esac; test -e has-r',
        "apt-get": f'echo "apt-get $*" >>calls; [ {apt} = 0 ] && : >has-r',
        "python": f'[ "$1" = -c ] && exit {int(not rpy2)}; echo "$*" >>calls',
    }
    for name, code in programs.items():
        (folder / name).write_text(f"#!/bin/sh\n{code}\n")
        (folder / name).chmod(0o755)
    (folder / "calls").touch()
    printed = subprocess.check_output(
        [shutil.which("sh"), SCRIPT, "python"], cwd=folder, env={"PATH": str(folder)}, text=True
    )
    return printed, (folder / "calls").read_text().splitlines()


def test_root_on_debian_gets_r(tmp_path):
    printed, calls = set_up(tmp_path, user=0)
    assert printed == ""
    assert any(call.startswith("apt-get install") and "r-cran-boot" in call for call in calls)
    assert "rpy2" in calls[-1]


@pytest.mark.parametrize(("user", "apt"), [(1000, 0), (0, 100)])
def test_others_and_a_failed_installation_get_the_line_to_type(tmp_path, user, apt):
    printed, calls = set_up(tmp_path, user=user, apt=apt)
    assert "will be skipped" in printed
    assert "apt-get install --no-install-recommends r-base-core" in printed
    assert bool(calls) == (user == 0)
    assert not any("pip" in call for call in calls)


@pytest.mark.parametrize(("new_r", "release"), [(False, "rpy2==3.5.17"), (True, "rpy2")])
def test_rpy2_is_chosen_by_the_version_of_r(tmp_path, new_r, release):
    assert set_up(tmp_path, user=1000, r=True, new_r=new_r)[1][-1].split()[-1] == release


def test_a_working_set_up_is_left_alone(tmp_path):
    assert set_up(tmp_path, user=0, r=True, rpy2=True) == ("", [])
