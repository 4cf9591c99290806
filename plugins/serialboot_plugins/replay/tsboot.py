"""R's `boot::tsboot`, with the same numbers from the same seed."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.replay.r_stream import RStream, check_seed
from serialboot_plugins.replay.tsboot_blocks import check_length, draw_blocks
from serialboot_plugins.spectral.phase_scramble import PhaseScramble
from serialboot_plugins.toolkit.stationarity import StationaryResampler

_OWN_NAMES = {"resampler": "sim", "width": "l", "n_resamples": "R", "size": "n_sim", "rng": "seed"}
_WORDS_BETWEEN_MARKS = 2**17


def tsboot(
    data: Any,
    statistic: Any,
    R: int,
    *,
    l: float | None = None,  # noqa: E741 - R's own name.
    sim: str,
    endcorr: bool = True,
    n_sim: int | None = None,
    norm: bool = True,
    seed: int,
    **options: Any,
) -> sb.Result:
    """What `set.seed(seed); boot::tsboot(data, statistic, R, ...)` gives in R. R is not needed.

    Args:
        data: As for `sb.bootstrap`. Columns are resampled together, as the rows of R's matrix are.
        statistic: As for `sb.bootstrap`. R's `var` and `sd` divide by n - 1, and ours by n.
        R: The number of replicates.
        l: The block length; for "geom" its mean, which may be a fraction.
        sim: "fixed" or "geom" for blocks, or "scramble" for random phases.
        endcorr: Whether fixed blocks wrap around the end. Geometric blocks always do.
        n_sim: The length of each block resample; by default the data's.
        norm: For "scramble", `False` scrambles normal scores and returns the data's own values.
        seed: The argument of `set.seed`, with the default generators of R 3.6 or later.
        **options: Further keywords of `sb.bootstrap`, such as `studentize` and `on_failure`.

    Returns:
        A result whose `estimate` and `replicates` are R's `t0` and `t`, whose `bias` and
        `standard_error` are those that R prints, and whose `interval` is that of `boot.ci`.

    Examples:
        >>> import serialboot as sb
        >>> from serialboot_plugins import tsboot
        >>> result = tsboot(sb.datasets.lynx(), "mean", 999, l=20, sim="fixed", seed=42)
        >>> print("%.4f %.4f" % result.interval(method="percentile"))
    """
    for keyword in options.keys() & _OWN_NAMES:
        raise sb.InputTypeError(f"tsboot keeps R's names: use {_OWN_NAMES[keyword]}, not {keyword}")
    if sim == "model":
        raise sb.InputError(
            "sim='model' runs your own ran.gen, whose draws only R can repeat. For the same law, "
            "pass sb.bootstrap a function (series, size, rng) as resampler, or 'ar_sieve'."
        )
    scheme = Tsboot(
        sb.checks.choice("sim", sim, ("fixed", "geom", "scramble")),
        sb.checks.integer("R", R, 2),
        None if n_sim is None else sb.checks.integer("n_sim", n_sim, 1, 2**31 - 1),
        sb.checks.flag("endcorr", endcorr),
        sb.checks.flag("norm", norm),
        check_seed(seed),
    )
    kind, width = (scheme, "auto") if sim == "scramble" else (_OfBlocks(**vars(scheme)), l)
    if width is None:
        check_length(l, sim, 1)
    return sb.bootstrap(
        data, statistic, resampler=kind, width=width, n_resamples=R, rng=seed % 2**32, **options
    )
