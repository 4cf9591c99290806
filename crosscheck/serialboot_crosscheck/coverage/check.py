"""The whole coverage study: its options, its cells and its rows."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

import serialboot as sb
from serialboot_crosscheck.coverage import choices, contenders, output, pilot
from serialboot_crosscheck.coverage.cell import Cell
from serialboot_crosscheck.coverage.contenders import Contender
from serialboot_crosscheck.coverage.estimands import (
    ESTIMANDS,
    Estimand,
    from_long_path,
    sample,
    truths,
)
from serialboot_crosscheck.coverage.panel import PANEL, Process
from serialboot_crosscheck.coverage.rows import cell_rows, summary_rows
from serialboot_crosscheck.coverage.trial import Tally, measure
from serialboot_crosscheck.harness.rows import Row, settle
from serialboot_crosscheck.harness.runner import versions
from serialboot_crosscheck.harness.settings import Settings

_DEFAULT = {"resampler": "auto"}
_QUICK_PROCESSES = ("ar_0.8", "bilinear")
# What the manual promises of the default interval for a mean: on the panel's first group at one
# length, and of its warnings on the whole panel from that length on.
_PROMISED_N = 200
_PROMISES = {"coverage": (0.93, 0.97), "length": (0.0, 1.25)}
_PROMISED_WARNINGS = (0.0, 0.05)


def check_coverage(
    resamplers: Any = "auto",
    *,
    peers: str | Iterable[str] = contenders.PEERS,
    statistics: Any = None,
    processes: Any = None,
    lengths: int | Iterable[int] | None = None,
    trials: int | None = None,
    peer_trials: int | None = None,
    n_resamples: int | None = None,
    plot: str | Path | None = None,
    quick: bool = False,
    seed: int = 0,
    executor: Any = None,
    width: Any = "auto",
    truth: float | Mapping[tuple[str, str], float] | None = None,
    level: float = 0.95,
    horizon: int | Iterable[int] | None = None,
) -> output.CoverageRows:
    """Measure the coverage, tail balance and length of intervals on simulated series.

    `resamplers`, `statistics` and `processes` each take one, a list, or a dict by label.

    Args:
        resamplers: Names, resampler objects, or functions of `(series, size, rng)`. Under a label,
            also a dict of `bootstrap`'s keywords, with the interval's `method`.
        peers: The libraries to run on the same series: "arch", "tsbootstrap", or none.
        statistics: Names, statistic objects or functions. Of a vector, the last component counts.
            By default "mean", "median", "variance", "autocorrelation", "slope" and "function".
        processes: The study's processes or their groups ("target", "design" and "held_out"), or
            functions of `(rng, n)` that return a series. Yours get no burn-in.
        lengths: The series' lengths; by default 50, 200 and 1,000.
        trials: Series per cell; by default 1,000.
        peer_trials: Fewer for the peers, which are slow.
        n_resamples: Resamples per interval; by default 399.
        plot: A file to draw the coverages in.
        quick: Whether the defaults are small enough to finish in seconds.
        seed: The source of all randomness.
        executor: An executor or a Dask client. It changes only the time taken.
        width: The width of each resampler that has none of its own, as for `bootstrap`.
        truth: One statistic's parameter on every process, or a dict of parameters by the labels
            `(statistic, process)`. One that is not given is the statistic of one path of four
            million values.
        level: The intervals' level.
        horizon: One or more steps ahead. The study is then of `forecast`'s prediction intervals,
            a dict holds `forecast`'s keywords, and no peer runs.

    Returns:
        A list with a row for each cell, and then summaries. It has `to_frame()` and `plot(ax)`. A
        refused interval counts as a miss, and the row's `closeness` quotes the first refusal.

    Raises:
        InputError: Before any trial, if a scheme cannot take its width or another option.

    Examples:
        How much coverage is lost by ignoring an autocorrelation of 0.8?

        >>> schemes = {"single": "iid", "blocks": {"resampler": "stationary", "width": 20}}
        >>> study = {"statistics": "mean", "processes": "ar_0.8", "lengths": 200, "trials": 50}
        >>> single, blocks = check_coverage(schemes, truth=0, peers=(), **study)[:2]
        >>> single.ours < 0.65 < blocks.ours
        True
    """
    settings = Settings(quick, seed, executor)
    trials = _amount("trials", trials, settings.pick(1000, 40))
    peer_trials = _amount("peer_trials", peer_trials, settings.pick(trials, min(trials, 8)))
    count = _amount("n_resamples", n_resamples, settings.pick(399, 199))
    given = settings.pick([50, 200, 1000], [200]) if lengths is None else choices.listed(lengths)
    sizes = [sb.checks.integer("a series' length", n, 20) for n in given]
    usual = _QUICK_PROCESSES if quick else [process.name for process in PANEL]
    panel = choices.processes(usual if processes is None else processes)
    level = sb.checks.number("level", level, 0, 1, exclusive=True)
    ours = choices.resamplers(resamplers, width, forecasts=horizon is not None)
    estimands = choices.statistics(list(ESTIMANDS) if statistics is None else statistics)
    steps = [] if horizon is None else choices.listed(horizon)
    steps = [sb.checks.integer("horizon", step, 1) for step in steps]
    if not (sizes and panel and ours and estimands and (steps or horizon is None)):
        raise sb.InputError(
            "resamplers, statistics, processes, lengths and horizon must not be empty"
        )
    if steps and not (statistics is None and truth is None):
        raise sb.InputError(
            "with horizon, the future is the truth. Leave statistics and truth out."
        )
    if plot:
        output.check_plot_path(Path(plot))
    asked = [sb.checks.choice("peer", name, contenders.PEERS) for name in choices.listed(peers)]
    asked = [] if steps else asked
    rivals = [peer for peer in asked if not contenders.is_missing(peer)]

    design = _Design({} if steps else estimands, steps, level)
    for process in panel:
        choices.require_fit(process, design.estimands, sizes[0])
    known = choices.true_values(truth, design.estimands, panel)
    for contender, n in itertools.product(ours, sizes):
        pilot.require_usable(contender, functools.partial(design.cells, panel, n, {}))
    true_values = {process.name: _truths(process, design.estimands, known) for process in panel}
    everyone = [*ours, *map(Contender, rivals)]
    cells = [
        cell
        for n, process, contender in itertools.product(sizes, panel, everyone)
        for cell in design.cells([process], n, true_values[process.name], contender)
    ]

    tallies: list[Tally] = []
    for cell in tqdm(cells, leave=False, disable=None, delay=1):
        tallies += measure(cell, peer_trials if cell.scheme in rivals else trials, count, settings)
    rows = [Row.skipped(f"coverage of {p}", f"pip install {p}") for p in asked if p not in rivals]
    rows += [row for tally in tallies for row in cell_rows(tally)]
    rows += summary_rows(tallies)
    defaults = {contender.label for contender in ours if contender.keywords == _DEFAULT}
    rows += _warning_rows([tally for tally in tallies if tally.cell.scheme in defaults], panel)
    if plot:
        output.save_plot(rows, Path(plot))
    found = {"serialboot": sb.__version__, **versions(rivals)}
    return output.CoverageRows(
        settle(dataclasses.replace(row, seed=seed, versions=found) for row in rows)
    )


@dataclasses.dataclass(frozen=True)
class _Design:
    """What every scheme is asked for: intervals for these statistics, or for these steps ahead."""

    estimands: Mapping[str, Estimand]
    steps: list[int]
    level: float

    def cells(
        self, panel: list[Process], n: int, known: Mapping[str, float], contender: Contender
    ) -> Iterator[Cell]:
        """A pilot run has no use for the true values, and may leave them out."""
        shared: dict[str, Any] = {"n": n, "level": self.level}
        for process in panel:
            if self.steps:
                yield contender.forecast_cell(self.steps, process, **shared)
                continue
            fields = shared | {
                "process": process.name,
                "source": functools.partial(sample, process),
            }
            values = {label: known.get(label, 0.0) for label in self.estimands}
            for cell in contender.cells(self.estimands, values, **fields):
                case = contender.keywords, cell.statistic, n, process.group, self.level
                promised = case == (_DEFAULT, "mean", _PROMISED_N, "target", 0.95)
                yield dataclasses.replace(cell, promises=_PROMISES if promised else {})


def _amount(name: str, given: int | None, usual: int) -> int:
    return usual if given is None else sb.checks.integer(name, given, 2)


def _truths(
    process: Process, estimands: Mapping[str, Estimand], known: Mapping[tuple[str, str], float]
) -> dict[str, float]:
    found = {label: value for (label, name), value in known.items() if name == process.name}
    if not (unknown := {label: estimands[label] for label in estimands if label not in found}):
        return found
    if process in PANEL and unknown.items() <= ESTIMANDS.items():
        return truths(process) | found
    try:
        with sb.muted():
            return from_long_path(process, unknown) | found
    except sb.InputError as error:
        raise sb.InputError(
            f"the true values cannot be found from a long path of {process.name!r}: {error} "
            "Pass them as truth=."
        ) from error


def _warning_rows(tallies: list[Tally], panel: list[Process]) -> Iterator[Row]:
    """How often the default warns of a mean on the study's own processes, at each length."""
    stationary = {process.name for process in panel if process in PANEL}
    means = [t for t in tallies if t.statistic == "mean" and t.cell.process in stationary]
    for n, alike in itertools.groupby(means, lambda tally: tally.cell.n):
        own, what = list(alike), f"auto warns, n = {n}"
        warned = np.concatenate([tally.shares["warned"] for tally in own])
        worst = max(own, key=lambda tally: tally["warned"])
        detail = f"most often for {worst.cell.process}: {worst['warned']:.1%}"
        fields = {"closeness": detail, "group": "warnings"}
        if n < _PROMISED_N:
            yield Row.reported(what, warned.mean(), **fields)
        else:
            yield Row.rate(what, warned, _PROMISED_WARNINGS, reference="the manual", **fields)
