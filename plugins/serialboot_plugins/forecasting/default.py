"""The default forecaster, whose paths hold the doubt about the model as well as about its fit."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.forecasting.column import Column
from serialboot_plugins.forecasting.noise import Noise
from serialboot_plugins.forecasting.regression import MAX_LENGTH, Regression, Terms
from serialboot_plugins.forecasting.wild import scales_of, tame
from serialboot_plugins.toolkit import integers

_MIN_LENGTH, _MIN_TRUSTED_LENGTH = 8, 20


@dataclass(frozen=True, eq=False)
class DefaultForecaster(sb.Resampler):
    """What `forecast` means by "auto".

    Attributes:
        exog: The regressors, `(n + horizon, regressors)`. There may be none.
        order: That of every autoregression, or `None` to weigh them all.
        periods: Those of the seasons, or `None` to find them.
        likely_periods: Those that the calendar suggests.
    """

    exog: Floats
    order: int | None = None
    periods: tuple[float, ...] | None = None
    likely_periods: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        vars(self).update(name="auto")  # The registry's "auto" is the default of `bootstrap`.

    def check(self, series: Floats) -> None:
        n = len(series)
        if n < _MIN_LENGTH:
            raise sb.InputError(
                f"choosing a model takes at least {_MIN_LENGTH} observations, got {n}. Collect "
                "more, or name the model: resampler='ar_residual' with width=0 takes them as "
                "independent."
            )
        if self.order is not None and self.order > (highest := (min(n, MAX_LENGTH) - 4) // 3):
            raise sb.InputError(
                f"width is {self.order}, but it is the order of the autoregression, and {n} "
                f"observations allow at most {highest}. Use a lower one, or leave it out."
            )
        if n < _MIN_TRUSTED_LENGTH:
            sb.warn(
                f"{n} observations are too few to choose a model or to show the tails of its "
                "errors, so the intervals may be too narrow. Collect more.",
                "few_observations",
            )

    def fit_forecast(self, series: Floats, width: None, horizon: int) -> sb.Forecaster:
        sb.require_memory(2**14 * horizon, f"{horizon:,} steps of each model", "Lower horizon.")
        columns = tuple(
            self._fit_column(values, sb.describe_column(series, j))
            for j, values in enumerate(series.reshape(len(series), -1).T)
        )
        errors = np.column_stack([each.regression.candidates.errors for each in columns])
        noise = Noise.of(errors)
        expected = noise.following(np.zeros((1, horizon, len(columns))))[0]
        with np.errstate(over="ignore", invalid="ignore"):  # The ceiling takes care of it.
            points = [each.point(shocks) for each, shocks in zip(columns, expected.T, strict=True)]
        paths = DefaultPaths(columns, errors - errors.mean(axis=0), noise, series.shape[1:])
        return sb.Forecaster(
            paths, np.transpose(points).reshape(-1, *paths.shape), paths.describe()
        )

    def _fit_column(self, observed: Floats, name: str) -> Column:
        values, terms = tame(
            observed, lambda x: Terms.of(x, self.exog, self.periods, self.likely_periods), name
        )
        regression = Regression.of(scales_of(values), terms, self.order)
        fixed = regression.slopes @ terms.rows[:, len(values) :]
        jump, floor = observed[-1] - values[-1], 0 if observed.min() >= 0 else -np.inf
        return Column(name, values, regression, fixed, terms.periods, jump, floor)


@dataclass(frozen=True)
class DefaultPaths(sb.Sampler):
    """Each path picks a candidate by its weight, refits it, and goes on with new noise."""

    columns: tuple[Column, ...]
    errors: Floats
    noise: Noise
    shape: tuple[int, ...]

    def footprint(self, size: int) -> int:
        return len(self.errors) + size

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        # The columns share every draw, which keeps their correlation.
        equations = max(each.regression.equations for each in self.columns)
        rows = integers(rng, len(self.errors), (count, equations))
        # The residuals' spread is an estimate too, so the paths get Student's wider tails.
        spent = max(len(each.regression.reach) for each in self.columns)
        free = max(len(self.errors) - spent - 1, 1)
        spread = np.sqrt(free / rng.chisquare(free, (count, 1)))
        picks, paths = rng.random((count, 2)), self.noise.draw(count, size, rng)
        with np.errstate(over="ignore", invalid="ignore"):
            for j, column in enumerate(self.columns):
                errors = _scaled_draws(self.errors[:, j].copy(), rows, spread)
                paths[..., j] = column.paths(picks, errors, spread * paths[..., j])
        return sb.Values(paths.reshape(count, size, *self.shape))

    def describe(self) -> str:
        """The models, in a few sentences."""
        counts = [len(each.regression.candidates.weights) for each in self.columns]
        said = [f"Paths are drawn from {sum(counts)} models by their weight."] * (max(counts) > 1)
        if len(self.columns[0].values) > MAX_LENGTH:
            said.append(f"They are fitted to the last {MAX_LENGTH:,} values.")
        if any(self.noise.volatilities):
            said.append("The noise follows the volatility, as GARCH(1,1).")
        if self.noise.leads is not None:
            order = self.noise.leads.order
            said.append(f"The columns' errors follow a vector autoregression of order {order}.")
        if any(each.regression.candidates.scale.any() for each in self.columns):
            said.append("Paths of logarithms turn linear far above their forecast.")
        for each in self.columns[:3]:
            subject = f" for {each.name}" * (len(self.columns) > 1)
            said.append(f"The likeliest model{subject} is {each.describe()}")
        return " ".join(said)

    def report_limits(self, paths: Floats) -> str:
        """Warn if a path met the ceiling, and return a sentence if one met the floor."""
        by_column = paths.reshape(-1, len(self.columns)).T
        pairs = list(zip(self.columns, by_column, strict=True))
        for column, values in pairs:
            if np.abs(values).max() >= column.ceiling:
                sb.warn(
                    f"some paths of {column.name} grow without bound, and are held at "
                    f"{column.ceiling:.3g}. Use a shorter horizon, or forecast the logarithms.",
                    "forecast_capped",
                )
        floored = any(values.min() == column.floor for column, values in pairs)
        return "Values below zero are set to zero, as the data have none. " * floored


@sb.kernel
def _scaled_draws(pool: Floats, rows: Integers, factors: Floats) -> Floats:
    """`factors * pool[rows]`, in one pass."""
    drawn = np.empty(rows.shape)
    for i in range(len(rows)):
        factor = factors[i, 0]
        for t in range(rows.shape[1]):
            drawn[i, t] = factor * pool[rows[i, t]]
    return drawn
