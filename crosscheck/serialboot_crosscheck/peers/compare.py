"""Compare any scheme with any R function."""

import dataclasses
import re
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.laws import same_indices, same_law
from serialboot_crosscheck.harness.packages import version_of
from serialboot_crosscheck.harness.rows import Row, settle
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.rbridge.statistic import as_function

_REPEAT = """
function(draw, count, x, ...) {
  one <- function(i) {
    resample <- draw(x, ...)
    if (!is.numeric(resample)) stop("the function must return numbers, not a ", class(resample)[1])
    if (NROW(resample) != NROW(x) || NCOL(resample) != NCOL(x))
      stop(sprintf("the function must return one resample of %d x %d, like x, not %d x %d",
                   NROW(x), NCOL(x), NROW(resample), NCOL(resample)))
    as.double(resample)
  }
  array(t(vapply(seq_len(count), one, as.double(x))), c(count, NROW(x), NCOL(x)))
}
"""
_FEATURES = ("mean", "standard deviation", "lag-1 product", "first value", "last value")


def compare_with_r(
    resampler: str | sb.Resampler,
    function: Any,
    data: Any,
    *,
    width: Any = "auto",
    statistic: Any = None,
    n_resamples: int = 2000,
    seed: int = 0,
    label: str | None = None,
) -> list[Row]:
    """Test that a scheme and an R function draw resamples from the same law.

    The rows compare each resample's mean, standard deviation, lag-1 product and first and last
    values, and, for a scheme that draws by position, the positions.

    Args:
        resampler: A name or a resampler object.
        function: R code for `function(x, width)`, which returns one resample as long as `x`.
            For a scheme without a width it is `function(x)`.
        data: The series.
        width: As for `bootstrap`. R gets the value used.
        statistic: A name, a statistic object or a function, to compare as well.
        n_resamples: How many resamples each side draws.
        seed: Seeds both sides, whose generators are unrelated.
        label: The series' name in the rows. By default its own, or a bundled series'.

    Returns:
        Rows with their verdicts, the R code and the versions, for `write_report`.

    Examples:
        ```py
        in_r = "function(x) sample(x, replace = TRUE)"
        rows = compare_with_r("iid", in_r, sb.datasets.nile(), n_resamples=200)
        assert [row.verdict for row in rows] == ["passed", "passed"]
        ```
    """
    x, count = sb.as_series(data), sb.checks.integer("n_resamples", n_resamples, 100)
    resamples = sb.resample(x, resampler, width=width, n_resamples=count, rng=seed)
    ours = resamples.values
    if ours.shape != (count, *x.shape):
        raise sb.InputError(
            f"{resamples.resampler!r} gives resamples of shape {ours.shape}, not {count} shaped "
            "like the data. Draw both sides yourself, and pass them to same_law."
        )
    widths = [] if resamples.width is None else [resamples.width]
    theirs = r.call(_REPEAT, as_function(function), count, x, *widths, seed=seed).reshape(
        ours.shape
    )

    name = resamples.resampler + "".join(f", width {value:g}" for value in widths)
    name += f", on {label or _label(data, x)}"
    code = (
        function if isinstance(function, str) else "\n".join(np.ravel(r.call("deparse", function)))
    )
    versions = {"serialboot": sb.__version__} | r.versions(*_packages_in(code))
    versions |= version_of(type(sb.get_resampler(resampler)).__module__)
    shared: dict[str, Any] = {"reference": "R function", "seed": seed, "versions": versions}
    shared["code"] = code
    columns = [f" of column {j}" for j in range(x.shape[1])] if x.ndim > 1 else [""]
    features = tuple(f"{feature}{column}" for feature in _FEATURES for column in columns)
    profiles = _profile(ours, x), _profile(theirs, x)
    row = same_law(f"{name}: moments and ends", *profiles, features=features, **shared)
    rows = [dataclasses.replace(row, closeness=f"{row.closeness}, in units of the data's range")]
    if resamples.indices is not None:
        positions = _positions(ours, x), _positions(theirs, x)
        rows.append(same_indices(f"{name}: positions", *positions, len(x), **shared))
    if statistic is not None:
        compute = sb.get_statistic(statistic) if isinstance(statistic, str) else statistic
        if isinstance(compute, sb.Statistic):
            compute = compute.bind(x)
        replicates = list(map(compute, ours)), list(map(compute, theirs))
        called = getattr(compute, "name", None) or getattr(compute, "__name__", "")
        rows.append(same_law(f"{name}: the statistic {called}".strip(), *replicates, **shared))
    return settle(rows)


def _label(data: Any, x: Floats) -> str:
    bundled = Settings().series(columns=True)
    known = next((name for name in bundled if np.array_equal(bundled[name], x)), None)
    return str(sb.Data.of(data).name or known or f"a series of {len(x):,} rows")


def _packages_in(code: str) -> list[str]:
    """The installed R packages that the code names, as in `boot::tsboot` or `library(boot)`."""
    found = re.findall(r"([A-Za-z][\w.]*)::|\b(?:library|require)\(\W?([\w.]+)", code)
    names = dict.fromkeys(first or second for first, second in found)
    return [name for name in names if r.call("isNamespaceLoaded", name)]


def _profile(resamples: Floats, x: Floats) -> Floats:
    """The features of each resample, in the data's range from the data's mean."""
    unit = np.ptp(x, axis=0)
    scores = (resamples - x.mean(axis=0)) / np.where(unit == 0, 1.0, unit)
    lagged = (scores[:, 1:] * scores[:, :-1]).mean(axis=1)
    parts = [scores.mean(axis=1), scores.std(axis=1), lagged, scores[:, 0], scores[:, -1]]
    # Rounded, since a quantity that a scheme holds fixed is left with rounding error alone.
    return np.column_stack(parts).round(10)


def _positions(resamples: Floats, x: Floats) -> Integers:
    """Where each observation first occurs in the data, or -1. Ties merge alike on both sides."""
    rows = np.ascontiguousarray(np.concatenate([x[None], resamples]) + 0.0)
    keys = rows.reshape(*rows.shape[:2], -1).view(f"V{8 * x[0].size}")[..., 0]
    known, first = np.unique(keys[0], return_index=True)
    found = np.searchsorted(known, keys[1:]).clip(max=len(known) - 1)
    return np.where(known[found] == keys[1:], first[found], -1)
