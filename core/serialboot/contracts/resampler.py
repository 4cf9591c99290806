"""The contract of a resampling scheme."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from serialboot import checks
from serialboot.arrays import Floats, Integers
from serialboot.contracts.draws import Draw
from serialboot.contracts.statistic import Statistic
from serialboot.contracts.studentizer import Studentizer
from serialboot.errors import InputError, PluginError
from serialboot.stored import Storable

# The kinds of width that count consecutive observations.
COUNTS_OF_OBSERVATIONS = ("block_length", "subsample_size")


class Sampler:
    """A scheme fitted to one series. Only `draw` is required.

    A sampler is shared by threads and sent to other processes, so it must pickle, must not
    change once built, and must take all its randomness from the `rng` that it is given.

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> class Noise(sb.Sampler):
        ...     def draw(self, *, count, size, rng):
        ...         return sb.Values(rng.normal(size=(count, size)))
        >>> Noise().draw(count=2, size=5, rng=np.random.default_rng(0)).array.shape
        (2, 5)
    """

    @property
    def size(self) -> int | None:
        """The length of every resample, if the scheme fixes it."""
        return None

    @property
    def extendable(self) -> bool:
        """Whether a far longer resample follows the same stationary law."""
        return self.size is None

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> Draw:
        """Draw `count` resamples of length `size`."""
        raise NotImplementedError

    def draw_chunks(self, *, counts: Integers, size: int, keys: Integers) -> Draw | None:
        """Draw many chunks in one call, which spares a small run most of its cost. Optional.

        Chunk c has `counts[c]` resamples, and `keys[c]` holds the first two raw outputs of its
        generator. The answer must equal the chunks of `draw`, joined; `None` leaves it to `draw`.
        """
        return None

    def footprint(self, size: int) -> int:
        """About how many numbers per column one resample's draw holds. It sets the chunks."""
        return size

    def weights(self, size: int) -> Floats | None:
        """Each observation's expected share of a resample, if known. It gives an exact centre."""
        return None

    def center(self, statistic: Statistic, estimate: Floats) -> Floats | None:
        """The statistic's parameter under this sampler's law, if the scheme knows it."""
        return None

    def rescale(self, n: int, size: int) -> float:
        """The factor that takes a replicate's deviation to the scale of `n` observations."""
        return math.sqrt(size / n)

    def rescale_pivot(self, n: int, size: int) -> float:
        """Likewise for a deviation that is already divided by its own standard error."""
        return 1.0

    def rescale_bias(self, n: int, size: int) -> float | None:
        """Likewise for the replicates' mean less the centre, if not the square of `rescale`."""
        return None

    @property
    def correction(self) -> Callable[[list[Floats], bool], Floats] | None:
        """Replaces the replicates' own law in intervals, bands and p-values. It must pickle.

        It gets a list of the rescaled deviations `(replicates, components)`, this sampler's and
        then any `companion`'s, and whether they are studentized. It returns any number of rows.
        """
        return None

    @property
    def companion(self) -> "Sampler | None":
        """A second sampler, such as one of another size, whose replicates `correction` needs."""
        return None

    @property
    def degrees_of_freedom(self) -> float | None:
        """How well the data pin down the resamples' spread, if intervals should allow for it.

        Limits that are not studentized then widen as Student's do over the normal's.
        """
        return None

    def studentizer(self) -> Studentizer:
        """The standard error that `studentize=True` uses."""
        return Studentizer()


class ExhaustiveSampler(Sampler):
    """A sampler that lists each of its resamples once, so the data set the replicate count.

    Examples:
        >>> import serialboot as sb
        >>> windows = sb.get_resampler("subsampling").fit(sb.datasets.nile(), 10)
        >>> isinstance(windows, sb.ExhaustiveSampler), len(windows)
        (True, 91)
    """

    def __len__(self) -> int:
        raise NotImplementedError

    @property
    def complete(self) -> bool:
        """Whether the list is the whole law. If it is a sample, results have Monte Carlo error."""
        return True

    def take(self, start: int, stop: int) -> Draw:
        """Return resamples `start` to `stop - 1`."""
        raise NotImplementedError


