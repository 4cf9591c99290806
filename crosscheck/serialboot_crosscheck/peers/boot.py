"""R's `boot::tsboot` with `boot.ci`, and `tseries::tsbootstrap`."""

from typing import Any

import numpy as np

from serialboot import Floats, Integers
from serialboot_crosscheck import r
from serialboot_crosscheck.peers.base import LEVELS, Outcome, Peer, Quantity

# One array (levels, 2, components) per method, with NA where boot.ci gives nothing.
_INTERVALS = """
function(run, p, levels) {
  types <- c(normal = "norm", basic = "basic", percentile = "perc", studentized = "stud")
  studentized <- ncol(run$t) > p && all(run$t[, -seq_len(p)] > 0)
  lapply(types[seq_len(3 + studentized)], function(type) {
    vapply(seq_len(p), function(j) {
      index <- if (type == "stud") c(j, p + j) else j
      capture.output(found <- boot::boot.ci(run, levels, type, index))
      if (is.null(found)) matrix(NA_real_, length(levels), 2)
      else found[[4]][, ncol(found[[4]]) - 1:0, drop = FALSE]
    }, matrix(0, length(levels), 2))
  })
}
"""

# With sim = "model", tsboot calls ran.gen once per replicate, in order.
_FEED = """
function(x, statistic, rows) {
  k <- 0
  following <- function(x, n.sim, args) {
    k <<- k + 1
    if (is.matrix(x)) x[rows[k, ], ] else x[rows[k, ]]
  }
  boot::tsboot(x, statistic, R = nrow(rows), sim = "model", n.sim = ncol(rows), ran.gen = following)
}
"""


def boot_ci(run: r.RObject, p: int, levels: tuple[float, ...]) -> dict[str, Floats]:
    """Limits `(levels, 2, p)` by our name for the method. Further columns of t are variances."""
    return dict(r.call(_INTERVALS, run, p, levels))


def _function(quantity: Quantity, *, variance: bool = False) -> r.RObject:
    extra = ", diag(var(as.matrix(x))) / NROW(x)" if variance else ""
    return r.keep(f"function() function(x) c({quantity.in_r}{extra})")


def _outcome(run: r.RObject, p: int, intervals: dict[Any, Floats]) -> Outcome:
    estimate, replicates = r.evaluate("list(run$t0, run$t)", run=run)
    return Outcome(np.ravel(estimate)[:p], replicates[:, :p], intervals)


class Tsboot(Peer):
    """`sim = "fixed"` and `sim = "geom"`. `size` is its `n.sim`."""

    convention = "boot"

    @property
    def label(self) -> str:
        if self.scheme == "stationary":
            return 'tsboot(sim = "geom")'
        return f'tsboot(sim = "fixed", endcorr = {str(self.scheme != "moving_block").upper()})'

    def indices(self, n: int, count: int, seed: int) -> Integers:
        run = self._run(np.arange(n), r.keep("function() identity"), count, seed)
        return np.asarray(r.evaluate("run$t", run=run), dtype=np.int64)

    def replicate(
        self, x: Floats, quantity: Quantity, count: int, seed: int, *, intervals: bool = True
    ) -> Outcome:
        statistic = _function(quantity, variance=intervals and quantity.studentized)
        return self._read(self._run(x, statistic, count, seed), x, quantity, intervals)

    def feed(self, x: Floats, quantity: Quantity, indices: Integers) -> Outcome:
        statistic = _function(quantity, variance=quantity.studentized)
        return self._read(r.keep(_FEED, x, statistic, indices + 1), x, quantity, True)

    def _run(self, x: Any, statistic: r.RObject, count: int, seed: int) -> r.RObject:
        options: dict[str, Any] = {
            "sim": "geom" if self.scheme == "stationary" else "fixed",
            "endcorr": self.scheme != "moving_block",
            "n.sim": self.size or len(x),
        }
        tsboot = "function(...) boot::tsboot(...)"
        return r.keep(tsboot, x, statistic, R=count, l=self.width, seed=seed, **options)

    def _read(self, run: r.RObject, x: Floats, quantity: Quantity, intervals: bool) -> Outcome:
        p = np.size(quantity.in_numpy(x))
        found = boot_ci(run, p, LEVELS) if intervals else {}
        limits = {
            (method, level): by_level[k]
            for method, by_level in found.items()
            for k, level in enumerate(LEVELS)
            if np.isfinite(by_level).all()
        }
        return _outcome(run, p, limits)


class Tseries(Peer):
    """It draws in C, so it cannot be fed, and it has no intervals."""

    convention = "boot"

    @property
    def label(self) -> str:
        return f'tsbootstrap(type = "{self._type}")'

    @property
    def _type(self) -> str:
        return "stationary" if self.scheme == "stationary" else "block"

    def run(self, x: Any, statistic: Any, count: int, seed: int, window: int = 1) -> Any:
        """What `tsbootstrap` returns. Its `m` is the window."""
        options: dict[str, Any] = {"m": window, "b": self.width, "type": self._type}
        return r.call("tseries::tsbootstrap", x, count, statistic, seed=seed, **options)

    def indices(self, n: int, count: int, seed: int) -> Integers:
        return np.asarray(self.run(np.arange(n), None, count, seed).T, dtype=np.int64)

    def replicate(
        self, x: Floats, quantity: Quantity, count: int, seed: int, *, intervals: bool = True
    ) -> Outcome:
        found = self.run(x, _function(quantity), count, seed)
        return Outcome(np.ravel(found["orig.statistic"]), found["statistic"].reshape(count, -1))
