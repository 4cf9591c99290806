"""A test for a step in the mean at an unknown date, with an interval for the date."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.linear.autoregressive import ARSampler
from serialboot_plugins.linear.bias_correction import less_bias
from serialboot_plugins.significance.null_law import NullLaw
from serialboot_plugins.significance.null_test import null_test
from serialboot_plugins.significance.steps import LargestStep, shortfalls
from serialboot_plugins.times.labels import time_labels
from serialboot_plugins.toolkit import choose_order, diagnose, fit_stable, lag_moments, standardize

_MIN_LENGTH = 20
# A step with a larger p-value is not worth a closer look.
_NOTABLE = 0.1
_LARGEST_RADIUS = 0.99
# The pilot for the bias has about this many values, and the bias of a longer series is negligible.
_PILOT_NUMBERS, _MOST_PILOTS = 2**19, 200


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BreakTest(NullLaw):
    """The outcome of `break_test`.

    Attributes:
        statistic: The largest F ratio of a step, over the dates that `trim` leaves.
        pvalue: Of the hypothesis that the mean never changes.
        position: The number of observations before the best step.
        time: The time of the first observation after it; `None` for data without times.
        means: The means before and after it.
        replicates: The statistic of each resample without a step.
        values: The series.
        times: Its times, or `None`.
        name: Its name, or `None`.
        resampler: The name of the scheme that drew those resamples.
        width: Its width as used, or `None`.
        seed: Pass it as `rng` to repeat the test.

    Examples:
        By how much did the Nile fall?

        >>> import serialboot as sb
        >>> before, after = break_test(sb.datasets.nile(), rng=1).means
        >>> round(before - after)
        248
    """

    statistic: float
    pvalue: float
    position: int
    time: Any
    means: tuple[float, float]
    replicates: Floats = field(repr=False)
    values: Floats = field(repr=False)
    times: Any = field(repr=False)
    name: str | None
    resampler: str
    width: float | None
    seed: int
    # Each date's shortfall in the data. Then, for each resample with the step, the date that is
    # found again and the shortfall of the true one.
    _shortfalls: Floats = field(repr=False)
    _found: Integers = field(repr=False)
    _true_shortfalls: Floats = field(repr=False)

    @property
    def title(self) -> str:
        """What was tested."""
        return "Test for a step in the mean" + (f" of {self.name}" if self.name else "")

    def interval(self, level: float = 0.95) -> tuple[int, int]:
        """A confidence interval for `position`, both ends included, if there is a step.

        It holds the middle share `level` of the dates that are found again in resamples with the
        step, and every date that fits the data as well as the true one fits those resamples.
        """
        level = sb.checks.number("level", level, 0, 1, exclusive=True)
        count, margin = len(self._found), (len(self.values) + 1 - len(self._shortfalls)) // 2
        rank = max(1, math.floor((count + 1) * (1 - level) / 2 + 1e-9))
        found = np.sort(self._found)[[rank - 1, -rank]]
        allowed = np.quantile(self._true_shortfalls, level, method="higher")
        dates = np.r_[found, margin + np.flatnonzero(self._shortfalls <= allowed)]
        return int(dates.min()), int(dates.max())

    def _notes(self) -> dict[str, str]:
        low, high = self.interval()
        date = f"after {self.position} of {len(self.values)} observations"
        dates = f"after {low} to {high}"
        if self.times is not None:
            first, best, last = time_labels(self.times[[low, self.position, high]])
            date, dates = f"{date}: from {best}", f"{dates}: from {first} to {last}"
        spread, size = float(np.std(self.values)), max(map(abs, self.means))
        width = "" if self.width is None else f", width {self.width:.3g}"
        return {
            "best step": date,
            "95% interval": dates,
            "means": " then ".join(sb.Summary.numbers(self.means, spread, size)),
            "resampler": f"{self.resampler}{width}",
            "seed": str(self.seed),
        }

    def to_dict(self) -> dict[str, Any]:
        """The findings and the date's 95% interval, in plain types that JSON can hold."""
        plain = self.time is None or isinstance(self.time, int | float)
        time = self.time if plain else time_labels(self.times[[self.position]])[0]
        return super().to_dict() | {"time": time, "interval": list(self.interval())}


