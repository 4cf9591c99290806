"""The one bootstrap run behind every comparison, on differences in loss."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.blocks.fixed_blocks import CircularBlock
from serialboot_plugins.toolkit import standardize, unit_root_warning

# Statistics nearer than this many standard errors are tied: sums in another order round otherwise.
TIE = 1e-7
# A standard error below this share of the differences' own deviation is rounding error.
NEGLIGIBLE = 1e-8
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


class Resampling:
    """A prepared run of the mean of differences in loss.

    Args:
        differences: Shape `(periods, columns)`.
        labels: For warnings, the two sides of each column.
        options: The user's arguments.
        selector: The selector behind `width="auto"`, if the resampler is "auto" too.
        studentized: Whether standard errors are found again in each resample. If not, "auto"
            allows for their noise as `few_blocks` does.

    Attributes:
        scores: The standardized differences, which are what is resampled.
        sd: Each column's standard deviation. A constant column has 0, and scores of 0.
        run: The prepared run.
        full_length: Whether the resamples have the data's length.
        given: Whether they were listed in advance, as by `Replay`, so that their law is unknown.
        block_length: The length of the blocks, if the scheme or the user names one.
    """

    def __init__(
        self,
        differences: Floats,
        labels: Sequence[str],
        options: Options,
        selector: str | sb.Selector,
        studentized: bool,
    ) -> None:
        self.scores, _, self.sd = standardize(differences)
        scheme, width, n = options.resampler, options.width, len(differences)
        scheme = sb.get_resampler(scheme) if isinstance(scheme, str) else scheme
        auto_width = isinstance(width, str) and width == "auto"
        if scheme == sb.get_resampler("auto"):
            scheme = CircularBlock(few_blocks=not studentized)
            width = selector if auto_width else width
        if getattr(scheme, "produces", None) in ("pairs", "periodogram"):
            raise _not_by_position(scheme.name)
        # Given resamples have no width to tune, so a number describes their blocks.
        stated = not (auto_width or width is None or getattr(scheme, "width_kind", None))
        # The schemes' own warnings of these two cases would speak of intervals.
        self._muted = _warn_if_unit_root(self.scores, labels) or not self.sd.any()
        with self._scheme_warnings():
            self.run = run = sb.prepare(
                self.scores,
                resampler=scheme,
                width="auto" if stated else width,
                n_resamples=options.n_resamples,
                rng=options.rng,
                studentize=False,
                workers=options.workers,
                executor=options.executor,
                progress=options.progress,
            )
        name, self.full_length = run.resampler.name, run.size == n
        listed = isinstance(run.sampler, sb.ExhaustiveSampler) and not run.sampler.complete
        self.given = listed and self.full_length
        if stated and not listed:
            raise sb.InputError(f"width is {width!r}, but {name!r} has none. Leave it out.")
        if self.full_length and not run.chunk().by_position:
            raise _not_by_position(name)
        self.block_length = run.width if run.resampler.width_kind == "block_length" else None
        if stated:
            self.block_length = sb.checks.number("width", width, 1, n)

    def _scheme_warnings(self) -> contextlib.AbstractContextManager[Any]:
        return sb.muted() if self._muted else contextlib.nullcontext()

    def _warn_if_coarse(self) -> None:
        run = self.run
        if run.n_resamples < _FEWEST_RESAMPLES:
            sb.warn(
                f"p-values from {run.n_resamples} resamples are coarse, and too often small. "
                "Use 1,000 or more.",
                "few_resamples",
            )
        if not self.full_length:
            sb.warn(
                f"resamples of {run.resampler.name!r} have {run.size} of the {len(self.scores)} "
                "periods, so standard errors cannot be found again in each, and with several "
                "models p-values may be far too small. Use resampler='auto'.",
                "short_resamples",
            )

    def means(self, replicates: Floats | None = None) -> sb.Result:
        """The bootstrap of the scores' means, from their replicates if those are at hand."""
        self._warn_if_coarse()
        with self._scheme_warnings():
            return self.run.result(replicates)

    def map(self, function: Callable[[Floats, Integers], Floats]) -> Floats:
        """Apply a function of the scores and of positions `(resamples, periods)` to each chunk."""
        return self.run.map(functools.partial(_at_positions, function, self.scores))

    def center(self, means: sb.Result) -> Floats:
        """Given resamples are measured from the scores' own means, 0, as in the papers and arch."""
        return np.zeros_like(means.center) if self.given else np.asarray(means.center)

    def deviations(self, means: sb.Result) -> Floats:
        """The resampled means less that centre, on the scale of the data's length."""
        return means.replicates if self.given else means.deviations

    def fields(self) -> dict[str, Any]:
        """The fields of a `Comparison` that describe its run."""
        run = self.run
        described = {"resampler": run.resampler.name, "width": run.width}
        return described | {"n_resamples": run.n_resamples, "seed": run.seed}


def _not_by_position(name: str) -> sb.InputError:
    return sb.InputError(
        f"resampler {name!r} does not draw whole periods by position, as a comparison needs. Use "
        "one such as 'stationary' or 'circular_block'."
    )


def _at_positions(
    function: Callable[[Floats, Integers], Floats], scores: Floats, batch: sb.Batch
) -> Floats:
    return function(scores, np.asarray(batch.indices))


def _warn_if_unit_root(scores: Floats, labels: Sequence[str]) -> bool:
    if unit_root_warning(scores) is None:
        return False
    squared_steps = np.where(scores.any(axis=0), (np.diff(scores, axis=0) ** 2).sum(axis=0), np.inf)
    sides = labels[int(squared_steps.argmin())]
    sb.warn(
        f"the difference in loss between {sides} looks nonstationary, as with "
        "a trend or a unit root, so p-values may be far too small. Pass each period's own loss, "
        "not a running total, or compare the models over a stretch in which their gap is steady.",
        "unit_root",
    )
    return True
