"""A statistic on the short trial samples of a selector, where it may well be undefined."""

from collections.abc import Iterable

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

# More windows than this add little, since they overlap almost wholly or are plenty.
_MAX_WINDOWS = 1000


class Pilot:
    """Computes a statistic, flattened, and remembers why it last failed."""

    def __init__(self, statistic: sb.Statistic, series: Floats) -> None:
        self._statistic = statistic
        self._series = series
        self._cause: Exception | None = None

    def on(self, draw: sb.Draw, count: int, size: int) -> Floats | None:
        """The values `(count, components)`, or `None` if any raises or is not finite."""
        batch = sb.Batch(draw, self._series, count=count, size=size)
        try:
            with np.errstate(all="ignore"), sb.muted():
                parts = [self._statistic.compute(part.values) for part in batch.parts()]
            values = np.concatenate(parts).reshape(count, -1)
        except MemoryError:
            raise
        except Exception as error:  # Reported by `failure` if no candidate is left.
            self._cause = error
            return None
        return values if np.isfinite(values).all() else None

    def on_data(self) -> Floats:
        """The estimate, `(1, components)`."""
        if (values := self.on_windows(len(self._series))) is None:
            raise sb.InputError(
                f"statistic {self._statistic.name!r} is not finite on the data"
            ) from self._cause
        return values

    def on_windows(self, size: int) -> Floats | None:
        """The values on every run of `size` observations, or on evenly spaced ones if many."""
        starts = evenly_spaced(0, len(self._series) - size, _MAX_WINDOWS)
        return self.on(sb.Blocks(starts[:, None], size), len(starts), size)

    def failure(self, selector: str, sizes: Iterable[int]) -> sb.InputError:
        """The error for a statistic that failed at too many of the sizes tried."""
        error = sb.InputError(
            f"selector {selector!r} needs statistic {self._statistic.name!r} on stretches of up to "
            f"{max(sizes)} observations, where it raised or was not finite. "
            "Use 'politis_white', or a number."
        )
        error.__cause__ = self._cause
        return error


def evenly_spaced(low: int, high: int, most: int) -> Integers:
    """The whole numbers from `low` to `high`, thinned to at most `most`."""
    return np.linspace(low, high, min(most, high - low + 1)).round().astype(np.int64)
