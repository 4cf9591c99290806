import pickle

import numpy as np
import pytest

import serialboot as sb
from serialboot_crosscheck import RError, as_boot, from_boot, r
from support import ar1, warns

pytestmark = pytest.mark.r

MEAN_AND_VARIANCE = "function(x) c(m = mean(x), var(x) / length(x))"


def run_of(code):
    return r.keep(f"function() {code}", seed=1)


def boot_ci(run, kind, index=1):
    return r.evaluate("boot::boot.ci(b, 0.9, kind, i)[[4]]", b=run, kind=kind, i=index)[0, -2:]


def test_a_saved_tsboot_gives_rs_figures(tmp_path):
    run = run_of(f"boot::tsboot(lynx, {MEAN_AND_VARIANCE}, 150, 20, 'geom', n.sim = 80)")
    r.call("saveRDS", run, str(path := tmp_path / "run.rds"))
    result = from_boot(path)
    t0, t = r.evaluate("list(run$t0, run$t)", run=run)
    np.testing.assert_array_equal(result.replicates, t)
    np.testing.assert_allclose(result.standard_error, t.std(axis=0, ddof=1))
    np.testing.assert_allclose(result.bias, t.mean(axis=0) - t0)
    assert (result.labels, result.n, result.size, result.width) == (("m", "t2"), 114, 80, 20)
    for method, kind in {"normal": "norm", "basic": "basic", "percentile": "perc"}.items():
        ours = np.transpose(result.interval(0.9, method=method))
        np.testing.assert_allclose(ours, [boot_ci(run, kind, j) for j in (1, 2)], rtol=1e-10)
    studentized = from_boot(run, index=(1, 2)).interval(0.9)
    np.testing.assert_allclose(studentized, boot_ci(run, "stud", [1, 2]), rtol=1e-10)


@pytest.mark.parametrize(
    "statistic",
    ["function(d, i) sum(d$x[i]) / sum(d$u[i])", "function(d, w) sum(d$x * w), stype = 'w'"],
)
def test_bca_of_independent_data_is_boot_cis_default(statistic):
    run = run_of(f"boot::boot(boot::bigcity, R = 499, {statistic})")
    result = pickle.loads(pickle.dumps(from_boot(run)))
    np.testing.assert_allclose(result.interval(0.9, method="bca"), boot_ci(run, "bca"), rtol=1e-10)


def test_missing_replicates_are_counted_and_dropped_as_by_boot_ci():
    run = run_of("boot::tsboot(Nile, function(x) c(mean(x), 1 / (x[1] > 800)), 150, 5, 'fixed')")
    with warns("failed_replicates", mentions="as index= does"):
        result = from_boot(run)
    assert result.n_failed == r.evaluate("sum(is.infinite(run$t))", run=run)
    np.testing.assert_allclose(from_boot(run, index=1).interval(0.9), boot_ci(run, "basic"))


def test_a_result_survives_the_round_trip():
    result = sb.bootstrap(ar1(60), resampler="moving_block", width=5, n_resamples=199, rng=1)
    back = from_boot(as_boot(result))
    np.testing.assert_allclose(back.interval(0.9), result.interval(0.9))
    assert "tsboot" in repr(back)
    assert "seed" not in repr(back)


def test_refusals(tmp_path):
    (tmp_path / "text.rds").write_text("no R value")
    for given, error, message in [
        (tmp_path / "none.rds", sb.InputError, "no file"),
        (tmp_path / "text.rds", sb.InputError, "is no .rds file"),
        ({"t0": 1.0}, sb.InputTypeError, "r.keep"),
        (run_of("lynx"), RError, "not a ts"),
        (run_of("boot::tsboot(lynx, mean, 9, 5, 'fixed', orig.t = FALSE)"), RError, "orig.t"),
        (run_of("boot::boot(1:3, function(d, i) d[i][1], 9, weights = 1:3)"), RError, "weights"),
    ]:
        with pytest.raises(error, match=message):
            from_boot(given)
    run = run_of("boot::tsboot(-lynx, range, 9, 5, 'fixed')")
    for index, message in {3: "at most 2", (1, 2): "no variance", (1, 1, 1): "index must"}.items():
        with pytest.raises(sb.InputError, match=message):
            from_boot(run, index=index)
