"""The `serialboot` command."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from serialboot import SerialbootError, SerialbootWarning, checks
from serialboot_tools.cli.arguments import parse
from serialboot_tools.cli.forecast import forecast
from serialboot_tools.cli.listing import list_plugins
from serialboot_tools.cli.resample import resample
from serialboot_tools.cli.run import run
from serialboot_tools.cli.wording import in_flags

__all__ = ["main"]

_REFUSED, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141
_COMMANDS = {"list": list_plugins, "run": run, "resample": resample, "forecast": forecast}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may not fit the terminal's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # Warnings wait for the result, so that a refusal is the only line.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SerialbootWarning)
            arguments = parse(sys.argv[1:] if argv is None else argv)
            output = _COMMANDS[arguments.command](arguments)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            _tell("warning", message)
        print(output, flush=True)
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
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    return 0


def _tell(kind: str, message: str) -> None:
    print(f"serialboot: {kind}: {checks.printable(in_flags(message))}", file=sys.stderr)
