"""Call R. It starts on first use, and calls from any thread take turns.

Numbers go to R as doubles, a data frame as a matrix with column names, a dict as a named list and
`None` as `NULL`. Data from `from_ts` go as a `ts`, and dates as `POSIXct` in their own zone.
Values come back as float64 arrays (a float if there is one value), dicts and lists.
A vector keeps its names, as a `NamedVector`, and a factor gives its labels. Other attributes are
dropped. Anything else, such as a function, comes back as an `RObject`.
"""

from collections.abc import Callable
from typing import Any

import serialboot as sb
from serialboot_crosscheck.harness.errors import MissingReferenceError, RError
from serialboot_crosscheck.rbridge import conversion, session
from serialboot_crosscheck.rbridge.conversion import RObject
from serialboot_crosscheck.rbridge.named_vector import NamedVector

__all__ = ["NamedVector", "RObject", "call", "evaluate", "keep", "versions"]

# Conditions are caught in R, so that nothing is printed and the message arrives whole.
_GUARDED_CALL = """
function(f, args, seed) {
  warnings <- character()
  if (!is.null(seed)) {
    before <- get0(".Random.seed", globalenv(), inherits = FALSE)
    kinds <- RNGkind()
    on.exit({
      if (!identical(kinds, RNGkind())) suppressWarnings(do.call(RNGkind, as.list(kinds)))
      if (is.null(before)) rm(".Random.seed", envir = globalenv())
      else assign(".Random.seed", before, globalenv())
    })
    set.seed(seed)
  }
  tryCatch({
    value <- withCallingHandlers({
      if (is.character(f)) f <- eval(parse(text = f), new.env(parent = globalenv()))
      if (!is.function(f)) stop("the code must give a function, not a ", class(f)[1])
      # Passed by name, or functions that deparse an argument would spell out all the data.
      labels <- sprintf("x%d", seq_along(args))
      frame <- list2env(setNames(args, labels), parent = globalenv())
      do.call(f, setNames(lapply(labels, as.name), names(args)), envir = frame)
    }, warning = function(w) {
      warnings <<- c(warnings, conditionMessage(w))
      invokeRestart("muffleWarning")
    }, packageStartupMessage = function(m) invokeRestart("muffleMessage"))
    list(value, unique(warnings), character())
  }, error = function(e) list(NULL, character(), conditionMessage(e)),
  interrupt = function(i) NULL)
}
"""


def call(function: Any, /, *args: Any, seed: int | None = None, **named: Any) -> Any:
    """Call an R function, given as a name such as "tseries::adf.test" or as source code.

    Args:
        function: R code whose value is a function, or an `RObject` or rpy2 function.
        *args: Its arguments.
        seed: Seeds R's generator for this call alone.
        **named: Its named arguments. Write a name with a dot as `**{"n.sim": 50}`.

    Returns:
        The function's value, converted as this module describes.

    Raises:
        RError: With R's message. R's warnings become `sb.SerialbootWarning`.
        MissingReferenceError: If R or rpy2 cannot be used, with the remedy.

    Examples:
        ```py
        quartiles = r.call("quantile", [1, 2, 3], probs=[0.25, 0.5])
        assert quartiles["50%"] == 2
        ```
    """
    return _call(function, args, named, seed, conversion.from_r)


def keep(function: Any, /, *args: Any, seed: int | None = None, **named: Any) -> RObject:
    """Call an R function as `call` does, but keep its value unconverted, with its class.

    Args:
        function: As for `call`.
        *args: Its arguments.
        seed: Seeds R's generator for this call alone.
        **named: Its named arguments.

    Returns:
        A copy of the value, to pass to later calls.

    Examples:
        ```py
        fit = r.keep("ar", sb.datasets.lynx())
        assert r.call("function(fit) fit$order", fit) == 8
        ```
    """
    kept: RObject = _call(function, args, named, seed, conversion.freeze)
    return kept


def evaluate(code: str, /, *, seed: int | None = None, **variables: Any) -> Any:
    """Run R code.

    Args:
        code: One or more R expressions.
        seed: Seeds R's generator for this call alone.
        **variables: The code's local variables.

    Returns:
        The last expression's value, converted as this module describes.

    Examples:
        ```py
        assert r.evaluate("y <- x^2; sum(y)", x=[1, 2, 3]) == 14
        ```
    """
    runner = "function(code, variables) eval(parse(text = code), variables, globalenv())"
    return call(runner, code, variables, seed=seed)


def versions(*packages: str) -> dict[str, str]:
    """Load R packages, and report their versions.

    Args:
        *packages: The packages' names.

    Returns:
        Each version by name, with R's own as "R".

    Raises:
        MissingReferenceError: If a package is not installed, with the remedy.

    Examples:
        ```py
        assert list(r.versions("boot")) == ["R", "boot"]
        ```
    """
    found = {"R": evaluate("as.character(getRversion())")}
    for package in packages:
        if not evaluate("suppressMessages(requireNamespace(p, quietly = TRUE))", p=package):
            raise MissingReferenceError(
                f"the R package {package} is not installed. In R: install.packages('{package}'). "
                f"On Debian or Ubuntu: sudo apt-get install r-cran-{package.lower()}"
            )
        found[package] = evaluate("packageDescription(p)$Version", p=package)
    return found


def _call(
    function: Any,
    args: tuple[Any, ...],
    named: dict[str, Any],
    seed: int | None,
    convert: Callable[[Any], Any],
) -> Any:
    if seed is not None:
        seed = sb.checks.integer("seed", seed, 1 - 2**31, 2**31 - 1)

    def attempt() -> tuple[Any, list[str], list[str]]:
        arguments = conversion.as_list([*args, *named.values()], [""] * len(args) + list(named))
        outcome = session.function(_GUARDED_CALL)(
            conversion.to_r(function), arguments, conversion.to_r(seed)
        )
        if outcome.typeof == session.interface().RTYPES.NILSXP:
            raise KeyboardInterrupt
        value, warnings, failure = outcome
        return convert(value), list(warnings), list(failure)

    value, warnings, failure = session.exclusively(attempt)
    if failure:
        raise RError(f"R says: {failure[0]}")
    for warning in warnings:
        sb.warn(f"R warns: {warning}", "r_warning")
    return value
