"""Turn the arguments of `check_coverage` into contenders, estimands and processes."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.contenders import PEERS, Contender
from serialboot_crosscheck.coverage.estimands import ESTIMANDS, Estimand
from serialboot_crosscheck.coverage.panel import PANEL, Process
from serialboot_plugins import forecast

_SET_BY_THE_STUDY = ("data", "statistic", "horizon", "rng", "executor")


def listed(given: Any) -> list[Any]:
    """One thing or several, without repeats."""
    several = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [item for k, item in enumerate(several) if item not in several[:k]]


def _labelled(kind: str, given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        return {str(label): item for label, item in given.items()}
    items = listed(given)
    if any(isinstance(item, Mapping) for item in items):
        raise sb.InputError(
            f"a dict of keywords needs a label. Pass the {kind} as a dict by label."
        )
    labels = list(map(_label, items))
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise sb.InputError(
            f"two of the {kind} would both be called {repeated[0]!r}. Pass a dict, whose keys "
            "are their labels."
        )
    return dict(zip(labels, items, strict=True))


def _label(item: Any) -> str:
    # An object's repr shows its options, by which two of one class differ.
    return item if isinstance(item, str) else getattr(item, "__name__", None) or repr(item)


def resamplers(given: Any, width: Any, forecasts: bool = False) -> list[Contender]:
    """Each takes the shared `width`, unless it is a dict of keywords with a width of its own."""
    call: Callable[..., Any] = forecast if forecasts else sb.bootstrap
    allowed = [*inspect.signature(call).parameters, *["method"] * (not forecasts)]
    allowed = [name for name in allowed if name not in _SET_BY_THE_STUDY]
    found = []
    for label, item in _labelled("resamplers", given).items():
        keywords = (
            {"resampler": "auto", **item} if isinstance(item, Mapping) else {"resampler": item}
        )
        for name in keywords:
            sb.checks.choice("keyword", name, allowed)
        if isinstance(scheme := keywords["resampler"], str):
            sb.checks.choice("resampler", scheme, sb.available().resamplers)
        if label in PEERS:
            raise sb.InputError(f"the label {label!r} is taken. Give your resampler another.")
        if not _is_auto(scheme):
            keywords["resampler"] = sb.get_resampler(scheme)
        if "width" in keywords or _is_auto(width):
            found.append(Contender(label, keywords))
        else:
            found.append(Contender(label, keywords | {"width": width}, f" (width {width})"))
    return found


def _is_auto(choice: Any) -> bool:
    return isinstance(choice, str) and choice == "auto"


def statistics(given: Any) -> dict[str, Estimand]:
    found = {}
    for label, item in _labelled("statistics", given).items():
        if isinstance(item, str) and item in ESTIMANDS:
            found[label] = ESTIMANDS[item]
            continue
        if isinstance(item, str):
            sb.checks.choice("statistic", item, [*ESTIMANDS, *sb.available().statistics])
        elif not callable(item):
            raise sb.InputTypeError(
                f"a statistic must be a name, a statistic object or a function, got {item!r}"
            )
        statistic = sb.get_statistic(item) if isinstance(item, str) else item
        statistic = statistic() if isinstance(statistic, type) else statistic
        found[label] = Estimand(functools.partial(_last_component, statistic), statistic)
    return found


def _last_component(statistic: Callable[[Floats], Any], series: Floats) -> float:
    # A copy, because the next statistic gets the same series.
    return float(np.ravel(statistic(series.copy()))[-1])


def processes(given: Any) -> list[Process]:
    known = dict.fromkeys(label for p in PANEL for label in (p.name, p.group))
    chosen, own = set(), []
    for label, item in _labelled("processes", given).items():
        if isinstance(item, str):
            chosen.add(sb.checks.choice("process", item, known))
        elif callable(item):
            own.append(_OwnProcess(label, "own", item))
        else:
            raise sb.InputTypeError(
                f"a process must be a name, or a function of (rng, n) that returns a series, got "
                f"{item!r}"
            )
    return [*(process for process in PANEL if chosen & {process.name, process.group}), *own]


@dataclass(frozen=True)
class _OwnProcess(Process):
    """The caller's function. It gets no burn-in, since its law may depend on the length."""

    def simulate(self, rng: np.random.Generator, n: int) -> Floats:
        expected = f"process {self.name!r} must be a function of (rng, n) that returns n rows"
        try:
            series = sb.as_series(self.path(rng, n))
        except Exception as error:
            raise sb.InputError(f"{expected}, but for n = {n:,}: {error!r}") from error
        if len(series) != n:
            raise sb.InputError(f"{expected}, but it returned {len(series):,} for n = {n:,}")
        return series


def require_fit(process: Process, estimands: Mapping[str, Estimand], n: int) -> None:
    """The study's own statistics are written for a single series."""
    if process.simulate(np.random.default_rng(0), n).ndim > 1:
        for label in (label for label in estimands if estimands[label] in ESTIMANDS.values()):
            raise sb.InputError(
                f"process {process.name!r} has columns, but {label!r} is of a single series. Pass "
                "statistics= as objects or functions, such as sb.get_statistic('mean')."
            )


def true_values(
    given: Any, estimands: Mapping[str, Estimand], panel: list[Process]
) -> dict[tuple[str, str], float]:
    """The true values that the caller knows, by the labels of statistic and process."""
    cells = [(label, process.name) for label in estimands for process in panel]
    if not isinstance(given, Mapping):
        if given is not None and len(estimands) > 1:
            raise sb.InputError(
                f"truth is one number, but there are {len(estimands)} statistics. Name one in "
                f"statistics=, or pass a dict with keys such as {cells[0]}."
            )
        given = {} if given is None else dict.fromkeys(cells, given)
    for key in given:
        if key not in cells:
            raise sb.InputError(f"truth has the key {key!r}. Choose from: {cells}.")
    for label, name in cells:
        statistic = estimands[label].ours
        of_one_length = isinstance(statistic, sb.Statistic) and statistic.traits.fixed_length
        if of_one_length and (label, name) not in given:
            raise sb.InputError(
                f"{label!r} holds at one length only, so a long path does not give its true "
                "value. Pass that as truth=, with one length."
            )
    return {key: sb.checks.number("truth", value) for key, value in given.items()}
