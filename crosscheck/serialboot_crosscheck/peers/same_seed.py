"""Run one `tsboot` call in R and in Python, from the same seed."""

import copy
import dataclasses
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.errors import RError
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.peers import port_causes
from serialboot_crosscheck.peers.boot import boot_ci
from serialboot_crosscheck.rbridge.interop import from_ts
from serialboot_crosscheck.rbridge.statistic import as_function
from serialboot_crosscheck.rbridge.times import start_and_frequency
from serialboot_plugins import RStream, tsboot

_AS_VALUE = "function(x) if (is.character(x)) eval(parse(text = x), globalenv()) else x"
_AS_SERIES = """
function(x, columns, timing) {
  if (length(columns)) colnames(x) <- unlist(columns)
  if (is.null(timing)) x else ts(x, start = timing[1], frequency = timing[2])
}
"""
_COMPLETE_ROWS = """
function(x) {
  kept <- complete.cases(x)
  if (all(kept)) x else if (is.matrix(x)) x[kept, , drop = FALSE] else x[kept]
}
"""
# The run, with what may explain a difference.
_RUN = """
function(x, statistic, generate, stream, ...) {
  suppressWarnings(set.seed(stream$seed, "Mersenne-Twister", "Inversion", stream$kind))
  for (count in c(rep(1e6, stream$used %/% 1e6), stream$used %% 1e6)) runif(count)
  start <- .Random.seed
  first <- statistic(x)
  if (!is.numeric(first) && !is.logical(first))
    stop("the function must return numbers, not a ", class(first)[1])
  random <- !identical(start, .Random.seed)
  plain <- x
  if (is.ts(x)) plain <- if (is.matrix(x)) x[seq_len(nrow(x)), , drop = FALSE] else c(x)
  uses_times <- is.ts(x) && !random && !isTRUE(try(suppressWarnings(
    all.equal(as.double(first), as.double(statistic(plain)))), silent = TRUE))
  made <- NULL
  ran.gen <- function(x, n.sim, args) {
    if (is.null(generate)) return(x)
    series <- generate(x, n.sim, args)
    if (is.null(made)) made <<- as.double(series)
    series
  }
  assign(".Random.seed", start, globalenv())
  run <- tryCatch(boot::tsboot(x, statistic, ran.gen = ran.gen, ...), error = conditionMessage)
  notes <- list(random = random, uses_times = uses_times, made = made, following = runif(1))
  list(run = run, notes = c(notes, error = if (is.character(run)) run))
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
    seed: int | RStream,
    endcorr: bool = True,
    n_sim: int | None = None,
    norm: bool = True,
    ran_gen: Any = None,
    r_ran_gen: Any = None,
    tolerance: float = 1e-10,
    **options: Any,
) -> list[Row]:
    """Check a port: run R's `tsboot` and `serialboot_plugins.tsboot` on your data and seed.

    Args:
        data: The series. R code such as "log10(lynx)", or an `RObject`, reaches R as it is,
            and a `ts` reaches the port as `from_ts` returns it.
        r_function: The statistic in R: a name, source code or an rpy2 function.
        statistic: Its port: a name, a statistic object or a function.
        R: The number of replicates.
        l: The block length.
        sim: "fixed", "geom", "scramble" or "model".
        seed: The argument of `set.seed`, or an `RStream`. R then starts where the stream stands.
        endcorr: As in `tsboot`.
        n_sim: As in `tsboot`.
        norm: As in `tsboot`.
        ran_gen: As in `tsboot`.
        r_ran_gen: The `ran.gen` of which that is the port, given as `r_function` is.
        tolerance: The largest gap allowed, as a share of the component's largest value in R.
        **options: As in `tsboot`. With `studentize`, the R function may return the variances too.

    Returns:
        Rows for `write_report`: the estimate, the replicates and, if those agree, `boot.ci`'s 95%
        limits. A failed row names the first replicate that differs, counted from 1 as in R,
        and any of the usual causes that it finds.

    Examples:
        ```py
        rows = compare_tsboot("lynx", "median", "median", 99, l=20, sim="fixed", seed=1)
        assert {row.verdict for row in rows} == {"passed"}
        ```
    """
    sb.checks.number("tolerance", tolerance, 0)
    if (ran_gen is None) != (r_ran_gen is None):
        raise sb.InputError("give both ran_gen and r_ran_gen, which is R's ran.gen as source code")
    versions = r.versions("boot")
    functions = as_function(r_function), r_ran_gen if r_ran_gen is None else as_function(r_ran_gen)
    stream = seed if isinstance(seed, RStream) else RStream(seed)
    start = {"seed": stream.seed, "kind": stream.sample_kind, "used": stream.used}
    first_series = _FirstSeries(ran_gen)
    shared: dict[str, Any] = {"R": R, "l": l, "sim": sim, "endcorr": endcorr, "norm": norm}
    call = {"on_failure": "omit", **options, **shared, "n_sim": n_sim, "seed": stream}
    call["ran_gen"] = first_series.watching()
    if isinstance(data, str | r.RObject) or type(data).__module__.startswith("rpy2"):
        in_r = r.keep(_AS_VALUE, data)
        data, ours = _port_on_r_data(in_r, statistic, call)
    else:
        ours = tsboot(data, statistic, **call)
        in_r = _for_r(data)
    if ours.n_missing and options.get("missing") == "omit":
        in_r = r.keep(_COMPLETE_ROWS, in_r)
    shared["n.sim"] = ours.n if n_sim is None or sim == "scramble" else n_sim
    # The call's own seed only puts R's generator back afterwards.
    found = r.keep(_RUN, in_r, *functions, start, seed=0, **shared)
    notes = r.evaluate("found$notes", found=found)
    in_step = copy.copy(stream).runif(1)[0] == notes["following"]
    causes = _causes(notes, sim, first_series.values, in_step)
    if "error" in notes:
        dropped = f". {port_causes.TIMES_DROPPED}." * (port_causes.TIMES_DROPPED in causes)
        raise RError(f"R says: {notes['error']}{dropped}")
    run = r.keep("function(found) found$run", found)
    rows = list(_rows(ours, run, tolerance, causes, port_causes.on_array(statistic, data)))
    if stream is seed and not in_step:
        what, why = "the stream's place after the call", ". ".join(causes)
        rows.append(Row.check(what, False, closeness=why))
    fields: dict[str, Any] = {
        "reference": f'tsboot(sim = "{sim}")',
        "seed": stream.seed,
        "versions": {"serialboot": sb.__version__, **versions},
        "group": "tsboot_same_seed",
    }
    return [dataclasses.replace(row, **fields) for row in rows]


@dataclasses.dataclass
class _FirstSeries:
    """Keeps the first series that a `ran_gen` makes."""

    ran_gen: Any
    values: Floats | None = None

    def watching(self) -> Any:
        """The function to call in its place, which shows `tsboot` the same signature."""
        if not callable(self.ran_gen):
            return self.ran_gen

        @functools.wraps(self.ran_gen)
        def watched(*arguments: Any) -> Any:
            series = self.ran_gen(*arguments)
            self.values = np.array(series).ravel("F") if self.values is None else self.values
            return series

        return watched


def _port_on_r_data(in_r: r.RObject, statistic: Any, call: dict[str, Any]) -> tuple[Any, sb.Result]:
    """R's data as the port gets them, and its result."""
    data = from_ts(r.keep("as.ts", in_r))
    if data.ndim == 1 and not r.call("is.ts", in_r):
        data = data.to_numpy()
    try:
        return data, tsboot(data, statistic, **call)
    except Exception as error:
        if data.ndim == 2 or isinstance(error, sb.InputError) or not hasattr(data, "iloc"):
            raise
        if port_causes.on_array(statistic, data) is None:
            raise
        sb.warn(
            f"the port fails on the Series that from_ts gives ({error!r:.80}), so it is compared "
            "on an array. Pass tsboot from_ts(...).to_numpy() too.",
            "port_needs_array",
        )
    return data.to_numpy(), tsboot(data.to_numpy(), statistic, **call)


