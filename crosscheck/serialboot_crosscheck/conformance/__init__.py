"""The contract of a plugin as checks: for pytest, and for `serialboot-crosscheck plugin NAME`."""

import argparse
import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import Any

import serialboot as sb
from serialboot_crosscheck.conformance import resamplers, selectors, statistics
from serialboot_crosscheck.conformance.finding import find_plugins
from serialboot_crosscheck.conformance.subject import Check, Plugin, Subject, perform
from serialboot_crosscheck.harness.rows import Row


def parametrize_with_checks(*plugins: Any, data: Any = None, width: Any = "auto") -> Any:
    """Turn a test into one pytest case for each plugin and each clause of its contract.

    The test takes the argument `check` and calls it. A broken clause raises `sb.PluginError`,
    which says what to mend. A clause on something that the plugin does not declare passes.

    Args:
        *plugins: Resamplers, statistics and selectors, as objects, classes or names, or whole
            modules with hooks. Lists of these work too.
        data: A series to check on, for a plugin that refuses the kit's own.
        width: The resamplers' width, as for `bootstrap`.

    Examples:
        >>> @parametrize_with_checks("moving_block", sb.get_statistic("quantile", q=0.9))
        ... def test_contract(check):
        ...     check()
    """
    import pytest

    subjects = [Subject.of(plugin, data, width) for plugin in find_plugins(plugins)]
    cases = [
        pytest.param(
            functools.partial(perform, check, subject), id=f"{subject.name}-{check.__name__}"
        )
        for subject in subjects
        for check in checks_of(subject.plugin)
    ]
    return pytest.mark.parametrize("check", cases)


def checks_of(plugin: Plugin) -> tuple[Check, ...]:
    """The clauses for this kind of plugin."""
    if isinstance(plugin, sb.Resampler):
        return resamplers.CHECKS
    return statistics.CHECKS if isinstance(plugin, sb.Statistic) else selectors.CHECKS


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
        for check in checks_of(plugin):
            row = _row(check, functools.partial(perform, check, subject))
            yield dataclasses.replace(row, group=f"{subject.kind} {subject.name}")


def _row(check: Check, attempt: Callable[[], str | None]) -> Row:
    what = f"{check.__name__}: {check.__doc__}"
    try:
        unchecked = attempt()
    except sb.PluginError as error:
        return Row.check(what, False, closeness=str(error))
    return Row.check(what, True) if unchecked is None else Row.skipped(what, unchecked)
