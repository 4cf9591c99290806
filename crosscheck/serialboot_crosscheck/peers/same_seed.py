"""Run one `tsboot` call in R and in Python, from the same seed."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.peers.boot import boot_ci
from serialboot_crosscheck.rbridge.interop import from_ts
from serialboot_crosscheck.rbridge.statistic import as_function
from serialboot_plugins import tsboot

_AS_VALUE = "function(x) if (is.character(x)) eval(parse(text = x), globalenv()) else x"
_RUN = """
function(x, statistic, s, ...) {
  set.seed(s)
  before <- .Random.seed
  first <- statistic(x)
  if (!is.numeric(first) && !is.logical(first))
    stop("the function must return numbers, not a ", class(first)[1])
  random <- !identical(before, .Random.seed)
  set.seed(s)
  run <- boot::tsboot(x, statistic, ...)
  run$random <- random
  run
}
"""
_LEVEL = 0.95


def compare_tsboot(
    data: Any,
    r_function: Any,
    statistic: Any,
    R: int,
    *,
    l: float | None = None,  # noqa: E741 - R's own name.
    sim: str,
    seed: int,
    endcorr: bool = True,
    n_sim: int | None = None,
    norm: bool = True,
    tolerance: float = 1e-10,
) -> list[Row]:
    """Check a port: run R's `tsboot` and `serialboot_plugins.tsboot` on your data and seed.

    Args:
        data: The series. R code such as "log10(lynx)", or an `RObject`, reaches R as it is.
        r_function: The statistic in R: a name, source code or an rpy2 function.
        statistic: Its port: a name, a statistic object or a function.
        R: The number of replicates.
        l: The block length.
        sim: "fixed", "geom" or "scramble".
        seed: The argument of `set.seed`.
        endcorr: As in `tsboot`.
        n_sim: As in `tsboot`.
        norm: As in `tsboot`.
        tolerance: The largest gap allowed, as a share of the component's largest value in R.

    Returns:
        Rows for `write_report`: the estimate, the replicates and, if those agree, `boot.ci`'s 95%
        limits. A failed row names the first replicate that differs, counted from 1 as in R.

    Examples:
        ```py
        rows = compare_tsboot("lynx", "median", "median", 99, l=20, sim="fixed", seed=1)
        assert {row.verdict for row in rows} == {"passed"}
        ```
    """
    sb.checks.number("tolerance", tolerance, 0)
    versions = r.versions("boot")
    if isinstance(data, str | r.RObject) or type(data).__module__.startswith("rpy2"):
        in_r: Any = r.keep(_AS_VALUE, data)
        data = from_ts(r.keep("as.ts", in_r))
        data = data if data.ndim == 2 else data.to_numpy()
    else:
        in_r = data if hasattr(data, "columns") else sb.as_series(data)
    shared: dict[str, Any] = {"l": l, "sim": sim, "endcorr": endcorr, "norm": norm}
    ours = tsboot(data, statistic, R, n_sim=n_sim, seed=seed, on_failure="omit", **shared)
    # The call's own seed only puts R's generator back afterwards.
    run = r.keep(
        _RUN, in_r, as_function(r_function), seed, R=R, seed=0, **shared, **{"n.sim": ours.size}
    )
    fields: dict[str, Any] = {
        "reference": f'tsboot(sim = "{sim}")',
        "seed": seed,
        "versions": {"serialboot": sb.__version__, **versions},
        "group": "tsboot_same_seed",
    }
    return [dataclasses.replace(row, **fields) for row in _rows(ours, run, tolerance)]


def _rows(ours: sb.Result, run: r.RObject, tolerance: float) -> Iterator[Row]:
    t0, theirs, random = r.evaluate("list(run$t0 + 0, run$t + 0, run$random)", run=run)
    # R lays a matrix out by columns.
    components = np.arange(np.size(ours.estimate)).reshape(np.shape(ours.estimate))
    order = components.ravel("F" if np.shape(t0) == components.shape else "C")
    estimate, t0 = np.ravel(ours.estimate)[order], np.ravel(t0, "F")
    if len(estimate) != len(t0):
        cause = f"the port returns {len(estimate)} numbers, and the R function {len(t0)}"
        yield Row.check("the estimate", False, estimate, t0, closeness=cause)
        return
    scale = np.abs(np.nan_to_num(np.vstack([t0, theirs]), posinf=0, neginf=0)).max(axis=0)
    gap = _gaps(estimate, t0, scale).max()
    yield _judged("the estimate", estimate, t0, gap, tolerance, _divisor(estimate, t0, ours.n))

    replicates = ours.replicates.reshape(-1, len(t0))[:, order]
    row = _replicates(replicates, theirs, scale, tolerance)
    if row.verdict == "failed":
        if random:
            cause = "The R function draws random numbers, which also moves R's resamples."
            row = dataclasses.replace(row, closeness=f"{row.closeness}. {cause}")
        yield row
        return
    yield row
    with sb.muted():
        for method, (limits,) in boot_ci(run, len(t0), (_LEVEL,)).items():
            # boot.ci gives nothing for a component that never varies.
            if (given := np.isfinite(limits).all(axis=0)).any():
                found = np.reshape(ours.interval(_LEVEL, method=method), (2, -1))[:, order]
                gap = _gaps(found, limits, scale)[:, given].max()
                what = f"boot.ci's {_LEVEL:.0%} {method} limits"
                yield _judged(what, found[:, given], limits[:, given], gap, tolerance)


def _replicates(ours: Floats, theirs: Floats, scale: Floats, tolerance: float) -> Row:
    count = len(theirs)
    numbers = np.arange(count)
    if len(ours) < count:  # Ours that failed are left out, so R's must be too.
        numbers = np.flatnonzero(np.isfinite(theirs).all(axis=1))
    both = min(len(ours), len(numbers))
    gaps = _gaps(ours[:both], theirs[numbers[:both]], scale)
    differing = np.flatnonzero((gaps > tolerance).any(axis=1))
    what = f"the {count:,} replicates"
    if len(ours) < count and len(ours) != len(numbers):
        place = differing[0] if len(differing) else both
        first = numbers[place] + 1 if place < len(numbers) else count
        cause = (
            f"{count - len(ours):,} fail in Python and {count - len(numbers):,} in R; the rest "
            f"first differ at replicate {first}"
        )
        return Row.check(what, False, closeness=cause)
    if not len(differing):
        return _judged(what, ours, theirs[numbers], gaps.max(), tolerance)
    first = differing[0]
    component = f" in component {(gaps[first] > tolerance).argmax() + 1}" * (len(scale) > 1)
    cause = (
        f"replicate {numbers[first] + 1} is the first that differs{component}; "
        f"{len(differing):,} of {count:,} do"
    )
    return _judged(what, ours[first], theirs[numbers[first]], gaps[first].max(), tolerance, cause)


def _gaps(ours: Floats, theirs: Floats, scale: Floats) -> Floats:
    with np.errstate(all="ignore"):
        gaps = np.where(ours == theirs, 0.0, np.abs(ours - theirs) / scale)
    return np.where(np.isnan(gaps), np.inf, gaps)


def _judged(
    what: str, ours: Floats, theirs: Floats, gap: float, tolerance: float, cause: str = ""
) -> Row:
    closeness = f"relative gap {gap:.2g}, allowed {tolerance:g}"
    if gap > tolerance and cause:
        closeness = f"{cause}; {closeness}"
    fields: dict[str, Any] = {"closeness": closeness, "gap": float(gap), "tolerance": tolerance}
    return Row.check(what, gap <= tolerance, np.squeeze(ours), np.squeeze(theirs), **fields)


def _divisor(ours: Floats, theirs: Floats, n: int) -> str:
    """A hint, if the estimates differ as the divisors n and n - 1 would make them."""
    for factor in (n / (n - 1), math.sqrt(n / (n - 1))):
        if (np.isclose(ours * factor, theirs, rtol=1e-9, atol=0) & (theirs != 0)).any():
            return "R divides by n - 1 and the port by n: use ddof=1"
    return ""
