"""Forecasts from the Markov schemes, with the chain refitted to every resample."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

# Each refit is a few calls from Python, so chunks are kept small for the progress bar's sake.
_REFIT_COST = 8


def markov_forecaster(scheme: sb.Resampler, series: Floats, width: Any, span: int) -> sb.Forecaster:
    """The backward bootstrap of Pan and Politis (2016), for continuous states.

    A Markov process is Markov in reverse too. So each resample is drawn backwards from the last
    `span` observations, and the chain that is fitted to it goes on from that same end. The
    scheme's sampler must have `follow(starts, steps, rng)`, which draws what follows the
    positions `starts`.
    """
    scheme.fit(series, width)  # For its warnings.
    reverse = sb.as_series(series[::-1])
    with sb.muted():
        backward = scheme.fit(reverse, width)
    model = f"A Markov chain on the observed values, with lags up to {span}."
    return sb.Forecaster(_Refitted(scheme, width, span, reverse, backward), model=model)


@dataclass(frozen=True)
class _Refitted(sb.Sampler):
    scheme: sb.Resampler
    width: Any
    span: int
    reverse: Floats
    backward: sb.Sampler

    def footprint(self, size: int) -> int:
        return _REFIT_COST * len(self.reverse) + size

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        n, span, paths = len(self.reverse), self.span, []
        for earlier in self._follow(self.backward, self.reverse, 0, count, n - span, rng):
            resample = np.concatenate([earlier[::-1], self.reverse[:span][::-1]])
            resample.flags.writeable = False
            refit = self.scheme.fit(resample, self.width)
            paths.append(self._follow(refit, resample, n - span, 1, size, rng)[0])
        return sb.Values(np.array(paths))

    def _follow(
        self,
        chain: Any,
        series: Floats,
        first: int,
        count: int,
        size: int,
        rng: np.random.Generator,
    ) -> Floats:
        if self.span:
            drawn = chain.follow(np.tile(first + np.arange(self.span), (count, 1)), size, rng)
        else:
            drawn = chain.draw(count=count, size=size, rng=rng)
        return sb.Batch(drawn, series, count=count, size=size, source=self.scheme.name).values


def chain_forecaster(sampler: sb.Sampler, states: list[Integers]) -> sb.Forecaster:
    """Forecast a finite chain, with the transition frequencies of each resample.

    Args:
        sampler: The chain fitted to the data.
        states: For each order from 0 to the chain's, a code for every run of that many rows.
    """
    order = len(states) - 1
    # The longest part of the last state that has been seen before, and so has successors.
    seen = max(k for k, codes in enumerate(states) if codes[-1] in codes[:-1])
    if seen < order:
        sb.warn(
            f"the series ends in a state that it was never in before, so its next step is drawn "
            f"from the chain of order {seen}. Use a lower order, or merge rare states.",
            "unseen_state",
        )
    after_end = seen + np.flatnonzero(states[seen][:-1] == states[seen][-1])
    # By the position of a state's last row; -1 where too few rows come before.
    codes = np.append(np.full(order, -1), states[-1])[1:]
    paths = _ChainPaths(sampler, codes, order, after_end, dead_end=seen < order)
    return sb.Forecaster(paths, model=f"A Markov chain of order {order}.")


@dataclass(frozen=True)
class _ChainPaths(sb.Sampler):
    sampler: sb.Sampler
    codes: Integers
    order: int
    after_end: Integers
    dead_end: bool

    def footprint(self, size: int) -> int:
        return len(self.codes) + size

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Indices:
        n, codes = len(self.codes), self.codes
        drawn = self.sampler.draw(count=count, size=n, rng=rng)
        resamples = sb.Batch(drawn, codes.astype(np.float64), count=count, size=n).indices
        assert resamples is not None
        # The data are the last row. They stand in for a state that a resample lacks.
        rows = np.vstack([resamples, np.arange(n)])
        offsets = (n + 2) * np.arange(count + 1)
        keys = (offsets[:, None] + codes[rows[:, :-1]]).ravel()
        ranked = np.argsort(keys, kind="stable")
        keys, successors = keys[ranked], rows[:, 1:].ravel()[ranked]
        paths, now = np.empty((count, size), np.int64), np.full(count, n - 1)
        for step in range(size):
            own, observed = (
                np.searchsorted(keys, offset + codes[now] + np.array([[0], [1]]))
                for offset in (offsets[:-1], offsets[-1])
            )
            first, stop = np.where(own[1] > own[0], own, observed)
            chosen = first + (rng.random(count) * (stop - first)).astype(np.int64)
            stuck = (now == n - 1) & self.dead_end
            now = successors.take(chosen, mode="clip")
            now[stuck] = rng.choice(self.after_end, stuck.sum())
            paths[:, step] = now
        return sb.Indices(paths)
