"""Run many series of one length as the columns of one array, each with its own stream.

Each gets the same replicates as in a run of its own. A series that would draw a warning or an error
is left out, and run alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_tools.containers.arrays import Array

# A series beyond these sizes may be refused, so it runs alone.
_SMALLEST, _LARGEST = 1e-200, 1e200
# A selector sees only the numbers, so one container stands for every series'.
_PLAIN = sb.Container([0.0])


@dataclass(frozen=True)
class Stacker:
    """What every series' run has in common."""

    scheme: sb.Resampler
    statistic: sb.Statistic
    width: Any
    count: int

    @property
    def applies(self) -> bool:
        """Whether the columns of a stack can stand for the series. A plan would need each alone."""
        plain = type(self.scheme).plan is sb.Resampler.plan
        return plain and self.scheme.produces == "series" and self.statistic.traits.columnwise

    def run(self, rows: Floats, seeds: Integers) -> Iterator[tuple[list[int], sb.Result]]:
        """Yield some of the read-only `rows`, by position, and a result with a component each."""
        for sampler, (width, chosen) in self._fit(rows, seeds).items():
            # The second try leaves out the series that made the first fail.
            for _ in range(2):
                found, sound = self._together(sampler[0], width, rows[chosen].T, seeds[chosen])
                if found is not None:
                    yield chosen, found
                if found is not None or sound.all() or not sound.any():
                    break
                chosen = [row for row, keep in zip(chosen, sound, strict=True) if keep]

    def _fit(self, rows: Floats, seeds: Integers) -> dict[Any, tuple[Any, list[int]]]:
        """The series that draw no warning or error, with their width, grouped by their sampler."""
        scheme, groups = self.scheme, dict[Any, tuple[Any, list[int]]]()
        largest = np.abs(rows).max(axis=1)
        usable = (largest >= _SMALLEST) & (largest <= _LARGEST) & (np.ptp(rows, axis=1) > 0)
        with sb.muted() as heard:
            for row in np.flatnonzero(usable).tolist():
                heard.clear()
                try:
                    width, value = self._width(rows[row], int(seeds[row]))
                    scheme.check_statistic(rows[row], self.statistic)
                    sampler = scheme.fit(rows[row], value)
                except sb.SerialbootError:
                    continue
                if not heard and sampler.size is None:
                    try:
                        groups.setdefault((sampler, value), (width, []))[1].append(row)
                    except TypeError:  # The sampler holds arrays, so no other series shares it.
                        break
        return groups

    def _width(self, series: Floats, seed: int) -> tuple[Any, Any]:
        """Check the series, and return its `width` argument and the number that stands for."""
        scheme, width = self.scheme, self.width
        if scheme.width_kind is not None and isinstance(width, str | sb.Selector):
            data = sb.Data(series, _PLAIN)
            width = sb.select_width(data, scheme, width, statistic=self.statistic, rng=seed)
        else:
            scheme.check(series)
        if scheme.width_kind is None:
            return width, None
        return width, scheme.check_width(series, getattr(width, "value", width))

    def _together(
        self, sampler: sb.Sampler, width: Any, stack: Floats, seeds: Integers
    ) -> tuple[sb.Result | None, Any]:
        """The stacked result; or `None`, and a mask of the series that can be tried again."""
        everyone, stack = np.ones(len(seeds), bool), np.ascontiguousarray(stack)
        stack.flags.writeable = False
        options = {"resampler": self.scheme, "width": width, "n_resamples": self.count, "rng": 0}
        with sb.muted() as heard, np.errstate(all="ignore"):
            try:
                data = sb.Data(stack, Array(stack))
                run = sb.prepare(data, self.statistic, workers=1, **options)
            except sb.SerialbootError:
                return None, everyone
            if run.sampler != sampler or (values := run.by_column(seeds)) is None:
                return None, everyone
            level = np.abs(stack).max(axis=0) * run.traits.linear + np.abs(run.estimate)
            if not (sound := np.ptp(values, axis=0) > 1e-12 * level).all():
                return None, sound
            result = run.result(values)
        # A simulated centre would come from the stack's stream, and not from each series' own.
        return None if heard or result.center_method != "exact" else result, everyone
