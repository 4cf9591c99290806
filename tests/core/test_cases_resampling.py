"""Inputs on which other bootstrap libraries have failed: counts, widths, seeds and sizes."""

import pickle
import tracemalloc

import numpy as np
import pytest

import serialboot as sb
from serialboot._internal import limits
from support import Z, ar1, warns
from support.catalogue import RESAMPLERS, SELECTORS, resamplers_where, series_for, statistic_for

quiet = pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")
every_resampler = pytest.mark.parametrize("name", RESAMPLERS)
TUNED = [name for name in RESAMPLERS if sb.get_resampler(name).width_kind]
BLOCKWISE = resamplers_where(width_kind="block_length")
FOR_NONSTATIONARY = ["continuous_path", "local_block"]
EXHAUSTIVE = ["block_jackknife", "subsampling"]
OF_FIXED_SIZE = {
    *EXHAUSTIVE,
    *("delete_d_jackknife", "dependent_wild", "local_block", "phase_scramble"),
    *resamplers_where(keeps_positions=True),
    *resamplers_where(produces="pairs"),
    *resamplers_where(produces="periodogram"),
}


@quiet
@every_resampler
def test_there_are_as_many_resamples_as_were_asked_for(name):
    drawn = sb.resample(np.arange(1, 21), name, n_resamples=7, rng=0)
    expected = 20 - drawn.width + 1 if name in EXHAUSTIVE else 7
    assert len(drawn) == len(drawn.values) == len(list(drawn)) == expected
    assert np.isfinite(drawn.values).all()


def test_moving_blocks_give_one_integer_array_of_indices():
    data = np.arange(1, 10)
    drawn = sb.resample(data, "moving_block", width=4, n_resamples=3)
    assert (drawn.indices.shape, drawn.indices.dtype.kind) == ((3, 9), "i")
    np.testing.assert_array_equal(data[drawn.indices], drawn.values)


@quiet
@every_resampler
def test_indices_and_iteration_agree_with_the_values(name):
    x = series_for(name)
    drawn = sb.resample(x, name, n_resamples=3, rng=0)
    np.testing.assert_array_equal(list(drawn), drawn.values)
    if drawn.indices is not None:
        np.testing.assert_array_equal(x[drawn.indices], drawn.values)


def test_every_start_of_a_moving_block_occurs():
    drawn = sb.resample(np.arange(1, 13), "moving_block", width=3, n_resamples=200, rng=0)
    assert set(drawn.indices[:, ::3].ravel()) == set(range(10))


@quiet
@pytest.mark.parametrize("name", BLOCKWISE)
def test_the_remainder_of_the_series_can_be_drawn(name):
    x = ar1(14)
    last_moved = np.append(x[:-1], x[-1] + 0.01)
    drawn, other = (sb.resample(y, name, width=4, n_resamples=300, rng=0) for y in (x, last_moved))
    assert (drawn.values != other.values).any()
    if drawn.indices is not None and name != "matched_block":  # Its blocks need a predecessor.
        assert set(drawn.indices.ravel()) == set(range(14))


@quiet
@pytest.mark.parametrize("name", [*BLOCKWISE, "subsampling", "delete_d_jackknife"])
def test_a_block_as_long_as_the_data_never_gives_a_zero_standard_error(name):
    if name == "stationary":  # Its width is only the mean length, so it goes on.
        result = sb.bootstrap(np.arange(1, 7), resampler=name, width=6, n_resamples=99, rng=0)
        assert result.standard_error > 0.01
        return
    with pytest.raises(sb.InputError, match=r"got 6.* length 6"):
        sb.bootstrap(np.arange(1, 7), resampler=name, width=6)


@pytest.mark.parametrize("cycle", [[1, 2, 3], [0.1, 0.7, 0.3], [0.1, 0.2, -0.3]])
@pytest.mark.parametrize("name", ["moving_block", "circular_block"])
def test_blocks_of_whole_cycles_warn_of_their_zero_standard_error(name, cycle):
    for statistic in ("mean", "variance", lambda x: (x**2).mean()):
        with warns("equal_replicates"):
            sb.bootstrap(cycle * 10, statistic, resampler=name, width=3, n_resamples=99, rng=0)


