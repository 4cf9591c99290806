"""One series as seasons and regressors, plus a remainder that the candidates model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.forecasting.candidates import Candidates, weigh
from serialboot_plugins.toolkit import diagnose, waves

# The candidates see no more of a long series than its end.
MAX_LENGTH = 5000
# Regressors and the errors' model are fitted in turn (Cochrane and Orcutt 1949).
_ROUNDS = 2


@dataclass(frozen=True)
class Terms:
    """Seasons of these `periods` and then the user's regressors: a row each, into the future."""

    periods: tuple[float, ...]
    rows: Floats
    regressors: int

    @classmethod
    def of(
        cls, scales: Floats, exog: Floats, periods: Sequence[float] | None, likely: Sequence[float]
    ) -> "Terms":
        """`exog` is `(n + horizon, regressors)`. Without `periods`, the diagnosis finds them."""
        rests = [row - pilot_fit(row, exog.T) @ exog[: len(row)].T for row in scales]
        frequencies: tuple[float, ...] = ()
        if periods is None and (period := max(map(_exact_period, rests))) > 1:
            periods, frequencies = (period,), tuple(np.arange(1, period // 2 + 1) / period)
        for column in () if frequencies else diagnose(rests[-1], likely_periods=likely).columns:
            if periods is not None:
                frequencies = column.harmonics(periods)
            elif column.cycles is not None:
                periods, frequencies = column.cycles.periods, column.cycles.frequencies
        size = 64 * len(exog) * (2 * len(frequencies) + exog.shape[1])
        sb.require_memory(size, "the seasons and regressors", "Use a shorter series or horizon.")
        seasons = waves(np.arange(float(len(exog))), frequencies)
        return cls(tuple(periods or ()), np.vstack([seasons.T, exog.T]), exog.shape[1])


def _exact_period(values: Floats) -> int:
    """That of changes which repeat without error, three times or more; otherwise 1."""
    steps, rounding = np.diff(values[-MAX_LENGTH:]), 1e-9 * np.ptp(values)
    lags = 1 + np.flatnonzero(np.abs(steps[1 : (len(steps) + 1) // 3 + 1] - steps[0]) <= rounding)
    return next((int(k) for k in lags if np.abs(steps[k:] - steps[:-k]).max() <= rounding), 1)


def pilot_fit(values: Floats, rows: Floats) -> Floats:
    """The rows' coefficients beside a line, by least squares for errors that follow an AR(1)."""
    n, values = len(values), values - values.mean()
    if not len(rows):
        return np.empty(0)
    design = np.column_stack([np.ones(n), np.arange(n) / n, rows[:, :n].T])
    errors = values - design @ np.linalg.lstsq(design, values)[0]
    rho = errors[1:] @ errors[:-1] / (errors @ errors + 1e-300)
    # The first row is kept (Prais and Winsten 1954).
    both = np.column_stack([design, values])
    both = np.vstack([np.sqrt(1 - rho**2) * both[:1], both[1:] - rho * both[:-1]])
    return np.asarray(np.linalg.lstsq(both[:, :-1], both[:, -1])[0][2:])


def _pseudo_inverse(rows: Floats) -> Floats:
    return np.asarray(np.linalg.pinv(rows, 1e-9), np.float64)


@dataclass(frozen=True)
class Regression:
    """The fitted terms, the candidates for what they leave, and how a refit moves a forecast.

    Attributes:
        slopes: The terms' coefficients on each scale.
        candidates: The models of the remainder.
        gain: Takes a row of errors to the change in the slopes, by generalized least squares.
        reach: Takes that to the change in the forecast. It is each term's future, less the
            part that the candidate would predict from the term's past.
    """

    slopes: Floats
    candidates: Candidates
    gain: Floats
    reach: Floats

    @classmethod
    def of(cls, scales: Floats, terms: Terms, order: int | None) -> "Regression":
        """`scales` has a row for the series, and perhaps one for its logarithms."""
        n, spent = scales.shape[1], len(terms.rows)
        slopes = np.array([pilot_fit(values, terms.rows) for values in scales])
        scales, past = scales[:, -MAX_LENGTH:], terms.rows[:, :n][:, -MAX_LENGTH:]
        future = terms.rows[:, n:]

        def fit(order: int | None) -> Candidates:
            return weigh(scales, slopes @ past, future.shape[1], order, terms.periods, spent)

        found = model = fit(order)
        # For seasons alone, the pilot is nearly efficient.
        for _ in range(_ROUNDS if terms.regressors and found.sd[0] else 0):
            model = fit(int(found.order[0]))  # One order alone gives up fewer of the first rows.
            gain = _pseudo_inverse(model.whiten(past)[0])
            slopes += model.whiten(scales - slopes @ past)[0] @ gain
            found = fit(order)
        if not spent:
            return cls(slopes, found, np.empty((0, 0)), future)
        whitened, predicted = model.whiten(past)
        return cls(slopes, found, _pseudo_inverse(whitened), future - predicted)

    @property
    def equations(self) -> int:
        """How many errors a refit takes."""
        return max(len(self.gain), self.candidates.equations)

    def refit(self, chosen: Integers, errors: Floats, last: int = 0) -> Floats:
        """How each path changes when the terms, or the `last` few, are refitted to `errors`."""
        sd = self.candidates.sd * self.candidates.unit[self.candidates.scale]
        return np.asarray(
            sd[chosen, None]
            * (errors[:, : len(self.gain)] @ self.gain[:, -last:])
            @ self.reach[-last:]
        )
