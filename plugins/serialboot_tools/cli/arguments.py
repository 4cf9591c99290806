"""The commands and their flags."""

import argparse
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import serialboot as sb
from serialboot_tools.cli import options

_SWITCH = argparse.BooleanOptionalAction


class _Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # By itself argparse takes -1,2 and -1e-3 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise sb.InputError(f"{message}. See {self.prog} --help.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Parse twice: first to find the chosen plugins, because their options are flags too."""
    parser = _Parser("serialboot", description=sb.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"serialboot {sb.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    about = "list the resamplers, statistics, selectors and data sets"
    listing = commands.add_parser("list", help=about, description=about, allow_abbrev=False)
    listing.add_argument("name", nargs="?", help="describe this one in full, with its options")
    listing.add_argument("--json", action="store_true", help="print JSON")
    about = "list each installed plugin, with its version and its names"
    plugins = commands.add_parser("plugins", help=about, description=about, allow_abbrev=False)
    plugins.add_argument("--json", action="store_true", help="print JSON")
    about = "write a plugin to start from, with a scheme, its tests and a reference in R"
    new = commands.add_parser("new-plugin", help=about, description=about, allow_abbrev=False)
    new.add_argument("name", metavar="NAME", help="the new folder, such as serialboot-my-scheme")
    chosen = {}
    for name, (about, add_own) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=about,
            description=about,
            usage=f"serialboot {name} SOURCE [options]",
            epilog="Each option of a chosen plugin is a flag too, as in "
            + ("--statistic autocorrelation --lags 10" if name == "run" else "--residuals wild")
            + ". `serialboot list NAME` describes them.",
            allow_abbrev=False,
        )
        if [name] == list(argv[:1]):
            first = _Parser(command.prog, add_help=False, allow_abbrev=False)
            _add_plugins(first, name)
            chosen = options.chosen_classes(first.parse_known_args(argv)[0])
            _add_shared(command, name)
            add_own(command)
            add_reading(command)
            options.add_flags(command, chosen)
            if name == "forecast" and "--period" not in command._option_string_actions:
                about = "the length of the seasonal cycle in rows; 1 for none (default: detected)"
                command.add_argument("--period", type=options.value_of, metavar="P", help=about)

    arguments, unknown = parser.parse_known_args(argv)
    if unknown and arguments.command in _COMMANDS:
        command = commands.choices[arguments.command]
        raise sb.InputError(options.explain_unknown(unknown, command, chosen))
    if unknown:
        commands.choices[arguments.command].error(f"unexpected argument {unknown[0]!r}")
    return arguments


def _add_plugins(group: "argparse._ActionsContainer", command: str) -> None:
    add = group.add_argument
    if command == "run":
        add("--statistic", default="mean", metavar="S", help="a statistic's name (default: mean)")
    default = "stationary" if command == "resample" else "auto"
    add(
        "--resampler", default=default, metavar="R", help=f"a resampler's name (default: {default})"
    )
    about = "a number, a span of time such as 200D, or a selector (default: auto)"
    add("--width", default="auto", metavar="W", help=about)


def _add_shared(parser: argparse.ArgumentParser, command: str) -> None:
    names = ", ".join(sb.datasets.__all__)
    about = f"a file (text, xlsx, Parquet, JSON Lines or .npy), - for standard input, or: {names}"
    parser.add_argument("source", metavar="SOURCE", help=about)
    group = parser.add_argument_group("resampling")
    _add_plugins(group, command)
    add, count = group.add_argument, {"run": 9999, "resample": 1, "forecast": 1999}[command]
    add("--resamples", type=int, default=count, metavar="N", help=f"how many (default: {count})")
    if command != "forecast":
        add("--size", type=int, metavar="N", help="the length of each (default: the data's)")
    add("--seed", type=int, metavar="N", help="repeats a run (default: a fresh one, printed)")


def _add_run(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--studentize", action=_SWITCH, help="compute a standard error for each resample")
    choices = ("raise", "omit", "component")
    add("--on-failure", choices=choices, default="raise", help="if a replicate fails")
    add("--workers", type=int, metavar="N", help="threads (default: all cores)")
    add("--by", metavar="C", help="run each series of a long file; this column names them")
    add("--r-seed", type=int, metavar="N", help="the numbers of R's tsboot after set.seed(N)")

    add = _add_output(parser).add_argument
    methods = ("auto", *sb.Result.interval_methods)
    add("--method", choices=methods, default="auto", metavar="M", help=", ".join(methods))
    about = f"add a simultaneous band: {', '.join(sb.Result.band_methods)}"
    add("--band", choices=sb.Result.band_methods, metavar="M", help=about)
    add("--replicates", metavar="FILE", help="save the replicates as CSV, one to a row")


def _add_forecast(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("forecasting").add_argument
    add("--horizon", type=int, required=True, metavar="H", help="how many steps ahead")
    add("--workers", type=int, metavar="N", help="threads (default: all cores)")
    _add_output(parser)


def _add_output(parser: argparse.ArgumentParser) -> "argparse._ActionsContainer":
    group = parser.add_argument_group("output")
    add = group.add_argument
    add("--level", type=float, default=0.95, metavar="P", help="the coverage (default: 0.95)")
    add("--json", action="store_true", help="print JSON instead of a table")
    add("--plot", metavar="FILE", help="save a plot: .png, .svg or .pdf")
    return group


_COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], None]]] = {
    "run": ("bootstrap a statistic of a file or a bundled data set", _add_run),
    "resample": ("print resamples as CSV, one to a column", lambda parser: None),
    "forecast": ("forecast a series, with prediction intervals", _add_forecast),
}


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `data.load` takes."""
    add = parser.add_argument_group("reading (by default, detected)").add_argument
    add("--column", action="append", metavar="C", help="a name or a number from 1; repeat for more")
    add("--time", metavar="C", help="the column whose order and spacing are checked")
    add("--no-time", dest="time", action="store_const", const=False, help="there is none")
    add("--header", action=_SWITCH, help="whether the first line after --skip holds names")
    add("--skip", type=int, default=0, metavar="N", help="ignore this many lines at the top")
    add("--skip-blank", action="store_true", help="empty lines are not missing values")
    add("--delimiter", metavar="D", help="a character, or comma, semicolon, tab, space or none")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="E", help="such as cp1251 or shift_jis")
    add("--sheet", metavar="S", help="a workbook's sheet: a name or a number from 1")
    add("--rows", metavar="A:B", help="the first and last row of data to read, from 1")
    add("--missing", choices=("raise", "omit", "keep"), help="a missing value (default: raise)")
    about = "this means a missing value, in every column or in one; repeat for more"
    add("--na", action="append", metavar="[COLUMN=]CODE", help=about)

    add = parser.add_argument_group("transforming").add_argument
    add("--log", action="store_true", help="take logarithms; with --returns, log returns")
    add("--diff", action="store_true", help="take the change from each row to the next")
    add("--returns", action="store_true", help="take the relative change, x[t] / x[t-1] - 1")
