"""The traits by which the default chooses a scheme for a statistic, each held against `compute`."""

from typing import Any

import numpy as np

import serialboot as sb
from serialboot_crosscheck.conformance.bound import Bound
from serialboot_crosscheck.conformance.common import brief, close
from serialboot_crosscheck.conformance.subject import refusal_allowed, require


def check_declared(statistic: sb.Statistic) -> None:
    """The traits have the right types."""
    traits = statistic.traits
    require(
        isinstance(traits, sb.StatisticTraits),
        f"has traits = {traits!r}. Give an sb.StatisticTraits.",
    )
    require(
        traits.weights is None or callable(traits.weights),
        f"has the trait weights = {traits.weights!r}. Give a function of the series.",
    )
    require(
        traits.scheme is None or isinstance(traits.scheme, sb.Resampler),
        f"has the trait scheme = {traits.scheme!r}. Give an object, as sb.get_resampler returns.",
    )


def weights(bound: Bound) -> str | None:
    """its weights, times each column or a regression's response, give the statistic"""
    traits = bound.statistic.traits
    if traits.weights is None:
        return "it does not claim to be a weighted sum"
    for series in (bound.series, sb.as_series(bound.blocks().values[0])):
        found, plain = np.asarray(traits.weights(series)), bound.of_series(series)
        require(
            found.shape[-1:] == (len(series),),
            f"has weights of shape {found.shape}. Their last axis must hold one for each row.",
        )
        summed = found @ (series.reshape(len(series), -1)[:, 0] if traits.regression else series)
        require(
            close(np.ravel(summed), np.ravel(plain), 1e-6),
            f"has weights that give {brief(summed)}, where compute gives {brief(plain)}. Standard "
            "errors rest on them, so mend them or remove the trait.",
        )
    return None


def risk(bound: Bound) -> str | None:
    """a measure of risk moves with the spread, while the level stays"""
    if not bound.statistic.traits.risk:
        return "it does not claim to measure risk"
    centre, moves = bound.series.mean(axis=0), []
    scores = (bound.series - centre) / bound.series.std(axis=0)
    # A drawdown needs returns, and a coefficient of variation needs positive values.
    for level, unit in ((0, 1e-3), (centre, 0.02 * np.abs(centre))):
        with refusal_allowed():
            calm, wild = (
                Bound.of(bound.subject, sb.as_series(level + k * unit * scores)) for k in (1, 8)
            )
            moves.append(np.any(np.abs(wild.estimate - calm.estimate) > 1e-12 + wild.spread()))
    require(
        any(moves) or not moves,
        "declares risk=True, but hardly changes when the spread is made eight times as large. "
        "The default would serve it with a model of volatility, so remove the trait.",
    )
    return None


def regression(bound: Bound) -> str | None:
    """a regression treats the first column as the response, and depends on the others"""
    if not bound.statistic.traits.regression or bound.series[0].size < 2:
        return "it does not claim to be a regression, or takes no regressor"
    series = bound.series
    shuffled = np.column_stack([series[:, 0], bound.subject.rng().permutation(series[:, 1:])])
    for other, fault in (
        (shuffled, "stays the same when the regressors' rows are shuffled"),
        (series[:, ::-1], "stays the same when the columns change places"),
    ):
        require(
            not close(bound.of_series(other), bound.estimate),
            f"declares regression=True, but {fault}. The first column must be its response.",
        )
    return None


def scheme(bound: Bound) -> str | None:
    """the scheme that it names serves it, and keeps what it measures"""
    if (named := bound.statistic.traits.scheme) is None:
        return "it names no scheme"
    series = bound.series[:200] if bound.subject.own_data is None else bound.series
    options: dict[str, Any] = {
        "resampler": named,
        "n_resamples": 50,
        "rng": bound.subject.settings.seed,
    }
    result = sb.bootstrap(series, bound.subject.plugin, on_failure="omit", workers=1, **options)
    gaps = np.abs(result.replicates.mean(axis=0) - result.estimate)
    require(
        np.all(gaps <= 3 * result.replicates.std(axis=0) + 1e-8 * np.abs(result.estimate).max()),
        f"names the scheme {named.name!r}, whose replicates average "
        f"{brief(result.replicates.mean(axis=0))} where the estimate is {brief(result.estimate)}. "
        "Name one that keeps what the statistic measures, or remove the trait.",
    )
    return None


CLAIMS = (weights, risk, regression, scheme)
