"""Programs, seeds and pickles from every release give what they gave."""

import importlib
import json
import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest

import serialboot as sb
from support import ar1, release

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())

pytestmark = pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")


def recorded(part):
    for folder in RELEASES:
        for key, value in json.loads((folder / "interface.json").read_text())[part].items():
            yield pytest.param(key, value, id=f"{folder.name}-{key}")


def seeded():
    for folder in RELEASES:
        for case in json.loads((folder / "replicates.json").read_text()):
            label = f"{folder.name}-{case['resampler']}-{'-'.join(case['options'])}-{case['n']}"
            label += f"-{case['call']}" if "call" in case else ""
            yield pytest.param(case, id=label)


def pickles():
    for folder in RELEASES:
        found = pickle.loads(lzma.decompress((folder / "pickles.xz").read_bytes()))
        for label, (data, contents) in found.items():
            yield pytest.param(data, contents, id=f"{folder.name}-{label}")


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


@pytest.mark.parametrize("case", list(seeded()))
def test_a_seed_keeps_its_replicates(case):
    np.testing.assert_allclose(release.replicates(case), case["replicates"], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("file", [f for r in RELEASES for f in r.glob("answers.json")])
def test_a_seed_keeps_the_answers_of_the_analyses(file):
    assert_holds(release.answers(), json.loads(file.read_text()))


@pytest.mark.parametrize(("data", "then"), list(pickles()))
def test_a_pickle_opens_whole_and_can_be_stored_again(data, then):
    thing = pickle.loads(data)
    assert_holds(release.contents(thing), then)
    assert_holds(release.contents(pickle.loads(pickle.dumps(thing))), then)


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_result_from_before_warnings_were_kept_opens_with_none(folder):
    found = pickle.loads(lzma.decompress((folder / "pickles.xz").read_bytes()))
    opened = (pickle.loads(data) for data, then in found.values() if "warnings" not in then)
    reports = [each for each in opened if isinstance(each, sb.Report)]
    assert {(each.warnings, each.version) for each in reports} == {((), None)}
