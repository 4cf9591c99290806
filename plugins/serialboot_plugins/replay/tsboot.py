"""R's `boot::tsboot`, with the same numbers from the same seed."""

import inspect
import math
from typing import Any

import serialboot as sb
from serialboot_plugins.replay.r_stream import LARGEST_INTEGER, RStream, as_stream
from serialboot_plugins.replay.tsboot_blocks import check_length
from serialboot_plugins.replay.tsboot_schemes import (
    RanGen,
    TsbootBlocks,
    TsbootModel,
    TsbootScramble,
)

_OWN_NAMES = {"resampler": "sim", "width": "l", "n_resamples": "R", "size": "n_sim", "rng": "seed"}


@sb.Report.keeps_warnings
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
    ran_gen: RanGen | None = None,
    seed: int | RStream,
    **options: Any,
) -> sb.Result:
    """What `set.seed(seed); boot::tsboot(data, statistic, R, ...)` gives in R. R is not needed.

    Args:
        data: As for `sb.bootstrap`. Columns are resampled together, as the rows of R's matrix are.
        statistic: As for `sb.bootstrap`. R's `var` and `sd` divide by n - 1, and ours by n.
        R: The number of replicates.
        l: The block length; for "geom" its mean. As in R, a fixed block of fractional length
            holds its first value twice.
        sim: "fixed" or "geom" for blocks, "scramble" for random phases, or "model" for `ran_gen`.
        endcorr: Whether fixed blocks wrap around the end. Geometric blocks always do.
        n_sim: The length of each resample, unless it is scrambled; by default the data's.
        norm: For "scramble", `False` scrambles normal scores and returns the data's own values.
        ran_gen: R's `ran.gen`, as a function `(series, size, stream)` that returns one series and
            draws from the `RStream`. `series` is an array: the data under "model", and a block
            resample of them under "fixed" and "geom".
        seed: The argument of `set.seed`, with the default generators of R 3.6 or later. Or an
            `RStream`, which goes on from where it stands. A call that fails leaves it there.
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
    for keyword in options.keys() - inspect.signature(sb.bootstrap).parameters.keys():
        raise sb.InputTypeError(
            f"tsboot has no argument {keyword!r}. Bind the arguments of your statistic or ran_gen "
            "with functools.partial. For a parallel run, pass workers or executor."
        )
    sim = sb.checks.choice("sim", sim, ("fixed", "geom", "scramble", "model"))
    count, stream = sb.checks.integer("R", R, 2), as_stream(seed)
    size = None if n_sim is None else sb.checks.integer("n_sim", n_sim, 1, LARGEST_INTEGER)
    endcorr, norm = sb.checks.flag("endcorr", endcorr), sb.checks.flag("norm", norm)
    unused = {
        "l": sim in ("scramble", "model") and l is not None,
        "n_sim": sim == "scramble" and size is not None,
        "endcorr": sim != "fixed" and not endcorr,
        "norm": sim != "scramble" and not norm,
        "ran_gen": sim == "scramble" and ran_gen is not None,
    }
    reason = f'These are the resamples of R\'s tsboot(sim = "{sim}") after {_in_r(stream)}.'
    if ignored := [name for name, given in unused.items() if given]:
        reason += f" As in R, {' and '.join(ignored)} had no effect."
    scheme: sb.Resampler
    if sim == "scramble":
        reason += (
            " They give the statistic's law if the series is linear and Gaussian, not a "
            "confidence interval."
        )
        scheme = TsbootScramble(count, seed, reason, None, norm)
    elif sim == "model":
        scheme = TsbootModel(count, seed, reason, size, _check_ran_gen(ran_gen))
    else:
        options["width"] = length = check_length(l, sim, math.inf)
        if sim == "fixed" and length % 1:
            reason += " As in R, a block of fractional length holds its first value twice."
        ran_gen = None if ran_gen is None else _check_ran_gen(ran_gen)
        scheme = TsbootBlocks(count, seed, reason, size, sim, endcorr, ran_gen)
    options |= {"resampler": scheme, "n_resamples": count, "rng": stream.seed % 2**32}
    return _run(data, "mean" if statistic is None else statistic, stream, options)


def _run(data: Any, statistic: Any, stream: RStream, options: dict[str, Any]) -> sb.Result:
    start = stream._words.place()
    try:
        run = sb.prepare(data, statistic, **options)
        after_resamples = stream.used
        result = run.result()
    except BaseException:
        stream._words.go_to(start)
        raise
    if stream.used != after_resamples:
        sb.warn(
            "the statistic draws from the stream, but is not called as often as in R, so the "
            "numbers from here on may not be R's. Draw in ran_gen, or before the call.",
            "statistic_uses_stream",
        )
    return result


def _in_r(stream: RStream) -> str:
    kind = ', sample.kind = "Rounding"' if stream.sample_kind == "Rounding" else ""
    return f"set.seed({stream.seed}{kind})" + (f"; runif({stream.used})" if stream.used else "")


def _check_ran_gen(ran_gen: Any) -> RanGen:
    try:
        inspect.signature(ran_gen).bind("series", "size", "stream")
    except (TypeError, ValueError):
        raise (sb.InputError if ran_gen is None else sb.InputTypeError)(
            "ran_gen must be a function of (series, size, stream) that returns one series, got "
            f"{ran_gen!r:.80}. For a fitted model, use sb.bootstrap with resampler='ar_sieve'."
        ) from None
    checked: RanGen = ran_gen
    return checked
