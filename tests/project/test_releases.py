"""Programs, seeds and pickles from every release give what they gave."""

import importlib
import json
import lzma
import pickle
import traceback
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import serialboot as sb
from support import FALSE_ALARM, ar1, processor, release
from support.scripts import run_script

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())
RECORDED_WITH = {"pandas": "3.1.2", "polars": "2.2.0"}

pytestmark = pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")


def recorded(part):
    for folder in RELEASES:
        for key, value in json.loads((folder / "interface.json").read_text())[part].items():
            yield pytest.param(key, value, id=f"{folder.name}-{key}")


def seeded():
    """Each recorded call once, with what every release drew for it, and its law if that is kept."""
    calls, laws = {}, {}
    for folder in RELEASES:
        for case in json.loads((folder / "replicates.json").read_text()):
            drawn = case.pop("replicates")
            calls.setdefault(json.dumps(case, sort_keys=True), (case, []))[1].append(drawn)
        for file in folder.glob("laws.json"):
            laws |= json.loads(file.read_text())
    for case, records in calls.values():
        yield pytest.param(case, records, laws.get(release.key(case)), id=release.key(case))


def pickles():
    for folder in RELEASES:
        found = pickle.loads(lzma.decompress((folder / "pickles.xz").read_bytes()))
        for label, (data, contents) in found.items():
            yield pytest.param(data, contents, id=f"{folder.name}-{label}")


def opened(data):
    """None if a library, at another version than the records', fails to read its own objects."""
    try:
        return pickle.loads(data)
    except Exception as error:
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        ours = "serialboot" in f"{frame.f_globals.get('__name__')} {error}"
        changed = (name for name, then in RECORDED_WITH.items() if metadata.version(name) != then)
        if ours or not any(name.encode() in data for name in changed):
            raise
        return None


def assert_accepts_the_same_calls(now, then):
    then = [parameter for parameter in then or () if not parameter[0].startswith("_")]
    now = [parameter for parameter in now or () if not parameter[0].startswith("_")]
    by_position = [p for p in then if p[1].startswith("POSITIONAL")]
    assert now[: len(by_position)] == by_position
    assert [p for p in then if p not in now] == []
    added = [p for p in now if p not in then and not p[1].startswith("VAR")]
    assert [name for name, _, default in added if default is None] == []


def assert_keeps(now, then):
    assert_accepts_the_same_calls(now.get("parameters"), then.get("parameters"))
    for name, parameters in then.get("members", {}).items():
        assert name in now["members"]
        assert_accepts_the_same_calls(now["members"][name], parameters)


def assert_holds(now, then):
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    elif isinstance(then, float | np.ndarray):
        np.testing.assert_allclose(now, then, rtol=1e-9, atol=1e-12)
    else:
        assert now == then


@pytest.mark.parametrize(("path", "then"), list(recorded("names")))
def test_a_public_name_keeps_its_signature_and_members(path, then):
    module, name = path.split(":")
    module = importlib.import_module(module)
    assert name in module.__all__
    assert_keeps(release.describe(getattr(module, name)), then)


@pytest.mark.parametrize(("name", "then"), list(recorded("returned")))
def test_a_returned_type_keeps_its_members(name, then):
    now = release.describe(type(release.analyses(ar1(60))[name]))
    assert_keeps({"members": now["members"]}, {"members": then["members"]})


@pytest.mark.parametrize(("command", "then"), list(recorded("flags")))
def test_a_command_keeps_its_flags(command, then):
    assert set(then) <= set(release.flags(*command.split()))


@pytest.mark.parametrize(("kind", "then"), list(recorded("plugins")))
def test_a_plugin_keeps_its_name(kind, then):
    assert set(then) <= set(getattr(sb.available(), kind))


def same_draws(resampler, now, then):
    """Whether replicates agree up to rounding, or up to the precision of the scheme's search."""
    searched = resampler in processor.FITTED_BY_SEARCH
    precision = processor.SEARCH_PRECISION * np.std(then) if searched else 1e-12
    return np.allclose(now, then, rtol=1e-9, atol=precision)


def same_law(values, quantiles):
    """Smirnov's test, at the recorded quantiles of as many replicates."""
    margin = stats.kstwobign.isf(FALSE_ALARM) * np.sqrt(2 / len(values))
    below, up_to = (np.searchsorted(np.sort(values), quantiles, side) for side in ("left", "right"))
    gaps = np.maximum(below / len(values) - release.LEVELS, release.LEVELS - up_to / len(values))
    return gaps.max() <= margin