@sb.Report.keeps_warnings
def break_test(
    data: Any,
    *,
    trim: float = 0.15,
    resampler: str | sb.Resampler | Callable[..., Any] = "ar_sieve",
    width: Any = "auto",
    n_resamples: int = 1999,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    missing: str = "raise",
) -> BreakTest:
    """Test whether the mean of a series steps once, at a date that is not known (Andrews 1993).

    Use it when the date was picked by looking at the data. The largest F ratio over the dates is
    compared with that of stationary resamples, so the p-value allows for the search and for the
    dependence. The keywords that are not listed are those of `bootstrap`.

    Args:
        data: One series.
        trim: The share of the observations at each end in which no step is sought.
        resampler: A scheme for stationary series, which draws the resamples without a step.
            "auto" is the default's sieve.
        missing: "omit" leaves out missing values. Positions then count those that are left.

    Returns:
        The p-value, the best date, and `interval(level)` for it.

    Examples:
        Did the Nile's flow change between 1871 and 1970, and when?

        >>> import serialboot as sb
        >>> test = break_test(sb.datasets.nile(), rng=1)
        >>> test.pvalue < 0.05, 1871 + test.position
        (True, 1899)
    """
    trim = sb.checks.number("trim", trim, 0, 0.5, exclusive=True)
    checked = sb.Data.of(data, missing=sb.checks.choice("missing", missing, ("raise", "omit")))
    values = _one_series(checked)
    scores, n = standardize(values)[0], len(values)
    step = LargestStep(max(2, math.floor(trim * n + 1e-9)))
    scheme = "ar_sieve" if isinstance(resampler, str) and resampler == "auto" else resampler
    if sb.get_resampler(scheme).traits.keeps_positions:
        sb.warn(
            "the resampler keeps each observation at its time, so it may keep a step too, and the "
            "p-value would then say nothing. Leave resampler out.",
            "null_not_imposed",
        )
    options: dict[str, Any] = {"n_resamples": n_resamples, "workers": workers}
    options |= {"executor": executor, "progress": progress}
    with sb.muted() as heard:
        test = null_test(scores, step, scheme, width=width, rng=rng, **options)
    for warning in heard:
        if warning.code != "unit_root":  # A step looks like one. The errors are judged instead.
            sb.warn(warning)
    position, fitted = int(step.positions(scores[None])[0]), step.fitted(scores[None])[0]
    _warn_of_other_shapes(scores, fitted, position, test.pvalue)
    errors = sb.prepare(
        scores - fitted, None, resampler=_Errors(step, fitted), rng=test.seed, **options
    )
    found, true_shortfalls = errors.map(functools.partial(_find_again, step, fitted, position)).T
    times = None if checked.times is None else checked.times.in_own_type()
    time = None if times is None else times[position]
    return BreakTest(
        statistic=test.statistic,
        pvalue=test.pvalue,
        position=position,
        time=time.item() if isinstance(time, np.number) else time,
        means=(float(values[:position].mean()), float(values[position:].mean())),
        replicates=test.replicates,
        values=values,
        times=times,
        name=checked.name,
        resampler=test.resampler,
        width=test.width,
        seed=test.seed,
        _shortfalls=shortfalls(step.ratios(scores[None])[0], n),
        _found=found.astype(np.int64),
        _true_shortfalls=true_shortfalls,
    )


