"""Import an optional package, or say how to get it."""

import importlib
from typing import Any

from serialboot.errors import SerialbootError


class MissingPackageError(SerialbootError, ImportError, ValueError):
    """An optional package is not installed."""


def require_package(module: str, purpose: str, install: str, otherwise: str = "") -> Any:
    """Import an optional package, or raise an error that says how to install it.

    Args:
        module: What to import.
        purpose: What needs it, as the subject of a sentence.
        install: The argument of `pip install` that provides it.
        otherwise: A sentence on how to do without.

    Returns:
        The module.

    Examples:
        >>> import serialboot as sb
        >>> sb.require_package("math", "this example", "nothing").sqrt(4)
        2.0
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingPackageError(
            f"{purpose} needs {package}: pip install '{install}'. {otherwise}".strip()
        ) from error
