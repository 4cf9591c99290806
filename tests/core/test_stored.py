"""New pickles name no module, so that classes can move."""

import collections
import pickle
import pickletools

import numpy as np
import pytest

import serialboot as sb
import serialboot_plugins
from serialboot import stored
from support import ar1
from support.catalogue import RESAMPLERS, series_for


def subclasses(cls):
    for child in cls.__subclasses__():
        yield child
        yield from subclasses(child)


def test_no_two_stored_classes_of_a_package_share_a_name():
    assert serialboot_plugins.__all__
    ours = {cls for cls in subclasses(sb.Storable) if cls.__module__.startswith("serialboot")}
    counts = collections.Counter(map(stored._key, ours))
    assert [key for key, count in counts.items() if count > 1 and key in stored._classes] == []


@pytest.mark.parametrize(
    "make",
    [
        lambda x: sb.bootstrap(x, n_resamples=99),
        lambda x: sb.bootstrap(x, "std", n_resamples=99),
        lambda x: sb.bootstrap(x, "autocorrelation", n_resamples=99),
        lambda x: sb.bootstrap(x, max, n_resamples=99),
        lambda x: sb.bootstrap_each([x, -x], resampler="iid", n_resamples=99),
        lambda x: sb.select_width(x, "stationary"),
        lambda x: sb.resample(x, "moving_block"),
        lambda x: sb.resample(x, "ar_sieve"),
        lambda x: sb.get_resampler("ar_sieve", residuals=sb.get_resampler("stationary")),
        lambda x: serialboot_plugins.forecast(x, 3, n_resamples=99),
        lambda x: serialboot_plugins.unit_root_test(x, n_resamples=49),
    ],
)
def test_a_pickle_names_no_module_but_the_one_that_opens_it(make):
    with sb.muted():
        data = pickle.dumps(make(ar1(80)))
    words = {word for _, word, _ in pickletools.genops(data) if isinstance(word, str)}
    assert {w for w in words if w.startswith("serialboot") and "." in w} == {"serialboot.stored"}


def test_a_later_format_asks_for_an_upgrade():
    with pytest.raises(sb.InputError, match="later serialboot"):
        stored.restore(stored.VERSION + 1, "serialboot", "Axis", {})


@pytest.mark.parametrize("name", RESAMPLERS)
def test_stored_resamples_are_the_same_when_opened(name):
    with sb.muted():
        drawn = sb.resample(series_for(name), name, n_resamples=2, rng=0)
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(drawn)).values, drawn.values)
