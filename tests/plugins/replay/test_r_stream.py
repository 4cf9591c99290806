"""`RStream`, alone and under `tsboot`, against live R and against figures that R printed."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_crosscheck import r
from serialboot_plugins import RStream, tsboot, tsboot_indices
from support import ar1, warns

SEEDS = st.integers(1 - 2**31, 2**31 - 1)
KINDS = st.sampled_from(["Rejection", "Rounding"])
POPULATIONS = st.integers(1, 70) | st.integers(1, 2**31 - 1)
DRAWS = st.tuples(
    st.sampled_from(["runif", "rnorm", "with", "without"]), POPULATIONS, st.integers(0, 70)
)
X = ar1(40)


def in_r(lines, stream, **variables):
    """What the lines give, end to end, and the uniform that follows them."""
    seeding = f"set.seed({stream.seed}, sample.kind = '{stream.sample_kind}')"
    code = f"suppressWarnings({{ {seeding}; c({', '.join([*lines, 'runif(1)'])}) }})"
    return r.evaluate(code, seed=0, **variables)


def assert_as_in_r(ours, lines, stream, **variables):
    found = np.concatenate([*(np.ravel(part, "F") for part in ours), stream.runif(1)])
    np.testing.assert_allclose(found, in_r(lines, stream, **variables), rtol=1e-12, atol=1e-12)


def test_the_stream_gives_what_r_printed():
    np.testing.assert_allclose(RStream(1).runif(2), [0.2655086631, 0.3721238996], atol=1e-10)
    np.testing.assert_allclose(RStream(1).rnorm(2), [-0.626453810742, 0.183643324222], atol=1e-12)
    assert RStream(1).sample(100_000, 3, True).tolist() == [24387, 59520, 43306]
    assert RStream(1, sample_kind="Rounding").sample(1000, 3, True).tolist() == [265, 372, 572]


@pytest.mark.r
@given(seed=SEEDS, kind=KINDS, draws=st.lists(DRAWS, max_size=8))
@example(seed=1, kind="Rejection", draws=[("without", 70_000, 70_000), ("rnorm", 1, 20_000)])
@example(seed=2, kind="Rejection", draws=[("without", 10**7 + k, 20_000) for k in (0, 1)])
@example(seed=3, kind="Rounding", draws=[("without", 10**7 + k, 20_000) for k in (0, 1)])
@example(seed=4, kind="Rejection", draws=[("with", 2**15 + k, 70_000) for k in (0, 1)])
@example(seed=5, kind="Rejection", draws=[("with", n, 999) for n in (1, 2**16, 2**16 + 1)])
def test_any_run_of_draws_is_rs(seed, kind, draws):
    stream, ours, lines = RStream(seed, sample_kind=kind), [], []
    for name, n, size in draws:
        if name in ("runif", "rnorm"):
            ours.append(getattr(stream, name)(size))
            lines.append(f"{name}({size})")
        else:
            replace = name == "with"
            size = size if replace else min(n, size)
            ours.append(stream.sample(n, size, replace) + 1)
            lines.append(f"sample.int({n}, {size}, {str(replace).upper()})")
    assert_as_in_r(ours, lines, stream)


def noisy_shuffle(series, size, stream):
    return series[stream.sample(len(series), size, True)] + stream.rnorm(size)


CALLS = st.fixed_dictionaries(
    {
        "sim": st.sampled_from(["fixed", "geom", "scramble", "model"]),
        "R": st.integers(2, 6),
        "l": st.integers(1, 40) | st.floats(1, 40),
        "endcorr": st.booleans(),
        "n_sim": st.integers(2, 60),
        "ran_gen": st.sampled_from([None, noisy_shuffle]),
    }
)


@pytest.mark.r
@pytest.mark.parametrize("kind", ["Rejection", "Rounding"])
@given(seed=SEEDS, calls=st.lists(CALLS, min_size=2, max_size=3))
def test_several_calls_with_draws_between_them_are_rs(kind, seed, calls):
    stream, ours, lines = RStream(seed, sample_kind=kind), [], []
    for call in calls:
        call["ran_gen"] = noisy_shuffle if call["sim"] == "model" else call["ran_gen"]
        with sb.muted():
            run = tsboot(X, lambda x: [x[0], x[-1], x.cumsum().sum()], seed=stream, **call)
        ours += [run.replicates, stream.rnorm(1)]
        gen = "x[sample.int(length(x), n, TRUE)] + rnorm(n)" if call["ran_gen"] else "x"
        line = (
            "boot::tsboot(x, function(x) c(x[1], x[length(x)], sum(cumsum(x))), {R}, {length}, "
            "'{sim}', {endcorr:d}, {n_sim}, ran.gen = function(x, n, args) {gen})$t"
        )
        lines += [line.format(length=float(call["l"]).hex(), gen=gen, **call), "rnorm(1)"]
    assert_as_in_r(ours, lines, stream, x=X)


NEARLY_WHOLE = st.builds(
    lambda k, ulps: k + ulps * np.spacing(float(k)), st.integers(2, 30), st.integers(-40, 40)
)


@pytest.mark.r
@given(
    seed=SEEDS,
    kind=KINDS,
    length=st.floats(1, 31) | NEARLY_WHOLE | st.integers(10, 300).map(lambda k: k / 10),
    n=st.integers(31, 1200),
    size=st.integers(1, 200),
    endcorr=st.booleans(),
)
@example(seed=1, kind="Rejection", length=1000 ** (1 / 3), n=1000, size=1000, endcorr=True)
@example(seed=1, kind="Rejection", length=10.2, n=31, size=112, endcorr=False)
@example(seed=1, kind="Rejection", length=10.5, n=40, size=30, endcorr=False)
def test_fixed_blocks_of_fractional_length_are_rs(seed, kind, length, n, size, endcorr):
    stream = RStream(seed, sample_kind=kind)
    ours = tsboot_indices(n, 20, l=length, sim="fixed", endcorr=endcorr, n_sim=size, seed=stream)
    line = "boot::tsboot(seq_len(n) - 1, c, 20, l, 'fixed', endcorr, size, FALSE)$t"
    assert_as_in_r([ours], [line], stream, n=n, l=length, endcorr=endcorr, size=size)


@pytest.mark.r
def test_a_model_of_two_columns_may_make_longer_series():
    def walk(series, size, stream):
        steps = series[stream.sample(len(series), size)]
        series[:] = 0  # The next call must not see this.
        return np.vstack([[0, 0], steps.cumsum(axis=0) * stream.runif(size)[:, None]])

    frame, stream = pd.DataFrame(ar1(30, columns=2), columns=["a", "b"]), RStream(8)
    with sb.muted():
        run = tsboot(frame, lambda d: d.a.cov(d.b), 70, sim="model", ran_gen=walk, seed=stream)
    line = """boot::tsboot(x, function(d) cov(d)[1, 2], 70, ran.gen = function(x, n, args) {
      steps <- x[sample(n), ]; rbind(0, apply(steps, 2, cumsum) * runif(n)) })$t"""
    assert_as_in_r([run.replicates], [line], stream, x=frame)


@pytest.mark.r
@given(seed=SEEDS, kind=KINDS, strata=st.lists(st.integers(1, 3), min_size=3, max_size=30))
def test_boot_of_independent_data_with_and_without_strata(seed, kind, strata):
    stream, strata, n = RStream(seed, sample_kind=kind), np.array(strata), len(strata)
    with sb.muted():
        plain = tsboot(X[:n], lambda x: x, 5, l=1, sim="fixed", seed=stream).replicates
    positions = np.empty((5, n), int)
    for rows in (np.flatnonzero(strata == each) for each in np.unique(strata)):
        drawn = tsboot_indices(len(rows), 5, l=1, sim="fixed", seed=stream) if len(rows) > 1 else 0
        positions[:, rows] = rows[drawn]
    lines = [f"boot::boot(x, function(x, i) x[i], 5{more})$t" for more in ("", ", strata = s")]
    assert_as_in_r([plain, X[positions]], lines, stream, x=X[:n], s=strata)


@pytest.mark.r
@pytest.mark.parametrize("sim", ["fixed", "geom", "scramble", "model"])
def test_rs_parallel_runs_keep_only_the_blocks(sim):
    line = f"""boot::tsboot(x, function(x) x[1], 8, 5, '{sim}', parallel = 'multicore', ncpus = 2,
      ran.gen = function(x, n, args) if ('{sim}' == 'model') rnorm(n) else x)$t"""
    ran_gen = (lambda x, size, stream: stream.rnorm(size)) if sim == "model" else None
    with sb.muted():
        ours = tsboot(X, lambda x: x[0], 8, l=5, sim=sim, ran_gen=ran_gen, seed=3).replicates
    assert np.allclose(ours, in_r([line], RStream(3), x=X)[:-1]) == (sim in ("fixed", "geom"))


def test_a_seed_is_a_new_stream_and_a_copy_keeps_its_place():
    stream, call = RStream(7), {"l": 4, "sim": "geom"}
    first = tsboot(X, "mean", 30, seed=stream, **call)
    np.testing.assert_array_equal(
        first.replicates, tsboot(X, "mean", 30, seed=7, **call).replicates
    )
    skipped = RStream(7)
    skipped.runif(stream.used)
    twins = [copy.copy(stream), copy.deepcopy(stream), pickle.loads(pickle.dumps(stream)), skipped]
    second = tsboot(X, "mean", 30, seed=stream, **call)
    assert f"set.seed(7); runif({skipped.used})" in second.reason
    for twin in twins:
        again = tsboot(X, "mean", 30, seed=twin, workers=2, **call)
        np.testing.assert_array_equal(again.replicates, second.replicates)


def test_a_call_that_fails_leaves_the_stream_where_it_stood():
    stream = RStream(7)
    with pytest.raises(sb.ReplicateError):
        tsboot(X, lambda x: 1 / int(x[0] == X[0]), 9, l=4, sim="fixed", seed=stream)
    assert (stream.used, *stream.runif(3)) == (0, *RStream(7).runif(3))


@pytest.mark.allows("position_lost")
def test_a_statistic_that_draws_from_the_stream_is_warned_of_and_the_result_keeps_it():
    stream = RStream(7)
    with warns("statistic_uses_stream"):
        run = tsboot(X, lambda x: x[0] + stream.runif(1), 9, l=4, sim="fixed", seed=stream)
    assert ([each.code for each in run.warnings], run.version) == (
        ["statistic_uses_stream"],
        sb.__version__,
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RStream(1.5), "seed must be"),
        (lambda: RStream(1, sample_kind="rounding"), "Rounding"),
        (lambda: RStream(1).runif(-1), "n must be"),
        (lambda: RStream(1).rnorm(10**13), "Lower n"),
        (lambda: RStream(1).sample(3, 4), "replace=True"),
        (lambda: RStream(1).sample(X, 4), r"x\[stream.sample\(len\(x\), size\)\]"),
    ],
)
def test_refusals_of_the_stream(call, message):
    with pytest.raises((sb.InputError, sb.InputTypeError), match=message):
        call()


@pytest.mark.parametrize(
    ("ran_gen", "message"),
    [
        (lambda x, size: x, r"\(series, size, stream\)"),
        (lambda x, size, stream: None, "must return numbers"),
        (lambda x, size, stream: 1.0, r"returned shape \(\)"),
        (lambda x, size, stream: x[:, None], r"returned shape \(40, 1\)"),
        (lambda x, size, stream: x[stream.runif(size) < 0.5], "one length"),
        (lambda x, size, stream: x * np.nan, "NaN or infinity for replicate 1"),
    ],
)
def test_refusals_of_a_ran_gen(ran_gen, message):
    with pytest.raises((sb.InputError, sb.InputTypeError), match=message):
        tsboot(X, "mean", 9, sim="model", ran_gen=ran_gen, seed=1)
