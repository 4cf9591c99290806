"""Prediction intervals, on simulated and on real series."""

import functools
import importlib.util
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.cell import Answer, Cell, Run, Sample
from serialboot_crosscheck.coverage.tables import Study
from serialboot_crosscheck.harness.settings import Settings
from serialboot_plugins import forecast

RESAMPLES = 999
_HORIZON = 12
_STEPS = (1, 6, 12)
# Each simulated past gets this many futures, which cost far less than its forecast.
_FUTURES = 50
_BURN_IN = 200


@dataclass(frozen=True)
class Process:
    """An AR(1) process with a line and a cycle of 12. `promise` is the manual's coverage."""

    label: str
    n: int
    phi: float
    promise: tuple[float, float] | None = None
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

    def sample(self, rng: np.random.Generator, n: int) -> Sample:
        past, futures = self.simulate(rng)
        return Sample(past, [futures[:, step - 1] for step in _STEPS])

    @property
    def stationary(self) -> bool:
        return self.phi < 1 and not (self.slope or self.amplitude)


PROCESSES = (
    Process("AR(1) 0.9", 50, 0.9, (0.92, 0.98)),
    Process("AR(1) 0.5, exponential errors", 50, 0.5, (0.92, 0.98), skewed=True),
    Process("AR(1) 0.9", 200, 0.9, (0.93, 0.98)),
    Process("random walk", 50, 1.0, (0.92, 0.98)),
    Process("random walk", 200, 1.0, (0.92, 0.98)),
    Process("random walk with drift", 100, 1.0, (0.92, 0.98), slope=0.3),
    Process("AR(1) 0.5 with a trend and seasons", 120, 0.5, (0.92, 0.98), slope=0.05, amplitude=3),
)


def cells(study: Study) -> Iterator[Cell]:
    """statsmodels runs beside any of the peers, if it is installed."""
    asked = (*study.peers, "statsmodels") if study.peers else ()
    rivals = [
        n for n in ("tsbootstrap", "statsmodels") if n in asked and importlib.util.find_spec(n)
    ]
    labels = tuple(f"forecast at step {step}" for step in _STEPS)
    for process in study.settings.pick(PROCESSES, PROCESSES[:1]):
        for scheme in ("auto", *(["ar_residual", *rivals] if process.stationary else [])):
            ours = scheme not in rivals
            yield Cell(
                labels,
                process.label,
                process.n,
                process.sample,
                functools.partial(_at_steps, scheme),
                scheme=scheme,
                promises={"coverage": process.promise} if process.promise and ours else {},
                trials=None if ours else max(2, study.trials // 4),
            )
    for name, (series, period) in _real_series(study.settings).items():
        samples = _rolling(series, study.settings.pick(40, 2))
        for scheme in ("auto", *rivals):
            answer = functools.partial(_forecast, scheme, period=period)
            label = f"rolling forecasts of steps 1 to {_HORIZON}"
            yield Cell(label, name, len(series), samples, answer, scheme=scheme)


def _rolling(series: Floats, count: int) -> list[Sample]:
    """Pasts that end across the second half. The score's unit is a typical one-step change."""
    ends = np.unique(np.linspace(len(series) // 2, len(series) - _HORIZON, count).astype(int))
    return [
        Sample(series[:end], series[end : end + _HORIZON], np.abs(np.diff(series[:end])).mean())
        for end in ends
    ]


def _at_steps(scheme: str, past: Floats, run: Run) -> list[Answer]:
    low, high, *_ = _forecast(scheme, past, run, order=(1, 0, 0))
    return [Answer(low[k - 1], high[k - 1], (low[k - 1] + high[k - 1]) / 2) for k in _STEPS]


def _forecast(
    scheme: str, past: Floats, run: Run, order: tuple[int, int, int] | None = None, period: int = 0
) -> Answer:
    """The peers are told the true `order`, or else use AIC's."""
    if scheme == "tsbootstrap":
        return Answer(*_tsbootstrap(past, order, run))
    if scheme == "statsmodels":
        return Answer(*_statsmodels(past, order, period, run.level))
    return Answer(*forecast(past, _HORIZON, resampler=scheme, **run.keywords).interval(run.level))


def _tsbootstrap(
    past: Floats, order: tuple[int, int, int] | None, run: Run
) -> tuple[Floats, Floats]:
    from tsbootstrap import AR
    from tsbootstrap.errors import ModelStabilityError
    from tsbootstrap.uq.forecast import forecast_intervals

    lags = order[0] if order else max(1, int(sb.select_width(past, "ar_sieve", "aic").value))
    options = {"horizon": _HORIZON, "alpha": 1 - run.level, "n_bootstraps": run.n_resamples}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It warns of a near unit root at every origin.
            low, high, _ = forecast_intervals(
                past, model=AR(order=lags), random_state=run.seed, **options
            )
    except ModelStabilityError as error:
        raise sb.InputError(str(error)) from error
    return low, high


def _statsmodels(
    past: Floats, order: tuple[int, int, int] | None, period: int, level: float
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
    low, high = np.asarray(ahead.conf_int(1 - level)).T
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