@quiet
@pytest.mark.parametrize("name", TUNED)
def test_impossible_widths_are_refused(name):
    zero = [] if sb.get_resampler(name).width_kind == "order" else [0]
    for width in [-1, np.nan, np.inf, True, [3], *zero]:
        with pytest.raises(sb.SerialbootError, match="width"):
            sb.resample(ar1(40), name, width=width)


@quiet
@pytest.mark.parametrize("name", TUNED)
def test_a_fraction_is_never_rounded_silently(name):
    x = ar1(40)
    whole, as_float = (sb.resample(x, name, width=width, rng=0) for width in (3, 3.0))
    np.testing.assert_array_equal(whole.values, as_float.values)
    if sb.get_resampler(name).width_range(x).whole:
        with pytest.raises(sb.InputError, match=r"whole number, got 2\.5"):
            sb.resample(x, name, width=2.5)
    else:
        assert sb.resample(x, name, width=2.5).width == 2.5


def test_moving_blocks_are_whole_and_stationary_ones_need_not_be():
    assert sb.resample(ar1(40), "stationary", width=2.5).width == 2.5
    with pytest.raises(ValueError, match="whole number"):
        sb.resample(ar1(40), "moving_block", width=2.5)


@quiet
@every_resampler
def test_one_seed_gives_one_answer_and_leaves_the_global_state(name):
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    first, *others, different = (
        sb.bootstrap(
            series_for(name), statistic_for(name), resampler=name, n_resamples=70, rng=s, workers=k
        )
        for s, k in [(1, 1), (1, 1), (1, 2), (2, 1)]
    )
    for other in others:
        np.testing.assert_array_equal(other.replicates, first.replicates)
        np.testing.assert_array_equal(other.interval(), first.interval())
    assert np.array_equal(different.replicates, first.replicates) == (name in EXHAUSTIVE)
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002


def test_too_few_resamples_for_the_tails_are_warned_of():
    few, enough = (
        sb.bootstrap(ar1(40), resampler="stationary", n_resamples=count, rng=0, studentize=True)
        for count in (15, 39)
    )
    for method in ["auto", "basic", "percentile", "symmetric", "studentized", "bc", "bca"]:
        with warns("few_resamples", mentions="15 resamples are too few .* tails"):
            few.interval(0.95, method=method)
    with warns("few_resamples"):
        few.band()
    low, high = enough.interval(0.95, method="percentile")
    assert (low, high) == pytest.approx((enough.replicates.min(), enough.replicates.max()))


@quiet
@pytest.mark.parametrize("name", resamplers_where(produces="series"))
def test_a_trend_never_explodes(name):
    width = 3 if sb.get_resampler(name).width_kind == "order" else "auto"
    values = sb.resample(np.arange(1, 26), name, width=width, n_resamples=50, rng=0).values
    assert np.abs(values - 13).max() < 10 * 25


@pytest.mark.parametrize("name", resamplers_where(width_kind="order", keeps_positions=False))
def test_an_autoregression_of_a_trend_warns_and_is_stable(name):
    with pytest.warns(sb.SerialbootWarning):
        values = sb.resample(np.arange(1, 26), name, width=3, size=5000, rng=0).values
    assert np.abs(values - 13).max() < 10 * 25


@quiet
@pytest.mark.parametrize("name", sorted(set(RESAMPLERS) - set(FOR_NONSTATIONARY)))
def test_a_random_walk_is_warned_of(name):
    walk = np.round(np.cumsum(ar1(300, phi=0)), 0 if name == "markov_chain" else 9)
    # A scheme that keeps a fitted part judges its residuals, and advises differences.
    remedy = (
        "differences"
        if hasattr(sb.get_resampler(name), "residuals") and name in OF_FIXED_SIZE
        else "continuous_path"
    )
    with warns("unit_root", mentions=f"nonstationary.*{remedy}"):
        sb.bootstrap(walk, statistic_for(name), resampler=name, n_resamples=5, rng=0)


