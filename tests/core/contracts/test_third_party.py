"""A third party's plugin can do what a built-in does, and only what it declares counts."""

import contextlib
import dataclasses
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import serialboot as sb
from serialboot.__main__ import main
from serialboot_plugins import Autocovariance
from support import Z, ar1, warns
from support.catalogue import RESAMPLER_VARIANTS, SELECTORS

X = ar1(200)


@dataclass(frozen=True)
class Blocks(sb.Resampler):
    name = "blocks"
    width_kind = "block_length"
    default_selector = "politis_white"

    def draw(self, series, width, *, count, size, rng):
        return sb.Blocks(rng.integers(len(series), size=(count, size)), width, wrap=True)


def with_members(base, **members):
    return type("Variant", (base,), members)()


def test_options_named_like_traits_change_no_width():
    unrelated = {"rate": 0.9, "order": 3, "tapered": True, "kernel": "uniform", "stand_in": 1}
    compared = set()
    for name in SELECTORS:
        for kind in sb.get_selector(name).kinds:
            plain = with_members(Blocks, width_kind=kind)
            other = with_members(Blocks, width_kind=kind, **unrelated)
            try:
                with sb.muted():
                    expected = sb.select_width(X[:80], plain, name, rng=0).raw
            except sb.InputError:  # It serves one family's schemes alone.
                continue
            with sb.muted():
                assert sb.select_width(X[:80], other, name, rng=0).raw == expected, name
            compared.add(name)
    assert compared >= {"bickel_sakov", "minimum_volatility", "hall_horowitz_jing"}


def test_a_declared_trait_gives_the_built_ins_width():
    geometric = with_members(Blocks, traits=sb.Traits(random_lengths=True))
    widths = [sb.select_width(X, scheme).raw for scheme in (geometric, Blocks())]
    assert widths[0] == sb.select_width(X, "stationary", "politis_white").raw
    assert widths[1] / widths[0] == pytest.approx(1.5 ** (1 / 3))


def test_a_declared_rate_reaches_the_selector():
    slow, fast = (
        with_members(Blocks, width_kind="subsample_size", traits=sb.Traits(rate=rate))
        for rate in (lambda n: n**0.05, lambda n: n**0.95)
    )
    widths = [sb.select_width(X, s, "minimum_volatility", rng=0).raw for s in (slow, fast)]
    assert widths[0] != widths[1]


def test_the_selector_sees_the_series_that_the_scheme_names():
    of_steps = with_members(Blocks, selector_series=lambda self, x: np.diff(x, axis=0))
    found = sb.select_width(X.cumsum(), of_steps, statistic=lambda x: x[199])
    assert found.raw == pytest.approx(sb.select_width(X[1:], Blocks()).raw)


def test_check_result_sees_the_finished_result():
    def check_result(self, series, statistic, result):
        sb.warn(f"{len(series)} {statistic.name} {len(result.replicates)}")

    with warns("other", mentions="200 median 30"):
        sb.bootstrap(
            X, "median", resampler=with_members(Blocks, check_result=check_result), n_resamples=30
        )


