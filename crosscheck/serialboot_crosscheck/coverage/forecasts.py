"""How often 95% prediction intervals hold the future, on simulated and on real series."""

import importlib.util
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_plugins import forecast

_LEVEL = 0.95
_HORIZON = 12
_STEPS = (1, 6, 12)
# Each simulated past gets this many futures, which cost far less than its forecast.
_FUTURES = 50
_BURN_IN = 200


@dataclass(frozen=True)
class _Cell:
    """An AR(1) process with a line and a cycle of 12. A `target` of `None` is only reported."""

    label: str
    n: int
    phi: float
    target: tuple[float, float] | None = None
    skewed: bool = False
    slope: float = 0.0
    amplitude: float = 0.0

    def simulate(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """A past `(n,)`, and its futures `(futures, horizon)`."""
        from scipy.signal import lfilter

        def noise(*shape: int) -> Floats:
            return rng.exponential(size=shape) - 1 if self.skewed else rng.normal(size=shape)

        shocks = np.hstack(
            [np.tile(noise(_BURN_IN + self.n), (_FUTURES, 1)), noise(_FUTURES, _HORIZON)]
        )
        times = np.arange(self.n + _HORIZON)
        values = lfilter([1], [1, -self.phi], shocks)[:, _BURN_IN:]
        values += self.slope * times + self.amplitude * np.sin(times * np.pi / 6)
        return values[0, : self.n], values[:, self.n :]

    @property
    def stationary(self) -> bool:
        return self.phi < 1 and not (self.slope or self.amplitude)


_CELLS = (
    _Cell("AR(1) 0.9", 50, 0.9, (0.92, 0.97)),
    _Cell("AR(1) 0.5, exponential errors", 50, 0.5, (0.92, 0.97), skewed=True),
    _Cell("AR(1) 0.9", 200, 0.9, (0.93, 0.97)),
    _Cell("random walk", 50, 1.0),
    _Cell("random walk", 200, 1.0, (0.92, 0.97)),
    _Cell("random walk with drift", 100, 1.0, (0.92, 0.97), slope=0.3),
    _Cell("AR(1) 0.5 with a trend and seasons", 120, 0.5, (0.92, 0.97), slope=0.05, amplitude=3),
)


def forecast_rows(
    settings: Settings, peers: Sequence[str], trials: int, count: int
) -> Iterator[Row]:
    """The rows of the study. `trials` is the series per cell, and `count` the paths for each.

    statsmodels runs beside any of the `peers`, if it is installed.
    """
    installed = [name for name in (*peers, "statsmodels") if importlib.util.find_spec(name)]
    rivals = [name for name in ("tsbootstrap", "statsmodels") if name in installed and peers]
    for cell in settings.pick(_CELLS, _CELLS[:1]):
        others = ["ar_residual", *rivals] if cell.stationary else []
        for contender in ("auto", *others):
            # The peers are slow, and are only reported.
            share = max(2, trials // 4) if contender in rivals else trials
            stream = f"{cell.label} {cell.n}"
            held = settings.trials(_trial, share, cell, contender, count, stream=stream)
            for step, rate, std_error in zip(_STEPS, *mean_and_error(held), strict=True):
                what = f"{contender}: forecast at step {step}, {cell.label}, n = {cell.n}"
                if cell.target is None or contender in rivals:
                    yield Row.reported(what, rate, error=std_error, group="forecasts")
                else:
                    yield Row.figure(what, rate, std_error, cell.target, group="forecasts")
    for label, (series, period) in _real_series(settings).items():
        for contender in ("auto", *rivals):
            yield _rolling_row(label, series, period, contender, count, settings)


def _trial(rng: np.random.Generator, cell: _Cell, contender: str, count: int) -> Floats:
    past, futures = cell.simulate(rng)
    low, high = _interval(contender, past, count, rng, order=(1, 0, 0))
    return np.asarray(((low <= futures) & (futures <= high)).mean(axis=0)[np.array(_STEPS) - 1])


def _interval(
    contender: str,
    past: Floats,
    count: int,
    rng: np.random.Generator,
    order: tuple[int, int, int] | None = None,
    period: int = 0,
) -> tuple[Floats, Floats]:
    """The peers are told the true `order`, or else use AIC's. A refusal gives NaN."""
    seed = int(rng.integers(2**31))
    if contender == "tsbootstrap":
        from tsbootstrap import AR
        from tsbootstrap.errors import ModelStabilityError
        from tsbootstrap.uq.forecast import forecast_intervals

        lags = order[0] if order else max(1, int(sb.select_width(past, "ar_sieve", "aic").value))
        options = {"horizon": _HORIZON, "alpha": 1 - _LEVEL, "n_bootstraps": count}
        try:
            low, high, _ = forecast_intervals(
                past, model=AR(order=lags), random_state=seed, **options
            )
        except ModelStabilityError:
            low = high = np.full(_HORIZON, np.nan)
        return low, high
    if contender == "statsmodels":
        return _statsmodels(past, order, period)
    ahead = forecast(past, _HORIZON, resampler=contender, n_resamples=count, rng=seed, workers=1)
    return ahead.interval(_LEVEL)


def _statsmodels(
    past: Floats, order: tuple[int, int, int] | None, period: int
) -> tuple[Floats, Floats]:
    """`AutoReg`, with any period's dummies, and without an `order` a trend and lags by AIC."""
    from statsmodels.tsa.ar_model import AutoReg, ar_select_order

    fixed: dict[str, Any] = {"trend": "ct", "seasonal": bool(period), "period": period or None}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = (
            AutoReg(past, order[0]) if order else ar_select_order(past, 13, "aic", **fixed).model
        )
        ahead = model.fit().get_prediction(len(past), len(past) + _HORIZON - 1)
    low, high = np.asarray(ahead.conf_int(1 - _LEVEL)).T
    return low, high


def _real_series(settings: Settings) -> dict[str, tuple[Floats, int]]:
    """Each series with its period. The last four come with statsmodels."""
    found = {"Nile": (sb.datasets.nile(), 0)}
    if settings.quick:
        return found
    found |= {"lynx": (sb.datasets.lynx(), 0), "sunspots": (sb.datasets.sunspots(), 0)}
    if importlib.util.find_spec("statsmodels"):
        from statsmodels.datasets import co2, elnino, macrodata

        economy = macrodata.load_pandas().data
        monthly = co2.load_pandas().data["co2"].resample("MS").mean().interpolate()
        found |= {
            "US real GDP": (economy["realgdp"].to_numpy(), 0),
            "US unemployment": (economy["unemp"].to_numpy(), 0),
            "Mauna Loa CO2": (monthly.to_numpy(), 12),
            "Pacific temperature": (elnino.load_pandas().data.to_numpy()[:, 1:].ravel(), 12),
        }
    return found


def _rolling_row(
    label: str, series: Floats, period: int, contender: str, count: int, settings: Settings
) -> Row:
    """Forecasts from origins across the second half. They overlap, so the row has no error."""
    origins = np.linspace(len(series) // 2, len(series) - _HORIZON, settings.pick(40, 2))
    rng, held, scores = settings.rng(label), [], []
    origins = np.unique(origins.astype(int))
    for origin in origins:
        past, future = series[:origin], series[origin : origin + _HORIZON]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The peers warn of a near unit root at every origin.
            low, high = _interval(contender, past, count, rng, period=period)
        if np.isnan(low).any():
            continue
        miss = np.maximum(low - future, 0) + np.maximum(future - high, 0)
        held.append(miss == 0)
        # The interval score of Gneiting and Raftery (2007), in typical one-step changes.
        scores.append((high - low + 2 / (1 - _LEVEL) * miss) / np.abs(np.diff(past)).mean())
    what = f"{contender}: rolling forecasts of {label}, steps 1 to {_HORIZON}"
    if not held:
        return Row.reported(what, "refused", closeness="at every origin", group="forecasts")
    detail = f"interval score {np.mean(scores):.3g}, from {len(held)} of {len(origins)} origins"
    return Row.reported(what, float(np.mean(held)), closeness=detail, group="forecasts")
