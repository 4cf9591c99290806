"""Compare with a peer: its resamples in our code, ours in its code, and independent runs."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.laws import same_indices, same_law
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_crosscheck.peers.base import (
    Outcome,
    Peer,
    Quantity,
    naive_error,
    quantities,
)
from serialboot_plugins import Replay

# Every tail then falls between two replicates, where the quantile rules differ.
_SHARED = 102
# A peer holds all its positions at once.
_MOST_POSITIONS = 2_000_000


def usual_width(scheme: str, n: int) -> float | None:
    """About twice the cube root of n, and a fraction where the scheme takes one."""
    width = round(2 * n ** (1 / 3))
    return {"iid": None, "stationary": width + 0.5}.get(scheme, width)


def independent_count(settings: Settings, n: int) -> int:
    return min(settings.pick(4000, 500), _MOST_POSITIONS // n)


def series_of(settings: Settings, *, columns: bool = True) -> dict[str, Floats]:
    """The series to compare on, of two columns at most. A quick run takes the first and last."""
    found = list(settings.series(columns=columns).items())
    return {
        name if x[0].size <= 2 else f"{name}, first two columns": x if x.ndim == 1 else x[:, :2]
        for name, x in settings.pick(found, [found[0], found[-1]])
    }


def three_ways(peer: Peer, name: str, x: Floats, settings: Settings) -> Iterator[Row]:
    """All the rows of one scheme on one series."""
    parts = [name, peer.scheme]
    parts += [f"width {peer.width:g}"] if peer.width else []
    parts += [f"size {peer.size}"] if peer.size else []
    count = independent_count(settings, len(x))
    for row in (
        *theirs_through_ours(peer, x, settings.seed),
        *ours_through_theirs(peer, x, settings.seed),
        *independent_runs(peer, peer.ours, x, count, settings.seed),
    ):
        yield dataclasses.replace(row, what=f"{', '.join(parts)}: {row.what}", reference=peer.label)


def theirs_through_ours(peer: Peer, x: Floats, seed: int) -> Iterator[Row]:
    replay = Replay(peer.indices(len(x), _SHARED, seed))
    runs = [(quantity, peer.replicate(x, quantity, _SHARED, seed)) for quantity in quantities(x)]
    yield from _equal("their resamples through our", peer, x, runs, resampler=replay, rng=seed)


def ours_through_theirs(peer: Peer, x: Floats, seed: int) -> Iterator[Row]:
    options = _options(peer, peer.ours, _SHARED, seed)
    indices = np.asarray(sb.resample(x, **options).indices)
    fed = [(quantity, peer.feed(x, quantity, indices)) for quantity in quantities(x)]
    runs = [(quantity, outcome) for quantity, outcome in fed if outcome is not None]
    yield from _equal("our resamples through their", peer, x, runs, **options)


def independent_runs(
    peer: Peer, resampler: str | sb.Resampler, x: Floats, count: int, seed: int
) -> Iterator[Row]:
    """Test the positions, the replicates and the centre of `resampler` against the peer's."""
    # arch draws from NumPy's generator too, and must not be handed our own stream.
    options = _options(peer, resampler, count, seed + 2**32)
    ours, theirs = sb.resample(x, **options).indices, peer.indices(len(x), count, seed)
    yield same_indices("independent runs, law of the positions", ours, theirs, len(x))
    for quantity in quantities(x)[:2]:
        result = sb.bootstrap(x, quantity.ours, **options)
        replicates = peer.replicate(x, quantity, count, seed, intervals=False).replicates
        what = f"independent runs, law of the {quantity.name}"
        yield same_law(what, result.replicates, replicates)
        if quantity.name == "mean":
            mean, std_error = mean_and_error(replicates[:, 0])
            what = "independent runs, our centre against the average of their means"
            yield Row.figure(what, np.ravel(result.center)[0], 0.0, mean, target_error=std_error)


def _options(peer: Peer, resampler: Any, count: int, seed: int) -> dict[str, Any]:
    width = "auto" if peer.width is None else peer.width
    return {
        "resampler": resampler,
        "width": width,
        "size": peer.size,
        "n_resamples": count,
        "rng": seed,
    }


def _equal(
    way: str, peer: Peer, x: Floats, runs: list[tuple[Quantity, Outcome]], **options: Any
) -> Iterator[Row]:
    replicates, intervals = [], []
    for quantity, theirs in runs:
        # Studentizing leaves the fast path, so the plain run is made and compared as well.
        plain = sb.bootstrap(x, quantity.ours, **options)
        ours = np.vstack([np.ravel(plain.estimate), plain.replicates.reshape(_SHARED, -1)])
        both = zip(ours.T, np.vstack([theirs.estimate, theirs.replicates]).T, strict=True)
        replicates += [Row.exact(quantity.name, *pair) for pair in both]
        results = dict.fromkeys((method for method, _ in theirs.intervals), plain)
        if "studentized" in results:
            results["studentized"] = sb.bootstrap(
                x, quantity.ours, studentize=naive_error, **options
            )
        for (method, level), limits in theirs.intervals.items():
            found = results[method].interval(level, method=method, convention=peer.convention)
            both = zip(np.reshape(found, (2, -1)).T, limits.T, strict=True)
            intervals += [Row.exact(f"{level:.0%} {method}, {quantity.name}", *p) for p in both]
    if replicates:
        yield _worst(f"{way} statistics ({', '.join(q.name for q, _ in runs)})", replicates)
    if intervals:
        methods = dict.fromkeys(method for _, theirs in runs for method, _ in theirs.intervals)
        yield _worst(f"{way} intervals ({', '.join(methods)})", intervals)


def _worst(what: str, rows: list[Row]) -> Row:
    row = max(rows, key=lambda row: math.inf if row.verdict == "failed" else row.gap or 0.0)
    closeness = f"{row.closeness}; the worst of {len(rows)} is {row.what}"
    return dataclasses.replace(row, what=what, closeness=closeness)
