"""The errors that a reference can cause."""

import serialboot as sb


class MissingReferenceError(sb.SerialbootError, ValueError):
    """R, an R package or a Python package is not usable. The message says how to get it."""


class RError(sb.SerialbootError, ValueError):
    """R raised an error. The message is R's own."""