@dataclass(frozen=True)
class Forecaster:
    """A scheme fitted for forecasting: what `Resampler.fit_forecast` returns.

    Attributes:
        sampler: Its draws of length `horizon` are future paths. Each goes on from the observed
            end, under a model refitted to a resample of its own, so that the paths hold the
            error of the fit as well as future noise. Its `footprint` counts that resample.
        point: The point forecast, `(horizon[, columns])`. By default the paths' mean.
        model: What was fitted, in a sentence for the user.

    Examples:
        >>> import serialboot as sb
        >>> fitted = sb.get_resampler("ar_residual").fit_forecast(sb.datasets.nile(), 1, 3)
        >>> fitted.point.shape
        (3,)
    """

    sampler: Sampler
    point: Floats | None = None
    model: str = ""


@dataclass(frozen=True)
class WidthRange(Storable):
    """The widths that a resampler accepts, both ends included.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_resampler("moving_block").width_range(sb.datasets.nile())
        WidthRange(low=1, high=99, whole=True)
    """

    low: float
    high: float = math.inf
    whole: bool = True


@dataclass(frozen=True)
class Plan(Storable):
    """How a run is to be made: a resampler's answer to the data and the statistic.

    Attributes:
        resampler: The scheme that draws.
        width: Anything that `bootstrap` takes as `width`.
        studentize: What `studentize=None` means.
        studentizer: Replaces the sampler's own standard error.
        interval: What `method="auto"` means. By default "studentized" if the run is
            studentized, and "basic" if not.
        reason: Why, in a sentence for the user. It changes nothing else.
        transform: The scale on which `method="auto"` works, as in `Result.interval`. It is
            dropped if a replicate lies outside its domain.
        convention: "boot" or "arch", if the result's intervals are to be that library's.
        band: "holds_intervals" widens `Result.band` where a component's interval is wider.
            "each_scale" does too, and gives each component of a symmetric band its own scale.
        statistic: What is computed on the resamples, if not the statistic itself.
        widening: Equally likely factors `(draws, components)` for deviations whose spread is itself
            uncertain. They replace the sampler's `rescale` and `degrees_of_freedom`.
        independent_error: The standard error that the estimate would have on independent rows,
            if the planner has measured it. It gives `Result.effective_size`.
        checked: Whether the planner has judged the data for the scheme that draws. If not, that
            scheme's `check` runs as when it is named.

    Examples:
        >>> import serialboot as sb
        >>> sb.Plan(sb.get_resampler("stationary"), 10, interval="percentile").width
        10
    """

    resampler: "Resampler"
    width: Any = "auto"
    studentize: bool = False
    studentizer: Studentizer | None = None
    interval: str | None = None
    reason: str = ""
    transform: Any = None
    convention: str | None = None
    band: str | None = None
    checked: bool = False
    independent_error: Any = None
    widening: Floats | None = None
    statistic: Statistic | None = None


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What selectors and other schemes may know about a resampler.

    Attributes:
        random_lengths: Block lengths are geometric, as in the stationary bootstrap.
        tapered: Blocks are tapered, so that the variance's bias is of second order.
        rate: The statistic's rate of convergence, as a function of the length.
        order: The number of lags in the state of a Markov or regression scheme, or "auto".
        kernel: The smoothing kernel that a bandwidth scales: "gaussian" or "uniform".
        keeps_positions: Row t of a resample stands for time t of the data, as under a wild
            bootstrap or a fixed trend.
        integrated: Resamples have a unit root, so the scheme cannot draw a model's residuals.
        seasonal: A row's season follows from its position, so gaps in the series shift it.
        obeys_null: Resamples obey a null hypothesis, so they give a test and no interval.
        stand_in: The scheme that a selector tries on `selector_series`, if not this one.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_resampler("stationary").traits.random_lengths
        True
    """

    random_lengths: bool = False
    tapered: bool = False
    rate: Callable[[float], float] = math.sqrt
    order: int | str | None = None
    kernel: str = "gaussian"
    keeps_positions: bool = False
    integrated: bool = False
    seasonal: bool = False
    obeys_null: bool = False
    stand_in: "Resampler | None" = None


class Resampler(Storable):
    """A resampling scheme. Subclass it as a frozen dataclass, and override `draw` or `fit`.

    Attributes:
        name: The name by which users ask for it.
        width_kind: "block_length", "subsample_size", "bandwidth", "neighbor_count", "order", a
            kind of the plugin's own, or `None` if there is nothing to tune.
        default_selector: The selector behind `width="auto"`.
        produces: "series"; "terms" or "influence" (the scheme is then fitted to the statistic's
            terms or influence values instead of the data); "pairs"; or "periodogram".
        accepts_labels: Whether it serves labels, which it sees as integer codes, though it makes
            new values. Every scheme that draws by position serves them.
        accepts_rule: Whether the width may be a function of the current state.
        calls_user_code: Whether it runs the user's Python, and so gets one thread by default.

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> class Rotate(sb.Resampler):
        ...     name = "rotate"
        ...
        ...     def draw(self, series, width, *, count, size, rng):
        ...         starts = rng.integers(len(series), size=(count, 1))
        ...         return sb.Indices((starts + np.arange(size)) % len(series))
        >>> sorted(sb.resample([1, 2, 3], Rotate())[0].tolist())
        [1.0, 2.0, 3.0]
    """

    name: ClassVar[str] = ""
    width_kind: ClassVar[str | None] = None
    default_selector: ClassVar[str | None] = None
    produces: ClassVar[str] = "series"
    accepts_labels: ClassVar[bool] = False
    accepts_rule: ClassVar[bool] = False
    calls_user_code: ClassVar[bool] = False

    @property
    def traits(self) -> Traits:
        """What the scheme declares about itself. Selectors read nothing else."""
        # `random_lengths = True` on the class is a short way to declare that one trait.
        return Traits(random_lengths=bool(getattr(self, "random_lengths", False)))

    def draw(
        self, series: Floats, width: Any, *, count: int, size: int, rng: np.random.Generator
    ) -> Draw:
        """Draw `count` resamples of length `size` from a read-only `(n[, columns])` array."""
        raise PluginError(f"resampler {self.name!r} must override draw or fit")

    def fit(self, series: Floats, width: Any) -> Sampler:
        """Estimate whatever the scheme needs. Runs once, with a width that is in range."""
        return _Unfitted(self, series, width)

    def fit_forecast(self, series: Floats, width: Any, horizon: int) -> Forecaster | None:
        """Like `fit`, for the next `horizon` values. Override it to serve `forecast`."""
        return None

    def check(self, series: Floats) -> None:
        """Raise `InputError`, or `warn`, if the scheme does not suit the data."""

    def check_statistic(self, series: Floats, statistic: Statistic) -> None:
        """Raise `InputError` for a statistic that the scheme cannot serve, naming one that can."""

    def check_result(self, series: Floats, statistic: Statistic, result: Any) -> None:
        """`warn` if the finished `Result` shows that the scheme did not suit the question."""

    def at_times(self, times: Floats) -> "Resampler":
        """The scheme for observations at uneven `times`, which count typical steps from 0."""
        return self

    def selector_series(self, series: Floats) -> Floats:
        """The series whose dependence the width must suit, such as the residuals of a fit.

        If it is not `series` itself, the width is chosen for its mean.
        """
        return series

    def plan(self, series: Floats, statistic: Statistic, width: Any) -> Plan:
        """Settle the scheme, width and interval. `width` is the user's own argument."""
        return Plan(self, width)

    def width_range(self, series: Floats) -> WidthRange:
        """A user's width outside this range is refused; a selector's is clipped to it."""
        if self.width_kind == "bandwidth":
            return WidthRange(math.ulp(0.0), whole=False)
        # A block as long as the data would give a standard error of zero.
        return WidthRange(0 if self.width_kind == "order" else 1, len(series) - 1)

    def check_width(self, series: Floats, width: object) -> float:
        """Return a user's width as it will be used, or say what is wrong with it."""
        allowed = self.width_range(series)
        check = checks.integer if allowed.whole else checks.number
        try:
            if allowed.low > 0:
                checks.number("width", width, 0, exclusive=True)
            return check("width", width, allowed.low, allowed.high)
        except InputError as error:
            kind = str(self.width_kind).replace("_", " ")
            raise InputError(
                f"{error}: it is the {kind} of {self.name!r}, on a series of length {len(series)}"
            ) from None

    def dependence_span(self, n: int, width: Any) -> int:
        """How many neighbours the scheme treats as dependent. BCa deletes blocks this long."""
        blockwise = self.width_kind in COUNTS_OF_OBSERVATIONS
        return math.ceil(float(width if blockwise else n ** (1 / 3)))


@dataclass(frozen=True)
class _Unfitted(Sampler):
    resampler: Resampler
    series: Floats
    width: Any

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> Draw:
        return self.resampler.draw(self.series, self.width, count=count, size=size, rng=rng)
