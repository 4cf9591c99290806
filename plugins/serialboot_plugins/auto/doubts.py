"""Signs that an interval for a stationary series cannot be trusted. The first is reported."""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.case import MIN_LENGTH, Case
from serialboot_plugins.auto.dependence import Dependence
from serialboot_plugins.auto.influence import Influence
from serialboot_plugins.auto.scale import is_share
from serialboot_plugins.toolkit import ColumnDiagnosis, diagnose, unit_root_warning

Doubt = sb.SerialbootWarning | None

# Independent observations, values in a tail, or episodes of them, that an interval needs.
_MIN_COUNT = 5
# The statistic rests on one twentieth of the series if that holds this much of its variance.
_STRETCHES, _DOMINANT_SHARE = 20, 0.88
# From this d on, variances and correlations settle slowly too (Hosking 1996).
_SLOW_MOMENTS_D, _CLEAR = 0.25, 0.9
_NARROW = "so the interval may be too narrow."


def first_doubt(case: Case, *, modelled: bool) -> Doubt:
    """With `modelled`, a model draws the resamples, and they may hold new extremes."""
    if not case.columns:
        return None
    if case.n < MIN_LENGTH:
        return sb.SerialbootWarning(
            f"{case.describe(case.columns[0].position)} has too few observations, {case.n}, to "
            f"reveal its dependence, {_NARROW} Collect more, or use resampler='iid' if they are "
            "known to be independent.",
            code="few_observations",
        )
    return _not_stationary(case) or _few_extremes(case, modelled) or _slow_moments(case)


def _not_stationary(case: Case) -> Doubt:
    """A column's doubt, unless the statistic of several columns shows no trace of it."""
    flagged = [column for column in case.columns if is_flagged(column)]
    if not flagged:
        return None
    if len(flagged) < len(case.columns) and not case.by_column and case.influence is not None:
        traces = [each for each in diagnose(case.influence.values).columns if is_flagged(each)]
        if not traces:
            return None
        length = len(traces[0].scores)
        rows = np.arange(length) * case.n // length
        flagged.sort(key=lambda column: -abs(column.scores[rows] @ traces[0].scores))
    return _describe(case, flagged[0])


def is_flagged(column: ColumnDiagnosis) -> bool:
    """Whether the column is not stationary, or too persistent to tell."""
    seasonal = column.cycles is not None and column.cycles.strong
    return bool(seasonal or column.trend or column.unit_root or column.effective_size < _MIN_COUNT)


def _describe(case: Case, column: ColumnDiagnosis) -> Doubt:
    """A smooth cycle or a clean trend would also pass for a unit root, so they come first."""
    subject = case.describe(column.position)
    if (cycles := column.cycles) and cycles.strong:
        degree = int(column.without_cycles.trend is not None)
        return sb.SerialbootWarning(
            f"{subject} is strongly seasonal: {cycles}{' about its trend' * degree}. The cycle "
            "counts as noise, so the interval may be too wide. Remove it, or keep it in place "
            f"with resampler=sb.get_resampler('trend_residual', degree={degree}, {cycles.option}).",
            code="seasonal",
        )
    if column.trend and column.trend.exact:
        return sb.SerialbootWarning(
            f"{subject} looks nonstationary: it is a linear trend or a single step, with no noise, "
            "so the interval may be too wide. If it is a regressor, put the response first and use "
            "resampler='regression_residual', which holds the other columns fixed.",
            code="trend",
        )
    if column.trend:
        return sb.SerialbootWarning(
            f"{subject} looks nonstationary: a linear trend explains {column.trend.share:.0%} of "
            "its variance. The parameter changes over time, and the interval is too wide for its "
            "average over these dates. Detrend it, or keep the trend in place with "
            "resampler='trend_residual'. For the slope itself use sb.bootstrap(data, 'trend').",
            code="trend",
        )
    if column.unit_root:
        alone = np.zeros((case.n, case.series[0].size))
        alone[:, column.position] = case.series.reshape(case.n, -1)[:, column.position]
        return unit_root_warning(alone.reshape(case.series.shape))
    return sb.SerialbootWarning(
        f"{subject} has too few effective observations: its {case.n} values carry the information "
        f"of about {column.effective_size:.1f} independent ones, {_NARROW} Use a longer series, "
        "or analyse its differences.",
        code="few_effective_observations",
    )


def _few_extremes(case: Case, modelled: bool) -> Doubt:
    if case.traits.second_order and not case.traits.linear:
        finding = _heavy_tails(case)
    elif case.width is not None and case.traits.opaque:  # Spare the function its 200 calls.
        finding = None
    elif (influence := case.influence) is not None:
        finding = _thin_tail(case, influence, modelled)
        finding = finding or (None if modelled else _one_stretch(case, influence))
    else:
        finding = None
    message = f"{case.statistic.name} rests on a few observations: {finding}"
    return sb.SerialbootWarning(message, code="few_extremes") if finding else None


