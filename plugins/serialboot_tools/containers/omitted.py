"""Say so when one column's missing values change the answer for another."""

import numpy as np

import serialboot as sb

_NAMED_COLUMNS = 3


def warn_of_lost_rows(run: sb.Prepared) -> None:
    """Warn if part of the statistic needs none of the columns that cost the rows."""
    data, holes = run.data, np.array(run.data.omitted_by_column)
    lost = data.n_missing - len(data.container.omitted)
    if len(holes) < 2 or 2 * holes.min() >= lost:
        return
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
    """Whether some component stays the same when these columns get other values."""
    series = run.data.series
    changed = series.copy()
    shuffled = np.random.default_rng(0).permuted(series[:, columns], axis=0)
    changed[:, columns] = shuffled + np.abs(series[:, columns]) + 1
    try:
        with sb.muted(), np.errstate(all="ignore"):
            before, after = run.statistic.compute(np.array([series, changed]))
    except Exception:  # It is our own probe. In doubt, the user is told.
        return True
    return bool(np.isclose(before, after, rtol=1e-9, atol=0).any())
