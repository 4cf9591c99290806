"""`sb.read` of large clean files, beside `pandas.read_csv`."""

import functools
import importlib.util
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.speed.bench import Bench, milliseconds
from serialboot_crosscheck.speed.processes import megabytes_added

_BYTES = 100_000_000


def write(path: Path, form: str, bench: Bench, n_bytes: int) -> None:
    """A file of about that size. The numbers repeat, because formatting them is slow."""
    x = 20 + bench.series(3 * 9973).reshape(-1, 3)
    header, rows = {
        "one column": ("a", [f"{a:.2f}" for a, _, _ in x]),
        "three columns in full": ("a,b,c", [",".join(map(repr, row)) for row in x.tolist()]),
        "times and three columns": ("time,a,b,c", [f"{a:.4f},{b:.4f},{c:.4f}" for a, b, c in x]),
    }[form]
    with path.open("w") as file:
        size, start = file.write(header + "\n"), np.datetime64("2020-01-01T00:00:00")
        while size < n_bytes:
            lines = rows
            if header.startswith("time"):
                times, start = start + np.arange(len(rows)), start + len(rows)
                lines = list(map(",".join, zip(times.astype(str).tolist(), rows, strict=True)))
            size += file.write("\n".join(lines) + "\n")


def _added(call: str, small: Path, path: Path) -> float:
    """The megabytes that reading adds to a fresh process at its peak."""
    # A small file is read first, so that the imports are not counted.
    setup = f"import pandas, serialboot as sb\n{call}({str(small)!r})"
    return megabytes_added(setup, f"{call}({str(path)!r})")


def against_pandas(bench: Bench) -> Iterator[Row]:
    if not importlib.util.find_spec("pandas"):
        yield Row.skipped("reading a file", "it needs pandas: pip install pandas")
        return
    import pandas

    n_bytes = bench.scaled(_BYTES)
    forms = ("times and three columns", "three columns in full", "one column")
    with tempfile.TemporaryDirectory() as folder:
        path, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        for form in bench.settings.pick(forms, forms[:1]):
            write(path, form, bench, n_bytes)
            readers = {"serialboot": sb.read, "pandas": pandas.read_csv}
            seconds = bench.seconds({k: functools.partial(f, path) for k, f in readers.items()})
            what = f"{n_bytes / 1e6:g} MB, {form}: multiple of pandas.read_csv's"
            ratio = seconds["serialboot"] / seconds["pandas"]
            yield bench.judge(f"{what} time", ratio, closeness=milliseconds(seconds))
            if bench.settings.quick:  # A small file adds too little to be seen.
                continue
            write(small, form, bench, 10**6)
            ours, theirs = (_added(call, small, path) for call in ("sb.read", "pandas.read_csv"))
            added = f"serialboot {ours:,.0f} MB, pandas {theirs:,.0f} MB"
            yield bench.judge(f"{what} memory", ours / theirs, closeness=added)