def _thin_tail(case: Case, influence: Influence, modelled: bool) -> str | None:
    """A statistic of a tail gives the same influence to every row outside the tail."""
    values = influence.values
    if case.traits.linear or case.dependence > Dependence.NONE:
        return None
    tails = np.abs(values - np.median(values, axis=0)) > 1e-9 * np.ptp(values, axis=0)
    counts = np.where(influence.varies, tails.sum(axis=0), len(values))
    k = int(counts.argmin())
    if 4 * (count := int(counts[k])) > len(values) or is_share(case, influence):
        return None
    ratio = 1.0 if modelled else _clustering(case, influence, tails[:, k], k)
    if count >= _MIN_COUNT * ratio:
        return None
    share = min(math.ceil(1e4 * (_MIN_COUNT + 1) * ratio / case.n) / 1e4, 0.5)
    episodes = f", in about {count / ratio:.1f} independent episodes" * (ratio > 1)
    return (
        f"its tail holds {count} of the {case.n}{episodes}. No resample can show more extreme "
        f"ones, {_NARROW[:-1]}, above all toward the tail. Use a longer series: this one supports "
        f"quantiles with q from {share:g} to {1 - share:g}."
    )


def _clustering(case: Case, influence: Influence, tail: np.ndarray, component: int) -> float:
    """How many values of the tail make one episode, if they clearly cluster, and otherwise 1.

    A sample that missed the long episodes shows them at a level three times less extreme.
    """
    ratio = float(influence.ratio[component])
    if len(tail) == case.n:
        scores = max((each.scores for each in case.columns), key=lambda z: abs(z[tail].mean()))
        scores = scores * np.sign(scores[tail].mean())
        wider: Floats = (scores >= np.quantile(scores, 1 - 3 * tail.mean())).astype(float)
        ratio = max(ratio, float(Influence(wider[:, None]).ratio[0]))
    return ratio if ratio > 3 else 1.0


def _one_stretch(case: Case, influence: Influence) -> str | None:
    scores = influence.scores
    if scores.shape[1] < 2 * _STRETCHES:
        return None
    edges = np.arange(_STRETCHES + 1) * scores.shape[1] // _STRETCHES
    squares = np.add.reduceat(scores, edges[:-1], axis=1)[influence.varies] ** 2
    # Of many components, some would be dominated by chance.
    shares = (squares / (squares.sum(axis=1, keepdims=True) + 1e-9)).sum(axis=0) / max(
        len(squares), 1
    )
    if shares[k := int(shares.argmax())] < _DOMINANT_SHARE:
        return None
    first, stop = edges[k : k + 2] * case.n // scores.shape[1]
    return (
        f"those at positions {first} to {stop - 1} give {shares[k]:.0%} of its variance. No "
        f"resample can show more extreme ones, {_NARROW} Use a longer series."
    )


def _heavy_tails(case: Case) -> str | None:
    count = min(case.n // 50, 2 * _MIN_COUNT)
    for column in case.columns if count > 1 else ():
        if (share := np.partition(column.scores**2, -count)[-count:].sum() / case.n) > 0.5:
            return (
                f"{count} values give {share:.0%} of the variance of "
                f"{case.describe(column.position)}. Under tails this heavy the interval may be too "
                "narrow. Analyse logs, roots or ranks, or a longer series."
            )
    return None


def _slow_moments(case: Case) -> Doubt:
    """Long memory biases a spread or a correlation, which its influence series cannot show."""
    if case.traits.linear or case.width is not None or not case.by_column:
        return None
    for column in case.columns:
        found = None if _follows_level(case, column) else column.long_memory
        if found is None or found.probability < _CLEAR or found.d < _SLOW_MOMENTS_D:
            continue
        return sb.SerialbootWarning(
            f"{case.describe(column.position)} seems to have long memory, with d near "
            f"{found.d:.2f}. Variances and correlations then settle slowly and are biased toward "
            "zero, so the interval may be too narrow and too low. Use a longer series.",
            code="long_memory",
        )
    return None


def _follows_level(case: Case, column: ColumnDiagnosis) -> bool:
    """Whether the statistic moves with the column's level, as a median does."""
    if case.traits.second_order or (influence := case.influence) is None:
        return False
    length = influence.scores.shape[1]
    if length * influence.step > case.n:
        return False
    level = column.scores[: length * influence.step].reshape(length, -1).mean(axis=1)
    return bool(np.abs(influence.scores @ level).max() > 0.3 * length * level.std())
