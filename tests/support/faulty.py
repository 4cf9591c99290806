"""Plugins that are broken on purpose, each with the check that must catch it."""

from dataclasses import dataclass

import pytest

import serialboot as sb
from serialboot_crosscheck.conformance import checks_of, parametrize_with_checks
from serialboot_crosscheck.conformance.subject import Subject, perform


def variant(base, **members):
    """An instance of a frozen subclass of `base` with these members replaced."""
    cls = type("Variant", (base,), {"__doc__": "Broken on purpose.", **members})
    return dataclass(frozen=True)(cls)()


def assert_caught(plugin, name, message):
    (check,) = (check for check in checks_of(plugin) if check.__name__ == name)
    subject = Subject.of(plugin, None, "auto")
    with pytest.raises(sb.PluginError, match=message) as caught:
        perform(check, subject)
    assert str(caught.value).startswith(f"{subject.kind} {subject.name!r} ")


def failures(plugin, order=iter):
    """The checks that fail under pytest, and those that it skips."""
    failed, skipped = [], []
    for case in order(parametrize_with_checks(plugin).args[1]):
        name = case.id.rpartition("-")[2]
        try:
            case.values[0]()
        except sb.PluginError:
            failed.append(name)
        except pytest.skip.Exception:
            skipped.append(name)
    return failed, skipped


def each_fault(faults):
    return pytest.mark.parametrize(
        ("check", "message", "plugin"), faults, ids=[f"{c}-{m[:30]}" for c, m, _ in faults]
    )


def unexercised(faults):
    """The checks that none of these plugins is made to fail."""
    return {check.__name__ for check in checks_of(faults[0][2])} - {name for name, _, _ in faults}


def overwrite(series):
    """Change an array in spite of its read-only flag."""
    series.flags.writeable = True
    series[0] += 1