@pytest.mark.parametrize(("case", "records", "law"), list(seeded()))
def test_a_seed_keeps_its_replicates(case, records, law):
    values = release.all_replicates(case)
    if law and law["choices"] != processor.choices(case["resampler"], release.setting(case)[0]):
        assert same_law(values, law["quantiles"])
    else:
        for then in records:
            assert same_draws(case["resampler"], release.spaced(values), then)


def test_a_flipped_eigenvector_is_detected_and_keeps_the_law(monkeypatch):
    case, records, law = next(p.values for p in seeded() if p.id == "gaussian-bootstrap-n80")
    before = processor.choices("gaussian", x := release.setting(case)[0])
    for name in "eigh", "svd":  # So that they are put back.
        monkeypatch.setattr(np.linalg, name, getattr(np.linalg, name))
    processor.flip_signs()
    assert processor.choices("gaussian", x) != before
    test_a_seed_keeps_its_replicates(case, records, law)
    values = release.all_replicates(case)
    assert not same_law(values + values.std(), law["quantiles"])


def test_the_records_hold_on_an_older_processor():
    # The long Markov chains take half of the time, and add nothing to the short ones.
    chosen = "(a_seed_keeps or a_pickle_opens) and not (markov and n3000)"
    command = ["-q", "-p", "no:cacheprovider", __file__, "-k", chosen]
    run_script(f"import pytest; raise SystemExit(pytest.main({command}))", **processor.older())


def test_only_the_schemes_that_the_manual_names_draw_otherwise_on_another_processor():
    script = """
        import json
        from support import processor, release
        processor.flip_signs()
        print(json.dumps(release.of_every_scheme()))
    """
    there = json.loads(run_script(script, cwd=Path(__file__).parents[1], **processor.older()))
    here = release.of_every_scheme()
    assert here.keys() == there.keys()
    assert {label.split()[0] for label in here} >= set(sb.available().resamplers)
    differing = {
        name
        for label, values in here.items()
        if not same_draws(name := label.split()[0], there[label], values)
    }
    exceptions = {*processor.USE_PARTITION_ORDER, *processor.USE_EIGENVECTOR_SIGNS}
    assert "gaussian" in differing <= exceptions
    manual = (Path(__file__).parents[2] / "docs/parallel.md").read_text()
    assert all(f"`{name}`" in manual for name in {*exceptions, *processor.FITTED_BY_SEARCH})


@pytest.mark.parametrize("file", [f for r in RELEASES for f in r.glob("answers.json")])
def test_a_seed_keeps_the_answers_of_the_analyses(file):
    assert_holds(release.answers(), json.loads(file.read_text()))


def is_an_exception(resampler):
    """Whether the scheme is fitted by search, or this processor orders its states otherwise."""
    if resampler not in processor.USE_PARTITION_ORDER:
        return resampler in processor.FITTED_BY_SEARCH
    law = next(each.values[2] for each in seeded() if each.id.startswith(resampler))
    return law["choices"] != processor.choices(resampler, None)


@pytest.mark.parametrize(("data", "then"), list(pickles()))
def test_a_pickle_opens_whole_and_can_be_stored_again(data, then):
    if (thing := opened(data)) is None:
        pytest.skip("this pandas or polars cannot open its own part of the pickle")
    for now in map(release.contents, [thing, pickle.loads(pickle.dumps(thing))]):
        # Stored resamples are drawn again, so they hold as far as their seed does.
        if isinstance(thing, sb.Resamples) and is_an_exception(thing.resampler):
            assert np.shape(now["values"]) == np.shape(then["values"])
            if thing.resampler in processor.FITTED_BY_SEARCH:
                assert same_draws(thing.resampler, now["values"], then["values"])
            now["values"] = then["values"]
        assert_holds(now, then)


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_result_from_before_warnings_were_kept_opens_with_none(folder):
    found = pickle.loads(lzma.decompress((folder / "pickles.xz").read_bytes()))
    things = (opened(data) for data, then in found.values() if "warnings" not in then)
    reports = [each for each in things if isinstance(each, sb.Report)]
    assert {(each.warnings, each.version) for each in reports} == {((), None)}
