"""How the columns of a vector autoregression respond to a shock in each."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.autoregressive import ARResidual
from serialboot_plugins.linear.bias_correction import less_bias, radii
from serialboot_plugins.toolkit import (
    Autoregression,
    choose_order,
    diagnose,
    draw_residuals,
    fit_residuals,
    highest_order,
    lag_moments,
    standardize_batch,
)

# A column with less than this share of its variance left is a function of the other regressors.
_COLLINEAR = 1e-11
# The pilot for the bias has about this many values, and the bias of a longer series is negligible.
_PILOT_NUMBERS, _MAX_PILOTS = 2**21, 1000
_NEAR_UNIT_ROOT = 0.999
_MAX_GROWTH = 1e4
_MAX_HORIZON = 100_000


@dataclass(frozen=True)
class ImpulseResponse(sb.Statistic):
    """The responses of a vector autoregression to its shocks: `(horizon + 1, response, shock)`.

    The model has a constant and is fitted by least squares, as by statsmodels' `VAR`. Its
    responses die away too fast in a short sample, so the default interval is that of Kilian
    (1998), which corrects the bias. It need not be centred on the estimate.

    Attributes:
        order: The number of lags.
        horizon: The last step after the shock.
        orthogonal: Whether shocks are uncorrelated and of one standard deviation, by the Cholesky
            factor. A column then responds at once only to its own shock and those of earlier
            columns. If not, a shock is one unit in one column's error.
        cumulative: Whether the responses are summed over the steps.

    Examples:
        How much of a shock to the Nile's flow is left after one year, and after two?

        >>> responses = ImpulseResponse(order=1, horizon=2, orthogonal=False)
        >>> responses(sb.datasets.nile()).ravel().round(2)
        array([1.  , 0.5 , 0.25])
    """

    name = "impulse_response"

    order: int = 1
    horizon: int = 10
    orthogonal: bool = True
    cumulative: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", sb.checks.integer("order", self.order, 1))
        horizon = sb.checks.integer("horizon", self.horizon, 0, _MAX_HORIZON)
        object.__setattr__(self, "horizon", horizon)
        sb.checks.flag("orthogonal", self.orthogonal)
        sb.checks.flag("cumulative", self.cumulative)

    @property
    def traits(self) -> sb.StatisticTraits:
        return dataclasses.replace(super().traits, scheme=_BiasCorrected())

    def bind(self, series: Floats) -> sb.Statistic:
        n, d = len(series), series[0].size
        # The errors' covariance needs a row to spare for each column.
        highest = min(highest_order(series), (n - 1 - d) // (d + 1))
        if self.order > highest:
            remedy = f"Use order={highest} or less." if highest > 0 else "Use fewer columns."
            raise sb.InputError(
                f"{n} observations of {d} series are too few for order={self.order}. {remedy}"
            )
        if not np.isfinite(_least_squares(series[None], self.order)[0]).all():
            raise sb.InputError(
                f"{self.name} needs a shock in each column, but one is constant, or follows "
                "exactly from the past and the other columns. Leave that column out."
            )
        return self

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        names = columns or ("the series",)
        return (
            sb.Axis("horizon", tuple(range(self.horizon + 1)), reference=0.0),
            sb.Axis("response", tuple(names)),
            sb.Axis("shock", tuple(names)),
        )

    def compute(self, batch: Floats) -> Floats:
        return self._responses(*_least_squares(batch, self.order))

    def _responses(self, matrices: Floats, impacts: Floats) -> Floats:
        count, d, _ = impacts.shape
        found = np.zeros((self.horizon + 1, count, d, d))
        found[0] = impacts if self.orthogonal else np.eye(d)
        for step in range(1, self.horizon + 1):
            for lag in range(1, min(step, self.order) + 1):
                found[step] += matrices[:, lag - 1] @ found[step - lag]
        return (found.cumsum(axis=0) if self.cumulative else found).swapaxes(0, 1)


def _least_squares(batch: Floats, order: int) -> tuple[Floats, Floats]:
    """Coefficients `(count, order, d, d)` and the errors' Cholesky factor; NaN if collinear."""
    scores, _, sd = standardize_batch(batch.reshape(*batch.shape[:2], -1))
    count, n, d = scores.shape
    # With the lags first, one factorization gives both the slopes and the errors' factor.
    moments = np.roll(lag_moments(scores, order, "least_squares"), -d, axis=(1, 2))
    factor = np.linalg.cholesky(moments + 1e-14 * order * d * np.eye((order + 1) * d))
    slopes = np.linalg.solve(factor[:, :-d, :-d].mT, factor[:, -d:, :-d].mT)
    left = factor.diagonal(axis1=1, axis2=2).min(axis=1, keepdims=True) ** 2
    sd = np.where(left < _COLLINEAR, np.nan, sd)
    matrices = slopes.reshape(count, order, d, d).mT * (sd[:, :, None] / sd[:, None])[:, None]
    spare = max(n - order - order * d - 1, 1)
    return matrices, factor[:, -d:, -d:] * sd[:, :, None] * math.sqrt(n / spare)


