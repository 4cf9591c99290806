"""The user's regressors: their checks, and their part in the forecast of a named scheme."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.forecasting.regression import MAX_LENGTH, Regression, Terms
from serialboot_plugins.toolkit import standardize

_PATHS_AT_ONCE = 256


def read_regressors(exog: Any, future_exog: Any, data: sb.Data, horizon: int) -> Floats:
    """The past and then the future, standardized, without columns that the others determine."""
    n = len(data.series)
    if exog is None and future_exog is None:
        return np.empty((n + horizon, 0))
    if exog is None or future_exog is None:
        raise sb.InputError(
            "exog and future_exog go together: exog has a row for each observation, and "
            "future_exog a row for each step ahead."
        )
    data.require_numbers("a forecast with exog")
    past, names, times = _read("exog", exog, n, "observation")
    future, future_names, future_times = _read("future_exog", future_exog, horizon, "step ahead")
    if sorted(names) == sorted(future_names) and len(set(names)) == len(names) > 0:
        future = future[:, [future_names.index(name) for name in names]]
    elif past.shape[1] != future.shape[1] or (names and future_names):
        raise sb.InputError(
            f"exog has the columns {names or past.shape[1]}, but future_exog has "
            f"{future_names or future.shape[1]}. Give them the same columns."
        )
    _warn_if_misaligned(data, times, future_times)
    scores, mean, sd = standardize(past)
    ahead = (future - mean) / np.where(sd > 0, sd, 1)
    _, sizes, axes = np.linalg.svd(scores, full_matrices=False)
    axes = axes[sizes > 1e-9 * sizes[0]]
    if (unseen := np.abs(ahead - ahead @ axes.T @ axes).max(axis=0) > 1e-6).any():
        column = int(unseen.argmax())
        raise sb.InputError(
            f"column {names[column] if names else column!r} of exog is constant or follows from "
            "the others, but not so in future_exog. Its effect cannot be estimated: leave it out."
        )
    if len(axes) > (most := min(n, MAX_LENGTH) // 2 - 3):
        raise sb.InputError(
            f"exog has {len(axes)} regressors, but {n} observations allow at most {max(most, 0)}. "
            "Use fewer regressors, or more data."
        )
    return np.asarray(np.vstack([scores, ahead]) @ axes.T)


def _read(argument: str, given: Any, rows: int, each: str) -> tuple[Floats, list[str], Any]:
    """The numbers `(rows, columns)`, the columns' names if they have any, and any dates."""
    try:
        container = sb.Container.of(np.atleast_1d(given) if np.isscalar(given) else given)
        values, labels = container.encode()
    except (sb.InputError, sb.InputTypeError) as error:
        raise type(error)(f"{argument}: {error}") from error
    if labels is not None or container.text:
        raise sb.InputTypeError(f"{argument} holds text. Make a 0/1 column for each label.")
    if rows == 1 and values.ndim == 1:
        values = values[None]
    if len(values) != rows or not values.size:
        raise sb.InputError(
            f"{argument} has shape {values.shape}, but it needs a row for each {each}: {rows}."
        )
    if not (known := np.isfinite(values.reshape(rows, -1)).all(axis=1)).all():
        raise sb.InputError(
            f"{argument} has a missing or infinite value in row {known.argmin()}. Fill it in."
        )
    names = [] if all(name.isdecimal() for name in container.columns) else list(container.columns)
    times = sb.Data.of(container).times if rows > 1 else None
    dates = None if times is None else times.observed
    return values.reshape(rows, -1), names, dates


def _warn_if_misaligned(data: sb.Data, past: Any, future: Any) -> None:
    def dated(times: Any) -> bool:
        return times is not None and times.dtype.kind == "M"

    if data.times is None or not dated(observed := data.times.observed):
        return
    if (dated(past) and (past != observed).any()) or (dated(future) and future[0] <= observed[-1]):
        sb.warn(
            "the regressors are matched by position, but the dates of exog differ from the data's, "
            "or those of future_exog do not follow them. Align them first.",
            "misaligned_series",
        )


def warn_of_dummies(data: sb.Data) -> None:
    """A column of zeros and ones beside others is most often a regressor."""
    if data.series.ndim == 1:
        return
    binary = np.isin(data.series, (0, 1)).all(axis=0)
    if (dummies := binary & (np.ptp(data.series, axis=0) > 0)).any() and not binary.all():
        sb.warn(
            f"column {data.columns[dummies.argmax()]!r} holds only 0 and 1, yet is forecast as a "
            "series like the others. If its future is known, pass it as exog and future_exog.",
            "dummy_column",
        )


@dataclass(frozen=True)
class Effects:
    """The regressors' part of each column, for a scheme that forecasts the rest.

    It is fitted by generalized least squares, under the default's likeliest model of the errors.
    """

    regressions: tuple[Regression, ...]
    regressors: int
    values: Floats

    @classmethod
    def of(cls, series: Floats, exog: Floats, likely_periods: tuple[float, ...]) -> "Effects":
        regressions = tuple(
            Regression.of(row, Terms.of(row, exog, None, likely_periods), None)
            for row in series.reshape(len(series), -1).T[:, None]
        )
        slopes = np.transpose([each.slopes[0, -exog.shape[1] :] for each in regressions])
        return cls(
            regressions, exog.shape[1], (exog @ slopes).reshape(len(exog), *series.shape[1:])
        )

    def refit(self, paths: Floats, seed: int) -> Floats:
        """The paths of the rest, each with the effects as refitted to resampled errors."""
        rng, count = np.random.default_rng(seed), len(paths)
        changes = np.empty((count, paths.shape[1], len(self.regressions)))
        found = [each.candidates for each in self.regressions]
        for part in np.array_split(changes, -(-count // _PATHS_AT_ONCE)):
            size = len(part), max(each.equations for each in self.regressions)
            rows = rng.integers(len(found[0].errors), size=size)
            for j, (regression, own) in enumerate(zip(self.regressions, found, strict=True)):
                errors = (own.errors - own.errors.mean())[rows]
                part[..., j] = regression.refit(
                    np.zeros(len(part), np.int64), errors, self.regressors
                )
        return np.asarray(paths + self.values[-paths.shape[1] :] + changes.reshape(paths.shape))