def _one_series(data: sb.Data) -> Floats:
    series = sb.as_series(data)
    if series[0].size > 1:
        raise sb.InputError(
            f"data has {series[0].size} columns, but break_test takes one series. "
            "Test each column by itself."
        )
    if len(series) < _MIN_LENGTH:
        raise sb.InputError(
            f"break_test needs {_MIN_LENGTH} observations or more, got {len(series)}"
        )
    if not np.ptp(series):
        raise sb.InputError(f"data are all {series.flat[0]:g}, so there is no step to test")
    return series.ravel()


@dataclass(frozen=True)
class _Errors(sb.Resampler):
    """A sieve for the errors about the step.

    The step takes up some of the errors' slow swings, so their fit is not persistent enough. A
    pilot measures that bias.
    """

    step: LargestStep
    fitted: Floats

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        model = fit_stable(series, max(1, choose_order(series)))
        if not (count := min(_MOST_PILOTS, _PILOT_NUMBERS // len(series))) or not series.any():
            return ARSampler(model)
        rng = np.random.default_rng(0)  # A fit depends on the data alone.
        drawn = ARSampler(model).draw(count=count, size=len(series), rng=rng)
        paths = self.fitted + drawn.array
        moments = lag_moments(
            (paths - self.step.fitted(paths))[..., None], model.order, "yule_walker"
        )
        refits = np.linalg.pinv(moments[:, 1:, 1:]) @ moments[:, 1:, :1]
        bias = refits.mean(axis=0)[..., None] - model.matrices
        corrected = less_bias(model.matrices[None], bias, _LARGEST_RADIUS).ravel()
        return ARSampler(dataclasses.replace(model, coefficients=corrected))


def _find_again(step: LargestStep, fitted: Floats, position: int, errors: sb.Batch) -> Floats:
    ratios = step.ratios(fitted + errors.values)
    true_shortfalls = shortfalls(ratios, len(fitted))[:, position - step.margin]
    return np.column_stack([step.margin + ratios.argmax(axis=1), true_shortfalls])


def _warn_of_other_shapes(scores: Floats, fitted: Floats, position: int, pvalue: float) -> None:
    """Warn if one step among the dates that were searched does not describe the series."""
    errors, n = scores - fitted, len(scores)
    line = float(scores @ standardize(np.arange(float(n)))[0] / n) ** 2
    step = 1 - float(errors.var())
    anywhere = LargestStep(2)
    best = int(anywhere.positions(scores[None])[0])
    nearer = 1 - float((scores - anywhere.fitted(scores[None])[0]).var())
    # Taking a step out of a random walk leaves a jump, which hides the walk. One side has none.
    judged = errors[:position] if 2 * position > n else errors[position:]
    parts = (errors, judged) if pvalue <= _NOTABLE else (errors,)
    columns = [each for part in parts for each in diagnose(part).columns if step < 1 - 1e-12]
    if columns and (cycles := columns[0].cycles) and cycles.strong:
        sb.warn(
            f"cycles explain {cycles.share:.0%} of the variance about the step. They hide a step "
            "and pull its date, so subtract each season's mean first.",
            "seasonal",
        )
    if pvalue <= _NOTABLE and line > step:
        sb.warn(
            f"a straight line explains {line:.0%} of the variance and the best step {step:.0%}, so "
            "the change may be gradual. For its slope use sb.bootstrap(data, 'trend').",
            "trend",
        )
    elif any(column.without_cycles.unit_root for column in columns):
        sb.warn(
            "the errors about the best step wander as a trend, a unit root or further steps would, "
            "so the p-value may be too small and the date means little. Test the differences, or "
            "a stretch with one step at most.",
            "unit_root",
        )
    elif 1 - nearer < (1 - step) * (1 - min(0.5, 15 / n)) and (pvalue <= _NOTABLE or nearer > 0.5):
        sb.warn(
            f"a step after {best} observations, which trim leaves out, fits clearly better than "
            f"the one after {position}. Use trim={min(best, n - best) / n / 2:.2g}.",
            "step_in_trimmed_part",
        )
