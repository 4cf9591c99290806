"""The `serialboot` command, and `python -m serialboot`."""

import sys
from collections.abc import Sequence

from serialboot.errors import SerialbootError
from serialboot.manager import ask


def main(argv: Sequence[str] | None = None) -> int:
    """Hand the command line to the plugin that knows it, and return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        return int(ask("serialboot_command", "run commands", argv=words))
    except SerialbootError as error:  # The plugin that would report it is missing.
        print(f"serialboot: error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    raise SystemExit(main())