def test_the_scheme_that_the_warning_names_takes_a_random_walk_quietly():
    assert sb.resample(np.cumsum(ar1(300, phi=0)), "continuous_path").size == 300


def test_the_plain_rule_is_clipped_on_a_cyclic_series():
    plain = sb.get_selector("politis_white", convention="arch")
    width = sb.select_width(np.log10(sb.datasets.lynx()), "stationary", plain)
    assert (width.value, round(width.raw, 2)) == (1, 0.46)


@quiet
@pytest.mark.parametrize(
    "name", [name for name in [*BLOCKWISE, "subsampling"] if name != "seasonal_block"]
)
def test_the_default_width_spans_the_cycle_of_lynx(name):
    assert sb.select_width(np.log10(sb.datasets.lynx()), name).value >= 10


@quiet
@pytest.mark.parametrize(
    "name", [s for s in SELECTORS if "block_length" in sb.get_selector(s).kinds]
)
def test_each_selector_finds_blocks_for_lynx_that_need_no_clipping(name):
    x = np.log10(sb.datasets.lynx())
    width = sb.select_width(x, "stationary", name, rng=0)
    assert 2 <= width.raw <= len(x) / 2  # Neighbours correlate at 0.79.
    assert width.value == width.raw


@quiet
@every_resampler
@pytest.mark.parametrize("size", [15, 90])
def test_a_size_is_obeyed_unless_the_scheme_fixes_it(name, size):
    x = series_for(name)
    if name in OF_FIXED_SIZE:
        with pytest.raises(sb.InputError, match=f"size is {size}, but '{name}' fixes the length"):
            sb.resample(x, name, size=size)
    else:
        drawn = sb.resample(x, name, size=size, n_resamples=2, rng=0)
        assert drawn.values.shape[:2] == (2, size)


def test_a_small_size_is_rescaled_to_the_data():
    x, count = ar1(60), 4000
    result = sb.bootstrap(x, resampler="iid", size=15, n_resamples=count, rng=0)
    error, noise = x.std() / np.sqrt(60), Z / np.sqrt(2 * count)
    assert result.replicates.std() == pytest.approx(2 * error, rel=noise)
    assert result.standard_error == pytest.approx(error, rel=noise)
    high, low = (
        x.mean() - np.quantile(result.replicates - x.mean(), [0.025, 0.975], method="weibull") / 2
    )
    assert result.interval() == pytest.approx((low, high))


@pytest.fixture(scope="module")
def long_series():
    return ar1(400_000)


def test_a_long_run_takes_bounded_memory(long_series):
    options = {"resampler": "stationary", "width": 200, "rng": 0}
    sb.bootstrap(long_series[:999], **options)  # Loading the kernels is no part of the run.
    tracemalloc.start()
    try:
        result = sb.bootstrap(long_series, n_resamples=5000, workers=2, **options)
        first = next(iter(sb.resample(long_series, n_resamples=5000, **options)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert first.mean() == pytest.approx(result.replicates[0])
    assert peak < 20 * long_series.nbytes  # All resamples would take 5,000 times as much.


@pytest.mark.parametrize("what", ["values", "indices"])
def test_resamples_beyond_free_memory_are_refused(long_series, monkeypatch, what):
    monkeypatch.setattr(limits, "_free_bytes", lambda: 4 * 10**9)
    drawn = sb.resample(long_series, width=200, n_resamples=5000)
    with pytest.raises(sb.InputError, match=r"16\.00 GB.*Iterate"):
        getattr(drawn, what)


@pytest.mark.parametrize("call", [sb.bootstrap, sb.resample])
@pytest.mark.parametrize("argument", ["n_resamples", "size"])
def test_absurd_amounts_are_refused_with_the_limit(call, argument):
    with pytest.raises(sb.InputError, match=f"{argument} is 1,000,000,000,000.*limit of [0-9,]+"):
        call(ar1(30), **{argument: 10**12})
