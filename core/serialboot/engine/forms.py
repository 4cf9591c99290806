"""Match what a resampler produces with what a statistic can be computed from."""

import dataclasses
import functools
import operator
from collections.abc import Callable

import numpy as np

from serialboot import registry
from serialboot.arrays import Floats
from serialboot.contracts.resampler import Resampler
from serialboot.contracts.statistic import Statistic
from serialboot.contracts.terms import Terms
from serialboot.engine.source import Source
from serialboot.errors import InputError, PluginError, muted
from serialboot.inputs.data import Data

_DESCRIPTIONS = {
    "series": "whole series",
    "terms": "the terms of a smooth function of means, such as 'window_mean'",
    "influence": "a statistic's influence values",
    "pairs": "regression pairs",
    "periodogram": "periodograms",
}


def on_terms(resampler: Resampler) -> bool:
    """Whether the scheme is fitted to something that the statistic derives from the data."""
    return resampler.produces in ("terms", "influence")


def require_match(resampler: Resampler, statistic: Statistic) -> None:
    """Refuse a scheme that cannot serve the statistic, naming those that can."""
    if resampler.produces in statistic.inputs:
        return
    fitting = [
        name
        for name, found in registry.registered(Resampler).items()
        if found[0].produces in statistic.inputs
    ]
    raise InputError(
        f"resampler {resampler.name!r} produces "
        f"{_DESCRIPTIONS.get(resampler.produces, resampler.produces)}, and statistic "
        f"{statistic.name!r} cannot be computed from those. "
        f"Resamplers that fit it: {', '.join(fitting)}."
    )


def require_length(resampler: Resampler, statistic: Statistic, series: Floats, size: int) -> None:
    """Refuse resamples that are shorter than the statistic needs, such as for its lags."""
    if size >= len(series) or resampler.produces != "series" or statistic.traits.calls_user_code:
        return
    # Try two stretches, since the statistic may fail on one for its values, not its length.
    for stretch in (series[:size], series[-size:]):
        try:
            with np.errstate(all="ignore"), muted():
                statistic.compute(stretch[None])
        except InputError as error:
            cause = error
        except Exception:  # The run itself reports it, by replicate.
            return
        else:
            return
    raise InputError(
        f"resamples of {resampler.name!r} have {size} observations here, which is too few: {cause} "
        "Or use a larger width or size, or whole series from a resampler such as 'stationary'."
    )


def require_positions(data: Data, source: Source, *statistics: Statistic) -> None:
    """Refuse a scheme that makes new numbers, if the rows hold something else that matters."""
    if not data.typed or (drawn := dataclasses.replace(source, count=1).chunk(0)).by_position:
        return
    scheme = source.resampler
    remedy = "Use a scheme that draws by position, such as 'stationary' or the default"
    makes = f"{scheme.name!r} makes new numbers"
    if data.holes is not None:
        raise InputError(f"{makes}, so it cannot keep NaN. {remedy}, or missing='omit'.")
    if not scheme.accepts_labels and data.labels is not None:
        raise InputError(f"{makes}, but the data are labels. {remedy}.")
    for each in statistics if source.like_series else ():
        if each._engine_needs_types(drawn.values, others=scheme.traits.keeps_positions):
            raise InputError(
                f"{makes}, but {each.name} needs the data's own booleans, integers, text "
                f"or dates: it fails or differs without them. {remedy}."
            )


def adapt(resampler: Resampler, statistic: Statistic, series: Floats) -> tuple[Floats, Statistic]:
    """Return the series to fit the scheme to, and the statistic to compute on its resamples."""
    if on_terms(resampler):
        derive = _terms if resampler.produces == "terms" else influence_terms
        terms = derive(statistic, series)
        rows = np.array(terms.values, dtype=np.float64, order="C")
        rows = rows[:, 0] if rows.shape[1] == 1 else rows
        rows.flags.writeable = False
        return rows, _OfTerms(statistic, terms)
    if resampler.produces == "pairs":
        return series, _Recast(statistic, statistic.compute_pairs)
    if resampler.produces == "periodogram":
        compute = functools.partial(statistic.compute_periodogram, n=len(series))
        return series, _Recast(statistic, compute)
    return series, statistic


def influence_terms(statistic: Statistic, series: Floats) -> Terms:
    """The linearised statistic: the mean of its estimate plus its influence values."""
    with np.errstate(all="ignore"):
        found = statistic.influence(series[None]) if statistic.terms(series) is None else None
    if found is None or found.shape[1] < 2:
        terms = _terms(statistic, series)
        estimate = terms.combine(terms.values.mean(axis=0)[None])[0]
        linearised = estimate + terms.influence(terms.values[None])[0]
    else:
        estimate = statistic._engine_estimate(series)
        linearised = estimate + _centred_influence(statistic, found[0], estimate.shape)
    if not np.isfinite(linearised).all():
        raise InputError(
            f"statistic {statistic.name!r} has no finite influence values on these data. "
            "Use a resampler of whole series, such as 'stationary'."
        )
    reshape = operator.methodcaller("reshape", -1, *np.shape(estimate))
    return Terms(linearised.reshape(len(linearised), -1), reshape, linear=True)


def rows_fitted(resampler: Resampler, statistic: Statistic, series: Floats) -> Floats:
    """The rows that the scheme resamples, whose number bounds its width."""
    return adapt(resampler, statistic, series)[0] if on_terms(resampler) else series


def _centred_influence(statistic: Statistic, values: Floats, shape: tuple[int, ...]) -> Floats:
    if values.shape[1:] != shape:
        raise PluginError(
            f"statistic {statistic.name!r} has shape {shape}, but its influence values have "
            f"{values.shape[1:]} at each time. They must be (count, windows) + its own shape."
        )
    return np.asarray(values - values.mean(axis=0))


def _terms(statistic: Statistic, series: Floats) -> Terms:
    with np.errstate(all="ignore"):
        terms = statistic.terms(series)
    if terms is None or len(terms.values) < 2:
        raise InputError(
            f"statistic {statistic.name!r} has too few terms to resample, on these data and with "
            "these options. Use a resampler of whole series, such as 'stationary'."
        )
    return terms


class _Recast(Statistic):
    """A statistic, computed from something else than a series."""

    def __init__(self, original: Statistic, compute: Callable[[Floats], Floats]) -> None:
        self.__dict__["name"] = original.name
        self._compute = compute

    def compute(self, batch: Floats) -> Floats:
        return self._compute(batch)


class _OfTerms(Statistic):
    """A statistic, computed from resampled rows of its terms."""

    def __init__(self, original: Statistic, terms: Terms) -> None:
        self.__dict__.update(name=original.name, linear=terms.linear)
        self._terms = dataclasses.replace(terms, pointwise=True)

    def compute(self, batch: Floats) -> Floats:
        return self._terms.combine(np.atleast_3d(batch).mean(axis=1))

    def terms(self, series: Floats) -> Terms:
        return dataclasses.replace(self._terms, values=series.reshape(len(series), -1))

    def influence(self, batch: Floats) -> Floats:
        return self._terms.influence(np.atleast_3d(batch))
