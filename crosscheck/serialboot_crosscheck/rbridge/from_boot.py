"""An R object of class "boot" as a result."""

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.errors import RError
from serialboot_crosscheck.r import RObject

_READ = """
function(run) {
  if (!inherits(run, "boot")) stop("expected an object of class boot, not a ", class(run)[1])
  if (is.null(run$t0)) stop("the object has no t0. Run tsboot with orig.t = TRUE.")
  if (!is.null(run$call$weights))
    stop("the resamples were drawn with importance weights, which a Result cannot hold")
  or <- function(value, other) if (is.null(value)) other else value
  made_by <- or(attr(run, "boot_type"), sub(".*:", "", deparse(run$call[[1]])[1]))
  list(t0 = matrix(as.double(run$t0), 1), t = matrix(as.double(run$t), NROW(run$t)),
       names = as.list(names(run$t0)), made_by = made_by, sim = or(run$sim, "unknown"),
       l = run[["l"]], size = or(run[["n.sim"]], NROW(run$data)),
       n = if (is.null(run$data)) run[["n.sim"]] else NROW(run$data),
       statistic = if (is.name(run$call$statistic)) as.character(run$call$statistic))
}
"""
_INFLUENCE = """
function(run, columns) {
  vapply(columns, function(j) boot::empinf(run, index = j), numeric(NROW(run$data)))
}
"""


@sb.Report.keeps_warnings
def from_boot(run: Any, *, index: int | tuple[int, int] | None = None) -> sb.Result:
    """Turn what R's `tsboot` or `boot` returned into a result, whose `interval` is `boot.ci`'s.

    Args:
        run: The path of a file that `saveRDS` wrote, an `RObject` or an rpy2 object.
        index: As in `boot.ci`, from 1: one component, or a component and its variance, which
            gives the studentized interval. By default all, and none is taken for a variance.

    Returns:
        A result with R's estimate, replicates, bias and standard error. A replicate that is not
        finite is left out, with a warning.

    Examples:
        ```py
        run = r.keep("function() boot::tsboot(lynx, mean, 999, 20, 'fixed')", seed=1)
        print(from_boot(run).interval(method="percentile"))
        ```
    """
    versions = r.versions("boot")
    kept = _load(run)
    found = r.call(_READ, kept)
    t0, t = found["t0"][0], found["t"]
    chosen = _columns(index, len(t0))
    finite = np.isfinite(t[:, chosen]).all(axis=1)
    if failed := int((~finite).sum()):
        alone = " boot.ci drops them for each component alone, as index= does."
        sb.warn(
            f"{failed:,} of {len(t):,} replicates are not finite and are left out, which can bias "
            f"the result.{alone if index is None and len(t0) > 1 else ''}",
            "failed_replicates",
        )
    options: dict[str, Any] = {}
    if index is not None and len(chosen) == 2:
        variance = chosen.pop()
        if t0[variance] < 0 or (t[finite, variance] < 0).any():
            raise sb.InputError(f"component {variance + 1} has negative values: it is no variance")
        options["std_error"] = np.sqrt(t0[variance])
        options["replicate_std_errors"] = np.sqrt(t[finite, variance])
    if found["made_by"] == "boot":
        options["influence"] = _Influence(kept, tuple(chosen))
    names = [found["names"][j] for j in chosen] if found["names"] else []
    columns: Any = chosen[0] if len(chosen) == 1 else chosen
    result = sb.Result.from_replicates(
        t0[columns],
        t[finite][:, columns],
        n=found["n"] or 1,
        convention="boot",
        statistic=(names[0] if len(names) == 1 else "") or found["statistic"] or "R function",
        resampler=found["made_by"],
        width=found["l"],
        labels=[name or f"t{j + 1}" for j, name in zip(chosen, names, strict=False)],
        **options,
    )
    # boot does not rescale resamples of another length, so the size is only recorded.
    return dataclasses.replace(
        result,
        reason=f'Read from a boot object with sim = "{found["sim"]}", by R {versions["R"]}.',
        size=int(found["size"] or 1),
        n_resamples=len(t),
        n_failed=failed,
    )


def _load(run: Any) -> RObject:
    if isinstance(run, RObject):
        return run
    if type(run).__module__.startswith("rpy2"):
        return r.keep("identity", run)
    if not isinstance(run, str | os.PathLike):
        raise sb.InputTypeError(
            "run must be the path of an .rds file, or an R object: get one with r.keep, since "
            f"r.call and r.evaluate drop its class. Got {run!r:.80}"
        )
    if not (path := Path(run).expanduser()).is_file():
        raise sb.InputError(f"there is no file {str(run)!r}. In R, saveRDS(run, path) writes one.")
    try:
        return r.keep("readRDS", str(path.resolve()))
    except RError as error:
        raise sb.InputError(
            f"{path} is no .rds file ({error}). Write it with saveRDS(run, path), not with save."
        ) from None


def _columns(index: Any, count: int) -> list[int]:
    if index is None:
        return list(range(count))
    if np.size(index) not in (1, 2):
        raise sb.InputError(f"index must be a component, or one and its variance, got {index!r}")
    return [sb.checks.integer("index", j, 1, count) - 1 for j in np.ravel(index).tolist()]


@dataclass(frozen=True)
class _Influence:
    """`empinf`, on demand: it regresses the replicates on every observation, which is slow."""

    run: RObject
    columns: tuple[int, ...]

    def __call__(self) -> Floats:
        values: Floats = r.call(_INFLUENCE, self.run, np.add(self.columns, 1))
        if not np.isfinite(values).all():
            raise sb.InputError("boot's 'bca' needs more replicates than observations. Raise R.")
        return values
