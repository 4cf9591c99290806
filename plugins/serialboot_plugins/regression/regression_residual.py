"""The residual bootstrap of a regression with fixed regressors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.regression.design import Design
from serialboot_plugins.regression.fitted_part import FittedPartResampler
from serialboot_plugins.toolkit import Cycles, to_rows

_MAX_LAGS_CHECKED = 24
_MIN_OVERLAP = 10


@dataclass(frozen=True)
class RegressionResidual(FittedPartResampler):
    """Regress the first column on the others, keep the fit and resample the errors (Freedman 1981).

    A resample is `X b + u`, beside the regressors X as they are. The errors u follow an
    autoregression of the residuals, corrected for bias, whose order is the width. A width of 0
    draws the residuals themselves. It is wrong for a regressor that depends on past errors.

    Attributes:
        intercept: Whether to fit one.
        residuals: A resampler, or its name, for the residuals: "iid" is Freedman's scheme, and
            "wild" Wu's. `width="auto"` is then 0; with another width it draws the innovations.
        residual_width: That resampler's width: a number, a selector or "auto".
        leverage: Whether to divide the residuals by sqrt(1 - leverage), which restores the
            variance that the fit absorbs. By default, only if `residuals` is left out.

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> data = np.column_stack([sb.datasets.nile(), np.arange(100) >= 28])
        >>> result = sb.bootstrap(data, "ols", resampler="regression_residual", n_resamples=999)
        >>> result.estimate.round().tolist(), bool(result.interval()[1][1] < 0)
        ([1098.0, -248.0], True)
    """

    name = "regression_residual"

    intercept: bool = True
    residuals: str | sb.Resampler | Callable[..., Any] | None = None
    residual_width: Any = "auto"
    leverage: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        sb.checks.flag("intercept", self.intercept)

    def _design(self, series: Floats) -> Design:
        groups = np.zeros(len(series), dtype=np.int64) if self.intercept else None
        return Design(series.reshape(len(series), -1)[:, 1:], groups)

    def _remedy_for(self, cycles: Cycles) -> str:
        return (
            "Add a dummy for each season to the regressors, or the sine and cosine of "
            "2 pi t / period."
        )

    def _responses(self, series: Floats) -> Floats:
        return to_rows(series.reshape(len(series), -1)[None, :, 0])

    def check(self, series: Floats) -> None:
        super().check(series)
        if found := _lagged_response(series.reshape(len(series), -1)):
            column, lag = found
            sb.warn(
                f"{sb.describe_column(series, column)} is the response at lag {lag}. Holding it "
                "fixed ignores the bias of its coefficient, so intervals may cover too little. "
                "Drop that column: the scheme allows for autocorrelated errors itself.",
                "lagged_response",
            )


def _lagged_response(columns: Floats) -> tuple[int, int] | None:
    """The first column that repeats the response, with its lag."""
    response, n = columns[:, 0], len(columns)
    if not np.ptp(response):
        return None
    for lag in range(1, min(_MAX_LAGS_CHECKED, n - _MIN_OVERLAP) + 1):
        for column in 1 + np.flatnonzero(columns[-1, 1:] == response[-1 - lag]):
            if np.array_equal(columns[lag:, column], response[:-lag]):
                return int(column), lag
    return None
