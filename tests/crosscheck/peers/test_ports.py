"""Our versions of the examples in the help of boot, tseries and arch, beside those libraries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_crosscheck import r, same_law
from serialboot_plugins import Replay, RStream, arch_indices, tsboot
from support import FALSE_ALARM, ar1, assert_mean

LYNX = np.log(sb.datasets.lynx())


def assert_same_law(ours, theirs):
    row = same_law("port", ours, theirs)
    assert row.pvalue > FALSE_ALARM, row.closeness


@pytest.mark.r
@pytest.mark.parametrize("sim", ["fixed", "geom", "scramble"])
@pytest.mark.allows("position_lost")
def test_tsboot_of_an_ar_order_a_mean_and_the_series(sim):
    def summary(x):
        with sb.muted():
            return np.r_[sb.select_width(x, "ar_sieve", "aic").value, x.mean(), x]

    code = "boot::tsboot(log(lynx), function(x) c(ar(x)$order, mean(x), x), 20, 20, sim)$t"
    ours = tsboot(LYNX, summary, 20, l=20, sim=sim, seed=1).replicates
    np.testing.assert_allclose(ours, r.evaluate(code, sim=sim, seed=1), rtol=1e-10)


@pytest.mark.r
def test_post_blackening_differs_only_by_rs_normal_burn_in():
    code = """
    fit <- ar(x, FALSE, 2)
    e <- fit$resid[-(1:2)]
    e <- e - mean(e)
    draw <- function(burn_in) boot::tsboot(e, identity, 600, 1, "fixed", orig.t = FALSE, n.sim = 30,
      ran.gen = function(e_star, n, args) arima.sim(list(ar = fit$ar), n, innov = e_star,
                                                    n.start = 60, rand.gen = burn_in))$t
    list(draw(rnorm), draw(function(n) sample(e, n, TRUE)), fit$ar, mean(e^2))
    """
    as_printed, mended, ar, variance = r.evaluate(code, x=LYNX, seed=1)
    scheme = sb.get_resampler("ar_sieve", residuals="circular_block", residual_width=1)
    ours = sb.resample(LYNX, scheme, width=2, size=30, n_resamples=600, rng=1).values - LYNX.mean()
    assert_same_law(ours[:, [0, 1, 29]], mended[:, [0, 1, 29]])
    # All but the first value's own innovation have variance 1, in place of the residuals'.
    gain = (1 - ar[1]) / (1 + ar[1]) / ((1 - ar[1]) ** 2 - ar[0] ** 2)
    assert_mean(as_printed[:, 0] ** 2, variance + gain - 1)
    assert_mean(ours[:, 0] ** 2, variance * gain)
    assert round((variance + gain - 1) / (variance * gain)) == 3


@pytest.mark.r
def test_boot_ci_of_a_ratio_at_several_levels():
    found = r.evaluate(
        """
        ratio <- function(d, i) {
          theta <- mean(d[i, 2]) / mean(d[i, 1])
          c(theta, mean((d[i, 2] - theta * d[i, 1])^2) / mean(d[i, 1])^2 / length(i))
        }
        run <- boot::boot(as.matrix(boot::bigcity), ratio, 998)
        limits <- function(...) boot::boot.ci(run, c(0.8, 0.95), ...)[[4]][, 4:5]
        list(data = run$data, indices = boot::boot.array(run, TRUE), basic = limits("basic"),
             studentized = limits("stud"), percentile = limits("perc"),
             bca = limits("bca", L = boot::empinf(run, type = "jack")), default = limits("bca"),
             log = limits("basic", h = log, hinv = exp, hdot = function(t) 1 / t))
        """,
        seed=1,
    )

    def ratio(d):
        return d[:, 1].mean() / d[:, 0].mean()

    def error(d):
        return (d[:, 1] - ratio(d) * d[:, 0]).std() / d[:, 0].mean() / np.sqrt(len(d))

    replay = Replay(found["indices"] - 1)
    result = sb.bootstrap(found["data"], ratio, resampler=replay, studentize=error)

    def limits(**options):
        return np.transpose(result.interval([0.8, 0.95], convention="boot", **options))

    for method in ("basic", "studentized", "percentile", "bca"):
        np.testing.assert_allclose(limits(method=method), found[method], rtol=1e-10)
    np.testing.assert_allclose(limits(), found["studentized"], rtol=1e-10)
    np.testing.assert_allclose(limits(method="basic", transform="log"), found["log"], rtol=1e-10)
    assert 0 < np.abs(found["default"] - found["bca"]).max() < result.standard_error / 4


@pytest.mark.r
@pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")
@given(
    count=st.sampled_from([39, 99, 150, 199]),
    level=st.sampled_from([0.5, 0.8, 0.9, 0.95]),
    common=st.sampled_from([0, 3, 1e4]),
    digits=st.sampled_from([1, 9]),
    seed=st.integers(0, 999),
)
def test_envelope(count, level, common, digits, seed):
    rng = np.random.default_rng(seed)
    curves = (rng.normal(size=(count, 4)) + common * rng.normal(size=(count, 1))).round(digits)
    ours = sb.Result.from_replicates(np.zeros(4), curves, n=9).band(level, convention="boot")
    theirs = r.call("boot::envelope", mat=curves, level=level)["overall"]
    np.testing.assert_array_equal(ours, theirs[::-1])


@pytest.mark.r
def test_tsbootstrap_of_any_function_of_pairs():
    code = "tseries::tsbootstrap(x, 1000, function(p) cor(p[, 1], p[, 2]^2), m = 2)"
    x = ar1(150) + 1
    theirs = r.evaluate(code, x=x, seed=1)
    ours = sb.bootstrap(
        np.column_stack([x[1:], x[:-1]]),
        lambda pairs: np.corrcoef(pairs[:, 0], pairs[:, 1] ** 2)[0, 1],
        resampler="stationary",
        width=3.15 * len(x) ** (1 / 3),
        n_resamples=1000,
        rng=1,
    )
    assert ours.estimate == pytest.approx(theirs["orig.statistic"], rel=1e-10)
    assert_same_law(ours.replicates, theirs["statistic"])


@pytest.mark.r
def test_surrogates_by_permutation():
    code = "tseries::surrogate(x, 1000, statistic = function(x) mean(x[-1]^2 * x[-99]))"
    x = ar1(99, 0.7) + 2
    theirs = r.evaluate(code, x=x, seed=1)
    ours = sb.bootstrap(
        x,
        lambda x: np.mean(x[1:] ** 2 * x[:-1]),
        resampler=lambda x, size, rng: rng.permutation(x),
        n_resamples=1000,
        rng=1,
    )
    assert_same_law(ours.replicates, theirs["statistic"])
    assert theirs["bias"] == pytest.approx(theirs["statistic"].mean() - ours.estimate)
    assert ours.pvalue(ours.center) < 0.01


@pytest.mark.r
def test_a_permuted_surrogate_has_rs_digits():
    stream = RStream(6)
    ours = np.column_stack([LYNX[stream.sample(114, 114)] for _ in range(3)])
    np.testing.assert_array_equal(ours, r.call("tseries::surrogate", LYNX, 3, seed=6))


@pytest.mark.r
def test_amplitude_adjusted_surrogates_keep_the_values_and_ours_vary_less():
    theirs = r.call("tseries::surrogate", LYNX, 300, fft=True, amplitude=True, seed=1).T
    scheme = sb.get_resampler("phase_scramble", keep_values=True)
    ours = sb.resample(LYNX, scheme, n_resamples=300, rng=1).values
    assert (np.sort([ours, theirs]) == np.sort(LYNX)).all()
    own, in_r = ([np.corrcoef(x[1:], x[:-1])[0, 1] for x in side] for side in (ours, theirs))
    assert abs(np.mean(own) - np.mean(in_r)) < np.std(in_r)
    assert np.std(own) < np.std(in_r) / 2


@pytest.mark.r
def test_fourier_surrogates_of_tseries_lose_the_scale_that_ours_keep():
    if r.versions("tseries")["tseries"] != "0.10-53":
        pytest.skip("the manual describes tseries 0.10-53")
    x = ar1(100) + 2
    theirs = r.evaluate("tseries::surrogate(x, 50, fft = TRUE)", x=x, seed=1)
    ours = sb.resample(x, "phase_scramble", n_resamples=50, rng=1).values
    np.testing.assert_allclose(ours.std(axis=1), x.std())
    assert 50 < theirs.std(axis=0).mean() / x.std() < 100


@pytest.mark.arch
@pytest.mark.parametrize("lengths", [(40, 70), (50, 50)])
def test_archs_two_independent_samples(lengths):
    from arch.bootstrap import IndependentSamplesBootstrap

    def difference(a, b):
        return a.mean() - b.mean()

    noise = ar1(70, 0)
    x, y = 1 + noise[: lengths[0]], 2 * noise[: lengths[1]]
    theirs = IndependentSamplesBootstrap(x, y, seed=1).apply(difference, 1000)
    ours = sb.bootstrap((x, y), difference, resampler="iid", paired=False, n_resamples=1000, rng=1)
    assert ours.estimate == pytest.approx(difference(x, y))
    assert_same_law(ours.replicates, theirs)


@pytest.mark.arch
@pytest.mark.allows("position_lost")
def test_archs_regression_with_resampled_residuals():
    from arch.bootstrap import IIDBootstrap

    design = np.column_stack([np.ones(60), ar1(60, 0, columns=2)])
    y = design @ [1, 2, -1] + np.random.default_rng(1).exponential(size=60)
    found = []

    def refit(y, rows, params=None):
        # arch hands over resampled rows, whose residuals go back on the fixed design.
        if params is not None:
            y = design @ params + (y - rows @ params)
        found.append(np.linalg.lstsq(design, y)[0])
        return found[-1]

    limits = IIDBootstrap(y, design, seed=1).conf_int(refit, 1000, sampling="semi-parametric")
    scheme = sb.get_resampler("regression_residual", residuals="iid")
    ours = sb.bootstrap((y, design[:, 1:]), "ols", resampler=scheme, n_resamples=1000, rng=1)
    assert_same_law(ours.replicates, found[-1000:])

    replay = Replay(arch_indices(60, 1000, kind="iid", seed=1))
    fit = design @ ours.estimate
    same = sb.bootstrap(y - fit, lambda e: np.linalg.lstsq(design, fit + e)[0], resampler=replay)
    np.testing.assert_allclose(same.interval(convention="arch"), limits, rtol=1e-10)
