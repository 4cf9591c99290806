"""Errors for unknown keywords, which name our equivalent of another library's argument."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from serialboot import checks, registry
from serialboot.contracts.resampler import Resampler
from serialboot.contracts.statistic import Statistic
from serialboot.errors import InputTypeError

P = ParamSpec("P")
T = TypeVar("T")

# What SciPy, arch, tsbootstrap and R call our arguments.
_ELSEWHERE = {
    "rng": ("seed", "random_state", "random_seed"),
    "width": ("block_size", "block_length", "l", "bandwidth"),
    "n_resamples": ("reps", "R", "B", "n_boot", "n_bootstraps"),
    "workers": ("n_jobs", "ncpus"),
    "missing": ("nan_policy", "skipna", "dropna"),
}
_OF_INTERVALS = ("level", "confidence_level", "conf", "alpha", "alternative", "method")


def explain_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """Decorate an entry point, so that its error for an unknown keyword is ours."""
    signature = inspect.signature(function)
    known = frozenset(signature.parameters)

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        if known.issuperset(kwargs):
            return function(*args, **kwargs)
        keyword = next(each for each in kwargs if each not in known)
        given = dict(zip(signature.parameters, args, strict=False)) | kwargs
        advice = _advice(keyword, given, list(signature.parameters))
        raise InputTypeError(f"{function.__name__} has no argument {keyword!r}. {advice}")

    return checked


def _advice(keyword: str, given: dict[str, Any], known: list[str]) -> str:
    option = f"{keyword}={given[keyword]!r:.40}"
    for base in Statistic, Resampler:
        kind = base.__name__.lower()
        name = given.get(kind)
        for cls in registry.registered(base).get(name, ()) if isinstance(name, str) else ():
            if dataclasses.is_dataclass(cls) and keyword in {
                f.name for f in dataclasses.fields(cls)
            }:
                return (
                    f"It is an option of {name!r}: pass {kind}=sb.get_{kind}({name!r}, {option})."
                )
    for ours, theirs in _ELSEWHERE.items():
        if keyword in theirs and ours in known:
            return f"Here it is called {ours}."
    if _takes(given.get("statistic"), keyword):
        return f"To hand it to your function, pass functools.partial(function, {option})."
    if keyword in _OF_INTERVALS:
        return "Choose the interval afterwards: result.interval(0.9, method='percentile')."
    return checks.suggestion(keyword, known)


def _takes(function: Any, keyword: str) -> bool:
    try:
        return keyword in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False
