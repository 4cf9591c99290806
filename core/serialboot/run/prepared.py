"""A run that is ready to draw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import checks, context, manager
from serialboot.arrays import Floats, Integers
from serialboot.contracts.batch import Batch
from serialboot.contracts.resampler import Forecaster, Plan, Resampler, Sampler
from serialboot.contracts.statistic import Statistic, StatisticTraits
from serialboot.contracts.studentizer import Studentizer
from serialboot.engine import center
from serialboot.engine.job import Job, Mapped
from serialboot.engine.planning import Planned, warn_of_new
from serialboot.engine.replicates import Replicates, by_column, compute_replicates
from serialboot.engine.widths import Settled
from serialboot.engine.workers import Workers
from serialboot.errors import InputError, Listening
from serialboot.inputs.data import Data
from serialboot.report import Report
from serialboot.results.resamples import Resamples
from serialboot.results.result import Result
from serialboot.results.words import describe_scheme
from serialboot.run.assemble import assemble
from serialboot.summary import Summary


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Prepared(Report):
    """The checked data, the plan, the width and the fitted sampler of a run. `prepare` makes it.

    Every method sees the same resamples, on the run's own threads or executor.

    Attributes:
        data: The checked series, with their names, labels and times.
        estimate: The statistic of the data.
        forecaster: With a `horizon`, what the scheme's `fit_forecast` returned.

    Examples:
        >>> import serialboot as sb
        >>> run = sb.prepare(sb.datasets.nile(), resampler="circular_block", rng=1)
        >>> run.width, run.selector, run.result().width
        (14, 'politis_white', 14)
    """

    data: Data
    estimate: Floats
    forecaster: Forecaster | None
    _planned: Planned
    _width: Settled
    _job: Job
    _std_error: Floats | None
    _workers: Workers
    _rng: Callable[[], np.random.Generator]

    @property
    def statistic(self) -> Statistic:
        """The statistic, bound to the data."""
        return self._planned.statistic

    @property
    def traits(self) -> StatisticTraits:
        """What it declares."""
        return self._planned.traits

    @property
    def plan(self) -> Plan:
        """What the named scheme planned."""
        return self._planned.plan

    @property
    def resampler(self) -> Resampler:
        """The scheme that draws."""
        return self._job.source.resampler

    @property
    def sampler(self) -> Sampler:
        """That scheme, fitted."""
        return self._job.source.sampler

    @property
    def rows(self) -> Floats:
        """What it was fitted to: the series, or the statistic's terms."""
        return self._job.source.series

    @property
    def studentizer(self) -> Studentizer | None:
        """What gives each replicate's standard error, if the run is studentized."""
        return self._job.studentizer

    @property
    def uses_times(self) -> bool:
        """Whether the scheme or the statistic takes account of uneven times."""
        return self._planned.uses_times

    @property
    def width(self) -> float | None:
        """The width as used."""
        return self._width.value

    @property
    def selector(self) -> str | None:
        """The name of the selector that chose the width, if one did."""
        return self._width.selector

    @property
    def n_resamples(self) -> int:
        """How many resamples there are."""
        return self._job.source.count

    @property
    def size(self) -> int:
        """The length of each."""
        return self._job.source.size

    @property
    def chunk_size(self) -> int:
        """How many are drawn at a time, from one random stream."""
        return self._job.source.rows

    @property
    def seed(self) -> int:
        """Pass it as `rng` to repeat the run."""
        return self._job.source.seed

    def chunk(self, index: int = 0) -> Batch:
        """One chunk of resamples, in the form in which the scheme draws them."""
        return self._job.source.chunk(range(self._job.source.n_chunks)[index])

    def map(self, function: Callable[[Batch], Floats]) -> Floats:
        """Join the rows that `function` returns, one for each resample of the `Batch` it gets."""
        found: dict[int, Any] = {}
        with context.of_run(self.data.columns, None):
            job = Mapped(self._job.source, function)
            self._workers.run(job, found.__setitem__, self.n_resamples)
        return np.concatenate([found[index].values for index in sorted(found)])

    @Report.keeps_warnings
    def resamples(self) -> Resamples:
        """The resamples, to be drawn as they are read."""
        made = Resamples(self._job.source, self.data, self.width, (self._width.given,))
        vars(made).update(warnings=self.warnings)
        return made

    def replicates(self) -> Floats:
        """The statistic of each resample that does not fail, with no centre and no diagnosis."""
        with context.of_run(self.data.columns, self._rng):
            return compute_replicates(self._fast_job(), self._workers).values

    def pilot(self, n_resamples: int, size: int) -> Floats:
        """Further replicates from the same fit, at any size, and from a stream of their own."""
        return center.pilot(self._fast_job(), n_resamples, size, Workers())

    def known_center(self) -> Floats | None:
        """The parameter under the resampling law, if the scheme gives it with no simulation."""
        return center.known(self._job, self.statistic, self.estimate)

    def ignores_order(self, replicates: Floats) -> bool:
        """Whether shuffling the rows leaves the estimate, to within the replicates' rounding."""
        series, statistic = self.data.series, self.statistic
        return center.ignores_order(series, statistic, self.estimate, replicates, self.seed)

    def by_column(self, seeds: Integers) -> Floats | None:
        """Each column's replicates as in a run of its own seed, if all can be drawn at once."""
        return by_column(self._fast_job(), seeds)

    @Report.keeps_warnings
    def result(self, replicates: Floats | None = None) -> Result:
        """Compute the replicates, unless they are given, then find their centre and judge them."""
        if not self.estimate.size or self.forecaster is not None:
            raise InputError("a result needs a statistic and no horizon. Use map or resamples.")
        checks.integer("n_resamples", self.n_resamples, 2)
        job, workers, series = self._fast_job(), self._workers, self.data.series
        with context.of_run(self.data.columns, self._rng):
            if replicates is None:
                found = compute_replicates(job, workers)
            else:
                found = Replicates(np.array(replicates, np.float64).reshape(-1, *job.shape))
            result = assemble(self, job, found)
            with Listening(passes_on=True) as heard:
                manager.call("serialboot_diagnose", run=self, result=result)
                if all(each.code != "tied_to_length" for each in heard):
                    center.warn_if_outside(result.center, result.replicates, result.statistic)
                self._planned.asked.check_result(series, self.statistic, result)
            if (scheme := self.resampler) is not self._planned.asked:
                warn_of_new(heard, lambda: scheme.check_result(series, self.statistic, result))
        return result

    def _fast_job(self) -> Job:
        job = self._job
        if job.studentizer is not None:
            return job
        return job.changed(fast_path=job.statistic.fast_path(self.rows))

    def glance(self) -> Summary:
        notes = {"resampler": describe_scheme(self.resampler.name, self.width)}
        notes |= {"resamples": f"{self.n_resamples:,}", "seed": str(self.seed)}
        return Summary(f"a prepared run on {len(self.data.series):,} observations", [], notes)
