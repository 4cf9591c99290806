"""What a statistic may declare besides `compute`, each held against `compute`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance.bound import Bound
from serialboot_crosscheck.conformance.common import brief, close
from serialboot_crosscheck.conformance.influence import influence
from serialboot_crosscheck.conformance.subject import Fault, require

_HIGHEST_ORDER = 30


def fast_path(bound: Bound) -> str | None:
    """the fast path equals compute on every form of draw"""
    if (fast := bound.statistic.fast_path(bound.series)) is None:
        return "it has no fast path"
    inherited = type(bound.statistic).fast_path is sb.Statistic.fast_path
    for form, batch in bound.batches():
        with np.errstate(all="ignore"):
            quick = np.asarray(fast(batch), dtype=np.float64)
        plain = bound.compute(batch.values)
        # NaN hands a resample back to compute.
        require(
            quick.shape == plain.shape and close(np.where(np.isnan(quick), plain, quick), plain),
            f"has a fast path that gives {brief(quick)} on {form}, where compute gives "
            f"{brief(plain)}. "
            + ("Mend terms, or pass pointwise=False." if inherited else "Mend fast_path."),
        )
    return None


def terms(bound: Bound) -> str | None:
    """combine of the terms' mean is the statistic, and pointwise and linear are true"""
    if (found := bound.statistic.terms(bound.series)) is None:
        return "it declares no terms"
    values = np.asarray(found.values)
    require(
        values.ndim == 2 and np.isfinite(values).all(),
        f"has the terms {brief(values)}. They must be finite, of shape (windows, terms).",
    )
    combined = np.asarray(found.combine(values.mean(axis=0)[None]))
    require(
        close(combined, bound.estimate[None]),
        f"has terms that combine to {brief(combined)}, where compute gives "
        f"{brief(bound.estimate[None])}. combine maps means (count, terms) to (count, ...).",
    )
    means = np.array([part.mean(axis=0) for part in np.array_split(values, min(2, len(values)))])
    halves = np.asarray(found.combine(means))
    require(
        close(halves, [found.combine(mean[None])[0] for mean in means]),
        "has a combine that mixes the rows of its argument. Treat each row of means separately.",
    )
    if found.linear:
        require(
            close(halves.mean(axis=0), found.combine(means.mean(axis=0)[None])[0]),
            "has terms with linear=True, but combine is not linear. Pass linear=False.",
        )
    if found.pointwise:
        order = bound.subject.rng().integers(len(bound.series), size=len(bound.series))
        require(
            len(values) == len(bound.series)
            and close(
                found.combine(values[order].mean(axis=0)[None])[0],
                bound.of_series(bound.series[order]),
            ),
            "has terms with pointwise=True, but resampling them is not the same as resampling the "
            "series. Pass pointwise=False, unless row t depends on observation t alone.",
        )
    return None


def weighted(bound: Bound) -> str | None:
    """weighted equals compute on a series that holds each observation that often"""
    series, n = bound.series, len(bound.series)
    if (even := bound.statistic.weighted(series, np.full(n, 1 / n))) is None:
        return "it declares no weighted form"
    require(
        close(even, bound.estimate),
        f"gives {brief(even)} for equal weights, and {brief(bound.estimate)} from compute. The "
        "weights add up to 1.",
    )
    # Weights that grow with the value move most statistics by many standard errors.
    times = 1 + 4 * series.reshape(n, -1)[:, 0].argsort().argsort() // n
    uneven = np.asarray(bound.statistic.weighted(series, times / times.sum()))
    shuffled = bound.subject.rng().permutation(np.repeat(series, times, axis=0))
    plain = bound.of_series(shuffled)
    require(
        (np.abs(uneven - plain) <= 0.5 * bound.spread() + 1e-8 * np.abs(plain)).all(),
        f"gives {brief(uneven)} for unequal weights, and {brief(plain)} on a shuffled series that "
        "repeats each observation as often. Use the weights, or return None if order matters.",
    )
    return None


