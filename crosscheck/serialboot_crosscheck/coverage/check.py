"""The whole coverage study: its options, its cells and its rows."""

import dataclasses
import importlib.util
import itertools
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

import serialboot as sb
from serialboot_crosscheck.coverage import contenders, study, verdicts
from serialboot_crosscheck.coverage.estimands import ESTIMANDS
from serialboot_crosscheck.coverage.panel import PANEL, Process
from serialboot_crosscheck.coverage.plot import save_plot
from serialboot_crosscheck.harness.rows import Row, settle
from serialboot_crosscheck.harness.runner import versions
from serialboot_crosscheck.harness.settings import Settings

_QUICK_PROCESSES = ("ar_0.8", "bilinear")
_MOST_WARNINGS = 0.05
# Shorter series from the persistent processes deserve their warnings.
_WELL_BEHAVED_N = 200


def check_coverage(
    resamplers: str | Iterable[str] = "auto",
    *,
    peers: str | Iterable[str] = contenders.PEERS,
    statistics: str | Iterable[str] | None = None,
    processes: str | Iterable[str] | None = None,
    lengths: int | Iterable[int] | None = None,
    trials: int | None = None,
    peer_trials: int | None = None,
    n_resamples: int | None = None,
    plot: str | Path | None = None,
    quick: bool = False,
    seed: int = 0,
    executor: Any = None,
) -> list[Row]:
    """Measure the coverage, tail balance and length of 95% intervals on simulated series.

    Args:
        resamplers: Names of registered resamplers, each run with its own defaults.
        peers: The libraries to run on the same series: "arch", "tsbootstrap", or none.
        statistics: Of "mean", "median", "variance", "autocorrelation", "slope" and "function".
        processes: Processes or their groups: "target", "design" and "held_out".
        lengths: The series' lengths; by default 50, 200 and 1,000.
        trials: Series per cell; by default 1,000.
        peer_trials: Fewer for the peers, which are slow.
        n_resamples: Resamples per interval; by default 399.
        plot: A file to draw the coverages in.
        quick: Whether the defaults are small enough to finish in seconds.
        seed: The source of all randomness.
        executor: An executor or a Dask client. It changes only the time taken.
    """
    settings = Settings(quick, seed, executor)
    trials = _amount("trials", trials, settings.pick(1000, 40))
    peer_trials = _amount("peer_trials", peer_trials, settings.pick(trials, min(trials, 8)))
    count = _amount("n_resamples", n_resamples, settings.pick(399, 199))
    given = settings.pick([50, 200, 1000], [200]) if lengths is None else _listed(lengths)
    sizes = [sb.checks.integer("a series' length", n, 20) for n in given]
    panel = _processes(processes, settings)
    names = _chosen("resampler", resamplers, sb.available().resamplers)
    estimands = _chosen("statistic", ESTIMANDS if statistics is None else statistics, ESTIMANDS)
    if not (sizes and panel and names and estimands):
        raise sb.InputError("resamplers, statistics, processes and lengths must not be empty")
    if plot and not (Path(plot).parent.is_dir() and importlib.util.find_spec("matplotlib")):
        raise sb.InputError("plot needs a folder that exists, and pip install 'serialboot[plot]'")
    rivals = _chosen("peer", peers, contenders.PEERS)
    missing = list(filter(contenders.is_missing, rivals))
    rivals = [peer for peer in rivals if peer not in missing]

    cells: list[study.Cell] = []
    cases = list(itertools.product(sizes, panel, names + rivals))
    for n, process, name in tqdm(cases, leave=False, disable=None, delay=1):
        repeats = peer_trials if name in rivals else trials
        cells += study.measure(
            name, process, n, estimands, trials=repeats, n_resamples=count, settings=settings
        )
    rows = [Row.skipped(f"coverage of {peer}", f"pip install {peer}") for peer in missing]
    rows += [row for cell in cells for row in verdicts.cell_rows(cell)]
    rows += verdicts.summary_rows(cells)
    if "auto" in names:
        rows += [_warning_row(panel, n, trials, settings) for n in sizes]
    if plot:
        save_plot(cells, Path(plot))
    found = versions(rivals)
    return settle(dataclasses.replace(row, seed=seed, versions=found) for row in rows)


def _amount(name: str, given: int | None, usual: int) -> int:
    return usual if given is None else sb.checks.integer(name, given, 2)


def _listed(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(dict.fromkeys(given)) if several else [given]


def _chosen(kind: str, given: str | Iterable[str], known: Collection[str]) -> list[str]:
    return [sb.checks.choice(kind, name, known) for name in _listed(given)]


def _processes(given: str | Iterable[str] | None, settings: Settings) -> list[Process]:
    known = dict.fromkeys(label for p in PANEL for label in (p.name, p.group))
    usual: Iterable[str] = _QUICK_PROCESSES if settings.quick else known
    chosen = set(_chosen("process", usual if given is None else given, known))
    return [process for process in PANEL if chosen & {process.name, process.group}]


def _warning_row(processes: list[Process], n: int, trials: int, settings: Settings) -> Row:
    warned = np.array([study.warned(p, n, trials=trials, settings=settings) for p in processes])
    rates, what = warned.mean(axis=1), f"auto warns, n = {n}"
    detail = f"most often for {processes[rates.argmax()].name}: {rates.max():.1%}"
    if n < _WELL_BEHAVED_N:
        return Row.reported(what, rates.mean(), closeness=detail, group="warnings")
    return Row.rate(what, warned, (0.0, _MOST_WARNINGS), closeness=detail, group="warnings")
