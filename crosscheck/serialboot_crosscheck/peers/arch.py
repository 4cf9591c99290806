"""arch's bootstrap classes."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_crosscheck.peers.base import LEVELS, Outcome, Peer, Quantity, naive_error

_CLASSES = {
    "iid": "IIDBootstrap",
    "moving_block": "MovingBlockBootstrap",
    "circular_block": "CircularBlockBootstrap",
    "stationary": "StationaryBootstrap",
    "local_block": "LocalBlockBootstrap",
}
# Its bca leaves out each observation in turn, which takes time of order n squared.
_LONGEST_FOR_BCA = 2000


class Arch(Peer):
    """The class that matches our scheme."""

    convention = "arch"

    @property
    def label(self) -> str:
        return f"arch {_CLASSES[self.scheme]}"

    def indices(self, n: int, count: int, seed: int) -> Integers:
        return np.array([drawn[0] for drawn, _ in self._make(np.arange(n), seed).bootstrap(count)])

    def replicate(
        self, x: Floats, quantity: Quantity, count: int, seed: int, *, intervals: bool = True
    ) -> Outcome:
        return _read(lambda: self._make(x, seed), x, quantity, count, intervals)

    def feed(self, x: Floats, quantity: Quantity, indices: Integers) -> Outcome:
        from arch.bootstrap import IIDBootstrap

        def make() -> Any:
            fed = IIDBootstrap(x)
            fed.update_indices = functools.partial(next, iter(indices))
            return fed

        return _read(make, x, quantity, len(indices), True)

    def _make(self, x: Any, seed: int) -> Any:
        import arch.bootstrap

        widths = [] if self.width is None else [self.width]
        return getattr(arch.bootstrap, _CLASSES[self.scheme])(*widths, x, seed=seed)


class ArchLocal(Arch):
    """The local block bootstrap, whose `locality` is our `radius`. It came with arch 9."""

    def __init__(self, width: float | None, radius: int) -> None:
        super().__init__("local_block", width)
        self.radius = radius

    @property
    def ours(self) -> sb.Resampler:
        return sb.get_resampler(self.scheme, radius=self.radius)

    def _make(self, x: Any, seed: int) -> Any:
        from arch.bootstrap import LocalBlockBootstrap

        return LocalBlockBootstrap(self.width, self.radius, x, seed=seed)


def _read(
    make: Callable[[], Any], x: Floats, quantity: Quantity, count: int, intervals: bool
) -> Outcome:
    def function(sample: Floats) -> Floats:
        return np.atleast_1d(quantity.in_numpy(sample))

    estimate, replicates = function(x), make().apply(function, count)
    if not intervals:
        return Outcome(estimate, replicates)
    methods = {"basic": "basic", "percentile": "percentile", "normal": "norm"}
    if _has_bias_correction(estimate, replicates):
        methods |= {"bc": "bc", "bca": "bca"} if len(x) <= _LONGEST_FOR_BCA else {"bc": "bc"}
    limits, reused = {}, make()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        for level in LEVELS:
            for ours, theirs in methods.items():
                try:
                    found = reused.conf_int(function, count, theirs, level, reuse=True)
                except RuntimeError:
                    # Its bca refuses a jackknife that never varies, as for the median of counts.
                    if theirs != "bca":
                        raise
                else:
                    limits[ours, level] = found
            if quantity.studentized:
                limits["studentized", level] = make().conf_int(
                    function, count, "studentized", level, std_err_func=_standard_error
                )
    finite = {key: value for key, value in limits.items() if np.isfinite(value).all()}
    return Outcome(estimate, replicates, finite)


def _standard_error(estimate: Floats, sample: Floats) -> Floats:
    return np.atleast_1d(naive_error(sample))


def _has_bias_correction(estimate: Floats, replicates: Floats) -> bool:
    """Whether it is finite, and no replicate lies below the estimate by rounding error alone."""
    below = estimate - replicates
    tied = (below > 0) & (below < 1e-10 * replicates.std(axis=0) + 1e-14 * np.abs(estimate))
    share = (below > 0).mean(axis=0)
    return bool(not tied.any() and ((share > 0) & (share < 1)).all())
