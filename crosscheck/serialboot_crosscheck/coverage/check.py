"""The whole coverage study: its options, its cells and its rows."""

import dataclasses
import functools
import importlib.util
import itertools
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

import serialboot as sb
from serialboot_crosscheck.coverage import choices, contenders
from serialboot_crosscheck.coverage.cell import Cell
from serialboot_crosscheck.coverage.estimands import (
    ESTIMANDS,
    Estimand,
    from_long_path,
    sample,
    truths,
)
from serialboot_crosscheck.coverage.panel import PANEL, Process
from serialboot_crosscheck.coverage.plot import save_plot
from serialboot_crosscheck.coverage.rows import cell_rows, summary_rows
from serialboot_crosscheck.coverage.trial import Tally, measure
from serialboot_crosscheck.harness.rows import Row, settle
from serialboot_crosscheck.harness.runner import versions
from serialboot_crosscheck.harness.settings import Settings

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
) -> list[Row]:
    """Measure the coverage, tail balance and length of 95% intervals on simulated series.

    `resamplers`, `statistics` and `processes` each take one, a list, or a dict by label.

    Args:
        resamplers: Names, resampler objects, or functions of `(series, size, rng)`.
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
        width: The resamplers' width, as for `bootstrap`.
        truth: The parameter, or a dict of them by the labels `(statistic, process)`. One that is
            not given is the statistic of one path of four million values.

    Returns:
        A row for each cell, with the coverage as `ours`, and then summaries. A refused interval
        counts as a miss, and the row's `closeness` quotes the first refusal.

    Examples:
        >>> def noise(rng, n):
        ...     return rng.normal(size=n)
        >>> few = {"peers": (), "lengths": 50, "trials": 20}
        >>> rows = check_coverage("iid", statistics="mean", processes=noise, truth=0, **few)
        >>> rows[0].what
        'iid: mean, noise, n = 50'
    """
    settings = Settings(quick, seed, executor)
    trials = _amount("trials", trials, settings.pick(1000, 40))
    peer_trials = _amount("peer_trials", peer_trials, settings.pick(trials, min(trials, 8)))
    count = _amount("n_resamples", n_resamples, settings.pick(399, 199))
    given = settings.pick([50, 200, 1000], [200]) if lengths is None else choices.listed(lengths)
    sizes = [sb.checks.integer("a series' length", n, 20) for n in given]
    usual = _QUICK_PROCESSES if quick else [process.name for process in PANEL]
    panel = choices.processes(usual if processes is None else processes)
    ours = choices.resamplers(resamplers, width)
    estimands = choices.statistics(list(ESTIMANDS) if statistics is None else statistics)
    if not (sizes and panel and ours and estimands):
        raise sb.InputError("resamplers, statistics, processes and lengths must not be empty")
    if plot and not (Path(plot).parent.is_dir() and importlib.util.find_spec("matplotlib")):
        raise sb.InputError("plot needs a folder that exists, and pip install 'serialboot[plot]'")
    rivals = [sb.checks.choice("peer", name, contenders.PEERS) for name in choices.listed(peers)]
    missing = list(filter(contenders.is_missing, rivals))
    rivals = [peer for peer in rivals if peer not in missing]
    for process in panel:
        choices.require_fit(process, estimands, sizes[0])
    known = choices.true_values(truth, estimands, panel)
    true_values = {process.name: _truths(process, estimands, known) for process in panel}

    cells = [
        _with_promises(cell, process)
        for n, process, contender in itertools.product(
            sizes, panel, [*ours, *map(contenders.Contender, rivals)]
        )
        for cell in contender.cells(
            estimands,
            true_values[process.name],
            process=process.name,
            n=n,
            source=functools.partial(sample, process),
        )
    ]
    tallies = [
        tally
        for cell in tqdm(cells, leave=False, disable=None, delay=1)
        for tally in measure(
            cell, peer_trials if cell.scheme in rivals else trials, count, settings
        )
    ]
    rows = [Row.skipped(f"coverage of {peer}", f"pip install {peer}") for peer in missing]
    rows += [row for tally in tallies for row in cell_rows(tally)]
    rows += summary_rows(tallies)
    rows += _warning_rows(tallies, {process.name for process in panel if process in PANEL})
    if plot:
        save_plot(tallies, Path(plot))
    found = versions(rivals)
    return settle(dataclasses.replace(row, seed=seed, versions=found) for row in rows)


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


def _is_default_mean(cell: Cell) -> bool:
    return (cell.scheme, cell.statistic, cell.level) == ("auto", "mean", 0.95)


def _with_promises(cell: Cell, process: Process) -> Cell:
    promised = _is_default_mean(cell) and (cell.n, process.group) == (_PROMISED_N, "target")
    return dataclasses.replace(cell, promises=_PROMISES) if promised else cell


def _warning_rows(tallies: list[Tally], stationary: set[str]) -> Iterator[Row]:
    """How often the default warns of a mean on the panel, at each length."""
    means = [t for t in tallies if _is_default_mean(t.cell) and t.cell.process in stationary]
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
