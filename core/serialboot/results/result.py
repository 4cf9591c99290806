"""The outcome of a bootstrap run."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from serialboot import checks, manager
from serialboot._internal.limits import require_memory
from serialboot.arrays import Floats
from serialboot.contracts.statistic import Axis
from serialboot.errors import InputError, muted
from serialboot.report import Report
from serialboot.results import bands, display, intervals
from serialboot.results.distribution import (
    Distribution,
    Map,
    Transform,
    given_distribution,
    transform_functions,
)
from serialboot.results.jackknife import GivenInfluence, Jackknife
from serialboot.results.quantiles import warn_if_too_few
from serialboot.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALTERNATIVES = ("two-sided", "less", "greater")
_ERROR_DRAWS = 50


@dataclass(frozen=True, repr=False, eq=False)
class Result(Report):
    """A statistic's bootstrap distribution. `bootstrap` makes it.

    Numbers are floats for a scalar statistic, and otherwise arrays of the statistic's shape.

    Attributes:
        statistic: The statistic's name.
        resampler: The name of the scheme that drew; for "auto", the one that it picked.
        width: The width as used; `None` for a scheme without one, or for your own rule.
        selector: The name of the selector that chose the width, if one did.
        method: The interval that `method="auto"` gives.
        reason: Why the scheme was picked, if the library picked it.
        center_method: How `center` was found: "exact", "long_resamples" or "average".
        n: The data's length.
        size: The length of each resample.
        n_resamples: How many resamples were drawn.
        n_failed: How many of them failed and were left out.
        seed: Pass it as `rng` to repeat the run.
        name: The name of the Series that held the data, if any.
        axes: Labels for each dimension of the estimate.
        n_missing: How many rows held a missing number. Under `missing="omit"`, `n` excludes them.

    Examples:
        >>> import serialboot as sb
        >>> result = sb.bootstrap(sb.datasets.lynx(), "median", rng=1)
        >>> low, high = result.interval(0.9)
        >>> result.estimate, low < result.estimate < high
        (771.0, True)
    """

    interval_methods: ClassVar[tuple[str, ...]] = intervals.METHODS
    band_methods: ClassVar[tuple[str, ...]] = bands.METHODS

    _run: Distribution
    _jackknife: Jackknife
    _shape: tuple[int, ...]
    _: KW_ONLY
    _bias_from_center: bool
    _exhaustive: bool
    _subject: str
    _blocks_of_terms: float | None = None
    _transform: Transform = None
    _convention: str | None = None
    _given: bool = False
    _band: str | None = None
    statistic: str
    resampler: str
    width: float | None
    selector: str | None
    method: str
    reason: str
    center_method: str
    n: int
    size: int
    n_resamples: int
    n_failed: int
    seed: int
    name: str | None
    axes: tuple[Axis, ...]
    n_missing: int = 0

    def __post_init__(self) -> None:
        if tuple(len(axis.values) for axis in self.axes) != self._shape:
            numbered = tuple(Axis("", tuple(range(length))) for length in self._shape)
            object.__setattr__(self, "axes", numbered)
        try:
            self._run.transformed(self._transform)
        except InputError:  # The plan chose it before any replicate was known.
            object.__setattr__(self, "_transform", None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Before format 2, any result that gave a reason had such a band.
        self.__dict__.update({"_band": "holds_intervals" if state["reason"] else None} | state)

    @classmethod
    @Report.keeps_warnings
    def from_replicates(
        cls,
        estimate: Any,
        replicates: Any,
        *,
        n: int,
        std_error: Any = None,
        replicate_std_errors: Any = None,
        convention: str | None = None,
        statistic: str = "statistic",
        resampler: str = "given replicates",
        width: float | None = None,
        size: int | None = None,
        labels: Sequence[str] = (),
        influence: Callable[[], Floats] | None = None,
    ) -> "Result":
        """Make a result from replicates that were computed elsewhere. Its centre is the estimate.

        Args:
            estimate: The statistic of the data: a number or an array.
            replicates: One row for each resample, each of the estimate's shape.
            n: The data's length.
            std_error: The estimate's standard error, for studentized intervals.
            replicate_std_errors: Each replicate's standard error, likewise.
            convention: "boot" or "arch", if `interval` is to give that library's limits.
            statistic: The statistic's name.
            resampler: The scheme's name.
            width: The scheme's width.
            size: The length of each resample, if it is not `n`.
            labels: A name for each component of a vector.
            influence: A function that returns each observation's influence value, as rows of the
                estimate's shape. It is called only for "bca", which needs them.

        Returns:
            A result with every interval.

        Examples:
            >>> import serialboot as sb
            >>> sb.Result.from_replicates(50, range(1, 100), n=30).interval(0.9)
            (5.0, 95.0)
        """
        n = checks.integer("n", n, 1)
        size = n if size is None else checks.integer("size", size, 1)
        if convention is not None:
            checks.choice("convention", convention, intervals.PEER_METHODS)
        run = given_distribution(estimate, replicates, std_error, replicate_std_errors, size / n)
        return cls(
            run,
            Jackknife(None, np.empty(0), 1) if influence is None else GivenInfluence(influence),
            np.shape(estimate),
            _bias_from_center=True,
            _exhaustive=False,
            _subject=statistic,
            _convention=convention,
            _given=True,
            statistic=statistic,
            resampler=resampler,
            width=width,
            selector=None,
            method="basic" if std_error is None else "studentized",
            reason="",
            center_method="exact",
            n=n,
            size=size,
            n_resamples=len(run.replicates),
            n_failed=0,
            seed=0,
            name=None,
            axes=(Axis("", tuple(labels)),),
        )

    def _shaped(self, flat: Floats) -> Any:
        return np.array(flat).reshape(self._shape) if self._shape else float(flat[0])

    @property
    def subject(self) -> str:
        """What was estimated, such as "quantile (q=0.9) of flow"."""
        return self._subject

    @property
    def scheme(self) -> str:
        """The resampler and its width, in words."""
        return display.describe_scheme(self.resampler, self.width)

    @property
    def labels(self) -> tuple[str, ...]:
        """A label for each component of the flattened estimate."""
        return tuple(display.row_labels(self))

    @property
    def estimate(self) -> Any:
        """The statistic of the data."""
        return self._shaped(self._run.estimate)

    @property
    def replicates(self) -> Floats:
        """The statistic of each resample, `(n_resamples - n_failed, ...)`, not rescaled."""
        return self._run.replicates.reshape(-1, *self._shape)

    @property
    def replicate_errors(self) -> Floats | None:
        """The standard error of each replicate, if the run was studentized."""
        std_errors = self._run.replicate_std_errors
        return None if std_errors is None else std_errors.reshape(-1, *self._shape).copy()

    @property
    def estimate_error(self) -> Any:
        """The same kind of standard error, of the estimate; `None` if not studentized."""
        return None if self._run.std_error is None else self._shaped(self._run.std_error)

    @property
    def deviations(self) -> Floats:
        """`replicates - center`, rescaled to length n. It approximates `estimate - parameter`."""
        return self._run.deviations.reshape(-1, *self._shape)

    @property
    def pivots(self) -> Floats | None:
        """Each replicate less the centre, over its standard error; `None` if not studentized."""
        return (
            None
            if self._run.replicate_std_errors is None
            else self._run.pivots()[0].reshape(-1, *self._shape)
        )

    @property
    def center(self) -> Any:
        """The parameter's value under the resampling law. Intervals measure from it."""
        return self._shaped(self._run.center)

    @property
    def standard_error(self) -> Any:
        """The replicates' standard deviation, rescaled to the data's length."""
        return self._shaped(self._run.standard_error())

    @property
    def bias(self) -> Any:
        """The replicates' mean less the centre, rescaled as a bias of order 1/n.

        Where the centre of a nonlinear statistic is only the replicates' average, it is their mean
        less the estimate, which includes any distortion by the scheme itself.
        """
        run = self._run
        origin = run.center if self._bias_from_center else run.estimate
        factor = run.rescale_bias or run.rescale**2
        return self._shaped(factor * (run.replicates - origin).mean(axis=0))

    def covariance(self) -> Floats:
        """The covariance matrix of the flattened estimate, at the data's length."""
        run = self._run
        needed = 16 * run.replicates.shape[1] ** 2
        require_memory(needed, "the covariance matrix", "Use standard_error, or fewer components.")
        return np.atleast_2d(np.cov(run.rescale * (run.replicates - run.center), rowvar=False))

    def interval(
        self,
        level: float | Sequence[float] = 0.95,
        *,
        method: str = "auto",
        alternative: str = "two-sided",
        convention: str | None = None,
        transform: Transform = None,
    ) -> tuple[Any, Any]:
        """A confidence interval `(low, high)` for each component.

        Args:
            level: The coverage, between 0 and 1. Several add a first axis to each limit.
            method: "basic", "percentile", "normal", "symmetric", "studentized",
                "symmetric_studentized", "bc", "bca", "shortest", or "auto" for `self.method`.
            alternative: "less" gives an upper limit alone, and "greater" a lower one.
            convention: "boot" or "arch", for that library's centring, quantiles and divisors.
            transform: Work on another scale: "fisher_z", "log" or `(function, inverse)`.

        Returns:
            The limits. They stay inside the statistic's range, except under a convention.
        """
        if np.ndim(level) == 1 and np.size(level):
            options = {"alternative": alternative, "convention": convention, "transform": transform}
            each = [self.interval(one, method=method, **options) for one in np.ravel(level)]  # type: ignore[arg-type]
            return np.array([low for low, _ in each]), np.array([high for _, high in each])
        level = _check_level(level)
        sides = 2 if checks.choice("alternative", alternative, _ALTERNATIVES) == "two-sided" else 1
        convention = convention or self._own_convention(method)
        if transform is None and convention is None:
            transform = self._own_transform(method)
        method = self._method(method, convention, sides)
        run, inverse = self._run.transformed(transform)
        tail = (1 - level) / sides
        if method != "normal":
            warn_if_too_few(run.count, level, tail, exhaustive=self._exhaustive)
        low, high = self._limits(run, method, tail, convention)
        clipped = np.asarray if convention else run.clipped
        low = np.full_like(low, -np.inf) if alternative == "less" else clipped(inverse(low))
        high = np.full_like(high, np.inf) if alternative == "greater" else clipped(inverse(high))
        return self._shaped(low), self._shaped(high)

    def monte_carlo_error(self, level: float = 0.95, *, method: str = "auto") -> tuple[Any, Any]:
        """How far each limit of `interval` would move with another seed: a standard deviation.

        It comes from resampling the replicates, and falls as 1/sqrt(n_resamples).
        """
        convention = self._own_convention(method)
        run, inverse = self._run.transformed(self._own_transform(method))
        tail, method = (1 - _check_level(level)) / 2, self._method(method, None, 2)
        rng = np.random.default_rng(self.seed)
        count, found = len(run.replicates), []
        if self._exhaustive:
            return self._shaped(np.zeros_like(run.center)), self._shaped(np.zeros_like(run.center))
        # The centre's own error, in units of the error of the replicates' mean.
        center_noise = {"average": 1.0, "long_resamples": 2.0}.get(self.center_method, 0.0)
        for _ in range(_ERROR_DRAWS):
            again = run.rows(rng.integers(count, size=count))
            drawn = again if center_noise == 1 else run.rows(rng.integers(count, size=count))
            shift = center_noise * (drawn.replicates - run.replicates).mean(axis=0)
            again = dataclasses.replace(again, center=run.center + shift)
            found.append(inverse(self._limits(again, method, tail, convention)).ravel())
        spread = Distribution(found[0], np.array(found), found[0]).standard_error()
        low, high = spread.reshape(2, -1)
        return self._shaped(low), self._shaped(high)

    def _limits(
        self, run: Distribution, method: str, tail: float, convention: str | None
    ) -> Floats:
        acceleration = functools.partial(
            self._jackknife.acceleration, convention, self._run.estimate
        )
        return intervals.limits(run, method, [tail, 1 - tail], convention, acceleration)

    def _require_plain_replicates(self, convention: str) -> None:
        if self._run.correction is not None:
            raise InputError(
                f"{convention} reads its limits from the replicates as they are, which is wrong "
                f"for {self.resampler!r} here. Leave convention out."
            )

    def _own_convention(self, method: str) -> str | None:
        offered = intervals.PEER_METHODS.get(self._convention or "", ())
        if (self._convention, method) == ("boot", "bca") and self._jackknife.span > 1:
            return None  # boot has none for time series, so ours serves.
        return self._convention if method == "auto" or method in offered else None

    def _own_transform(self, method: str) -> Transform:
        return self._transform if method in ("auto", self.method) else None

    def _method(self, method: str, convention: str | None, sides: int) -> str:
        checks.choice("method", method, ("auto", *intervals.METHODS))
        own = "basic" if self._run.std_error is None else "studentized"
        if method == "shortest" and sides == 1 and convention is None:
            return own
        if convention is None:
            # A symmetric interval is accurate only because its two tails' errors cancel.
            one_sided = {"symmetric": "basic", "symmetric_studentized": "studentized"}
            usual = self.method if sides == 2 else one_sided.get(self.method, self.method)
            return usual if method == "auto" else method
        offered = intervals.PEER_METHODS[
            checks.choice("convention", convention, intervals.PEER_METHODS)
        ]
        if method not in ("auto", *offered):
            raise InputError(
                f"{convention} has no {method!r} interval for time series. "
                f"Leave convention out, or use one of: {', '.join(offered)}."
            )
        self._require_plain_replicates(convention)
        if (convention, method) == ("boot", "bca") and self._jackknife.span > 1:
            raise InputError(
                "boot has no 'bca' for time series. Use resampler='iid', another method, "
                "or serialboot's own 'bca', which deletes blocks, by leaving convention out."
            )
        usual = self.method if self.method in offered else own
        return usual if method == "auto" else method

    def band(
        self,
        level: float = 0.95,
        *,
        method: str = "symmetric",
        transform: Transform = None,
        convention: str | None = None,
    ) -> tuple[Any, Any]:
        """A band `(low, high)` that covers every component at once.

        Under the default resampler it is widened where needed to hold each component's interval.

        Args:
            level: The simultaneous coverage, between 0 and 1.
            method: "symmetric" and "equal_tailed" have one width throughout. "studentized"
                scales each component by its standard error.
            transform: Work on another scale: "fisher_z", "log" or `(function, inverse)`.
            convention: "boot" for the overall band of its `envelope`, in place of any method.

        Returns:
            The limits, each of the statistic's shape.
        """
        level, method = _check_level(level), checks.choice("method", method, bands.METHODS)
        if convention is not None:
            checks.choice("convention", convention, ("boot",))
            self._require_plain_replicates(convention)
            low, high = bands.envelope(self._run.replicates, level)
            return self._shaped(low), self._shaped(high)
        run, inverse = self._run.transformed(transform)
        warn_if_too_few(run.count, level, (1 - level) / 2, exhaustive=self._exhaustive)
        if method == "studentized":
            bands.warn_if_scales_are_noisy(run, self._blocks_of_terms)
        low, high = (run.clipped(inverse(limit)) for limit in bands.band(run, method, level))
        if self._band == "holds_intervals" and transform is None:
            # A planned interval may allow for noise or skewness that the band does not.
            with muted():
                inner_low, inner_high = map(np.ravel, self.interval(level))
            low, high = np.minimum(low, inner_low), np.maximum(high, inner_high)
        return self._shaped(low), self._shaped(high)

    def pvalue(self, null: Any, alternative: str = "two-sided") -> Any:
        """Test that each component's parameter equals `null`, by the root that `interval` uses.

        "greater" is the alternative that the parameter exceeds `null`.
        """
        checks.choice("alternative", alternative, _ALTERNATIVES)
        try:
            flat = np.broadcast_to(np.asarray(null, dtype=np.float64), self._shape).ravel()
        except (TypeError, ValueError):
            flat = np.array([np.nan])
        if not np.isfinite(flat).all():
            raise InputError(f"null must be finite numbers of shape {self._shape}, got {null!r}")
        run, _ = self._run.transformed(self._transform)
        if self._transform is not None:
            with np.errstate(all="ignore"):
                moved = transform_functions(self._transform)[0](flat)
            # A null outside the transform's domain is as far from the estimate as can be.
            flat = np.where(np.isnan(moved), np.copysign(np.inf, flat - self._run.estimate), moved)
        return self._shaped(intervals.pvalue(run, self.method, flat, alternative))

    def summary(self, level: float = 0.95, *, method: str = "auto", band: str | None = None) -> str:
        """A table of every component with its interval and, if a method is given, its band."""
        table = display.summarize(self, level, self._method(method, None, 2), band)
        return self.signed(table).as_text()

    def to_dict(self, level: float = 0.95, *, method: str = "auto") -> dict[str, Any]:
        """The summary and its interval, in plain types that JSON can hold."""
        return display.as_dict(self, level, self._method(method, None, 2)) | super().to_dict()

    def to_frame(self, level: float = 0.95, *, method: str = "auto") -> Any:
        """The summary as a pandas DataFrame, one row per component."""
        return display.as_frame(self, level, self._method(method, None, 2))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        level: float = 0.95,
        method: str = "auto",
        band: str | None = "symmetric",
        transform: Transform = "auto",
    ) -> "Axes":
        """Plot the bootstrap distribution with its interval, or an array with its intervals.

        Args:
            ax: Where to draw. By default a new figure, with a panel for each column or name.
            level: The coverage of the intervals and the band.
            method: The method of `interval`.
            band: The method of `band`, drawn over lags, frequencies or a grid; `None` for none.
            transform: The scale on which both are computed. "auto" is "log" for a statistic that
                is drawn on a log axis, such as a spectrum, and otherwise `None`.

        Returns:
            The first panel. Its `figure` holds them all.
        """
        options = {"level": level, "method": method, "band": band, "transform": transform}
        axes: Axes = manager.plot(self, ax, **options)
        return axes

    def _excerpt(self, components: list[int], count: int | None = None) -> "Result":
        """Some flattened components and the first `count` replicates, for a quick display."""
        part = self._run.rows(slice(count)).components(components)
        transform = self._transform
        if isinstance(transform, tuple):  # It may treat each component in its own way.
            forward, inverse = transform
            estimate = self._run.estimate
            transform = (
                functools.partial(_on_components, forward, estimate, components),
                functools.partial(_on_components, inverse, forward(estimate), components),
            )
        return dataclasses.replace(self, _run=part, _shape=(len(components),), _transform=transform)

    def glance(self) -> Summary:
        """The summary, cut to its first and last rows."""
        return display.glance(self)


def _on_components(function: Map, others: Floats, chosen: list[int], values: Floats) -> Floats:
    whole = np.tile(others, (*values.shape[:-1], 1))
    whole[..., chosen] = values
    return function(whole)[..., chosen]


def _check_level(level: object) -> float:
    return checks.number("level", level, 0, 1, exclusive=True)
