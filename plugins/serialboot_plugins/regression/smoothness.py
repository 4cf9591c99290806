"""How many coefficients a smooth trend needs."""

import math
from collections.abc import Sequence

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.regression.sieve import burg
from serialboot_plugins.regression.time_design import Period, smooth_columns, time_design
from serialboot_plugins.toolkit import standardize, to_rows

_MAX_DF = 40
_OBSERVATIONS_PER_DF = 10
_NOISE_ORDER = 2


def check_df(df: object) -> int | str:
    """Check a `df` option: a count, or "auto"."""
    return df if isinstance(df, str) and df == "auto" else sb.checks.integer("df", df, 1)


def choose_df(series: Floats, times: Floats, period: Period, breaks: Sequence[float] = ()) -> int:
    """Half as many again as Schwarz's criterion picks under autoregressive errors, and two more.

    The criterion's curve is oversmoothed. The further terms make the bias small beside the noise,
    as a band needs. Several columns get the most that any of them asks for.
    """
    n = len(series)
    most = max(1, min(_MAX_DF, n // _OBSERVATIONS_PER_DF))
    others = time_design(times, np.empty((n, 0)), period, breaks)
    residuals = others.residuals(to_rows(standardize(series)[0][None]))
    # The curves are nested, so one orthogonal basis serves every size.
    basis = np.linalg.qr(others.residuals(smooth_columns(times, most).T).T)[0].T
    scores = []
    for df, direction in enumerate(basis, 1):
        residuals = residuals - np.outer(residuals @ direction, direction)
        innovations = burg(residuals, min(_NOISE_ORDER, n - 1))[1]
        scores.append(n * np.log((innovations**2).mean(axis=1) + 1e-20) + math.log(n) * df)
    best = 1 + int(np.argmin(scores, axis=0).max())
    return min(best + best // 2 + 2, max(1, n // 5))
