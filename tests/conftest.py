import functools
import os
import subprocess
import sys
import types
import warnings
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The tests run in parallel already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

# In the tests, and in the processes that they start, a kernel that reads out of bounds raises.
# NUMBA_BOUNDSCHECK=0 tests the kernels as users get them.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parents[1] / ".numba_cache")

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), derandomize=False, max_examples=500
)
settings.load_profile("quick")

PROBES = {
    # Finding the packages is far quicker than loading them.
    "r": "import rpy2.rinterface as r; r.initr()\n"
    "for package in 'boot', 'tseries', 'sandwich', 'urca', 'fracdiff', 'strucchange', 'forecast':\n"
    "    r.baseenv['find.package'](package)",
    "arch": "import importlib.util; assert importlib.util.find_spec('arch')",
}


@functools.cache
def is_installed(peer):
    return subprocess.run([sys.executable, "-c", PROBES[peer]], capture_output=True).returncode == 0


def pytest_runtest_setup(item):
    for peer in PROBES:
        if item.get_closest_marker(peer) and not is_installed(peer):
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop(f"needs {peer}: `make test` installs it, or prints how to")


@pytest.fixture(autouse=True)
def allowed_warnings(request, monkeypatch):
    """`pytest.mark.allows(*codes)` drops those warnings, as `filterwarnings` does by their text."""
    if codes := {code for mark in request.node.iter_markers("allows") for code in mark.args}:

        def warn(warning, stacklevel):
            if warning.code not in codes:
                warnings.warn(warning, stacklevel=stacklevel + 1)

        monkeypatch.setattr("serialboot.errors.warnings", types.SimpleNamespace(warn=warn))
