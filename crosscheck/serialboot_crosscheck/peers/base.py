"""What a peer offers, and the statistics that both sides compute."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins import Replay

LEVELS = (0.95, 0.8)


@dataclass(frozen=True)
class Quantity:
    """One statistic in three forms: a built-in with its options, R code and a NumPy function."""

    name: str
    in_r: str
    in_numpy: Callable[[Floats], Any]
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def ours(self) -> sb.Statistic:
        return sb.get_statistic(self.name, **self.options)

    @property
    def studentized(self) -> bool:
        """The mean is also studentized, by `naive_error`. Any standard error serves."""
        return self.name == "mean"


def naive_error(x: Floats) -> Any:
    return x.std(axis=0, ddof=1) / np.sqrt(len(x))


def _lag_one(x: Floats) -> Any:
    centred = x - x.mean()
    return centred[1:] @ centred[:-1] / (centred @ centred)


def _correlation(x: Floats) -> Any:
    return np.asarray(np.corrcoef(x.T))[0, 1]


def _least_squares(x: Floats) -> Any:
    return np.polynomial.polynomial.polyfit(x[:, 1], x[:, 0], 1)


def quantities(x: Floats) -> list[Quantity]:
    """The statistics for one column or two. The mean comes first, then one that joins disturb."""
    mean = Quantity("mean", "colMeans(as.matrix(x))", lambda x: x.mean(axis=0))
    if x.ndim == 2:
        return [
            mean,
            Quantity("correlation", "cor(x[, 1], x[, 2])", _correlation),
            Quantity("ols", "lm.fit(cbind(1, x[, 2]), x[, 1])$coefficients", _least_squares),
        ]
    lag_one = "{ e <- x - mean(x); sum(e[-1] * e[-length(e)]) / sum(e^2) }"
    return [
        mean,
        Quantity("autocorrelation", lag_one, _lag_one, {"lags": [1]}),
        Quantity("median", "median(x)", np.median),
        Quantity("variance", "mean((x - mean(x))^2)", np.var),
    ]


@dataclass(frozen=True)
class Outcome:
    """A peer's answer.

    Attributes:
        estimate: Shape `(components,)`.
        replicates: Shape `(count, components)`.
        intervals: By our name for the method, and level: limits of shape `(2, components)`.
    """

    estimate: Floats
    replicates: Floats
    intervals: dict[tuple[str, float], Floats] = field(default_factory=dict)


class Peer:
    """Another library's form of one of our block schemes, at one width and resample size."""

    convention: ClassVar[str]

    def __init__(self, scheme: str, width: float | None, size: int | None = None) -> None:
        self.scheme = scheme
        self.width = width
        self.size = size

    @property
    def ours(self) -> str | sb.Resampler:
        """Our scheme, with any options that the peer was given."""
        return self.scheme

    @property
    def label(self) -> str:
        """The peer's own name for the scheme."""
        raise NotImplementedError

    def indices(self, n: int, count: int, seed: int) -> Integers:
        """The 0-based positions that `replicate` draws with this seed."""
        raise NotImplementedError

    def replicate(
        self, x: Floats, quantity: Quantity, count: int, seed: int, *, intervals: bool = True
    ) -> Outcome:
        """Run the peer on its own resamples."""
        raise NotImplementedError

    def feed(self, x: Floats, quantity: Quantity, indices: Integers) -> Outcome | None:
        """Run the peer on our resamples; `None` if it cannot take any."""
        return None


class ReplayTerms(Replay):
    """Serve given positions among the statistic's windows."""

    produces = "terms"
