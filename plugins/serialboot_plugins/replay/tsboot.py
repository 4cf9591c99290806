"""R's `boot::tsboot`, with the same numbers from the same seed."""

import math
from typing import Any

import serialboot as sb
from serialboot_plugins.replay.r_stream import check_seed
from serialboot_plugins.replay.tsboot_blocks import check_length
from serialboot_plugins.replay.tsboot_schemes import TsbootBlocks, TsbootScramble

_OWN_NAMES = {"resampler": "sim", "width": "l", "n_resamples": "R", "size": "n_sim", "rng": "seed"}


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
        >>> low, high = result.interval(method="percentile")
        >>> round(low, 3), round(high, 3)
        (1263.333, 1851.684)
    """
    for keyword in options.keys() & _OWN_NAMES:
        raise sb.InputTypeError(f"tsboot keeps R's names: use {_OWN_NAMES[keyword]}, not {keyword}")
    if sim == "model":
        raise sb.InputError(
            "sim='model' runs your own ran.gen, whose draws only R can repeat. For the same law, "
            "pass sb.bootstrap a function (series, size, rng) as resampler, or 'ar_sieve'."
        )
    sim = sb.checks.choice("sim", sim, ("fixed", "geom", "scramble"))
    count, seed = sb.checks.integer("R", R, 2), check_seed(seed)
    size = None if n_sim is None else sb.checks.integer("n_sim", n_sim, 1, 2**31 - 1)
    endcorr, norm = sb.checks.flag("endcorr", endcorr), sb.checks.flag("norm", norm)
    unused = {
        "l": sim == "scramble" and l is not None,
        "n_sim": sim == "scramble" and size is not None,
        "endcorr": sim != "fixed" and not endcorr,
        "norm": sim != "scramble" and not norm,
    }
    reason = f'These are the resamples of R\'s tsboot(sim = "{sim}") after set.seed({seed}).'
    if ignored := [name for name, given in unused.items() if given]:
        reason += f" As in R, {' and '.join(ignored)} had no effect."
    scheme: sb.Resampler = TsbootScramble(count, seed, reason, norm)
    if sim != "scramble":
        scheme = TsbootBlocks(count, seed, reason, sim, endcorr, size)
        options["width"] = check_length(l, sim, math.inf)
    return sb.bootstrap(
        data, statistic, resampler=scheme, n_resamples=count, rng=seed % 2**32, **options
    )
