"""Say so when one column's missing values change the answer for another."""

import contextlib
import warnings

import numpy as np

import serialboot as sb

_NAMED_COLUMNS = 3


def warn_of_lost_rows(run: sb.Prepared) -> None:
    """Warn if part of the statistic needs none of the columns that cost the rows."""
    data, counts = run.data, run.data.omitted_by_column
    lost = data.n_missing - len(data.container.omitted)
    if len(counts) < 2 or 2 * min(counts) >= lost:
        return
    holes = np.array(counts)
    fullest = int(holes.argmin())
    costly = [j for j in np.argsort(-holes, kind="stable").tolist() if holes[j] and j != fullest]
    if not _stands_without(run, costly):
        return
    names = ", ".join(f"{data.columns[j]!r} ({holes[j]:,})" for j in costly[:_NAMED_COLUMNS])
    more = f" and {len(costly) - _NAMED_COLUMNS:,} more" * (len(costly) > _NAMED_COLUMNS)
    n = len(data.series)
    sb.warn(
        f"missing values in {names}{more} leave {n:,} of {n + lost:,} rows, though "
        f"{data.columns[fullest]!r} has {n + lost - holes[fullest]:,} values. To use them all, "
        "pass that column alone, or take each by itself with bootstrap_each(..., missing='omit').",
        "column_costs_rows",
    )


def _stands_without(run: sb.Prepared, columns: list[int]) -> bool:
    """Whether some component stays the same when these columns get others of their own values."""
    series, own = run.data.series, run.data.series[:, columns]
    drawn = own[np.random.default_rng(0).integers(len(own), size=len(own))]
    stands = np.ones(run.estimate.shape, bool)
    for values in own.min(axis=0), own.max(axis=0), drawn:
        changed = series.copy()
        changed[:, columns] = values
        # It is our own probe. If every one fails, the user is told.
        with contextlib.suppress(Exception), sb.muted(), warnings.catch_warnings(action="ignore"):
            stands &= np.isclose(run.statistic.compute(changed[None])[0], run.estimate, 1e-9, 0)
    return bool(stands.any())
