"""Run many series of one length as the columns of one array, each with its own stream.

Each gets the same replicates as in a run of its own. A series that would draw a warning or an error
is left out, and run alone.
"""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot.arrays import Floats, Integers
from serialboot.contracts.resampler import Plan, Resampler, Sampler
from serialboot.contracts.selector import Selector
from serialboot.contracts.statistic import Statistic
from serialboot.contracts.terms import FromSums
from serialboot.engine.center import find_center
from serialboot.engine.diagnostics import diagnose
from serialboot.engine.job import Job
from serialboot.engine.replicates import Replicates
from serialboot.engine.setup import Fitted, Setup
from serialboot.engine.source import MERGED_NUMBERS, Source
from serialboot.engine.widths import settle_width
from serialboot.errors import SerialbootError, muted
from serialboot.inputs.containers import Array
from serialboot.inputs.data import Data
from serialboot.limits import MAX_MAGNITUDE, MIN_MAGNITUDE
from serialboot.results.assemble import assemble
from serialboot.results.result import Result


@dataclass(frozen=True)
class Stacker:
    """What every series' run has in common."""

    scheme: Resampler
    statistic: Statistic
    width: Any
    count: int

    @property
    def applies(self) -> bool:
        """Whether the columns of a stack can stand for the series. A plan would need each alone."""
        plain = type(self.scheme).plan is Resampler.plan
        return plain and self.scheme.produces == "series" and self.statistic.columnwise

    def run(self, rows: Floats, seeds: Integers) -> Iterator[tuple[list[int], Result]]:
        """Yield some of the read-only `rows`, by position, and a result with a component each."""
        for (sampler, width, selector), chosen in self._fit(rows, seeds).items():
            source = Source(self.scheme, sampler, rows[chosen[0]], self.count, rows.shape[1], 0)
            fitted = Fitted(source, width, selector)
            # The second try leaves out the series that made the first fail.
            for _ in range(2):
                found, sound = self._together(fitted, rows[chosen].T, seeds[chosen])
                if found is not None:
                    yield chosen, found
                if found is not None or sound.all() or not sound.any():
                    break
                chosen = [row for row, keep in zip(chosen, sound, strict=True) if keep]

    def _fit(self, rows: Floats, seeds: Integers) -> dict[tuple[Sampler, Any, Any], list[int]]:
        """The series that draw no warning or error, grouped by their sampler and width."""
        scheme, groups = self.scheme, dict[Any, list[int]]()
        largest = np.abs(rows).max(axis=1)
        usable = (largest >= MIN_MAGNITUDE) & (largest <= MAX_MAGNITUDE)
        selects = scheme.width_kind is not None and isinstance(self.width, str | Selector)
        settled = None
        with muted() as messages:
            for row in np.flatnonzero(usable).tolist():
                series = rows[row]
                messages.clear()
                try:
                    scheme.check(series)
                    scheme.check_statistic(series, self.statistic)
                    if settled is None or selects:
                        settled = settle_width(
                            self.width, scheme, series, self.statistic, int(seeds[row])
                        )
                    sampler = scheme.fit(series, settled[0])
                except SerialbootError:
                    continue
                if not (groups or Source(scheme, sampler, series, 1, 1, 0).merges):
                    break
                if not messages and sampler.size is None:
                    try:
                        groups.setdefault((sampler, *settled[1:]), []).append(row)
                    except TypeError:  # The sampler holds arrays, so no other series shares it.
                        break
        return groups

    def _together(
        self, fitted: Fitted, stack: Floats, seeds: Integers
    ) -> tuple[Result | None, Any]:
        """The stacked result; or `None`, and a mask of the series that can be tried again."""
        stack = np.ascontiguousarray(stack)
        stack.flags.writeable = False
        everyone = np.ones(len(seeds), bool)
        with muted() as messages, np.errstate(all="ignore"):
            statistic = self.statistic.bind(stack)
            estimate, path = statistic.compute(stack[None])[0], statistic.fast_path(stack)
            if not isinstance(path, FromSums):
                return None, everyone
            means, drawn = _means(fitted.source, path, seeds)
            varies = np.ptp(stack, axis=0) > 0
            if not (sound := drawn & varies & np.isfinite(estimate)).all():
                return None, sound
            values = path.combine(means)
            spread = np.ptp(values, axis=0)
            if not (
                sound := spread
                > 1e-12 * np.abs(stack).max(axis=0) * statistic.linear + 1e-12 * np.abs(estimate)
            ).all():
                return None, sound
            fitted = dataclasses.replace(
                fitted, source=dataclasses.replace(fitted.source, series=stack)
            )
            job = Job(fitted.source, statistic, estimate.shape, fast_path=path)
            if fitted.source.sampler.weights(len(stack)) is None:
                return None, everyone
            center = find_center(job, statistic, estimate, values, 1)
            setup = Setup(Data(stack, Array(stack)), statistic, self.scheme, Plan(self.scheme))
            diagnose(setup, fitted, job, estimate, values, center[0])
            found = Replicates(values, None, 0)
            result = assemble(setup, fitted, job, found, (estimate, None), center, (1, None))
            self.scheme.check_result(stack, statistic, result)
        return None if messages or center[1] != "exact" else result, everyone


def _means(source: Source, path: FromSums, seeds: Integers) -> tuple[Floats, Any]:
    """The terms' means `(resamples, terms)`, and whether each series' chunks could be joined."""
    many, numbers = len(seeds), source.count * source.sampler.footprint(source.size)
    terms = np.arange(path.n_terms).reshape(-1, many)
    means, drawn = np.empty((path.n_terms, source.count)), np.ones(many, bool)
    step, span = max(1, MERGED_NUMBERS // numbers), source.span
    for first in range(0, many, step):
        own = seeds[first : first + step]
        chosen = terms[:, first : first + step].ravel()
        for chunk in range(0, source.n_chunks, span):
            stop = min(chunk + span, source.n_chunks)
            if (batch := source.merged(own, chunk, stop)) is None or not batch.by_position:
                drawn[first : first + step] = False
                break
            rows = slice(chunk * source.rows, stop * source.rows)
            means[chosen, rows] = path.means(batch, chosen, len(own)).T
    return means.T, drawn
