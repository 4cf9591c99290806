"""The arguments of `bootstrap`, `resample` and `select_width`."""

import inspect
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from support import Z, ar1, warns
from support.catalogue import resamplers_where, series_for

X = ar1(60)
BLOCKS = {"resampler": "circular_block", "width": 4, "n_resamples": 99, "rng": 0}


def test_the_signatures_are_fixed():
    def defaults(function):
        shown = inspect.signature(function).parameters.values()
        return {"*" * (p.kind is p.KEYWORD_ONLY) + p.name: p.default for p in shown}.items()

    common = {"*width": "auto", "*size": None, "*rng": None}
    assert (
        defaults(sb.bootstrap)
        >= (
            common
            | {"statistic": "mean", "*resampler": "auto", "*n_resamples": 9999, "*studentize": None}
            | {"*vectorized": False, "*workers": None, "*executor": None, "*on_failure": "raise"}
            | {"*progress": None}
        ).items()
    )
    assert (
        defaults(sb.resample) >= (common | {"resampler": "stationary", "*n_resamples": 1}).items()
    )
    assert (
        defaults(sb.select_width)
        >= {"selector": "auto", "*statistic": "mean", "*rng": None}.items()
    )


@pytest.mark.parametrize(
    ("name", "length", "total"),
    [("lynx", 114, 175334), ("nile", 100, 91935), ("sunspots", 289, 14049.3)],
)
def test_the_data_sets_are_fresh_float_arrays(name, length, total):
    load = getattr(sb.datasets, name)
    load()[:] = 0
    assert (load().dtype, load().shape) == (np.float64, (length,))
    assert load().sum() == pytest.approx(total, abs=1e-8)


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        *[("n_resamples", bad) for bad in (1, 0, 2.5, "9", None, True)],
        *[("size", bad) for bad in (0, -1, 2.5, True)],
        *[("rng", bad) for bad in (-1, 1.5, "1", True)],
        *[("workers", bad) for bad in (0, -2, 1.5)],
        *[(name, "yes") for name in ("studentize", "vectorized", "progress", "on_failure")],
        *[(name, 5) for name in ("statistic", "resampler", "executor")],
    ],
)
def test_a_bad_argument_is_named_with_its_value(argument, value):
    with pytest.raises((ValueError, TypeError), match=f"{argument}.*{value}") as caught:
        sb.bootstrap(X, **BLOCKS | {argument: value})
    assert isinstance(caught.value, sb.SerialbootError)


def test_a_warning_points_at_the_user_s_line():
    with pytest.warns(sb.SerialbootWarning) as caught:
        sb.resample(np.arange(50))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "make",
    [
        lambda: None,
        lambda: 2**100,
        lambda: np.uint8(7),
        lambda: np.random.SeedSequence(7),
        lambda: np.random.SeedSequence([7, 8]),
        lambda: np.random.SeedSequence(7).spawn(1)[0],
        lambda: np.random.default_rng(7),
    ],
)
def test_the_seed_repeats_a_run_from_any_rng(make):
    first, second = (sb.bootstrap(X, **BLOCKS | {"rng": make()}) for _ in range(2))
    assert np.array_equal(first.replicates, second.replicates) == (make() is not None)
    again = sb.bootstrap(X, **BLOCKS | {"rng": first.seed})
    np.testing.assert_array_equal(again.replicates, first.replicates)


def test_a_generator_moves_on_and_spawned_sequences_differ():
    rng, parent = np.random.default_rng(0), np.random.SeedSequence(0)
    drawn = [sb.resample(X, "iid", rng=r).indices for r in (rng, rng, parent, *parent.spawn(2))]
    assert len(np.unique(drawn, axis=0)) == 5


def test_no_chunk_repeats_another():
    indices = sb.resample(X, "iid", n_resamples=3000, rng=0).indices
    assert len(np.unique(indices, axis=0)) == 3000


@pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")
@pytest.mark.parametrize("name", resamplers_where(produces="series"))
def test_the_three_calls_agree(name):
    x, options = series_for(name), {"resampler": name, "n_resamples": 70, "rng": 3}
    statistic = "mean" if name == "auto" else lambda y: y[:2]
    result, drawn = sb.bootstrap(x, statistic, **options), sb.resample(x, **options)
    expected = drawn.values.mean(axis=1) if name == "auto" else drawn.values[:, :2]
    np.testing.assert_allclose(result.replicates, expected, atol=1e-13)
    assert (result.width, result.resampler, result.size) == (
        drawn.width,
        drawn.resampler,
        drawn.size,
    )
    if result.width is not None:
        assert sb.select_width(x, name, statistic=statistic, rng=3).value == result.width


@given(st.integers(1, 300), st.integers(1, 150), st.integers(0, 2**64))
def test_resamples_read_the_same_in_every_way(count, size, seed):
    drawn = sb.resample(X, width=2.5, n_resamples=count, size=size, rng=seed)
    values = drawn.values
    assert values.shape == (len(drawn), drawn.size) == (count, size)
    np.testing.assert_array_equal(X[drawn.indices], values)
    np.testing.assert_array_equal(list(drawn), values)
    np.testing.assert_array_equal([drawn[count // 2], drawn[-1]], values[[count // 2, -1]])
    with pytest.raises(IndexError):
        drawn[count]


def test_resamples_are_lazy_and_keep_their_own_data():
    x = X.copy()
    drawn = sb.resample(x, width=3, n_resamples=10**8, rng=5)
    before = drawn[10**8 - 1]
    x[:] = 0
    np.testing.assert_array_equal(drawn[-1], before)
    assert repr(drawn) == "<100,000,000 resamples of length 60: stationary, width 3, seed 5>"


@pytest.mark.parametrize("size", [12, 60, 600])
def test_any_size_estimates_the_standard_error_at_the_data_s_length(size):
    block_means = np.mean([np.roll(X, -k) for k in range(4)], axis=0)
    exact, count = block_means.std() * np.sqrt(4 / 60), 5000
    result = sb.bootstrap(X, size=size, **BLOCKS | {"n_resamples": count})
    assert (result.n, result.size) == (60, size)
    assert result.standard_error == pytest.approx(exact, rel=Z / np.sqrt(2 * count))
    assert result.covariance().item() == pytest.approx(result.standard_error**2)


@pytest.mark.parametrize("options", [{"size": 20}, {"size": 200}, {"resampler": "subsampling"}])
def test_a_function_that_grows_with_the_length_is_warned_of(options):
    with warns("tied_to_length"):
        sb.bootstrap(X + 2, np.sum, **BLOCKS | options)
    for function in (np.max, lambda x: np.mean(x[1:] * x[:-1])):
        with sb.muted() as heard:
            sb.bootstrap(X + 2, function, **BLOCKS | options)
        # Nearly every long resample holds the maximum.
        tied = function is np.max and options == {"size": 200}
        assert [each.code for each in heard] == ["tied_replicates"] * tied


@pytest.mark.parametrize("name", ["moving_block", "circular_block", "stationary", "subsampling"])
def test_blocks_of_over_half_the_data_are_warned_of(name):
    sb.bootstrap(X, **BLOCKS | {"resampler": name, "width": 30})
    with warns("width_too_large", mentions="width 31 is over half of the 60"):
        sb.bootstrap(X, **BLOCKS | {"resampler": name, "width": 31})


def test_a_width_of_another_kind_is_refused():
    width = sb.select_width(X, "moving_block", "flat_top")
    assert sb.resample(X, "subsampling", width=width).size == width.value
    with pytest.raises(sb.InputError, match=r"block length of 'moving_block'.* a bandwidth"):
        sb.resample(X, "smoothed_iid", width=width)


class Failing:
    """The first value, unless it is the data's largest."""

    def __init__(self, outcome):
        self.outcome = outcome

    def __call__(self, x):
        return self.outcome() if (x[..., 0] == X.max()).any() else x[..., 0]


@pytest.mark.parametrize(("vectorized", "workers"), [(False, 1), (False, 2), (True, 1)])
def test_a_function_that_raises_is_named_by_replicate_and_keeps_the_cause(vectorized, workers):
    options = BLOCKS | {"n_resamples": 400}
    first = sb.resample(X, **options).values[:, 0]
    bad = first == X.max()
    options |= {"statistic": Failing(lambda: 1 / 0), "vectorized": vectorized, "workers": workers}
    with pytest.raises(sb.ReplicateError, match=f"replicate {bad.argmax()} of") as caught:
        sb.bootstrap(X, **options)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    with warns("failed_replicates", mentions=f"{bad.sum()} of 400 .*ZeroDivisionError"):
        result = sb.bootstrap(X, on_failure="omit", **options)
    assert (result.n_failed, result.n_resamples) == (bad.sum(), 400)
    np.testing.assert_array_equal(result.replicates, first[~bad])


@pytest.mark.parametrize("value", [np.nan, np.inf, -1.0])
def test_a_bad_standard_error_fails_its_replicate(value):
    options = BLOCKS | {"n_resamples": 400}
    values = sb.resample(X, **options).values
    good = values[:, 0] != X.max()
    options |= {"studentize": lambda x: value if x[0] == X.max() else x.std()}
    with pytest.raises(sb.ReplicateError, match=f"has the standard error {value}"):
        sb.bootstrap(X, **options)
    with warns("failed_replicates"):
        result = sb.bootstrap(X, on_failure="omit", **options)
    np.testing.assert_allclose(result.replicates, values[good].mean(axis=1))
    np.testing.assert_allclose(result.replicate_errors, values[good].std(axis=1))


def test_a_run_in_which_all_fail_is_an_error():
    with pytest.raises(sb.ReplicateError, match="99 of 99 replicates failed"):
        sb.bootstrap(X, lambda x: 1.0 if (x == X).all() else np.nan, on_failure="omit", **BLOCKS)


def test_the_user_s_function_stays_on_the_calling_thread_by_default():
    threads = set()
    sb.bootstrap(X, lambda x: threads.add(threading.get_ident()) or x[0], **BLOCKS)
    assert threads == {threading.get_ident()}


def test_studentizing_changes_no_replicate():
    plain, *studentized = (
        sb.bootstrap(X, studentize=choice, **BLOCKS)
        for choice in (False, True, np.std, sb.Studentizer())
    )
    assert (plain.method, plain.replicate_errors, plain.pivots) == ("basic", None, None)
    with pytest.raises(sb.InputError, match="studentize=True"):
        plain.interval(method="studentized")
    for result in studentized:
        assert result.method == "studentized"
        np.testing.assert_allclose(result.replicates, plain.replicates, atol=1e-14)


def test_the_built_in_standard_error_of_independent_data_is_student_s():
    options = {"resampler": "iid", "n_resamples": 50, "rng": 0}
    result, values = sb.bootstrap(X, studentize=True, **options), sb.resample(X, **options).values
    assert result.estimate_error == pytest.approx(X.std(ddof=1) / np.sqrt(60))
    np.testing.assert_allclose(result.replicate_errors, values.std(axis=1, ddof=1) / np.sqrt(60))


def test_a_plain_function_is_studentized_by_groups():
    x = ar1(64)
    result = sb.bootstrap(x, lambda y: y.mean(), studentize=True, **BLOCKS)
    groups = sb.resample(x, **BLOCKS).values.reshape(99, 8, 8).mean(axis=2)
    np.testing.assert_allclose(result.replicate_errors, groups.std(axis=1, ddof=1) / np.sqrt(8))


def test_a_standard_error_of_the_wrong_shape_is_refused():
    with pytest.raises(sb.InputError, match=r"studentize gives .* shape \(\)"):
        sb.bootstrap(X, studentize=lambda x: [1, 2], **BLOCKS)


def test_a_mismatch_is_refused_with_resamplers_that_fit():
    with pytest.raises(sb.InputError, match=r"'blocks_of_blocks' produces.*fit it: .*moving_block"):
        sb.bootstrap(X, "median", resampler="blocks_of_blocks")
