"""The unit-root test's rejection rate at the 5% level, beside Dickey and Fuller's own table."""

from collections.abc import Iterator

import numpy as np

from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_plugins.nonstationary.unit_root_test import unit_root_test

_N, _BURN_IN = 200, 50
_LEVEL, _POWER = (0.03, 0.08), (0.9, 1.0)
# The 5% points of the t-ratio at n = 200, from MacKinnon (2010).
_CRITICAL = {"n": -1.942, "c": -2.876, "ct": -3.433}

# What it is, the filter's denominator and numerator, the trend, the lag rule and the target.
_Case = tuple[str, list[float], list[float], str, str, tuple[float, float] | None]
_CASES: list[_Case] = [
    ("random walk", [1, -1], [1], "c", "auto", _LEVEL),
    ("random walk, trend 'n'", [1, -1], [1], "n", "auto", _LEVEL),
    ("random walk with drift, trend 'ct'", [1, -1], [1], "ct", "auto", _LEVEL),
    ("AR(1) 0.5 differences", [1, -1.5, 0.5], [1], "c", "auto", _LEVEL),
    ("AR(1) -0.5 differences", [1, -0.5, -0.5], [1], "c", "auto", _LEVEL),
    ("MA(1) 0.5 differences", [1, -1], [1, 0.5], "c", "auto", _LEVEL),
    ("MA(1) -0.5 differences", [1, -1], [1, -0.5], "c", "auto", _LEVEL),
    ("MA(1) -0.8 differences", [1, -1], [1, -0.8], "c", "auto", None),
    ("MA(1) -0.8 differences, lags 'maic'", [1, -1], [1, -0.8], "c", "maic", None),
    ("stationary AR(1) 0.9", [1, -0.9], [1], "c", "auto", None),
    ("stationary AR(1) 0.8", [1, -0.8], [1], "c", "auto", _POWER),
    ("stationary AR(1) 0.8, lags 'maic'", [1, -0.8], [1], "c", "maic", None),
]


def _trial(rng: np.random.Generator, case: _Case) -> tuple[bool, bool, bool]:
    from scipy.signal import lfilter

    _, denominator, numerator, trend, lags, _ = case
    shocks = rng.standard_normal(_N + _BURN_IN) + (trend == "ct")
    x = lfilter(numerator, denominator, shocks)[_BURN_IN:]
    if trend == "n":  # The table holds for a path that starts at zero.
        x -= x[0]
    result = unit_root_test(x, trend=trend, lags=lags, n_resamples=99, rng=rng)
    residual = unit_root_test(x, trend=trend, method="residual", n_resamples=99, rng=rng)
    return result.pvalue <= 0.05, result.statistic < _CRITICAL[trend], residual.pvalue <= 0.05


def study(settings: Settings) -> Iterator[Row]:
    for case in _CASES:
        what, target = f"{case[0]}, n = {_N}: share rejected", case[-1]
        count = settings.pick(1500 if target == _LEVEL else 500, 30)
        ours, by_table, residual = settings.trials(_trial, count, case, stream=case[0]).T
        if target is None:
            yield Row.reported(what, ours.mean(), error=mean_and_error(ours)[1])
        else:
            yield Row.rate(what, ours, target)
        share, std_error = mean_and_error(by_table)
        yield Row.reported(f"{what} by the table's critical value", share, error=std_error)
        if case[4] == "auto":
            share, std_error = mean_and_error(residual)
            yield Row.reported(f"{what} by the method 'residual'", share, error=std_error)