def linear(bound: Bound) -> str | None:
    """a linear statistic of two series end to end is the average of theirs"""
    if not bound.statistic.traits.linear:
        return "it does not claim to be linear"
    other = 2 * bound.series
    values = np.array([bound.estimate, bound.of_series(other)])
    joined = bound.of_series(np.concatenate([bound.repeated(3), other]))
    expected = (3 * values[0] + values[1]) / 4
    # A window that spans a join accounts for the small margin.
    require(
        (np.abs(joined - expected) <= 10 / len(other) * np.abs(values).max()).all(),
        f"has linear = True, but gives {brief(joined)} on two series end to end, where their "
        f"average is {brief(expected)}. Set linear = False.",
    )
    return None


def columnwise(bound: Bound) -> str | None:
    """a columnwise statistic, and its terms, treat each column as a series of its own"""
    if not bound.statistic.traits.columnwise:
        return "it does not claim to be columnwise"
    first = bound.series.reshape(len(bound.series), -1)[:, 0]
    stacked = sb.as_series(np.column_stack([first, 2 * first[::-1], np.sort(first)]))
    together = Bound.of(bound.subject, stacked)
    apart = [Bound.of(bound.subject, sb.as_series(column)) for column in stacked.T]
    remedy = "bootstrap_each would mix up its series, so set columnwise = False."
    require(
        close(together.estimate, [each.estimate for each in apart]),
        f"has columnwise = True, but gives {brief(together.estimate)} on three columns, and "
        f"{brief([each.estimate for each in apart])} on each alone. {remedy}",
    )
    if (found := together.statistic.terms(stacked)) is not None:
        # Only the first column's terms move, so only its value may.
        means = found.values.mean(axis=0)
        moved = means + 0.01 * found.values.std(axis=0) * (np.arange(len(means)) % 3 == 0)
        before, after = found.combine(np.stack([means, moved]))
        require(
            close(after[1:], before[1:]),
            f"has columnwise = True, but term j is not of column j modulo their count. {remedy}",
        )
    return None


def pairs(bound: Bound) -> str | None:
    """compute_pairs on the series' own pairs is near compute"""
    if "pairs" not in bound.statistic.inputs or bound.series.size > len(bound.series):
        return "it is not computed from pairs"
    # The statistic does not say how many lags it reads.
    for order in range(1, min(_HIGHEST_ORDER, len(bound.series) // 2)):
        windows = sliding_window_view(bound.series.ravel(), order + 1)[None, :, ::-1]
        try:
            found = bound.statistic.compute_pairs(np.ascontiguousarray(windows))
        except (IndexError, sb.InputError):
            continue
        _require_near(bound, found, "compute_pairs", "A row is a response, then lags 1 to order.")
        return None
    raise Fault(f"has a compute_pairs that takes no order up to {_HIGHEST_ORDER}. Mend it.")


def periodogram(bound: Bound) -> str | None:
    """compute_periodogram on the series' own periodogram is near compute"""
    if "periodogram" not in bound.statistic.inputs:
        return "it is not computed from periodograms"
    series, n = bound.series, len(bound.series)
    transform = np.fft.rfft(series.reshape(n, -1), axis=0)[1:]
    crossed = transform.conj()[:, :, None] * transform[:, None] / (2 * np.pi * n)
    packed = (crossed.real + crossed.imag).reshape(1, n // 2, *series.shape[1:] * 2)
    try:
        found = bound.statistic.compute_periodogram(packed, n)
    except sb.InputError as refusal:
        return f"it refuses periodograms: {refusal}"
    hint = "An ordinate is the squared modulus of the transform over 2πn, from frequency 2π/n."
    _require_near(bound, found, "compute_periodogram", hint)
    return None


def _require_near(bound: Bound, found: Floats, method: str, hint: str) -> None:
    expected = bound.estimate[None]
    require(
        np.shape(found) == expected.shape
        and (np.abs(found - expected) <= 2 * bound.spread() + 1e-8 * np.abs(expected).max()).all(),
        f"gives {brief(found)} from {method}, and {brief(expected)} from compute. {hint}",
    )


CLAIMS = (fast_path, terms, influence, weighted, linear, columnwise, pairs, periodogram)
