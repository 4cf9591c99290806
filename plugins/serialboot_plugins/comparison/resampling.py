"""The one bootstrap run behind every comparison, on differences in loss."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.blocks.blocks_of_blocks import BlocksOfBlocks, scheme_of_terms
from serialboot_plugins.blocks.fixed_blocks import CircularBlock
from serialboot_plugins.replay.replay import Replay
from serialboot_plugins.toolkit.moments import standardize
from serialboot_plugins.toolkit.stationarity import unit_root_warning

# Statistics nearer than this many standard errors are tied: sums in another order round otherwise.
TIE = 1e-7
# A standard error below this share of the differences' own deviation is rounding error.
NEGLIGIBLE = 1e-8
# The first resamples show whether the scheme draws by position, and in what kind of blocks.
_PROBES, _PROBED_POSITIONS = 40, 2**21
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

    @property
    def automatic(self) -> bool:
        """Whether the choice of the resampler is ours."""
        name = (
            self.resampler
            if isinstance(self.resampler, str)
            else getattr(self.resampler, "name", "")
        )
        return name == "auto"


class Resampling:
    """Differences in loss, with a scheme and width that are settled for them.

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
        indices: The positions of a few resamples; `None` if they lack the data's length.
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
        self._options, self._seed = options, sb.checks.seed(options.rng)
        scheme, width, n = options.resampler, options.width, len(differences)
        if options.automatic:
            scheme = CircularBlock(few_blocks=not studentized)
            width = selector if isinstance(width, str) and width == "auto" else width
        scheme = sb.get_resampler(scheme) if isinstance(scheme, str) else scheme
        # The terms of a mean are the data.
        self._scheme = scheme = (
            scheme_of_terms(scheme) if isinstance(scheme, BlocksOfBlocks) else scheme
        )
        self.block_length: float | None = None
        if isinstance(scheme, Replay) and not (isinstance(width, str) or width is None):
            self.block_length, width = sb.checks.number("width", width, 1, n), "auto"
        probes = max(2, min(_PROBES, _PROBED_POSITIONS // n))
        with sb.muted():
            probe = sb.resample(
                self.scores, scheme, width=width, n_resamples=probes, rng=self._seed
            )
        self._width = width if probe.width is None else probe.width
        if getattr(scheme, "width_kind", None) == "block_length":
            self.block_length = probe.width
        self.indices: Integers | None = probe.indices if probe.size == n else None
        if probe.produces != "series" or (probe.size == n and self.indices is None):
            raise sb.InputError(
                f"resampler {probe.resampler!r} does not draw whole periods by position, as a "
                "comparison needs. Use one such as 'stationary' or 'circular_block'."
            )
        # The schemes' own warnings of these two cases would speak of intervals.
        self._muted = _warn_if_unit_root(self.scores, labels) or not self.sd.any()

    def run(self, statistic: str | sb.Statistic) -> sb.Result:
        """Bootstrap a statistic of the scores."""
        options = self._options
        with sb.muted() if self._muted else contextlib.nullcontext():
            result = sb.bootstrap(
                self.scores,
                statistic,
                resampler=self._scheme,
                width=self._width,
                n_resamples=options.n_resamples,
                rng=self._seed,
                studentize=False,
                workers=options.workers,
                executor=options.executor,
                progress=options.progress,
            )
        if result.n_resamples < _FEWEST_RESAMPLES:
            sb.warn(
                f"p-values from {result.n_resamples} resamples are coarse, and too often small. "
                "Use 1,000 or more.",
                "few_resamples",
            )
        if self.indices is None:
            sb.warn(
                f"resamples of {result.resampler!r} have {result.size} of the {result.n} periods, "
                "so standard errors cannot be found again in each, and with several models "
                "p-values may be far too small. Use resampler='auto'.",
                "short_resamples",
            )
        return result

    @property
    def _from_estimate(self) -> bool:
        """Whether to measure from the sample means, as the papers and arch do, not the centre."""
        return isinstance(self._scheme, Replay) and self.indices is not None

    def center(self, means: Floats) -> Floats:
        """The expectation of these resampled means, exactly if the scheme knows it."""
        if self._from_estimate:
            return np.zeros(means.shape[1])
        with sb.muted():
            brief = sb.bootstrap(
                self.scores,
                resampler=self._scheme,
                width=self._width,
                n_resamples=2,
                rng=0,
                workers=1,
            )
        return np.asarray(brief.center if brief.center_method == "exact" else means.mean(axis=0))

    def deviations(self, means: sb.Result) -> Floats:
        """The deviations in a run of the mean. The scores' own means are 0."""
        return means.replicates if self._from_estimate else means.deviations


def describe_run(result: sb.Result) -> dict[str, Any]:
    """The fields of a `Comparison` that describe its run."""
    return {name: getattr(result, name) for name in ("resampler", "width", "n_resamples", "seed")}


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
