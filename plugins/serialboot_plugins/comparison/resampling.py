"""The one bootstrap run behind every comparison: the means of differences in loss."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.fixed_blocks import CircularBlock
from serialboot_plugins.blocks.stationary import Stationary
from serialboot_plugins.comparison.block_variance import BlockMoments, read_blocks
from serialboot_plugins.replay.replay import Replay
from serialboot_plugins.toolkit.moments import standardize
from serialboot_plugins.toolkit.stationarity import unit_root_warning

# Statistics nearer than this many standard errors are tied: sums in another order round otherwise.
TIE = 1e-7
# A standard error below this share of the differences' own deviation is rounding error.
_NEGLIGIBLE = 1e-8
_PROBES = 40
_FEWEST_RESAMPLES = 99


@dataclass(frozen=True)
class Options:
    """The arguments that every comparison shares with `bootstrap`."""

    resampler: Any
    width: Any
    n_resamples: int
    rng: Any
    workers: int | None
    executor: Any
    progress: bool | None


@dataclass(frozen=True)
class ResampledMeans:
    """The columns' means and their bootstrap law, all in units of each column's `sd`.

    Attributes:
        sd: Each column's standard deviation. A constant column has 0, and no deviations.
        deviations: Replicates less the centre, `(resamples, columns)`.
        std_errors: The standard errors that the blocks imply, if they were asked for.
        replicate_std_errors: The same, found afresh in each resample or repeated for all.
        run: The fields of a result that describe the run.
    """

    sd: Floats
    deviations: Floats
    std_errors: Floats
    replicate_std_errors: Floats
    run: dict[str, Any]


def resample_means(
    differences: Floats, labels: Sequence[str], options: Options, *, studentize: bool | None
) -> ResampledMeans:
    """Resample whole rows. `studentize` is `None` if the blocks' standard errors are not used."""
    scores, _, sd = standardize(differences)
    scheme, width = _scheme(options, studentized=bool(studentize))
    seed, n, given_length = sb.checks.seed(options.rng), len(scores), None
    if isinstance(scheme, Replay) and not (isinstance(width, str) or width is None):
        given_length, width = sb.checks.number("width", width, 1, n), "auto"
    probes = 1 if studentize is None else _PROBES
    with sb.muted():
        probe = sb.resample(scores, scheme, width=width, n_resamples=probes, rng=seed)
    moments = None
    if probe.size == n:
        if probe.produces != "series" or (indices := probe.indices) is None:
            raise sb.InputError(
                f"resampler {probe.resampler!r} makes new values, but a comparison needs one that "
                "draws whole periods by position, such as 'stationary' or 'circular_block'"
            )
        if studentize is not None:
            in_blocks = getattr(scheme, "width_kind", None) == "block_length"
            moments = read_blocks(indices, probe.width if in_blocks else given_length)

    # The schemes' own warnings of these two cases would speak of intervals.
    explained = _warn_if_wandering(scores, labels) or not sd.any()
    with sb.muted() if explained else contextlib.nullcontext():
        result = sb.bootstrap(
            scores,
            moments if studentize and moments else "mean",
            resampler=scheme,
            width=width if probe.width is None else probe.width,
            n_resamples=options.n_resamples,
            rng=seed,
            studentize=False,
            workers=options.workers,
            executor=options.executor,
            progress=options.progress,
        )
    if result.n_resamples < _FEWEST_RESAMPLES:
        sb.warn(
            f"p-values from {result.n_resamples} resamples are coarse, and too often small. "
            "Use 1,000 or more."
        )
    run = {name: getattr(result, name) for name in ("resampler", "width", "n_resamples", "seed")}
    # The papers and arch measure from the sample means, which are 0 here.
    from_estimate = isinstance(scheme, Replay) and probe.size == n
    if studentize and moments:
        deviations = result.replicates[:, 0] - (0.0 if from_estimate else result.center[0])
        errors, own = (
            np.sqrt(part[..., 1, :] / n) for part in (result.estimate, result.replicates)
        )
        # A model that differs in few periods can be constant in a resample.
        own = np.where(own > _NEGLIGIBLE * errors, own, errors)
    else:
        deviations = result.replicates if from_estimate else result.deviations
        errors = own = _std_errors(scores, result, moments)
    return ResampledMeans(
        sd, deviations, np.maximum(errors, _NEGLIGIBLE), np.maximum(own, _NEGLIGIBLE), run
    )


def _std_errors(scores: Floats, result: sb.Result, moments: BlockMoments | None) -> Floats:
    if moments is None:
        return np.asarray(result.standard_error)
    return np.asarray(np.sqrt(moments.compute(scores[None])[0, 1] / len(scores)))


def _scheme(options: Options, *, studentized: bool) -> tuple[Any, Any]:
    """The resampler and its width, with "auto" settled."""
    scheme, width = options.resampler, options.width
    scheme = sb.get_resampler(scheme) if isinstance(scheme, str) else scheme
    if getattr(scheme, "name", None) != "auto":
        return scheme, width
    if studentized:
        return Stationary(), width
    # Standard errors that are the same in every resample need an allowance for their own noise.
    automatic = isinstance(width, str) and width == "auto"
    return CircularBlock(few_blocks=True), "long_blocks" if automatic else width


def _warn_if_wandering(scores: Floats, labels: Sequence[str]) -> bool:
    if unit_root_warning(scores) is None:
        return False
    smoothest = np.where(scores.any(axis=0), (np.diff(scores, axis=0) ** 2).sum(axis=0), np.inf)
    sb.warn(
        f"the difference in loss between {labels[smoothest.argmin()]} looks nonstationary, as with "
        "a trend or a unit root, so p-values may be far too small. Pass each period's own loss, "
        "not a running total, or compare the models over a stretch in which their gap is steady."
    )
    return True
