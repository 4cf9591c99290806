import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_plugins.spectral.phase_scramble import PhaseScramble
from support import FALSE_ALARM, ar1, assert_frequencies, assert_mean, warns


def surrogates(x, count=3000, **options):
    with sb.muted():
        return sb.resample(x, PhaseScramble(**options), n_resamples=count, rng=1)


def turns(x, **options):
    return np.fft.rfft(surrogates(x, **options).values) / np.fft.rfft(x)


@given(st.integers(3, 40), st.integers(1, 3))
def test_the_means_and_every_cross_periodogram_are_kept(n, columns):
    x = ar1(n, columns=columns) * [1, 7, 50][:columns] + 3
    values = surrogates(x, 5).values.reshape(5, n, columns)
    old, new = np.fft.fft(x, axis=0), np.fft.fft(values, axis=1)
    assert np.allclose(values.mean(axis=1), x.mean(axis=0))
    assert np.allclose(
        np.einsum("rja,rjb->rjab", new.conj(), new), np.einsum("ja,jb->jab", old.conj(), old)
    )


@pytest.mark.parametrize("n", [8, 9])
def test_phases_are_uniform_and_independent(n):
    found = turns(ar1(n))
    free = found[:, 1 : (n + 1) // 2]
    for turn in *free.T, free[:, 0] / free[:, 1]:
        assert stats.kstest(np.angle(turn), "uniform", (-np.pi, 2 * np.pi)).pvalue > FALSE_ALARM
    if n % 2 == 0:
        assert_frequencies([np.isclose(found[:, -1], sign).sum() for sign in (1, -1)], [1, 1])


@pytest.mark.parametrize("n", [8, 9])
def test_the_inexact_variant_scales_each_ordinate_by_an_arcsine_factor(n):
    factors = abs(turns(ar1(n), exact=False)) ** 2
    assert np.allclose(factors[:, 0], 1)
    assert_mean(factors[:, 1:], 1)
    for factor in factors[:, 1:].T:
        assert stats.kstest(factor, "arcsine", (0, 2)).pvalue > FALSE_ALARM


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("columns", [None, 2])
def test_kept_values_follow_the_ranks_of_scrambled_normal_scores(exact, columns):
    x = np.exp(ar1(30, columns=columns)).round(1)
    scores = stats.norm.ppf(stats.rankdata(x, axis=0) / 31)
    ranks = surrogates(scores, 5, exact=exact).values.argsort(axis=1).argsort(axis=1)
    kept = surrogates(x, 5, exact=exact, keep_values=True)
    assert np.array_equal(kept.values, np.take_along_axis(np.sort(x, axis=0)[None], ranks, axis=1))
    if columns is None:
        assert (np.sort(kept.indices) == np.arange(30)).all()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_surrogates_move_with_the_units(scale):
    x = ar1(20)
    assert np.allclose(surrogates(scale * x, 5).values / scale, surrogates(x, 5).values)
    assert (surrogates([2.5 * scale] * 12, 5).values == 2.5 * scale).all()


@pytest.mark.parametrize("shift", [0, 1e9])
@pytest.mark.parametrize(
    ("statistic", "options"),
    [
        ("mean", {}),
        ("mean", {"exact": False}),
        (np.std, {}),
        ("autocorrelation", {}),
        ("spectral_density", {}),
        ("median", {"keep_values": True}),
        ("variance", {"keep_values": True, "exact": False}),
        (lambda x: x.sum(), {}),
        (lambda x: [x.max(), x.std()], {}),
    ],
)
def test_a_statistic_that_cannot_vary_is_refused(statistic, options, shift):
    with pytest.raises(sb.InputError, match=r"holds .* fixed.*'stationary'"):
        sb.bootstrap(ar1(60) + shift, statistic, resampler=PhaseScramble(**options))


def test_the_inexact_variant_warns_that_its_variance_is_half_the_true_one():
    x = ar1(60)
    with warns("statistic_unsuited"):
        result = sb.bootstrap(x, "variance", resampler=PhaseScramble(exact=False), rng=1)
    shares = abs(np.fft.rfft(x)[1:] / 60) ** 2 * ([2] * 29 + [1])
    assert_mean((result.replicates - x.var()) ** 2, shares @ shares / 2)


@pytest.mark.parametrize("statistic", ["median", "trimmed_mean"])
def test_a_statistic_of_location_warns_that_it_varies_too_little(statistic):
    with warns("mean_held_fixed"):
        result = sb.bootstrap(
            ar1(400), statistic, resampler="phase_scramble", n_resamples=99, rng=0
        )
    # No estimate of location beats the mean of a Gaussian series, whose standard error is 0.1.
    assert result.standard_error < 0.05


def test_the_pvalue_is_the_rank_of_the_data_among_its_surrogates():
    x = ar1(100)

    def correlation(x):  # The name of a built-in that is refused.
        return (np.diff(x) ** 3).mean()

    result = sb.bootstrap(x, correlation, resampler="phase_scramble", n_resamples=99, rng=1)
    above = sum(correlation(each) >= correlation(x) for each in surrogates(x, 99))
    assert result.pvalue(result.center, "greater") == (1 + above) / 100
    assert "not a confidence interval" in result.reason


def test_a_pvalue_of_zero_points_to_null_test():
    result = sb.bootstrap(ar1(80), "lag_reversibility", resampler="phase_scramble", n_resamples=99)
    with warns("null_scheme", mentions="null_test"):
        result.pvalue(0)


def test_a_second_order_statistic_is_told_by_what_it_does_and_not_by_its_name():
    class Roughness(sb.Statistic):
        def compute(self, batch):
            return np.diff(batch).var(axis=1)

    class Skew(sb.Statistic):
        name = "variance"

        def compute(self, batch):
            return (np.diff(batch) ** 3).mean(axis=1)

    for statistic in Roughness(), "ar_coefficients":
        with pytest.raises(sb.InputError, match=r"holds .* fixed"):
            sb.prepare(ar1(200), statistic, resampler="phase_scramble")
    assert not sb.bootstrap(ar1(200), Skew(), resampler="phase_scramble", n_resamples=99).warnings


def test_independent_columns_keep_their_periodograms_and_lose_their_correlation():
    x = ar1(41, columns=2) @ [[1, 1], [0, 0.3]]
    values = surrogates(x, independent=True).values
    assert np.allclose(abs(np.fft.rfft(values, axis=1)), abs(np.fft.rfft(x, axis=0)))
    covariances = ((values - x.mean(axis=0)).prod(axis=2)).mean(axis=1)
    assert_mean(covariances, 0)
    # Each frequency adds a cosine of a uniform phase (Ebisuzaki 1997).
    sizes = 2 * abs(np.fft.rfft(x, axis=0)[1:]).prod(axis=1) / 41**2
    assert_mean(covariances**2, sizes @ sizes / 2)


@given(st.integers(3, 40), st.integers(1, 2))
def test_iterated_surrogates_are_fixed_points_of_the_two_steps(n, columns):
    x = np.exp(ar1(n, 0.7, columns=columns))
    for each in surrogates(x, 3, iterate=True, independent=True).values.reshape(3, n, columns):
        assert np.array_equal(np.sort(each, axis=0), np.sort(x, axis=0))
        phases = np.exp(1j * np.angle(np.fft.rfft(each, axis=0)))
        smooth = np.fft.irfft(abs(np.fft.rfft(x, axis=0)) * phases, n, axis=0)
        assert (np.diff(np.take_along_axis(smooth, each.argsort(axis=0), 0), axis=0) > -1e-9).all()


def test_iterating_brings_the_covariances_nearer_also_between_columns():
    # No monotone transformation makes these Gaussian, so normal scores distort their spectrum.
    x = np.abs(ar1(256, 0.8, columns=2) @ [[1, 1], [0, 0.5]])

    def error(**options):
        drawn = surrogates(x, 20, **options).values
        found = [np.corrcoef([*y.T, *np.roll(y, 1, axis=0).T]) for y in (x, *drawn)]
        return abs(found[1:] - found[0]).mean()

    assert error(iterate=True) < error(keep_values=True) / 2


def test_a_failing_function_is_reported_by_the_run():
    x = ar1(30)
    with pytest.raises(sb.ReplicateError):
        sb.bootstrap(x, lambda y: {x[0]: 1}[y[0]], resampler="phase_scramble")


def test_bad_arguments_are_refused():
    with pytest.raises(sb.InputTypeError, match="exact"):
        PhaseScramble(exact="no")
    with pytest.raises(sb.InputError, match="Leave exact out"):
        PhaseScramble(exact=False, iterate=True)
    with pytest.raises(sb.InputError, match="at least 3"):
        sb.resample([1, 2], "phase_scramble")
    with pytest.raises(sb.InputError, match="fixes the length"):
        sb.resample(ar1(40), "phase_scramble", size=30)