@dataclass(frozen=True, eq=False)
class _Refitted(sb.Statistic):
    """The responses of a refit, less as much of the coefficients' bias as leaves it stable."""

    statistic: ImpulseResponse
    bias: Floats

    def __post_init__(self) -> None:
        vars(self).update(name=self.statistic.name)

    def compute(self, batch: Floats) -> Floats:
        matrices, impacts = _least_squares(batch, self.statistic.order)
        return self.statistic._responses(less_bias(matrices, self.bias), impacts)


@dataclass(frozen=True)
class _BiasCorrected(ARResidual):
    """The bootstrap after bootstrap: a pilot finds the bias, which the model and refits lose."""

    sampler: "_Paths | None" = field(default=None, repr=False, compare=False)

    def check(self, series: Floats) -> None:
        """`plan` judges the fitted model, which may be as persistent as a unit root seems."""

    def check_result(self, series: Floats, statistic: sb.Statistic, result: Any) -> None:
        """The model keeps all that the responses measure."""

    def plan(self, series: Floats, statistic: Any, width: Any) -> sb.Plan:
        order, rows = statistic.order, series.reshape(len(series), -1)
        fitted = _least_squares(rows[None], order)[0]
        errors = _errors(rows, fitted[0])
        errors -= errors.mean(axis=0)
        scheme, block, drawn = _error_scheme(errors, width)
        # Scaled up, so that refits have the data's own estimate of their covariance on average.
        errors *= math.sqrt(len(errors) / (len(errors) - order * rows.shape[1] - 1))
        _require_no_explosion(float(radii(fitted)[0]), len(rows))
        paths = _Paths(series, fitted[0], errors, fit_residuals(errors, scheme, block))
        bias = np.zeros_like(fitted[0])
        if count := min(_MAX_PILOTS, _PILOT_NUMBERS // series.size):
            pilot = paths.draw(count=count, size=len(rows), rng=np.random.default_rng(0)).array
            changes = _least_squares(pilot, order)[0] - fitted
            kept = changes[np.isfinite(changes).all(axis=(1, 2, 3))]
            bias = kept.sum(axis=0) / max(len(kept), 1)
        corrected = less_bias(fitted, bias)
        _warn_of_model(errors, order, float(radii(corrected)[0]))
        return sb.Plan(
            dataclasses.replace(self, sampler=dataclasses.replace(paths, matrices=corrected[0])),
            order,
            statistic=_Refitted(statistic, bias),
            interval="percentile",
            band="each_scale",
            reason=(
                "Resamples follow the fitted model less its bias, and each refit is corrected "
                f"likewise (Kilian 1998). Its errors are drawn {drawn}."
            ),
        )

    def fit(self, series: Floats, width: int) -> Any:
        return self.sampler or super().fit(series, width)


def _errors(rows: Floats, matrices: Floats) -> Floats:
    """What the lags leave of the centred rows. Their mean is the model's constant."""
    centred, order, n = rows - rows.mean(axis=0), len(matrices), len(rows)
    lagged = (centred[order - lag : n - lag] @ each.T for lag, each in enumerate(matrices, 1))
    return np.asarray(centred[order:] - sum(lagged))


def _error_scheme(errors: Floats, width: Any) -> tuple[str | None, Any, str]:
    """Single errors understate the noise in their covariance if volatility clusters."""
    if not (width is None or (isinstance(width, str) and width == "auto")):
        return "stationary", width, "in blocks whose mean length is the given width"
    if any(column.volatility and column.volatility.clear for column in diagnose(errors).columns):
        length = round(5 * len(errors) ** 0.25)
        return "circular_block", length, f"in blocks of {length}, since their volatility clusters"
    return None, "auto", "singly"


def _require_no_explosion(radius: float, n: int) -> None:
    if radius > _MAX_GROWTH ** (1 / n):
        raise sb.InputError(
            f"the fitted model has a root of modulus {radius:.3f}, so its resamples explode. Take "
            "logarithms of series that grow, or difference them and use cumulative=True."
        )


def _warn_of_model(errors: Floats, order: int, radius: float) -> None:
    if radius >= _NEAR_UNIT_ROOT:
        sb.warn(
            "the model has a unit root once its bias is allowed for, so intervals at long horizons "
            "may be too narrow. Difference the series that wander, and use cumulative=True.",
            "unit_root",
        )
    if left := choose_order(errors, math.log(len(errors))):
        sb.warn(
            f"the errors of the model of order {order} are autocorrelated, so its responses are "
            f"not those of the series. Try order={order + left}.",
            "dependent_residuals",
        )


@dataclass(frozen=True, eq=False)
class _Paths(sb.Sampler):
    """Series that begin as the data do, and go on by a model that need not be stable."""

    series: Floats
    matrices: Floats
    errors: Floats
    error_sampler: sb.Sampler | None

    @property
    def size(self) -> int:
        return len(self.series)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        rows, order = self.series.reshape(size, -1), len(self.matrices)
        drawn = draw_residuals(self.errors, self.error_sampler, count, size - order, rng)
        drawn += _errors(rows, self.matrices).mean(axis=0)
        model = Autoregression(rows.mean(axis=0), self.matrices, self.errors)
        return sb.Values(model.simulate(rows[:order], drawn).reshape(count, *self.series.shape))

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats:
        return estimate  # So that the limits are the corrected refits' own percentiles.

    def rescale_bias(self, n: int, size: int) -> float:
        return -1.0  # The corrected refits lie about the estimate less its bias.
