"""`serialboot-crosscheck coverage`: how often 95% intervals hold the truth."""

import argparse
from pathlib import Path

import serialboot as sb
from serialboot_crosscheck.coverage import output, tables
from serialboot_crosscheck.coverage.check import check_coverage
from serialboot_crosscheck.coverage.contenders import PEERS
from serialboot_crosscheck.coverage.estimands import ESTIMANDS
from serialboot_crosscheck.coverage.panel import PANEL
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings

_FORMER_NAMES = {"untidy": ("missing_values", "unpaired")}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, processes = parser.add_argument, ", ".join(process.name for process in PANEL)
    known = tables.find()
    about = " ".join(f"{name}: {tables.title(table)}" for name, table in known.items())
    add(
        "--cases",
        choices=("panel", *known, *_FORMER_NAMES),
        default="panel",
        metavar="TABLE",
        help=f"panel (the default): Six statistics on 22 processes. {about}".replace("%", "%%"),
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
    add("--csv", type=Path, metavar="FILE", help="also write each cell's figures")
    add("--level", type=float, default=0.95, help="the intervals' level (default 0.95)")
    add("--horizon", nargs="+", type=int, metavar="H", help="study forecasts at these steps ahead")


def run(args: argparse.Namespace) -> list[Row]:
    rows = _run_panel(args) if args.cases == "panel" else _run_cases(args)
    if args.csv:
        output.save_csv(rows, args.csv)
    return rows


def _run_panel(args: argparse.Namespace) -> list[Row]:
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
        level=args.level,
        horizon=args.horizon,
    )


def _run_cases(args: argparse.Namespace) -> list[Row]:
    chosen = args.statistic or args.process or args.plot or args.horizon
    if chosen or args.resampler != ["auto"] or args.level != 0.95:
        raise sb.InputError(
            f"--cases {args.cases} fixes the resamplers, statistics, processes and level, and has "
            "no plot. Leave those options out."
        )
    settings = Settings(args.quick, args.seed, args.executor)
    amounts = {"lengths": args.n, "trials": args.trials, "n_resamples": args.resamples}
    return [
        row
        for name in _FORMER_NAMES.get(args.cases, [args.cases])
        for row in tables.run(name, settings, peers=args.peers, **amounts)
    ]
