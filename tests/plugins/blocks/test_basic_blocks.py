"""The block schemes, against laws that are enumerated on tiny series, and closed forms."""

import collections
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_plugins import BlocksOfBlocks, CircularBlock, WindowMean
from support import Z, ar1, assert_frequencies, assert_mean, warns

FIXED = ["moving_block", "circular_block", "nonoverlapping_block"]
X = ar1(60)


def blocks_of(name, n, width):
    starts = {
        "moving_block": range(n - width + 1),
        "circular_block": range(n),
        "nonoverlapping_block": {*range(0, n - width + 1, width), n - width},
    }[name]
    return [[(start + k) % n for k in range(width)] for start in starts]


def law_of(name, n, width, size):
    """The probability of each sequence of indices."""
    law = collections.Counter()
    if name == "stationary":
        for path in itertools.product(range(n), repeat=size):
            follows = np.diff(path) % n == 1
            law[path] = np.prod(follows * (1 - 1 / width) + 1 / (width * n)) / n
        return law
    joins = list(itertools.product(blocks_of(name, n, width), repeat=-(-size // width)))
    for join in joins:
        law[tuple(np.concatenate(join)[:size])] += 1 / len(joins)
    return law


TINY = [
    (name, *case)
    for name in FIXED
    for case in [(6, 2, 6), (7, 3, 7), (5, 4, 9), (7, 4, 3), (3, 1, 3)]
]
TINY += [
    ("stationary", *case) for case in [(4, 2.5, 4), (3, 1, 3), (2, 2, 7), (5, 5, 3), (3, 1.1, 4)]
]


@pytest.mark.parametrize(("name", "n", "width", "size"), TINY)
def test_whole_resamples_follow_the_enumerated_law(name, n, width, size):
    law = law_of(name, n, width, size)
    drawn = sb.resample(range(n), name, width=width, size=size, n_resamples=60_000, rng=0)
    places = n ** np.arange(size)
    probabilities = np.bincount(np.array(list(law)) @ places, list(law.values()), n**size)
    assert_frequencies(np.bincount(drawn.indices @ places, minlength=n**size), probabilities)


@pytest.mark.allows("center_outside_replicates")  # A size of 3 has a large bias.
@pytest.mark.parametrize(("name", "n", "width", "size"), TINY)
def test_the_centre_is_the_parameter_of_the_enumerated_law(name, n, width, size):
    law, x = law_of(name, n, width, size), ar1(n)
    values, shares = x[np.array(list(law))], np.array(list(law.values()))
    mean = shares @ values.mean(axis=1)
    for statistic, expected in [
        ("mean", mean),
        ("variance", shares @ ((values - mean) ** 2).mean(1)),
    ]:
        result = sb.bootstrap(
            x, statistic, resampler=name, width=width, size=size, n_resamples=50, rng=0
        )
        assert (result.center, result.center_method) == (pytest.approx(expected), "exact")


@given(st.sampled_from(FIXED), st.integers(2, 40), st.integers(1, 100), st.data())
def test_a_resample_is_a_join_of_the_scheme_s_blocks(name, n, size, data):
    width = data.draw(st.integers(1, n - 1))
    with sb.muted():
        indices = sb.resample(ar1(n), name, width=width, size=size, n_resamples=4, rng=n).indices
    for row, first in itertools.product(indices.tolist(), range(0, size, width)):
        piece = row[first : first + width]
        assert piece in [block[: len(piece)] for block in blocks_of(name, n, width)]


@pytest.mark.parametrize("width", [1.5, 12, 300.5])
def test_stationary_blocks_have_geometric_lengths(width):
    sampler = sb.get_resampler("stationary").fit(ar1(400), width)
    lengths = sampler.draw(count=500, size=40_000, rng=np.random.default_rng(0)).lengths[:, :150]
    edges = np.unique(stats.geom.ppf([0.01, *np.arange(0.05, 1, 0.05), 0.99, 0.999], 1 / width))
    probabilities = np.diff(stats.geom.cdf([0, *edges, np.inf], 1 / width))
    assert_frequencies(np.bincount(np.searchsorted(edges, lengths.ravel())), probabilities)


def circular_covariances(x):
    return np.array([np.mean((x - x.mean()) * np.roll(x - x.mean(), k)) for k in range(len(x))])


def variance_of_the_mean(name, x, width):
    n = len(x)
    if name == "stationary":  # Politis and Romano (1994), Lemma 1.
        lags, covariances = np.arange(1, n), circular_covariances(x)
        weights = (1 - lags / n) * (1 - 1 / width) ** lags
        return (covariances[0] + 2 * weights @ covariances[1:]) / n
    blocks, (whole, rest) = x[np.array(blocks_of(name, n, width))], divmod(n, width)
    return (whole * blocks.sum(axis=1).var() + blocks[:, :rest].sum(axis=1).var()) / n**2


@pytest.mark.parametrize("name", [*FIXED, "stationary"])
def test_the_variance_of_the_lynx_mean_has_its_closed_form(name):
    x = sb.datasets.lynx()
    result = sb.bootstrap(x, resampler=name, width=25, n_resamples=100_000, rng=0)
    assert_mean(result.replicates, result.center)
    assert_mean(result.deviations**2, variance_of_the_mean(name, x, 25))


@pytest.mark.parametrize(
    ("name", "kept"), [("circular_block", [0.75, 0.5]), ("stationary", [0.75, 0.75**2])]
)
def test_the_centre_of_an_autocovariance_allows_for_the_joins(name, kept):
    lagged = sb.get_statistic("autocovariance", lags=2)
    runs = [
        sb.bootstrap(X, lagged, resampler=name, width=4, n_resamples=999, rng=s) for s in range(30)
    ]
    assert runs[0].center_method == "long_resamples"
    assert_mean([run.center for run in runs], kept * circular_covariances(X)[1:3])


def test_a_function_is_centred_on_its_estimate_only_if_that_is_right():
    def center(function, name):
        result = sb.bootstrap(X, function, resampler=name, width=4, n_resamples=99, rng=0)
        return result.center, result.replicates.mean()

    assert center(lambda x: x.var(), "circular_block")[0] == X.var()
    for case in [(lambda x: x.var(), "moving_block"), (lambda x: x[1:] @ x[:-1], "circular_block")]:
        assert np.ptp(center(*case)) < 1e-12


@pytest.mark.parametrize("width", [5, 7])
def test_blocks_are_studentized_as_gotze_and_kunsch_do(width):
    options = {"resampler": "moving_block", "width": width, "n_resamples": 20, "rng": 0}
    result, y = sb.bootstrap(X, studentize=True, **options), X - X.mean()
    near = np.abs(np.subtract.outer(range(60), range(60))) < width
    assert result.estimate_error == pytest.approx(np.sqrt(y @ near @ y) / 60)
    for error, x in zip(result.replicate_errors, sb.resample(X, **options), strict=True):
        sums = [np.sum(x[first : first + width] - x.mean()) for first in range(0, 60, width)]
        assert error == pytest.approx(np.linalg.norm(sums) / 60)


def test_a_negative_sum_of_autocovariances_falls_back_with_a_warning():
    x = ar1(60, phi=-0.9)
    with warns("negative_variance"):
        result = sb.bootstrap(x, resampler="moving_block", width=2, studentize=True, n_resamples=9)
    y = x - x.mean()
    assert result.estimate_error == pytest.approx(np.sqrt(y @ y + y[1:] @ y[:-1]) / 60)


def test_stationary_blocks_are_studentized_by_a_prewhitened_window():
    result, y = (
        sb.bootstrap(X, resampler="stationary", studentize=True, n_resamples=9),
        X - X.mean(),
    )
    rho = y[1:] @ y[:-1] / (y @ y)
    white = y[1:] - rho * y[:-1]
    bartlett = np.maximum(0, 1 - np.abs(np.subtract.outer(range(59), range(59))) / 4)
    assert result.estimate_error == pytest.approx(
        np.sqrt(white @ bartlett @ white / (59 * 60)) / (1 - rho)
    )


def test_few_blocks_widen_the_limits_as_student_s():
    x, count = ar1(400), 50_000
    plain, few = (
        sb.bootstrap(x, resampler=CircularBlock(flag), width=40, n_resamples=count, rng=0)
        for flag in (False, True)
    )
    np.testing.assert_array_equal(few.replicates, plain.replicates)
    assert few.standard_error == pytest.approx(plain.standard_error / np.sqrt(0.9))
    assert_mean((few.deviations / plain.deviations) ** -2 / 0.9, 1)
    student = stats.t.ppf(0.975, 13.5) * few.standard_error
    assert few.interval(method="normal") == pytest.approx(x.mean() + np.array([-student, student]))
    assert np.mean(few.deviations**2) / few.standard_error**2 == pytest.approx(
        13.5 / 11.5, rel=Z * np.sqrt(3 / count)
    )
    with pytest.raises(sb.InputError, match="two blocks"):
        sb.resample(x, CircularBlock(few_blocks=True), width=201)


@pytest.mark.parametrize(("window", "step"), [(1, 1), (3, 1), (3, 2), (2, 5)])
@pytest.mark.parametrize(
    ("blocks", "plain"),
    [("moving", "moving_block"), ("circular", "circular_block"), ("stationary",) * 2],
)
@pytest.mark.parametrize("size", [None, 9])
def test_blocks_of_blocks_are_plain_blocks_of_the_terms(blocks, plain, window, step, size):
    terms = [X[t] * X[t + window - 1] for t in range(0, 61 - window, step)]
    options = {"width": 3, "size": size, "n_resamples": 99, "rng": 0}
    statistic = WindowMean(lambda w: w[0] * w[-1], window, step)
    found = sb.bootstrap(X, statistic, resampler=BlocksOfBlocks(blocks), **options)
    expected = sb.bootstrap(terms, resampler=plain, **options)
    np.testing.assert_allclose(found.replicates, expected.replicates, atol=1e-13)
    assert (found.center, *found.interval()) == pytest.approx(
        (expected.center, *expected.interval())
    )


def test_blocks_of_blocks_combine_the_mean_of_the_terms():
    ratio = WindowMean(lambda w: [w[0] * w[1], w[0] ** 2], 2, combine=lambda m: m[0] / m[1])
    options = {"width": 5, "n_resamples": 50, "rng": 0}
    result = sb.bootstrap(X, ratio, resampler="blocks_of_blocks", **options)
    at = sb.resample(X[:-1], "moving_block", **options).indices
    np.testing.assert_allclose(result.replicates, (X[at] * X[at + 1]).sum(1) / (X[at] ** 2).sum(1))


def test_blocks_of_blocks_keep_an_autocorrelation_that_joins_destroy():
    x, options = ar1(2000, phi=0.8), {"width": 2, "n_resamples": 200, "rng": 0}
    kept, joined = (
        sb.bootstrap(x, "autocorrelation", resampler=name, **options)
        for name in (BlocksOfBlocks("circular"), "circular_block")
    )
    assert kept.center == kept.estimate
    assert_mean(kept.replicates, kept.estimate)
    assert_mean(joined.replicates, kept.estimate / 2)


def test_the_width_of_blocks_of_blocks_counts_terms():
    with pytest.raises(sb.InputError, match=r"got 12.*length 12"):
        sb.bootstrap(X, WindowMean(window=5, step=5), resampler="blocks_of_blocks", width=12)
    squares = WindowMean(lambda w: w[0] ** 2)
    chosen = sb.select_width(X, "blocks_of_blocks", statistic=squares)
    assert chosen.raw == pytest.approx(sb.select_width(X**2, "moving_block").raw)
