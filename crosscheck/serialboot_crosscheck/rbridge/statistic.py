"""An R function as a statistic, in this process or another."""

import contextlib
import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

import serialboot as sb
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.errors import RError
from serialboot_crosscheck.r import RObject

_AS_FUNCTION = """
function(f) {
  if (is.character(f)) f <- eval(parse(text = f), new.env(parent = globalenv()))
  if (is.function(f)) f else stop("expected a function, not a ", class(f)[1])
}
"""

# R stores a function without the global variables and attached packages that it names. This
# finds them, also through the functions that it calls, and lends them to each call elsewhere.
_SELF_CONTAINED = """
function(f, options) {
  workspace <- ls(globalenv(), all.names = TRUE)
  globals <- list()
  packages <- character()
  seen <- list()
  visit <- function(value) {
    if (is.list(value)) for (item in unclass(value)) visit(item)
    if (typeof(value) != "closure" || !identical(topenv(environment(value)), globalenv())) return()
    for (other in seen) if (identical(other, value)) return()
    seen <<- c(seen, value)
    code <- as.call(c(as.name("list"), as.list(formals(value)), list(body(value))))
    used <- setdiff(all.names(code), c(names(formals(value)), ""))
    methods <- Filter(function(name) {
      any(startsWith(name, paste0(used, "."))) && is.function(globalenv()[[name]])
    }, workspace)
    for (name in c(all.names(code, unique = TRUE), methods)) {
      argument <- name %in% names(formals(value))
      home <- environment(value)
      while (!identical(home, emptyenv()) && !exists(name, home, inherits = FALSE))
        home <- parent.env(home)
      if (identical(home, emptyenv())) next
      found <- tryCatch(get(name, home), error = function(e) NULL)
      if (argument && !is.function(found)) next
      if (identical(home, globalenv())) globals[name] <<- list(found)
      place <- environmentName(home)
      if (startsWith(place, "package:")) packages <<- union(packages, substring(place, 9))
      else visit(found)
    }
  }
  visit(list(f, options))
  if (!length(globals) && all(packages %in% getOption("defaultPackages"))) return(f)
  lend <- function(...) {
    for (p in setdiff(rev(packages), .packages())) library(p, character.only = TRUE)
    own <- intersect(names(globals), ls(globalenv(), all.names = TRUE))
    kept <- mget(as.character(own), globalenv())
    on.exit({ rm(list = names(globals), envir = globalenv()); list2env(kept, globalenv()) })
    list2env(globals, globalenv())
    f(...)
  }
  needs <- list(f = f, globals = globals, packages = packages)
  environment(lend) <- list2env(needs, parent = baseenv())
  lend
}
"""


def as_function(function: Any) -> RObject:
    """Check that R code, an `RObject` or an rpy2 object is a function, and keep it."""
    return r.keep(_AS_FUNCTION, function)


class _RStatistic:
    # The process that made it. `None` in a pickle of the first release.
    _home: int | None = None

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        named = isinstance(function, str) and re.fullmatch(r"[\w.:]+", function)
        self.__name__ = function if named else "R function"
        self._function, self._options = as_function(function), options
        self._home, self._packed = os.getpid(), False

    def __call__(self, *series: Any) -> Any:
        rng = sb.current_rng()
        own_seed = {} if rng is None else {"seed": int(rng.integers(2**31))}
        try:
            value = r.call(self._function, *series, **own_seed | self._options)
        except RError as error:
            missing = re.search("not found|could not find function", str(error))
            if missing and self._home not in (None, os.getpid()):
                raise RError(
                    f"{error}. This worker has an R of its own, which gets only the global "
                    "variables that the function's code names. Pass the value as an option of "
                    "r_statistic."
                ) from None
            raise
        if isinstance(value, str) or (isinstance(value, list) and str in map(type, value)):
            with contextlib.suppress(TypeError, ValueError):  # A factor's labels may be numbers.
                return np.array(value, np.float64)
        return value

    def __getstate__(self) -> dict[str, Any]:
        if vars(self).get("_packed", True):
            return vars(self)
        function = r.keep(_SELF_CONTAINED, self._function, self._options)
        return vars(self) | {"_function": function, "_packed": True}


def r_statistic(function: Any, /, **options: Any) -> Callable[..., Any]:
    """Wrap an R function of one series, for `statistic=` or `studentize=`.

    The function gets a vector, or a matrix with the column names. Data from `from_ts` and their
    resamples arrive as a `ts`, and a frame with text or dates as a data frame. If the function
    draws random numbers, the run's `rng` seeds them. The global variables and packages that it
    names go with it to other processes.

    Args:
        function: A name such as "mad", R source code, or an rpy2 function.
        **options: Further arguments of the function, such as `trim=0.1`.

    Returns:
        A Python function. The names of R's value label the result's components.

    Examples:
        ```py
        in_r = r_statistic("function(x) c(m = mean(x), s = mad(x))")
        result = sb.bootstrap(sb.datasets.lynx(), in_r, resampler="iid", n_resamples=49, rng=1)
        assert list(result.labels) == ["m", "s"]
        ```
    """
    return _RStatistic(function, options)
