"""The outcome of a bootstrap run."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from serialboot import checks, manager
from serialboot._internal.limits import require_memory
from serialboot.arrays import Floats, Integers
from serialboot.contracts.statistic import Axis, labels_of
from serialboot.errors import InputError, muted, warn
from serialboot.report import Report
from serialboot.results import bands, components, intervals, pvalues, words
from serialboot.results.distribution import (
    Distribution,
    Transform,
    given_distribution,
    transform_functions,
)
from serialboot.results.jackknife import Derived, GivenInfluence, Jackknife
from serialboot.results.quantiles import warn_if_too_few
from serialboot.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ERROR_DRAWS = 50


@dataclass(frozen=True, repr=False, eq=False)
class Result(Report):
    """A statistic's bootstrap distribution. `bootstrap` makes it.

    Numbers are floats for a scalar statistic, and otherwise arrays of the statistic's shape.
    `result["x1"]`, `result[0]` and `result[["x1", "x2"]]` are results of those components.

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
        time_step: The unit of time of a statistic that depends on it, such as a slope.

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
    _obeys_null: bool = False
    _independent_error: Floats | None = None
    # Which of the flattened components `_run` holds, if some have failed.
    _present: Any = None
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
    time_step: str | None = None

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
        whole = components.scatter(flat, self._present)
        return np.array(whole).reshape(self._shape) if self._shape else float(whole[0])

    def _rows(self, rows: Floats) -> Floats:
        return components.scatter(rows, self._present).reshape(-1, *self._shape)

    @property
    def subject(self) -> str:
        """What was estimated, such as "quantile (q=0.9) of flow"."""
        return self._subject

    @property
    def scheme(self) -> str:
        """The resampler and its width, in words."""
        return words.describe_scheme(self.resampler, self.width)

    @property
    def labels(self) -> tuple[str, ...]:
        """A label for each component of the flattened estimate."""
        return tuple(each or self.name or self.statistic for each in labels_of(self.axes))

    @property
    def estimate(self) -> Any:
        """The statistic of the data."""
        return self._shaped(self._run.estimate)

    @property
    def replicates(self) -> Floats:
        """The statistic of each resample, `(n_resamples - n_failed, ...)`, not rescaled."""
        return self._rows(self._run.replicates)

    @property
    def replicate_errors(self) -> Floats | None:
        """The standard error of each replicate, if the run was studentized."""
        std_errors = self._run.replicate_std_errors
        return None if std_errors is None else self._rows(std_errors).copy()

    @property
    def estimate_error(self) -> Any:
        """The same kind of standard error, of the estimate; `None` if not studentized."""
        return None if self._run.std_error is None else self._shaped(self._run.std_error)

    @property
    def deviations(self) -> Floats:
        """`replicates - center`, rescaled to length n. It approximates `estimate - parameter`."""
        return self._rows(self._run.deviations)

    @property
    def pivots(self) -> Floats | None:
        """Each replicate less the centre, over its standard error; `None` if not studentized."""
        return None if self._run.replicate_std_errors is None else self._rows(self._run.pivots()[0])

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
        deviations = components.scatter(run.rescale * (run.replicates - run.center), self._present)
        return np.atleast_2d(np.cov(deviations, rowvar=False))

    @property
    def effective_size(self) -> Any:
        """How many independent observations would give this standard error."""
        if (independent := self._independent_error) is None:
            independent = np.hypot.reduce(self._jackknife.independent_effects(), axis=0)
        with np.errstate(all="ignore"):
            return self._shaped(self.n * (independent / self._run.standard_error()) ** 2)

    @property
    def n_failed_components(self) -> int:
        """How many components are NaN, under `on_failure="component"`."""
        return 0 if self._present is None else int((~self._present).sum())

    def __getitem__(self, key: Any) -> "Result":
        chosen, axes = components.select(self.axes, self.labels, key)
        label = self.labels[int(chosen)] if self._shape and not axes else None
        part = self._take(chosen.ravel(), chosen.shape, tuple(axes))
        return dataclasses.replace(part, name=label) if label else part

    def _take(self, chosen: Integers, shape: tuple[int, ...], axes: tuple[Axis, ...]) -> "Result":
        """The result of these flattened components. Position -1 stands for one that has failed."""
        if self._present is not None:
            held = np.where(self._present, np.cumsum(self._present) - 1, -1)
            chosen = np.where(chosen < 0, -1, held[chosen])
        kept, estimate, transform = chosen[chosen >= 0], self._run.estimate, self._transform
        if isinstance(transform, tuple):  # It may treat each component in its own way.
            forward, inverse = transform
            transform = (
                components.OnComponents(forward, estimate, kept),
                components.OnComponents(inverse, forward(estimate), kept),
            )
        known = self._independent_error
        return dataclasses.replace(
            self,
            _run=self._run.components(kept),
            _jackknife=Derived(self._jackknife, estimate, components.Taken(kept)),
            _shape=shape,
            _transform=transform,
            _independent_error=None if known is None else known[kept],
            _present=None if len(kept) == len(chosen) else chosen >= 0,
            axes=axes,
        )

    def apply(self, function: Callable[[Any], Any]) -> "Result":
        """The result for a function of the estimate, such as a contrast. Nothing is drawn again.

        Args:
            function: It gets a value shaped like `estimate`, and returns a number, an array or a
                dict of numbers. It should be smooth near the estimate.

        Returns:
            A result with every interval and test.
        """
        applied = components.Applied(function, self._shape, self._present)
        value, names = applied.one(self._run.estimate)
        run, name = self._run.mapped(applied), getattr(function, "__name__", "function")
        sound = np.isfinite(np.vstack([run.estimate, run.center, run.replicates]))
        if self._present is None and not sound.all():
            raise InputError(
                f"{name} is not finite on the estimate, its centre or {(~sound[2:].all(1)).sum()} "
                "of the replicates. Use a function that is defined wherever they lie."
            )
        result = dataclasses.replace(
            self,
            _run=run,
            _jackknife=Derived(self._jackknife, self._run.estimate, applied),
            _shape=value.shape,
            _subject=f"{name} of {self._subject}",
            _transform=None,
            _independent_error=None,
            _present=None,
            statistic=name,
            name=None,
            axes=(Axis("", names),) if names else self.axes * (value.shape == self._shape),
            time_step=None,
        )
        chosen = np.where(sound.all(axis=0), np.arange(value.size), -1)
        return result if sound.all() else result._take(chosen, value.shape, result.axes)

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
        if type(level) is not float and np.ndim(level) == 1 and np.size(level):
            options = {"alternative": alternative, "convention": convention, "transform": transform}
            each = [self.interval(one, method=method, **options) for one in np.ravel(level)]  # type: ignore[arg-type]
            return np.array([low for low, _ in each]), np.array([high for _, high in each])
        level = _check_level(level)
        sides = (
            2
            if checks.choice("alternative", alternative, pvalues.ALTERNATIVES) == "two-sided"
            else 1
        )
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

    def describe_interval(self, level: float = 0.95, *, method: str = "auto") -> str:
        """What `interval` gives, in words for a table or a paper."""
        used, scale = self._method(method, None, 2), self._own_transform(method)
        return words.describe_interval(level, used, scale)

    def monte_carlo_error(
        self, level: float = 0.95, *, method: str = "auto", n_replicates: int | None = None
    ) -> tuple[Any, Any]:
        """How far each limit of `interval` would move with another seed: a standard deviation.

        It comes from resampling the replicates, and falls as 1/sqrt(n_resamples). To save time,
        `n_replicates` uses only so many of them, and scales the answer to the whole run.
        """
        convention = self._own_convention(method)
        run, inverse = self._run.rows(slice(n_replicates)).transformed(self._own_transform(method))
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
        low, high = (count / len(self._run.replicates)) ** 0.5 * spread.reshape(2, -1)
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
        if self._run.std_error is None and np.ndim(self._run.rescale) and convention is None:
            # Deviations that a plan has widened allow for the noise of the spread already.
            method = {"studentized": "basic", "symmetric_studentized": "symmetric"}.get(
                method, method
            )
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
                "boot has no 'bca' for time series, and we give its 'bca' only for one series or "
                "paired ones under resampler='iid'. Use another method, or serialboot's own "
                "'bca' by leaving convention out."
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

        Under the default resampler, "symmetric" suits each component's own scale, and the band
        holds each component's interval.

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
        logarithmic = any(axis.log_scale for axis in self.axes) and self._run.replicates.min() > 0
        scaled, scale = self._band == "each_scale" and method == "symmetric", transform
        if scaled and transform is None:
            scale = "log" if logarithmic and self._transform is None else self._transform
        run, inverse = self._run.transformed(scale)
        warn_if_too_few(run.count, level, (1 - level) / 2, exhaustive=self._exhaustive)
        if method == "studentized":
            bands.warn_if_scales_are_noisy(run, self._blocks_of_terms)
        elif not scaled:
            bands.warn_if_scales_differ(run, logarithmic and transform is None)
        # On a log scale, the components of a spectrum have one spread, and noisy estimates of it.
        method = "each_scale" if scaled and not logarithmic else method
        low, high = (run.clipped(inverse(limit)) for limit in bands.band(run, method, level))
        low, high = self._shaped(low), self._shaped(high)
        if self._band is None or transform is not None:
            return low, high
        with muted():  # A planned interval may allow for noise or skewness that the band does not.
            inner_low, inner_high = self.interval(level)
        wider = np.minimum(low, inner_low), np.maximum(high, inner_high)
        return wider if self._shape else (float(wider[0]), float(wider[1]))

    def pvalue(
        self, null: Any, alternative: str = "two-sided", *, adjust: str | None = None
    ) -> Any:
        """Test that each component's parameter equals `null`, by the root that `interval` uses.

        Args:
            null: The parameter under the null hypothesis: one number, or one for each component.
            alternative: "greater" is the alternative that the parameter exceeds `null`.
            adjust: Allow for the number of components. "max_t" bounds the chance of any false
                rejection, by step-down, and "fdr" the expected share of false ones.

        Returns:
            P-values of the statistic's shape.
        """
        checks.choice("alternative", alternative, pvalues.ALTERNATIVES)
        if adjust is not None:
            checks.choice("adjust", adjust, ("max_t", "fdr"))
        run, flat = self._under(null)
        test = pvalues.step_down if adjust == "max_t" else pvalues.each
        found = test(run, self.method, flat, alternative)
        return self._shaped(pvalues.false_discovery(found) if adjust == "fdr" else found)

    def joint_pvalue(self, null: Any) -> float:
        """Test that all components equal `null` at once, by Wald's form of the replicates.

        Choose the components first: `result[["x1", "x2"]].joint_pvalue(0)`.
        """
        run, flat = self._under(null)
        return pvalues.joint(run, self.method, flat) if flat.size else float("nan")

    def _under(self, null: Any) -> tuple[Distribution, Floats]:
        """The run and the flattened null, on the scale of the result's own interval."""
        try:
            flat = np.broadcast_to(np.asarray(null, dtype=np.float64), self._shape).ravel()
            flat = flat if self._present is None else flat[self._present]
        except (TypeError, ValueError):
            flat = np.array([np.nan])
        if not np.isfinite(flat).all():
            raise InputError(f"null must be finite numbers of shape {self._shape}, got {null!r}")
        if self._obeys_null and not np.array_equal(flat, self._run.center):
            warn(
                f"the resamples of {self.resampler!r} obey a null hypothesis of their own, so this "
                "p-value may be far too small. To test that hypothesis, use "
                "serialboot_plugins.null_test(data, statistic, resampler).",
                "null_scheme",
            )
        if self._transform is not None:
            with np.errstate(all="ignore"):
                moved = transform_functions(self._transform)[0](flat)
            # A null outside the transform's domain is as far from the estimate as can be.
            flat = np.where(np.isnan(moved), np.copysign(np.inf, flat - self._run.estimate), moved)
        return self._run.transformed(self._transform)[0], flat

    def summary(self, level: float = 0.95, *, method: str = "auto", band: str | None = None) -> str:
        """A table of every component with its interval and, if a method is given, its band."""
        options = {"level": level, "method": self._method(method, None, 2), "band": band}
        table = manager.table(self, "summary", **options, seeded=not self._given)
        return self.signed(table).as_text()

    def to_dict(self, level: float = 0.95, *, method: str = "auto") -> dict[str, Any]:
        """The summary and its interval, in plain types that JSON can hold."""
        numbers = manager.table(self, "dict", level=level, method=self._method(method, None, 2))
        return {**numbers, **super().to_dict()}

    def to_frame(
        self,
        level: float = 0.95,
        *,
        method: str = "auto",
        null: Any = None,
        adjust: str | None = None,
    ) -> Any:
        """The summary as a pandas DataFrame, one row per component. `null` adds `pvalue`."""
        return manager.table(self, "frame", level=level, method=method, null=null, adjust=adjust)

    def to_xarray(
        self,
        level: float = 0.95,
        *,
        method: str = "auto",
        null: Any = None,
        adjust: str | None = None,
    ) -> Any:
        """The same numbers as an xarray Dataset, with the data's other coordinates."""
        return manager.table(self, "xarray", level=level, method=method, null=null, adjust=adjust)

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

    def glance(self) -> Summary:
        """The summary, cut to its first and last rows."""

        def take(chosen: list[int]) -> Result:
            return self._take(np.array(chosen), (len(chosen),), ())

        shown: Summary = manager.table(self, "glance", take=take, seeded=not self._given)
        return shown


def _check_level(level: object) -> float:
    return checks.number("level", level, 0, 1, exclusive=True)
