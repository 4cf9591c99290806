"""Resampling on a scale where a series' swings do not grow with its level."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats

TRANSFORMS = ("log", "box_cox")
# As the power falls to 0, a zero goes to minus infinity.
_MIN_POWER_WITH_ZEROS = 0.25


@dataclass(frozen=True)
class BoxCox:
    """`((x / unit) ** power - 1) / power` for each column. At power 0 it is the logarithm."""

    powers: Floats
    units: Floats

    @classmethod
    def of(cls, series: Floats, transform: str, period: float) -> "BoxCox":
        columns = series.reshape(len(series), -1)
        outside = (columns <= 0) if transform == "log" else (columns < 0)
        if outside.any():
            row, column = np.argwhere(outside)[0]
            raise sb.InputError(
                f"transform is {transform!r}, but {sb.describe_column(series, int(column))} is "
                f"{columns[row, column]:g} at position {row}. Leave transform out"
                + (", or use 'box_cox', which allows zeros." if columns.min() == 0 else ".")
            )
        units = np.where(columns.any(axis=0), columns.mean(axis=0), 1.0)
        scaled = (columns / units).T
        powers = [0.0 if transform == "log" else guerrero(each, round(period)) for each in scaled]
        return cls(np.reshape(powers, series.shape[1:]), units.reshape(series.shape[1:]))

    def __str__(self) -> str:
        powers = ", ".join(f"{power:.2f}" for power in self.powers.ravel())
        return f"a Box-Cox transform of power {powers}" if self.powers.any() else "the logarithms"

    def apply(self, series: Floats) -> Floats:
        from scipy import special

        return np.asarray(special.boxcox(series / self.units, self.powers))

    def invert(self, values: Floats) -> Floats:
        """Back to the data's scale. Anything below the image of 0 gives 0."""
        from scipy import special

        with np.errstate(divide="ignore"):
            inside = np.maximum(values, -1 / self.powers)
        return np.asarray(np.fmax(special.inv_boxcox(inside, self.powers), 0) * self.units)


def guerrero(values: Floats, period: int) -> float:
    """Guerrero's rule: the power from 0 to 1 under which the spread varies least between cycles.

    Without a period, pairs of values take the place of cycles. The earliest values that fill no
    cycle are left out. A series too short or too even to tell gets 1, which changes nothing.
    """
    from scipy import optimize

    length = max(2, period)
    cycles = values[len(values) % length :].reshape(-1, length)
    cycles = cycles[cycles.any(axis=1)]
    if len(cycles) < 3 or not (sd := cycles.std(axis=1)).any():
        return 1.0
    means = cycles.mean(axis=1)

    def variation(power: float) -> float:
        ratios = sd * means ** (power - 1)
        return float(ratios.std() / ratios.mean())

    least = 0.0 if values.all() else _MIN_POWER_WITH_ZEROS
    return float(optimize.minimize_scalar(variation, bounds=(least, 1), method="bounded").x)


@dataclass(frozen=True)
class InverseSampler(sb.Sampler):
    """Takes a sampler's series back to the data's scale."""

    sampler: sb.Sampler
    scale: BoxCox

    @property
    def size(self) -> int | None:
        return self.sampler.size

    @property
    def degrees_of_freedom(self) -> float | None:
        return self.sampler.degrees_of_freedom

    def footprint(self, size: int) -> int:
        return self.sampler.footprint(size)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        drawn = self.sampler.draw(count=count, size=size, rng=rng)
        assert isinstance(drawn, sb.Values)
        return sb.Values(self.scale.invert(drawn.array))
