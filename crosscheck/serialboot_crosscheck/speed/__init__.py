"""`serialboot-crosscheck speed`: time and memory, beside the peers in one run."""

import argparse
import dataclasses
from collections.abc import Iterator

import serialboot as sb
from serialboot._internal.limits import usable_cores
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import ignoring_warnings
from serialboot_crosscheck.speed import forecasts, many_series, processes, races, same_seed, scaling
from serialboot_crosscheck.speed.bench import Bench
from serialboot_crosscheck.speed.comparison import against_arch
from serialboot_crosscheck.speed.everyday import everyday_calls
from serialboot_crosscheck.speed.peers import PEERS
from serialboot_crosscheck.speed.reading import against_pandas

_SECTIONS = {
    "everyday": everyday_calls,
    "peers": races.against_peers,
    "each": many_series.against_panel,
    "default": scaling.default_call,
    "tsboot": same_seed.against_r,
    "forecast": forecasts.against_tsbootstrap,
    "comparison": against_arch,
    "threads": scaling.two_threads,
    "markov": scaling.markov_steps,
    "density": scaling.density,
    "resamplers": scaling.every_resampler,
    "memory": processes.peak_memory,
    "read": against_pandas,
    "startup": processes.startup,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--only", action="append", choices=_SECTIONS, help="run this part alone; may be repeated")
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    add("--threads", type=int, metavar="N", help="for each side that can use them (default: all)")


def run(args: argparse.Namespace) -> Iterator[Row]:
    cores = usable_cores()
    threads = (
        cores if args.threads is None else sb.checks.integer("--threads", args.threads, 1, cores)
    )
    bench = Bench(args.settings, threads, tuple(args.peers))
    for name in args.only or _SECTIONS:
        with ignoring_warnings():
            rows = list(_SECTIONS[name](bench))
        yield from (dataclasses.replace(row, group=name) for row in rows)
