"""What every registered resampler owes its user: an automatic width, and early refusals."""

import re
import tracemalloc

import numpy as np
import pytest

import serialboot as sb
from support import ar1

NAMES = list(sb.available().resamplers)
WITH_WIDTH = [name for name in NAMES if sb.get_resampler(name).width_kind is not None]
LYNX = sb.datasets.lynx()
STATISTICS = {
    "mean": "mean",
    "median": "median",
    "autocorrelation": sb.get_statistic("autocorrelation", lags=2),
    "spectral_density": sb.get_statistic("spectral_density", frequencies=3),
    "kernel_regression": "kernel_regression",
    "lag_reversibility": sb.get_statistic("lag_reversibility", lags=2),
    "function": lambda x: np.mean(np.diff(x) ** 3),
}
OWN_STATISTIC = {"periodogram": "spectral_density", "pairs": "kernel_regression"}

pytestmark = pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")


def suitable(name, x):
    """A finite chain needs few states."""
    return np.digitize(x, np.quantile(x, [0.3, 0.7])) * 1.0 if name == "markov_chain" else x


def run(name, x, statistic=None, count=50):
    if statistic is None:
        usual = "lag_reversibility" if name == "phase_scramble" else "mean"
        statistic = OWN_STATISTIC.get(sb.get_resampler(name).produces, usual)
    return sb.bootstrap(x, STATISTICS[statistic], resampler=name, n_resamples=count, rng=0)


@pytest.mark.parametrize("name", WITH_WIDTH)
@pytest.mark.parametrize(("shift", "scale"), [(1e4, 1), (0, 1e-9), (-3e9, 1e9)])
def test_the_automatic_width_does_not_depend_on_the_units(name, shift, scale):
    for x in (suitable(name, ar1(150, 0.7)), suitable(name, LYNX / 1000)):
        plain, moved = (sb.select_width(y, name, rng=0) for y in (x, shift + scale * x))
        # A kernel's bandwidth is itself in the data's units.
        unit = scale if sb.get_resampler(name).width_kind == "bandwidth" else 1
        assert moved.raw == pytest.approx(unit * plain.raw, rel=1e-6, abs=0)
        assert moved.value == pytest.approx(unit * plain.value, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", NAMES)
def test_the_default_run_moves_with_the_units(name):
    x = suitable(name, ar1(150, 0.7))
    plain, moved = run(name, x), run(name, 1e4 + 1000 * x)
    power = {"spectral_density": 2, "lag_reversibility": 0}.get(plain.statistic, 1)
    np.testing.assert_allclose(moved.standard_error, 1000**power * plain.standard_error, rtol=1e-3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("x", [LYNX, np.log10(LYNX)], ids=["lynx", "log10 lynx"])
def test_the_default_copes_with_a_cycle(name, x):
    result = run(name, suitable(name, x))
    low, high = result.interval(0.9)
    assert np.all(np.isfinite(low) & np.isfinite(high) & (low < high))
    # The plain plug-in rule gives 0.5 on the logarithms, though a cycle lasts ten years.
    blockwise = sb.get_resampler(name).width_kind in ("block_length", "subsample_size")
    if blockwise and name != "seasonal_block":  # It keeps the cycle at any width.
        assert result.width >= 10


@pytest.mark.parametrize("name", NAMES)
def test_no_array_is_near_n_by_n(name):
    x = suitable(name, ar1(100_000))
    run(name, x[:150])  # Compiling is slow while allocations are traced.
    tracemalloc.start()
    try:
        run(name, x, count=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert x.nbytes < peak < 500 * x.nbytes  # n by n single bytes would be 12,500 times the data.


@pytest.mark.parametrize("statistic", STATISTICS)
def test_a_statistic_is_served_or_refused_with_resamplers_that_fit(statistic):
    refusals = {}
    for name in NAMES:
        try:
            result = run(name, suitable(name, ar1(80)), statistic)
        except sb.InputError as error:  # A failure in mid-run would be a ReplicateError.
            refusals[name] = str(error)
        else:
            assert np.isfinite(result.replicates).all(), name
    assert refusals
    for name, message in refusals.items():
        offered = set(re.findall(r"\w+", message)) & set(NAMES) - {name}
        assert repr(name) in message
        assert offered, message
        # The list goes by what a scheme produces. These two have further reasons to refuse.
        assert not offered & set(refusals) - {"phase_scramble", "subsampling"}, message


@pytest.mark.parametrize("name", [n for n in NAMES if sb.get_resampler(n).produces != "series"])
def test_a_mismatch_is_refused_before_the_width_is_chosen(name, monkeypatch):
    scheme = sb.get_resampler(name)
    for method in ("width_range", "fit", "draw"):
        monkeypatch.setattr(type(scheme), method, lambda *args, **kwargs: pytest.fail("it began"))
    with pytest.raises(sb.InputError, match=r"Resamplers that fit it: \w+"):
        sb.bootstrap(ar1(80), STATISTICS["function"], resampler=scheme)


@pytest.mark.parametrize(
    "options", [{"resampler": "subsampling", "width": 9}, {"resampler": "moving_block", "size": 9}]
)
def test_resamples_too_short_for_the_statistic_are_refused(options):
    with pytest.raises(sb.InputError, match=r"9 observations here.*lag 20.*larger width or size"):
        sb.bootstrap(ar1(80), sb.get_statistic("autocorrelation", lags=20), **options)
