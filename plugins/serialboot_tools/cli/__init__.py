"""The `serialboot` command."""

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from serialboot import InputError, SerialbootError, SerialbootWarning, checks
from serialboot_tools.cli.arguments import parse
from serialboot_tools.cli.forecast import forecast
from serialboot_tools.cli.listing import list_names, list_providers
from serialboot_tools.cli.new_plugin import new_plugin
from serialboot_tools.cli.resample import resample
from serialboot_tools.cli.run import run
from serialboot_tools.cli.wording import in_flags

__all__ = ["main"]

_REFUSED, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141
_COMMANDS = {
    "run": run,
    "resample": resample,
    "forecast": forecast,
    "list": list_names,
    "plugins": list_providers,
    "new-plugin": new_plugin,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may not fit the terminal's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _run(sys.argv[1:] if argv is None else argv)
    except SerialbootError as error:
        _tell("error", str(error))
        return _REFUSED
    except MemoryError:
        _tell("error", "out of memory. Use less data, or fewer --resamples.")
        return _REFUSED
    except KeyboardInterrupt:
        print("serialboot: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        return _PIPE_CLOSED
    return 0


def _run(argv: Sequence[str]) -> None:
    # Warnings wait for the result, so that a refusal is the only line.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SerialbootWarning)
        try:
            with contextlib.redirect_stdout(io.StringIO()) as help_text:
                arguments = parse(argv)
        finally:
            _write(help_text.getvalue())
        printed = _COMMANDS[arguments.command](arguments)
    shown = set(map(str, printed.warnings)) if _streams_meet() else set()
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if message not in shown:
            _tell("warning", message)
    _write(printed.text + "\n")


def _streams_meet() -> bool:
    """Whether output and errors go to one place, as in a terminal."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError, AttributeError):
        return False


def _write(text: str) -> None:
    if sys.stdout is None:
        raise InputError("cannot write the output: standard output is closed")
    try:
        print(text, end="", flush=True)
    except OSError as error:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot write the output: {error.strerror}") from error


def _tell(kind: str, message: str) -> None:
    if sys.stderr is not None:
        with contextlib.suppress(OSError):  # The result is still worth printing.
            print(f"serialboot: {kind}: {checks.printable(in_flags(message))}", file=sys.stderr)
