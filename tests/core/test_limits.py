"""Sizes that cannot fit are refused before they are allocated, and real sizes are not."""

import json
import sys
import threading

import numpy as np
import pytest

import serialboot as sb
from serialboot._internal import limits
from support.scripts import run_script

X = sb.datasets.nile()

# Under the cap, an allocation that came before its check would end in a MemoryError.
CAPPED = """
import json, resource
import numpy as np, psutil, scipy.fft
import serialboot as sb

rng = np.random.default_rng(0)
short, long, wide = rng.normal(size=99), rng.normal(size=1_000_000), rng.normal(size=(20, 20_000))
huge = np.broadcast_to(1.0, 2 * 10**9)

def run(data, statistic="mean", resampler="moving_block", **options):
    options = dict(n_resamples=2, width=5, workers=1, rng=1) | options
    return sb.bootstrap(data, statistic, resampler=resampler, **options)

def outcome(call):
    try:
        with sb.muted():
            eval(call)
    except Exception as error:
        return repr(error)
    return "done"

# The cap applies to the work, so the kernels are loaded first.
for call in "run(short, width='auto')", "run(short, 'std')", "sb.resample(short).values":
    assert outcome(call) == "done"
cap = psutil.Process().memory_info().vms + 200_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
print(json.dumps({call: outcome(call) for call in CALLS}))
"""
FITS = [
    "run(long, width='auto').interval()",
    "run(long, width=1000, n_resamples=10_000).interval()",
    "[x[0] for x in sb.resample(long, width=100, n_resamples=50)]",
    "run(short, n_resamples=1_000_000).interval()",
    "run(wide, n_resamples=50).interval()",
]
REFUSED = {
    "run(short, n_resamples=10**12)": "above the limit of 100,000,000",
    "run(short, size=10**12)": "above the limit of 1,000,000,000",
    "run(huge)": "the limit is 1,000,000,000",
    "run(short, n_resamples=10**8)": "replicates would take 4.00 GB",
    "run(short, size=10**9)": "would take 32.00 GB",
    "run(huge[:10**8])": "copy of the data would take 1.60 GB",
    "run(np.tile(long, 2), width='auto')": "give the width as a number",
    "sb.resample(long, width=100, n_resamples=5000).values": "Iterate instead",
    "sb.resample(long, width=100, n_resamples=5000).indices": "40.00 GB",
    "run(wide).covariance()": "the covariance matrix would take",
    "run(wide, 'correlation')": "fewer columns",
    "run(wide, 'ols')": "fewer columns",
    "run(wide, resampler='ar_sieve', width='auto')": "fewer columns",
    "run(wide, resampler='blocks_of_blocks', studentize=True)": "fewer columns",
    "run(short, resampler='gaussian', size=4_000_000)": "smaller size",
}


@pytest.fixture(scope="module")
def outcomes():
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on address space")
    return json.loads(run_script(f"CALLS = {[*FITS, *REFUSED]}\n{CAPPED}"))


def test_real_use_fits_in_200_megabytes_and_the_rest_is_refused(outcomes):
    assert [outcomes[call] for call in FITS] == ["done"] * len(FITS)
    for call, words in REFUSED.items():
        assert outcomes[call].startswith("InputError"), (call, outcomes[call])
        assert words in outcomes[call], call


def test_fewer_threads_run_where_memory_is_short(monkeypatch):
    def run():
        seen = set()

        def first(x):
            seen.add(threading.get_ident())
            return x[0]

        options = {"width": 50, "size": 2_000_000, "n_resamples": 12, "workers": 4, "rng": 1}
        return sb.bootstrap(X, first, resampler="circular_block", **options).replicates, seen

    roomy, _ = run()
    monkeypatch.setattr(limits, "_free_bytes", lambda: 200_000_000)
    tight, threads = run()
    assert threads == {threading.get_ident()}
    np.testing.assert_array_equal(tight, roomy)