def test_uneven_times_reach_the_scheme_and_the_statistic():
    heard = []

    def at_times(self, times):
        heard.append(times.tolist())
        return self

    days = np.delete(np.arange(40), [7, 8, 20])
    data = pd.Series(X[:37], pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"))
    scheme, statistic = (with_members(base, at_times=at_times) for base in (Blocks, MeanSquare))
    with sb.muted():
        sb.bootstrap(data, statistic, resampler=scheme, n_resamples=9)
    assert heard == [days.tolist()] * 2


def singly(series, size, rng):
    return series[rng.integers(len(series), size=size)]


def test_a_plain_function_is_a_resampler():
    options = {"resampler": singly, "n_resamples": 2000, "rng": 1}
    result = sb.bootstrap(X, **options)
    error = X.std() / np.sqrt(len(X))
    assert result.standard_error == pytest.approx(error, rel=Z / np.sqrt(4000))
    assert (result.resampler, result.width) == ("singly", None)
    np.testing.assert_array_equal(
        sb.bootstrap(X, workers=3, **options).replicates, result.replicates
    )
    np.testing.assert_allclose(sb.resample(X, **options).values.mean(axis=1), result.replicates)
    assert sb.resample(ar1(30, columns=2), singly, size=7, n_resamples=3).values.shape == (3, 7, 2)


def test_a_plain_function_may_shuffle_its_argument_and_reuse_a_buffer():
    buffer, x = np.empty(len(X)), X.copy()

    def shuffled(series, size, rng):
        rng.shuffle(series)
        buffer[:] = series
        return buffer

    first, second = sb.resample(x, shuffled, n_resamples=2, rng=0).values
    assert (first != second).any()
    np.testing.assert_array_equal(np.sort(first), np.sort(X))
    np.testing.assert_array_equal(x, X)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda series, rng: series, {}, r"function of \(series, size, rng\)"),
        (singly, {"width": 5}, "has none"),
        (lambda series, size, rng: series[1:], {}, r"shape \(\d+, 199\); expected"),
        (lambda series, size, rng: series[: rng.integers(2, size)], {}, "unequal length"),
        (lambda series, size, rng: np.nan * series, {}, "not finite"),
        (lambda series, size, rng: None, {}, "must be real numbers"),
    ],
)
def test_a_faulty_plain_function_is_explained(function, options, message):
    with pytest.raises(sb.SerialbootError, match=message):
        sb.bootstrap(X, resampler=function, n_resamples=20, rng=0, **options)


@dataclass(frozen=True)
class MeanSquare(sb.Statistic):
    name = "mean_square"

    def compute(self, batch):
        return (batch**2).mean(axis=1)


@dataclass(frozen=True)
class LagOneCovariance(sb.Statistic):
    """The built-in autocovariance, as a third party would write it."""

    name = "lag_one"
    second_order = True

    def compute(self, batch):
        return self.influence(batch).sum(axis=1) / batch.shape[1]

    def influence(self, batch):
        centred = batch - batch.mean(axis=1, keepdims=True)
        return centred[:, 1:] * centred[:, :-1]

    def from_moments(self, mean, correlations):
        rho, sd = correlations(1)
        return rho[1] * sd**2


@pytest.mark.parametrize("name", ["ar_sieve", "arma_residual", "gaussian", "linear_process"])
def test_a_formula_in_the_moments_gives_an_exact_centre(name):
    options = {"resampler": RESAMPLER_VARIANTS[name], "n_resamples": 20, "rng": 0}
    ours, built_in = (sb.bootstrap(X, s, **options) for s in (LagOneCovariance(), Autocovariance()))
    assert ours.center_method == "exact"
    assert ours.center == pytest.approx(built_in.center[0])


def test_the_exact_centre_is_the_fitted_models_own():
    # A Yule-Walker fit reproduces the lag-1 autocorrelation, and is driven by its residuals.
    z = X - X.mean()
    phi = z[1:] @ z[:-1] / (z @ z)
    expected = phi * np.var(z[1:] - phi * z[:-1]) / (1 - phi**2)
    result = sb.bootstrap(X, LagOneCovariance(), resampler="ar_sieve", width=1, n_resamples=20)
    assert result.center == pytest.approx(expected)


def test_a_subclass_that_computes_something_else_does_not_inherit_the_formula():
    doubled = with_members(LagOneCovariance, influence=lambda self, batch: 2 * batch**2)
    result = sb.bootstrap(X, doubled, resampler="ar_sieve", n_resamples=20, rng=0)
    assert result.center_method != "exact"


def test_a_second_order_statistic_gets_the_defaults_sieve():
    options = {"n_resamples": 199, "rng": 0}
    ours, built_in = (sb.bootstrap(X, s, **options) for s in (LagOneCovariance(), Autocovariance()))
    assert (ours.resampler, ours.width) == ("ar_sieve", built_in.width)
    np.testing.assert_allclose(ours.replicates, built_in.replicates[:, 0])
    undeclared = with_members(LagOneCovariance, second_order=False)
    assert sb.bootstrap(X, undeclared, **options).resampler == "circular_block"


