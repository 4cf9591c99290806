"""The `serialboot` command, and `python -m serialboot`."""

import sys
from collections.abc import Sequence

from serialboot.manager import ask


def main(argv: Sequence[str] | None = None) -> int:
    """Hand the command line to the plugin that knows it, and return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    return int(ask("serialboot_command", "run commands", argv=words))


if __name__ == "__main__":
    raise SystemExit(main())
