"""The flags, and the wording of the library's messages in terms of them."""

import argparse
import re
import shlex
from collections.abc import Sequence
from typing import Any, NoReturn

import serialboot as sb
from serialboot_tools.cli import options

READING = (
    *("column", "time", "header", "skip", "skip_blank"),
    *("delimiter", "decimal", "encoding", "sheet"),
)
# The library's arguments, and the flags that stand for them.
_FLAGS = {"n_resamples": "--resamples", "rng": "--seed"} | {
    name: options.flag(name)
    for name in (*READING, "resampler", "width", "size", "studentize", "on_failure", "method")
}
_KEYWORD = re.compile(rf"(?<![\w'-])({'|'.join(_FLAGS)})=(?:'([^']*)'|\"([^\"]*)\"|(\w+))")
_BUILT = re.compile(r"(?:sb\.)?get_(resampler|statistic|selector)\('(\w+)'((?:, \w+=[\w.']+)*)\)")


class _Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # By itself argparse takes -1,2 and -1e-3 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise sb.InputError(f"{message}. See {self.prog} --help.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Find the chosen plugins first, because their options are flags too."""
    first = _Parser("serialboot run", add_help=False, allow_abbrev=False)
    _add_plugins(first)
    chosen = options.chosen_classes(first.parse_known_args(argv)[0])

    parser = _Parser("serialboot", description=sb.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"serialboot {sb.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{list,run}")
    about = "list the resamplers, statistics, selectors and data sets"
    listing = commands.add_parser("list", help=about, description=about, allow_abbrev=False)
    listing.add_argument("name", nargs="?", help="describe this one in full, with its options")
    listing.add_argument("--json", action="store_true", help="print JSON")
    about = "bootstrap a statistic of a file or a bundled data set"
    run = commands.add_parser(
        "run",
        help=about,
        description=about,
        usage="serialboot run SOURCE [options]",
        epilog="Each option of the chosen statistic, resampler and selector is a flag too, as in "
        "--statistic autocorrelation --lags 10. `serialboot list NAME` describes them.",
        allow_abbrev=False,
    )
    _add_run(run)
    options.add_flags(run, chosen)

    arguments, unknown = parser.parse_known_args(argv)
    if unknown and arguments.command == "run":
        raise sb.InputError(options.explain_unknown(unknown, run, chosen))
    if unknown:
        listing.error(f"unexpected argument {unknown[0]!r}")
    return arguments


def _add_plugins(group: "argparse._ActionsContainer") -> None:
    add = group.add_argument
    add("--statistic", default="mean", metavar="S", help="a statistic's name (default: mean)")
    add("--resampler", default="auto", metavar="R", help="a resampler's name (default: auto)")
    add("--width", default="auto", metavar="W", help="a number or a selector (default: auto)")


def _add_run(run: argparse.ArgumentParser) -> None:
    switch = argparse.BooleanOptionalAction
    names = ", ".join(sb.datasets.__all__)
    run.add_argument("source", metavar="SOURCE", help=f"a file, - for standard input, or: {names}")

    group = run.add_argument_group("resampling")
    _add_plugins(group)
    add = group.add_argument
    add("--resamples", type=int, default=9999, metavar="N", help="how many (default: 9999)")
    add("--size", type=int, metavar="N", help="the length of each (default: the data's)")
    add("--seed", type=int, metavar="N", help="repeats a run (default: a fresh one, printed)")
    add("--studentize", action=switch, help="compute a standard error for each resample")
    add("--on-failure", choices=("raise", "omit"), default="raise", help="if a replicate fails")
    add("--workers", type=int, metavar="N", help="threads (default: all cores)")

    add = run.add_argument_group("output").add_argument
    add("--level", type=float, default=0.95, metavar="P", help="the coverage (default: 0.95)")
    methods = ("auto", *sb.Result.interval_methods)
    add("--method", choices=methods, default="auto", metavar="M", help=", ".join(methods))
    about = f"add a simultaneous band: {', '.join(sb.Result.band_methods)}"
    add("--band", choices=sb.Result.band_methods, metavar="M", help=about)
    add("--json", action="store_true", help="print JSON instead of a table")
    add("--plot", metavar="FILE", help="save a plot: .png, .svg or .pdf")

    add_reading(run)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each name in `READING`."""
    switch = argparse.BooleanOptionalAction
    add = parser.add_argument_group("reading (by default, detected)").add_argument
    add("--column", action="append", metavar="C", help="a name or a number from 1; repeat for more")
    add("--time", metavar="C", help="the column whose order and spacing are checked")
    add("--no-time", dest="time", action="store_const", const=False, help="there is none")
    add("--header", action=switch, help="whether the first line after --skip holds names")
    add("--skip", type=int, default=0, metavar="N", help="ignore this many lines at the top")
    add("--skip-blank", action="store_true", help="empty lines are not missing values")
    add("--delimiter", metavar="D", help="a character, or comma, semicolon, tab, space or none")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="E", help="such as cp1251 or shift_jis")
    add("--sheet", metavar="S", help="a workbook's sheet: a name or a number from 1")


def in_flags(message: str) -> str:
    """Reword a remedy such as `on_failure='omit'` as `--on-failure omit`."""

    def flag(match: re.Match[str]) -> str:
        name, value = _FLAGS[match[1]], match[match.lastindex or 0]
        switches = {"True": name, "False": f"--no-{name[2:]}"}
        return switches.get(value, f"{name} {shlex.quote(value)}")

    def plugin(match: re.Match[str]) -> str:
        given = re.findall(r"(\w+)=([^,]+)", match[3])
        chosen = f"--{'width' if match[1] == 'selector' else match[1]} {match[2]}"
        return " ".join([chosen, *(f"{options.flag(name)} {value}" for name, value in given)])

    message = _BUILT.sub(plugin, message)
    message = re.sub(r"\bn_resamples\b(?!=)|^rng\b", lambda match: _FLAGS[match[0]], message)
    return _KEYWORD.sub(flag, message)
