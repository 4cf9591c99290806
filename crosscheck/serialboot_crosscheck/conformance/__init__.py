"""The contract of a plugin as checks: for pytest, and for `serialboot-crosscheck plugin NAME`."""

import argparse
import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import Any

import serialboot as sb
from serialboot_crosscheck.conformance import resamplers, selectors, statistics
from serialboot_crosscheck.conformance.finding import find_plugins
from serialboot_crosscheck.conformance.subject import Check, Plugin, Subject, perform
from serialboot_crosscheck.harness.packages import version_of
from serialboot_crosscheck.harness.rows import Row


def parametrize_with_checks(*plugins: Any, data: Any = None, width: Any = "auto") -> Any:
    """Turn a test into one pytest case for each plugin and each clause of its contract.

    The test takes the argument `check` and calls it. A broken clause raises `sb.PluginError`,
    which says what to mend. One fault often breaks many clauses, so only a plugin's first broken
    clause fails, and later ones are skipped. A clause on something undeclared passes.

    Args:
        *plugins: Resamplers, statistics and selectors, as objects, classes or names, or whole
            modules with hooks. Lists of these work too.
        data: A series to check on, for a plugin that refuses the kit's own.
        width: The resamplers' width, as for `bootstrap`.

    Returns:
        A decorator for the test.

    Examples:
        >>> @parametrize_with_checks("moving_block", sb.get_statistic("quantile", q=0.9))
        ... def test_contract(check):
        ...     check()
    """
    import pytest

    audits = [_Audit(Subject.of(plugin, data, width)) for plugin in find_plugins(plugins)]
    cases = [
        pytest.param(
            functools.partial(audit.run, check, pytest.skip),
            id=f"{audit.subject.name}-{check.__name__}",
        )
        for audit in audits
        for check in checks_of(audit.subject.plugin)
    ]
    return pytest.mark.parametrize("check", cases)


def checks_of(plugin: Plugin) -> tuple[Check, ...]:
    """The clauses for this kind of plugin."""
    if isinstance(plugin, sb.Resampler):
        return resamplers.CHECKS
    return statistics.CHECKS if isinstance(plugin, sb.Statistic) else selectors.CHECKS


class _Audit:
    """Runs one plugin's checks, in any order, so that only the first of the broken ones fails."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self._broken: dict[Check, bool] = {}

    def run(self, check: Check, skip: Callable[[str], str]) -> str | None:
        """Raise `PluginError`, or return why nothing was checked, if so."""
        try:
            return self._perform(check)
        except sb.PluginError:
            checks = checks_of(self.subject.plugin)
            if (
                first := next(filter(self._is_broken, checks[: checks.index(check)]), None)
            ) is None:
                raise
        return skip(f"it does not hold, but the check {first.__name__} fails first. Mend that.")

    def _perform(self, check: Check) -> str | None:
        self._broken[check] = True
        unchecked = perform(check, self.subject)
        self._broken[check] = False
        return unchecked

    def _is_broken(self, check: Check) -> bool:
        if check not in self._broken:
            with contextlib.suppress(sb.PluginError):
                self._perform(check)
        return self._broken[check]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="a resampler, statistic or selector, or a plugin's module")
    add("--data", metavar="FILE", help="check on this series, in place of the kit's own")
    add("--width", type=_width, default="auto", metavar="W", help="a number or a selector")


def _width(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word


def run(args: argparse.Namespace) -> Iterator[Row]:
    data = None if args.data is None else sb.read(args.data)
    for plugin in find_plugins([args.name]):
        subject = Subject.of(plugin, data, args.width, args.settings)
        audit = _Audit(subject)
        for check in checks_of(plugin):
            row = _row(check, functools.partial(audit.run, check, str))
            versions = version_of(type(plugin).__module__)
            yield dataclasses.replace(
                row, group=f"{subject.kind} {subject.name}", versions=versions
            )


def _row(check: Check, attempt: Callable[[], str | None]) -> Row:
    what = f"{check.__name__}: {check.__doc__}"
    try:
        unchecked = attempt()
    except sb.PluginError as error:
        return Row.check(what, False, closeness=str(error))
    return Row.check(what, True) if unchecked is None else Row.skipped(what, unchecked)