def _for_r(data: Any) -> r.RObject:
    """The columns of numbers, with their names and gaps: R's `tsboot` takes no data frame."""
    with sb.muted():
        checked = sb.Data.of(data, missing="keep")
    checked.container.require_one_series()
    values = checked.decode(checked.series, slice(None))
    return r.keep(_AS_SERIES, values, list(checked.columns), start_and_frequency(data))


def _causes(notes: dict[str, Any], sim: str, made: Floats | None, in_step: bool) -> list[str]:
    """What would explain a difference of the replicates."""
    causes = [port_causes.TIMES_DROPPED] * (notes["uses_times"] and sim in ("fixed", "geom"))
    if notes["random"]:
        causes.append(port_causes.RANDOM_STATISTIC)
    elif made is not None and not in_step:
        causes.append(port_causes.OTHER_DRAWS)
    elif made is not None and Row.exact("", made, notes["made"]).verdict == "failed":
        causes.append(port_causes.OTHER_SERIES)
    return causes


def _rows(
    ours: sb.Result, run: r.RObject, tolerance: float, causes: list[str], on_array: Floats | None
) -> Iterator[Row]:
    t0, theirs = r.evaluate("list(run$t0 + 0, run$t + 0)", run=run)
    # R lays a matrix out by columns.
    components = np.arange(np.size(ours.estimate)).reshape(np.shape(ours.estimate))
    order = components.ravel("F" if np.shape(t0) == components.shape else "C")
    estimate, t0 = np.ravel(ours.estimate)[order], np.ravel(t0, "F")
    replicates = ours.replicates.reshape(-1, len(order))[:, order]
    if ours.replicate_errors is not None and len(t0) == 2 * len(order):
        estimate = np.append(estimate, np.ravel(ours.estimate_error)[order] ** 2)
        errors = ours.replicate_errors.reshape(replicates.shape)[:, order]
        replicates = np.hstack([replicates, errors**2])
    if len(estimate) != len(t0):
        cause = f"the port returns {len(estimate)} numbers, and the R function {len(t0)}"
        yield Row.check("the estimate", False, estimate, t0, closeness=cause)
        return
    scale = np.abs(np.nan_to_num(np.vstack([t0, theirs]), posinf=0, neginf=0)).max(axis=0)
    gap = _gaps(estimate, t0, scale).max()
    cause = "; ".join(port_causes.of_estimate(estimate, t0, ours.n, on_array))
    yield _judged("the estimate", estimate, t0, gap, tolerance, cause)

    row = _replicates(replicates, theirs, scale, tolerance)
    if row.verdict == "failed":
        yield dataclasses.replace(row, closeness=". ".join([row.closeness, *causes]))
        return
    yield row
    with sb.muted():
        for method, (limits,) in boot_ci(run, len(order), (_LEVEL,)).items():
            # boot.ci gives nothing for a component that never varies.
            if (given := np.isfinite(limits).all(axis=0)).any():
                found = np.reshape(ours.interval(_LEVEL, method=method), (2, -1))[:, order]
                gap = _gaps(found, limits, scale[: len(order)])[:, given].max()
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
