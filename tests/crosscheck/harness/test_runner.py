"""The Python API, and references from plugins."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import serialboot as sb
from serialboot_crosscheck import Row, Settings, check_papers, check_references, r
from serialboot_crosscheck.harness import formats
from support import ar1


def test_a_plugin_adds_a_reference_through_the_hook(offer):
    def compare(settings):
        for name, x in settings.series(columns=True).items():
            yield Row.exact(name, sb.get_statistic("mean")(x), x.mean(axis=0), reference="NumPy")

    offer(compare, requires=("numpy",))
    rows = check_references(only="mine", seed=7)
    assert [row.what for row in rows] == ["lynx", "sunspots", "Nile", "lynx and sunspots"]
    for row in rows:
        assert (row.verdict, row.group, row.seed, row.reference) == ("passed", "mine", 7, "NumPy")
        assert row.versions == {"serialboot": sb.__version__, "numpy": np.__version__}


@pytest.mark.parametrize(
    ("needs", "remedy"),
    [
        ("no_such_package", "pip install no_such_package"),
        pytest.param("R:noSuchPackage", "install.packages('noSuchPackage')", marks=pytest.mark.r),
    ],
)
def test_a_missing_reference_is_skipped_and_never_passed(offer, needs, remedy):
    offer(lambda settings: [Row.check("unreachable", True)], requires=(needs,))
    (row,) = check_references(only="mine")
    assert row.verdict == "skipped"
    assert remedy in row.closeness


def crash_midway(settings):
    yield Row.check("first", True)
    raise KeyError("lost")


@pytest.mark.parametrize(
    ("compare", "cause"),
    [
        (crash_midway, "KeyError: 'lost'"),
        (lambda settings: [], "compared nothing"),
        (lambda settings: [True], "must yield Row objects"),
        (lambda settings: sb.bootstrap([]), "InputError"),
    ],
)
def test_a_faulty_reference_fails_and_the_others_still_run(offer, compare, cause):
    offer(compare)
    rows = check_references(only=["mine", "scipy_spectra"])
    (failed,) = [row for row in rows if row.verdict != "passed"]
    assert (failed.verdict, failed.group) == ("failed", "mine")
    assert cause in failed.closeness
    assert any(row.group == "scipy_spectra" for row in rows)


@pytest.mark.parametrize(
    ("attributes", "cause"), [({"name": ""}, "with a name"), ({"requires": "R"}, "must be a tuple")]
)
def test_a_malformed_reference_fails_under_its_plugins_name(offer, attributes, cause):
    offer(lambda settings: [], **attributes)
    (row,) = check_references(only="my_plugin")
    assert row.verdict == "failed"
    assert cause in row.closeness


@pytest.mark.r
def test_two_columns_of_the_users_own_agree_with_tsboot():
    frame = pd.DataFrame(ar1(35, columns=2), columns=["a", "b"])
    rows = check_references(frame, only="tsboot", quick=True)
    assert {row.verdict for row in rows} == {"passed"}
    assert all(row.what.startswith("your data, ") for row in rows)
    assert any("correlation, ols" in row.what for row in rows)
    assert set(rows[0].versions) == {"serialboot", "R", "boot"}


@pytest.mark.parametrize(
    "refuse",
    [
        lambda x: sb.bootstrap(x, "correlation"),
        pytest.param(lambda x: r.call("ar", x, False, 500), marks=pytest.mark.r),
    ],
)
def test_data_that_either_side_refuses_is_skipped(offer, refuse):
    offer(lambda settings: refuse(settings.series()["your data"]))
    (row,) = check_references(ar1(40), only="mine")
    assert row.verdict == "skipped"
    assert "cannot use your data" in row.closeness


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"data": ar1(29)}, "29 observations"),
        ({"data": ar1(20_001)}, "20,001 observations"),
        ({"data": np.column_stack([ar1(40), np.ones(40)])}, "constant column"),
        ({"data": 1e9 + ar1(40)}, "Subtract the mean"),
        ({"data": [*ar1(40), np.nan]}, "40"),
        ({"only": "tsbot"}, "tsboot"),
        ({"only": []}, "no name"),
        ({"seed": -1}, "seed"),
        ({"quick": "yes"}, "quick"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(sb.SerialbootError, match=cause):
        check_references(**arguments)


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *args):
        self.submitted += 1
        return super().submit(*args)


def test_a_study_uses_the_executor_and_gives_the_same_rows():
    def run(**options):
        return formats.as_json(check_papers(only="moving_average", quick=True, **options))

    with Counting(2) as pool:
        assert run(executor=pool) == run()
    assert pool.submitted > 1
    with pytest.raises(sb.InputTypeError, match="executor"):
        run(executor=os.cpu_count())


def test_trials_follow_the_seed_and_the_stream():
    def draws(seed, stream, count=50):
        return Settings(seed=seed).trials(lambda rng: rng.random(), count, stream=stream)

    np.testing.assert_array_equal(draws(0, "a"), draws(0, "a", 70)[:50])
    assert len({*draws(0, "a"), *draws(0, "b"), *draws(1, "a")}) == 150
