"""Fit a named scheme for forecasting."""

from typing import Any

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.stationarity import StationaryResampler, unit_root_warning


def fit_scheme(
    scheme: sb.Resampler, series: Floats, width: Any, horizon: int, seed: int
) -> tuple[sb.Forecaster, float | None]:
    """Check, plan, choose the width and fit, as `sb.bootstrap` does."""
    name = scheme.name
    if not _forecasts(type(scheme)):
        raise _cannot_forecast(name)
    _check(scheme, series)
    plan = scheme.plan(series, sb.get_statistic("mean"), width)
    fitted_width, shown = _settle_width(plan.resampler, series, plan.width, seed)
    fitted = plan.resampler.fit_forecast(series, fitted_width, horizon)
    if fitted is None:
        raise _cannot_forecast(name)
    if not isinstance(fitted, sb.Forecaster) or not isinstance(fitted.sampler, sb.Sampler):
        raise sb.PluginError(
            f"fit_forecast of resampler {name!r} must return an sb.Forecaster with an sb.Sampler"
        )
    return fitted, shown


def _check(scheme: sb.Resampler, series: Floats) -> None:
    """The scheme's own check, but its remedies for a unit root suit only a confidence interval."""
    stationary = isinstance(scheme, StationaryResampler) and not scheme.traits.integrated
    if stationary or scheme.traits.keeps_positions:
        with sb.muted():
            scheme.check(series)
        if unit_root_warning(scheme.selector_series(series)):
            sb.warn(
                f"the data look nonstationary, as under a unit root, but {scheme.name!r} assumes "
                f"that they return to a fixed {'mean' if stationary else 'trend'}. Use "
                "resampler='auto', which allows for unit roots and trends.",
                "unit_root",
            )
            return
    if not stationary:
        scheme.check(series)


def _settle_width(
    scheme: sb.Resampler, series: Floats, width: Any, seed: int
) -> tuple[Any, float | None]:
    """What `fit_forecast` receives, and the number to report."""
    if scheme.width_kind is None:
        if not (width is None or (isinstance(width, str) and width == "auto")):
            raise sb.InputError(f"width is {width!r}, but {scheme.name!r} has none. Leave it out.")
        return None, None
    if isinstance(width, str | sb.Selector | type):
        with sb.muted():  # It checks the data again.
            width = sb.select_width(series, scheme, width, rng=seed)  # type: ignore[arg-type]
    if isinstance(width, sb.Width):
        if (kind := width.chosen_for[1].width_kind) != scheme.width_kind:
            raise sb.InputError(
                f"width was chosen as a {kind}, but {scheme.name!r} needs its {scheme.width_kind}. "
                "Select it for that resampler."
            )
        value = scheme.check_width(series, width.value)
        return (width.selection.rule if scheme.accepts_rule else None) or value, value
    if callable(width) and scheme.accepts_rule:
        return width, None
    value = scheme.check_width(series, width)
    return value, value


def _forecasts(kind: type[sb.Resampler]) -> bool:
    return kind.fit_forecast is not sb.Resampler.fit_forecast


def _cannot_forecast(name: str) -> sb.InputError:
    able = [each for each, found in sb.registered(sb.Resampler).items() if _forecasts(found[0])]
    return sb.InputError(
        f"resampler {name!r} has no model of what follows the last observation, so it cannot "
        f"forecast. Use 'auto' or one of: {', '.join(sorted(set(able) - {name}))}."
    )