def test_without_influence_values_it_gets_blocks():
    result = sb.bootstrap(X, with_members(MeanSquare, second_order=True), n_resamples=99, rng=0)
    assert result.resampler == "circular_block"


@dataclass(frozen=True)
class Drawdown(sb.Statistic):
    name = "drawdown"

    def compute(self, batch):
        path = batch.cumsum(axis=1)
        return (np.maximum.accumulate(path, axis=1) - path).max(axis=1)


RETURNS = ar1(500, phi=0) / 100 - ar1(500, phi=0).mean() / 100


@pytest.mark.parametrize("resampler", ["auto", "stationary", "ar_sieve"])
def test_a_statistic_of_one_length_is_centred_among_its_replicates(resampler):
    declared = with_members(Drawdown, fixed_length=True)
    result = sb.bootstrap(RETURNS, declared, resampler=resampler, n_resamples=199, rng=0)
    low, high = np.quantile(result.replicates, [0.25, 0.75])
    assert low < result.center < high


def test_without_that_declaration_a_far_centre_is_not_used_silently():
    with warns("tied_to_length", mentions="fixed_length"):
        sb.bootstrap(RETURNS, Drawdown(), resampler="stationary", n_resamples=199, rng=0)


def test_limits_stay_in_the_declared_range():
    x, options = np.r_[np.zeros(59), 1.0], {"resampler": "iid", "n_resamples": 199, "rng": 0}
    bounded = with_members(MeanSquare, parameter_range=lambda self, series: (0, 1))
    with sb.muted():
        free, kept = (sb.bootstrap(x, s, **options).interval() for s in (MeanSquare(), bounded))
    assert free[0] < 0
    assert kept == (0, free[1])


@contextlib.contextmanager
def installed(**hooks):
    sb.register(plugin := SimpleNamespace(**hooks))
    try:
        yield
    finally:
        sb.unregister(plugin)


@pytest.mark.parametrize("style", ["wrapper", "hookwrapper"])
@pytest.mark.parametrize("kind", ["resamplers", "statistics", "selectors"])
def test_a_wrapper_of_a_list_of_classes_is_refused(kind, style):
    @sb.hookimpl(**{style: True})
    def wrapper():
        return (yield)

    before = sb.available()
    with pytest.raises(sb.PluginError, match=f"serialboot_{kind} cannot be wrapped.*Return a list"):
        sb.register(SimpleNamespace(**{f"serialboot_{kind}": wrapper}))
    assert sb.available() == before


def test_a_plugin_adds_a_file_format_a_plot_and_a_command(capsys):
    def read(source):
        return sb.Table(np.arange(3.0), ("t",)) if str(source).endswith(".count") else None

    with installed(
        serialboot_read=sb.hookimpl(read),
        serialboot_plot=sb.hookimpl(
            lambda subject, options: options if subject == "mine" else None
        ),
        serialboot_command=sb.hookimpl(lambda argv: 7 if argv[:1] == ["mine"] else None),
    ):
        assert sb.read("a.count").columns == ("t",)
        assert len(sb.read("lynx")) == 114
        assert sb.plot("mine", level=1) == {"level": 1}
        assert (main(["mine"]), main(["list"])) == (7, 0)
    assert "moving_block" in capsys.readouterr().out
    with pytest.raises(sb.InputTypeError, match="no installed plugin can plot a str"):
        sb.plot("mine")


def test_wrappers_of_the_reader_the_plots_and_the_commands_work():
    def wrapping(change):
        @sb.hookimpl(wrapper=True)
        def wrapper():
            return change((yield))

        return wrapper

    with installed(
        serialboot_read=wrapping(lambda table: dataclasses.replace(table, values=-table.values)),
        serialboot_plot=wrapping(lambda axes: axes or "nothing"),
        serialboot_command=wrapping(lambda status: status + 5),
    ):
        np.testing.assert_array_equal(sb.read("lynx").values, -sb.datasets.lynx())
        assert sb.plot("mine") == "nothing"
        assert main(["list"]) == 5
