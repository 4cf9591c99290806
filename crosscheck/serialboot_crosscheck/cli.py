"""The `serialboot-crosscheck` command."""

import argparse
import contextlib
import dataclasses
import importlib
import io
import multiprocessing
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NoReturn

from tqdm import tqdm

import serialboot as sb
from serialboot_crosscheck.harness import formats, runner
from serialboot_crosscheck.harness.rows import Row, settle
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.report import write_report
from serialboot_tools.cli import data
from serialboot_tools.cli.arguments import add_reading
from serialboot_tools.cli.wording import in_flags

_PROGRAM = "serialboot-crosscheck"
_COMMANDS = {
    "references": "compare with R, arch and the plugins' references (the default)",
    "papers": "reproduce the papers' figures",
    "coverage": "measure how often intervals cover",
    "speed": "time serialboot beside its peers",
    "plugin": "check that a plugin keeps its contract",
}
# Each has `add_arguments(parser)` and `run(args)`, and is imported only for its own command.
_MODULES = {"coverage": "coverage", "speed": "speed", "plugin": "conformance"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise sb.InputError(f"{message}. See {self.prog} --help.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 1 if a comparison failed, and 2 for a refusal."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A label may not fit the terminal's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = _parse(list(sys.argv[1:] if argv is None else argv))
        with _executor(args.workers) as args.executor:
            rows = settle(_rows(args))
        if args.report:
            write_report(rows, args.report)
        _print(formats.as_json(rows) if args.json else formats.as_text(rows))
    except BrokenPipeError:
        return 141
    except (sb.SerialbootError, OSError) as error:
        print(f"{_PROGRAM}: {' '.join(str(error).split())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return int(any(row.verdict == "failed" for row in rows))


def _parse(words: list[str]) -> argparse.Namespace:
    # The command may come after the shared options, or be left out.
    shared = _Parser(prog=_PROGRAM, add_help=False, allow_abbrev=False)
    _add_shared(shared)
    options, rest = shared.parse_known_args(words)
    if not rest or (rest[0].startswith("-") and rest[0] not in ("-h", "--help", "--version")):
        rest.insert(0, "references")
    if not rest[0].startswith("-"):
        sb.checks.choice("command", rest[0], _COMMANDS)

    parser = _Parser(prog=_PROGRAM, description="Validate serialboot.", parents=[shared])
    parser.add_argument("--version", action="version", version=sb.__version__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(
            name, help=purpose, description=purpose, parents=[shared], allow_abbrev=False
        )
        if name == rest[0]:
            _add_own(name, command)
    args = parser.parse_args(rest)
    vars(args).update(vars(options))
    _check_outputs(args)
    return args


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse, before a long run, a file that cannot be written or that has another use."""
    inputs = (getattr(args, name, None) for name in ("source", "data"))
    uses = {os.path.realpath(path): "the input" for path in inputs if path}
    for flag in ("report", "plot", "csv"):
        if (path := getattr(args, flag, None)) is None:
            continue
        if path.is_dir() or not path.parent.is_dir():
            raise sb.InputError(f"--{flag} needs a file in a folder that exists, got {path}")
        if (other := uses.setdefault(os.path.realpath(path), f"--{flag}")) != f"--{flag}":
            raise sb.InputError(f"--{flag} and {other} are one file, {path}. Give another name.")


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _add_shared(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--quick", action="store_true", help="use few trials, and finish in seconds")
    add("--json", action="store_true", help="print JSON")
    add("--report", type=Path, metavar="FILE", help="also write a self-contained HTML report")
    add("--seed", type=int, default=0, metavar="N", help="the seed of the run (default 0)")
    add("--workers", type=int, default=1, metavar="N", help="processes for trials; -1: all cores")


def _add_own(name: str, parser: argparse.ArgumentParser) -> None:
    if name in _MODULES:
        _module(name).add_arguments(parser)
        return
    add = parser.add_argument
    add("--only", action="append", metavar="NAME", help="run this one alone; may be repeated")
    add("--list", action="store_true", help="print the names that --only takes")
    if name == "references":
        add("source", nargs="?", metavar="FILE", help="your own data, in place of the bundled")
        add_reading(parser)


def _module(command: str) -> Any:
    return importlib.import_module(f"serialboot_crosscheck.{_MODULES[command]}")


@contextlib.contextmanager
def _executor(workers: int) -> Iterator[ProcessPoolExecutor | None]:
    if workers != -1:
        sb.checks.integer("--workers", workers, 1, 1024)
    if workers == 1:
        yield None
        return
    # Spawned, because a forked child would share the parent's R.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(None if workers == -1 else workers, context)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _rows(args: argparse.Namespace) -> Iterator[Row]:
    settings = args.settings = Settings(args.quick, args.seed, args.executor)
    if args.command in _MODULES:
        for row in _module(args.command).run(args):
            yield dataclasses.replace(
                row,
                group=row.group or args.command,
                seed=args.seed if row.seed is None else row.seed,
                versions={"serialboot": sb.__version__, **row.versions},
            )
        return
    found = runner.find_papers() if args.command == "papers" else runner.find_references()
    if args.list:
        print("\n".join(group.name for group in found))
        raise SystemExit(0)
    if args.command == "references":
        settings = dataclasses.replace(settings, data=_read(args))
    for group in tqdm(runner.choose(found, args.only), leave=False, disable=None, delay=1):
        yield from group.run(settings)


def _read(args: argparse.Namespace) -> Any:
    if args.source is None:
        if given := data.given_flags(args):
            raise sb.InputError(f"--{given[0].replace('_', '-')} needs a FILE to read")
        return None
    try:
        table = data.load(args)
    except sb.InputError as error:
        raise sb.InputError(in_flags(str(error))) from error
    return runner.own_data(Path(args.source).name, table)
