"""A test of any statistic against resamples that obey the null hypothesis."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.significance.null_law import ALTERNATIVES, NullLaw, tail_share

_SCHEMES_BY_NULL = (
    "Name a scheme that obeys your null hypothesis: 'iid' for no serial dependence, 'ar_sieve' for "
    "a stationary linear series, PhaseScramble(independent=True) for unrelated columns, or a "
    "function of (series, size, rng). To test the value of a parameter, use "
    "sb.bootstrap(...).pvalue(value) or .joint_pvalue(value)."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class NullTest(NullLaw):
    """The outcome of `null_test`. It has `critical_value(level)` and `plot()`, but no interval.

    Attributes:
        statistic: The statistic of the data: a float, or an array.
        pvalue: One for each component, with no allowance for their number.
        replicates: The statistic of each resample.
        alternative: "greater", "less" or "two-sided".
        name: The statistic's name.
        labels: A label for each component of the flattened statistic.
        resampler: The name of the scheme that drew.
        width: Its width as used, or `None`.
        seed: Pass it as `rng` to repeat the test.

    Examples:
        How large can the Nile's lag-1 autocorrelation be by chance, if the years are independent?

        >>> import serialboot as sb
        >>> test = null_test(sb.datasets.nile(), "autocorrelation", "iid", rng=1)
        >>> test.critical_value(0.95).round(1), test.statistic.round(1)
        (array([0.2]), array([0.5]))
    """

    statistic: Any
    pvalue: Any
    replicates: Floats = field(repr=False)
    alternative: str
    name: str
    labels: tuple[str, ...]
    resampler: str
    width: float | None
    seed: int

    @property
    def title(self) -> str:
        """What was tested."""
        return f"Test of {self.name} against {self.resampler}"

    @property
    def tail(self) -> str:
        """The same as `alternative`."""
        return self.alternative

    def _labels(self) -> tuple[str, ...]:
        return self.labels

    def _notes(self) -> dict[str, str]:
        width = {} if self.width is None else {"width": f"{self.width:.4g}"}
        return {"alternative": self.alternative, **width, "seed": str(self.seed)}


@sb.Report.keeps_warnings
def null_test(
    data: Any,
    statistic: str | sb.Statistic | Callable[..., Any],
    resampler: str | sb.Resampler | Callable[..., Any],
    *,
    alternative: str = "greater",
    width: Any = "auto",
    n_resamples: int = 9999,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    on_failure: str = "raise",
    progress: bool | None = None,
    missing: str = "raise",
) -> NullTest:
    """Test the hypothesis that the data are like a scheme's resamples.

    Use it for a test statistic, such as an F ratio or the largest of many steps. Nothing is
    centred or rescaled: the p-value is (1 + the replicates that are at least as extreme) /
    (1 + their number). The keywords that are not listed are those of `bootstrap`.

    Args:
        data: As in `bootstrap`.
        statistic: A name, an object or a function. It is best free of the data's units, as a
            t-ratio is.
        resampler: A scheme whose resamples obey the null hypothesis, even if the data do not: a
            name, an object, or a function of `(series, size, rng)` that returns one resample.
        alternative: "greater" if large values count against the null, "less" if small ones do,
            or "two-sided" for twice the smaller of those p-values.

    Returns:
        The statistic, its p-value and the replicates.

    Examples:
        Do the lynx trappings rise and fall as a linear Gaussian series would?

        >>> import serialboot as sb
        >>> logs = np.log(sb.datasets.lynx())
        >>> skew = lambda x: np.mean(np.diff(x) ** 3)
        >>> null_test(logs, skew, "phase_scramble", alternative="two-sided", rng=1).pvalue < 0.01
        True
    """
    sb.checks.choice("alternative", alternative, ALTERNATIVES)
    if statistic is None:
        raise sb.InputTypeError("statistic must be a name, a statistic object or a function")
    scheme = sb.get_resampler(resampler) if isinstance(resampler, str) else resampler
    if scheme is None or scheme == sb.get_resampler("auto"):
        raise sb.InputError(f"'auto' imitates the data, and not a hypothesis. {_SCHEMES_BY_NULL}")
    run = sb.prepare(
        data,
        statistic,
        resampler=scheme,
        width=width,
        n_resamples=n_resamples,
        rng=rng,
        studentize=False,
        vectorized=vectorized,
        workers=workers,
        executor=executor,
        on_failure=on_failure,
        progress=progress,
        missing=missing,
    )
    replicates = run.replicates()
    _warn_if_no_null_law(run, replicates)
    return NullTest(
        statistic=run.estimate if run.estimate.ndim else float(run.estimate),
        pvalue=tail_share(run.estimate, replicates, alternative),
        replicates=replicates,
        alternative=alternative,
        name=run.statistic.name,
        labels=_labels(run),
        resampler=run.resampler.name,
        width=run.width,
        seed=run.seed,
    )


def _labels(run: sb.Prepared) -> tuple[str, ...]:
    names = [axis.labels for axis in run.statistic.axes(run.data.columns)]
    if tuple(map(len, names)) != run.estimate.shape:
        names = [list(map(str, range(length))) for length in run.estimate.shape]
    return tuple(", ".join(parts) for parts in itertools.product(*names))


def _warn_if_no_null_law(run: sb.Prepared, replicates: Floats) -> None:
    subject, scheme, n = run.statistic.name, run.resampler, len(run.rows)
    if scheme.produces == "series" and run.size != n:
        sb.warn(
            f"resamples of {scheme.name!r} have {run.size} of the {n} observations, and nothing is "
            "rescaled. The p-value holds only if the statistic's law is the same at both lengths.",
            "short_resamples",
        )
    elif _keeps_the_statistic(run, replicates):
        sb.warn(
            f"resamples of {scheme.name!r} keep the data's own {subject}, so the p-value says "
            f"nothing of any hypothesis. {_SCHEMES_BY_NULL}",
            "null_not_imposed",
        )


def _keeps_the_statistic(run: sb.Prepared, replicates: Floats) -> bool:
    """Whether the replicates must lie about the data's value, whatever that is."""
    rounding = 1e-9 * np.ptp(replicates, axis=0) + 1e-12 * np.abs(run.estimate)
    center = run.known_center()
    if center is not None and (np.abs(center - run.estimate) <= rounding).all():
        return True
    # Drawing whole rows changes nothing but their order.
    rows = run.resampler.produces == "series" and run.chunk().by_position
    return rows and run.ignores_order(replicates)
