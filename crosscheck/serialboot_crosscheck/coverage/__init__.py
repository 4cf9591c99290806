"""`serialboot-crosscheck coverage`: how often 95% intervals hold the truth."""

import argparse
import dataclasses
from collections.abc import Iterable
from pathlib import Path

import serialboot as sb
from serialboot_crosscheck.coverage.cases import GROUPS, check_cases
from serialboot_crosscheck.coverage.check import check_coverage
from serialboot_crosscheck.coverage.contenders import PEERS
from serialboot_crosscheck.coverage.estimands import ESTIMANDS
from serialboot_crosscheck.coverage.forecasts import forecast_rows
from serialboot_crosscheck.coverage.panel import PANEL
from serialboot_crosscheck.coverage.real import check_real_series
from serialboot_crosscheck.coverage.trends import check_trends
from serialboot_crosscheck.coverage.untidy import check_untidy
from serialboot_crosscheck.harness.rows import Row, settle
from serialboot_crosscheck.harness.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, processes = parser.add_argument, ", ".join(process.name for process in PANEL)
    add(
        "--cases",
        choices=("panel", *GROUPS, "real", "trends", "forecasts", "untidy"),
        default="panel",
        help="the panel (default); volatility, long memory and tails; processes set aside; "
        "real series; slopes and steps; prediction intervals; or missing values and unpaired "
        "series",
    )
    add("--resampler", nargs="+", default=["auto"], metavar="NAME", help="default: auto")
    add("--peers", nargs="*", choices=PEERS, default=PEERS)
    add("--statistic", nargs="+", choices=ESTIMANDS)
    add("--process", nargs="+", metavar="NAME", help=f"a group, such as held_out, or: {processes}")
    add("--n", nargs="+", type=int, metavar="N", help="series lengths (default 50 200 1000)")
    add("--trials", type=int, metavar="N", help="series per cell (default 1000)")
    add("--peer-trials", type=int, metavar="N", help="fewer for the peers, which are slow")
    add("--resamples", type=int, metavar="N", help="resamples per interval (default 399)")
    add("--plot", type=Path, metavar="FILE", help="also draw the coverages")


def run(args: argparse.Namespace) -> list[Row]:
    if args.cases != "panel":
        return _run_cases(args)
    return check_coverage(
        args.resampler,
        peers=args.peers,
        statistics=args.statistic,
        processes=args.process,
        lengths=args.n,
        trials=args.trials,
        peer_trials=args.peer_trials,
        n_resamples=args.resamples,
        plot=args.plot,
        quick=args.quick,
        seed=args.seed,
        executor=args.executor,
    )


def _run_cases(args: argparse.Namespace) -> list[Row]:
    if args.statistic or args.process or args.plot or args.resampler != ["auto"]:
        raise sb.InputError(
            f"--cases {args.cases} fixes the resamplers, statistics and processes, and has no "
            "plot. Leave those options out."
        )
    settings = Settings(args.quick, args.seed, args.executor)
    count = _amount("--resamples", args.resamples, settings.pick(399, 99))
    lengths = [sb.checks.integer("--n", n, 20) for n in args.n or ()]
    rows: Iterable[Row]
    if args.cases == "real":
        rows = check_real_series(lengths or [250, 1000], args.peers, count, settings)
    elif args.cases == "forecasts":
        if lengths:
            raise sb.InputError("--cases forecasts fixes the series' lengths. Leave --n out.")
        trials = _amount("--trials", args.trials, settings.pick(1000, 10))
        count = _amount("--resamples", args.resamples, settings.pick(999, 199))
        rows = forecast_rows(settings, args.peers, trials, count)
    elif args.cases == "untidy":
        if lengths or args.resamples is not None:
            raise sb.InputError("--cases untidy fixes --n and --resamples. Leave them out.")
        rows = list(check_untidy(settings, args.trials))
    elif args.cases == "trends":
        trials = _amount("--trials", args.trials, settings.pick(1000, 5))
        lengths = lengths or settings.pick([100, 200], [100])
        rows = list(check_trends(lengths, trials, count, settings))
    else:
        trials = _amount("--trials", args.trials, settings.pick(1000, 5))
        lengths = lengths or settings.pick([200, 1000], [200])
        rows = check_cases(args.cases, lengths, trials, count, settings)
    return settle(dataclasses.replace(row, seed=args.seed) for row in rows)


def _amount(name: str, given: int | None, usual: int) -> int:
    return usual if given is None else sb.checks.integer(name, given, 2)
