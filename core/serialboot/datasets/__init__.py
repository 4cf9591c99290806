"""Three classic yearly series, exported from R's `datasets` package (R Core Team)."""

from pathlib import Path

import numpy as np

from serialboot.arrays import Floats

__all__ = ["lynx", "nile", "sunspots"]


def _load(name: str) -> Floats:
    return np.loadtxt(Path(__file__).with_name(f"{name}.csv"), delimiter=",", skiprows=1, usecols=1)


def lynx() -> Floats:
    """Canadian lynx trappings, 1821 to 1934: R's `lynx`, from Brockwell and Davis (1991).

    Returns:
        A new array of 114 yearly counts.

    Examples:
        >>> import serialboot as sb
        >>> sb.datasets.lynx().shape
        (114,)
    """
    return _load("lynx")


def sunspots() -> Floats:
    """Sunspot numbers, 1700 to 1988: R's `sunspot.year`, from Tong (1996).

    Returns:
        A new array of 289 yearly means.

    Examples:
        >>> import serialboot as sb
        >>> sb.datasets.sunspots().shape
        (289,)
    """
    return _load("sunspots")


def nile() -> Floats:
    """Flow of the Nile at Aswan, 1871 to 1970: R's `Nile`, from Durbin and Koopman (2001).

    Returns:
        A new array of 100 yearly flows, in 100 million cubic metres.

    Examples:
        >>> import serialboot as sb
        >>> sb.datasets.nile().shape
        (100,)
    """
    return _load("nile")
