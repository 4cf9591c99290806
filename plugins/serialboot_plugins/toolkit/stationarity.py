"""The check that every scheme for stationary series makes of its data."""

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.diagnosis import diagnose
from serialboot_plugins.toolkit.unit_root import is_too_rough


class StationaryResampler(sb.Resampler):
    """A base class for schemes that assume a stationary series. It warns of a trend or unit root.

    Examples:
        >>> class Singly(StationaryResampler):
        ...     name = "singly"
        ...
        ...     def draw(self, series, width, *, count, size, rng):
        ...         return sb.Indices(rng.integers(len(series), size=(count, size)))
        >>> len(sb.resample(sb.datasets.lynx(), Singly(), n_resamples=3, rng=1))
        3
    """

    def check(self, series: Floats) -> None:
        warn_if_unit_root(series)


def warn_if_unit_root(series: Floats) -> None:
    """Warn, with remedies, if a column cannot be told from a random walk.

    Args:
        series: The data, `(n[, columns])`.

    Examples:
        >>> import serialboot as sb
        >>> warn_if_unit_root(sb.datasets.lynx())
    """
    if warning := unit_root_warning(series):
        sb.warn(warning)


def unit_root_warning(series: Floats, block: int = 1) -> sb.SerialbootWarning | None:
    """The warning that `warn_if_unit_root` would give.

    Args:
        series: The data, `(n[, columns])`.

    Returns:
        The warning, or `None` if every column can be told from a random walk.

    Examples:
        >>> unit_root_warning(sb.datasets.lynx().cumsum()).code
        'unit_root'
    """
    for column in () if is_too_rough(series) else diagnose(series).columns:
        if found := column.unit_root:
            positive = series.reshape(len(series), -1)[:, column.position].min() > 0
            return sb.SerialbootWarning(
                f"{sb.describe_column(series, column.position)} looks nonstationary: {found}, as "
                "with a trend or a unit root. Intervals that assume stationarity may be far too "
                "narrow. Detrend or difference it, or use resampler='continuous_path'."
                + " If it must stay positive, as prices do, take logs first." * bool(positive)
                + " For the slope of a trend with stationary errors, use the statistic 'trend'.",
                code="unit_root",
            )
    return None
