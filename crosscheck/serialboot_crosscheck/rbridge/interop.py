"""R's series as data, and results to and from boot."""

from typing import Any

import numpy as np

import serialboot as sb
from serialboot_crosscheck import r
from serialboot_crosscheck.r import RObject
from serialboot_crosscheck.rbridge.times import TS_INDEX

_READ_TS = """
function(x) {
  if (is.character(x)) x <- eval(parse(text = x), new.env(parent = globalenv()))
  if (!is.ts(x)) stop("expected a ts, not a ", class(x)[1], ". Convert it with as.ts().")
  if (!is.numeric(x) || !is.null(levels(x))) stop("expected a ts of numbers, not text or a factor")
  list(values = matrix(as.double(x), NROW(x)), time = matrix(time(x)),
       columns = as.list(colnames(x)), several = is.matrix(x))
}
"""

_MAKE_BOOT = """
function(t0, t, size, width, scheme) {
  # print.boot reads its heading from the call: with `indices`, that the resamples were supplied.
  call <- as.call(c(as.name("tsboot"), indices = "serialboot", resampler = scheme, l = width))
  structure(list(t0 = t0, t = t, R = nrow(t), sim = "model", n.sim = size, call = call),
            class = "boot", boot_type = "tsboot")
}
"""


def from_ts(series: Any) -> Any:
    """Turn an R `ts` into a pandas Series, or DataFrame, indexed by `time(x)`. NA becomes NaN.

    Data with that index, or a slice of it, go back to R as a `ts` with its start and frequency.

    Args:
        series: R code such as "log10(lynx)", an `RObject`, or an rpy2 object.

    Returns:
        A Series named after the code, or a DataFrame if the `ts` has columns.

    Examples:
        ```py
        assert from_ts("LakeHuron").loc[1875] == 580.38
        ```
    """
    import pandas

    found = r.call(_READ_TS, series)
    index = pandas.Index(found["time"][:, 0], name=TS_INDEX)
    if found["several"]:
        return pandas.DataFrame(found["values"], index, found["columns"] or None)
    return pandas.Series(
        found["values"][:, 0], index, name=series if isinstance(series, str) else None
    )


def as_boot(result: sb.Result, *, recenter: bool = True) -> RObject:
    """Turn a result into an R object of class "boot", for `boot.ci`, `plot` and `print`.

    A studentized result of p components has their variances in columns p + 1 to 2p, so that
    `index = c(j, p + j)` gives boot's studentized interval for component j.

    Args:
        result: What `bootstrap` returned. An array statistic is flattened, row by row.
        recenter: boot measures replicates from the estimate, at the data's length. By default
            they are moved there, so that it gives our intervals. `False` leaves them as drawn,
            so that it gives those of `convention="boot"`.

    Returns:
        The object, to pass to `r.call` or `r.evaluate`, or to `save`.

    Examples:
        ```py
        result = sb.bootstrap(sb.datasets.lynx(), resampler="stationary", n_resamples=999, rng=1)
        print(r.call("boot::boot.ci", as_boot(result), type="basic")["basic"])
        as_boot(result).save("run.rds")
        ```
    """
    if not isinstance(result, sb.Result):
        raise sb.InputTypeError(f"result must come from sb.bootstrap, got {result!r:.80}")
    r.versions("boot")
    count, estimate = len(result.replicates), np.ravel(result.estimate)
    replicates = result.replicates.reshape(count, -1)
    if sb.checks.flag("recenter", recenter):
        replicates = estimate + result.deviations.reshape(count, -1)
    if (std_errors := result.replicate_errors) is not None:
        std_errors = std_errors.reshape(count, -1)
        if recenter:
            # Scaled so that boot's deviation over standard error equals our pivot.
            pivots = np.reshape(np.asarray(result.pivots), (count, -1))
            np.divide(
                result.deviations.reshape(count, -1), pivots, out=std_errors, where=pivots != 0
            )
        estimate = np.concatenate([estimate, np.ravel(result.estimate_error) ** 2])
        replicates = np.hstack([replicates, std_errors**2])
    return r.keep(_MAKE_BOOT, estimate, replicates, result.size, result.width, result.resampler)
