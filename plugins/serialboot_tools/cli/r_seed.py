"""`serialboot run --r-seed`: the numbers of R's `tsboot`."""

from typing import Any

import serialboot as sb

# Our schemes that R has, as arguments of tsboot.
_SIMS: dict[str, dict[str, Any]] = {
    "circular_block": {"sim": "fixed"},
    "moving_block": {"sim": "fixed", "endcorr": False},
    "stationary": {"sim": "geom"},
    "phase_scramble": {"sim": "scramble"},
}


def as_in_r(table: sb.Table, seed: int, settings: dict[str, Any]) -> sb.Result:
    """Run `tsboot` with `settings`, which are keywords of `sb.bootstrap`."""
    from serialboot_plugins import tsboot

    rest = dict(settings)
    resampler, width = rest.pop("resampler"), rest.pop("width")
    if rest.pop("rng") is not None:
        raise sb.InputError("--seed and --r-seed both set the seed. Give one of them.")
    if resampler.name not in _SIMS:
        raise sb.InputError(
            "--r-seed needs a scheme of R's tsboot: --resampler circular_block for fixed blocks, "
            "--resampler moving_block for those without end correction, --resampler stationary "
            "for geom, or --resampler phase_scramble."
        )
    arguments = dict(_SIMS[resampler.name])
    if arguments["sim"] == "scramble":
        arguments |= {"norm": not resampler.keep_values, "l": None if width == "auto" else width}
    elif resampler != sb.get_resampler(resampler.name):
        raise sb.InputError(f"R's tsboot lacks the options of {resampler.name}. Leave them out.")
    elif isinstance(width, int | float):
        arguments["l"] = width
    else:
        raise sb.InputError("--r-seed needs R's block length l as a number, as in --width 10.")
    statistic, count, size = rest.pop("statistic"), rest.pop("n_resamples"), rest.pop("size")
    return tsboot(table, statistic, count, n_sim=size, seed=seed, **arguments, **rest)
