"""The methods that are set side by side: our schemes, and the peers with their own settings."""

import dataclasses
import functools
import importlib.util
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.coverage.cell import Answer, Cell, Run, Sample, interval
from serialboot_crosscheck.coverage.estimands import Estimand
from serialboot_crosscheck.coverage.panel import Process
from serialboot_plugins import forecast

PEERS = ("arch", "tsbootstrap")


def is_missing(contender: str) -> bool:
    return contender in PEERS and importlib.util.find_spec(contender) is None


@dataclass(frozen=True)
class Contender:
    """`bootstrap` with these keywords and `method` or, without any, the peer of this name."""

    label: str
    keywords: Mapping[str, Any] | None = None
    detail: str = ""

    @classmethod
    def named(cls, name: str) -> "Contender":
        return cls(name, None if name in PEERS else {"resampler": name})

    def without_options(self) -> "Contender":
        kept = self.keywords and {"resampler": self.keywords["resampler"]}
        return dataclasses.replace(self, keywords=kept)

    def forecast_cell(self, steps: Sequence[int], process: Process, **fields: Any) -> Cell:
        """The cell for prediction intervals at these steps. Of columns, the last counts."""
        keywords, horizon = dict(self.keywords or {}), max(steps)

        def source(rng: np.random.Generator, n: int) -> Sample:
            series = process.simulate(rng, n + horizon)
            return Sample(series[:n], [np.ravel(series[n + step - 1])[-1] for step in steps])

        def answer(past: Floats, run: Run) -> list[Answer]:
            ahead = forecast(past, horizon, **run.keywords | keywords)
            found = np.reshape([*ahead.interval(run.level), ahead.point], (3, horizon, -1))
            return [Answer(*found[:, step - 1, -1]) for step in steps]

        labels = tuple(f"step {step}" for step in steps)
        fields |= {"scheme": self.label, "detail": self.detail}
        return Cell(labels, process.name, source=source, answer=answer, **fields)

    def cells(
        self, estimands: Mapping[str, Estimand], truths: Mapping[str, float], **fields: Any
    ) -> Iterator[Cell]:
        """The cells for these statistics. `fields` give a `source` of what `sample` returns."""
        fields |= {"scheme": self.label, "detail": self.detail}
        if self.keywords is None:
            theirs = functools.partial(_peer_answers, self.label, list(estimands.values()))
            truth = [truths[name] for name in estimands]
            yield Cell(tuple(estimands), answer=theirs, truth=truth, **fields)
            return
        for name, estimand in estimands.items():
            ours = functools.partial(_our_answer, self.keywords, estimand)
            yield Cell(name, answer=ours, truth=truths[name], **fields)


def _our_answer(
    keywords: Mapping[str, Any], estimand: Estimand, data: dict[bool, Floats], run: Run
) -> Answer:
    return interval(estimand.ours, **keywords)(data[estimand.paired], run)


def _peer_answers(
    name: str, estimands: list[Estimand], data: dict[bool, Floats], run: Run
) -> list[Answer]:
    peer = _arch if name == "arch" else _tsbootstrap
    answers: dict[int, Answer] = {}
    for paired, series in data.items():
        # A peer's block length depends on the data alone, so one run serves all statistics.
        if rows := [row for row, each in enumerate(estimands) if each.paired == paired]:
            together = _stacked([estimands[row].function for row in rows])
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                found = map(Answer, *peer(series, together, run), together(series))
                answers.update(zip(rows, found, strict=True))
    return [answers[row] for row in range(len(estimands))]


def _stacked(functions: list[Callable[[Floats], float]]) -> Callable[..., Floats]:
    return lambda series, indices=None: np.array([function(series) for function in functions])


def _arch(series: Floats, function: Callable[..., Floats], run: Run) -> Floats:
    from arch.bootstrap import StationaryBootstrap, optimal_block_length

    width = max(1.0, float(optimal_block_length(series)["stationary"].max()))
    scheme = StationaryBootstrap(width, series, seed=run.seed)
    return np.asarray(scheme.conf_int(function, run.n_resamples, size=run.level))


def _tsbootstrap(series: Floats, function: Callable[..., Floats], run: Run) -> Floats:
    import tsbootstrap

    low, high, _ = tsbootstrap.conf_int(
        series,
        function,
        method=tsbootstrap.StationaryBlock(),
        alpha=1 - run.level,
        n_bootstraps=run.n_resamples,
        random_state=run.seed,
    )
    return np.reshape([low, high], (2, -1))
