"""One line of a validation report, and the rules that give it its verdict."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

import serialboot as sb

Verdict: TypeAlias = Literal["passed", "inconclusive", "failed", "skipped", "reported"]
VERDICTS: tuple[Verdict, ...] = ("passed", "inconclusive", "failed", "skipped", "reported")

# The chance that a report on correct code has any failed row at all.
FALSE_ALARM = 0.001


@dataclass(frozen=True)
class Row:
    """What was compared with what, and how it came out. Build one with a class method.

    Each class method passes further keywords, such as `reference` and `seed`, on to the fields.

    Attributes:
        what: What was compared, in words.
        verdict: "passed"; "inconclusive" (off target, by no more than chance explains); "failed";
            "skipped" (no reference); or "reported" (no target).
        ours: Our value: a number, an array or a short text.
        theirs: The reference's value.
        closeness: How close they were and had to be; for a skipped row, what is missing.
        reference: The function, paper or formula compared with.
        error: The Monte Carlo standard error of `ours`.
        target_error: The standard error of `theirs`.
        pvalue: Set where chance plays a part, so that `settle` gives the final verdict.
        gap: For an exact comparison, the largest difference found.
        tolerance: The largest difference allowed.
        quantiles: For two samples, matching quantiles of ours and theirs, for the report's plot.
        seed: The seed of the run. The runner fills it in.
        versions: The version of each package that took part. The runner fills them in.
        group: The reference or study that made the row. The runner fills it in.
        off_target: Whether a simulated figure missed its target. Such a row never passes.
        features: The name of each number of `ours` and `theirs`, so that a report lists them all.
        code: The reference's source code, which a report prints.
        figures: For a cell of a coverage study, its labels and all that was measured, by name.

    Examples:
        >>> Row.exact("a sum", 0.1 + 0.2, 0.3).verdict
        'passed'
        >>> Row.figure("coverage", 0.90, 0.005, (0.94, 0.96)).closeness
        '8.0 standard errors outside the range'
    """

    what: str
    verdict: Verdict
    ours: Any = None
    theirs: Any = None
    closeness: str = ""
    reference: str = ""
    error: float | None = None
    target_error: float | None = None
    pvalue: float | None = None
    gap: float | None = None
    tolerance: float | None = None
    quantiles: tuple[sb.Floats, sb.Floats] | None = field(default=None, repr=False)
    seed: int | None = None
    versions: Mapping[str, str] = field(default_factory=dict)
    group: str = ""
    off_target: bool = False
    features: tuple[str, ...] = ()
    code: str = ""
    figures: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def exact(
        cls,
        what: str,
        ours: Any,
        theirs: Any,
        *,
        tolerance: float = 1e-10,
        absolute: bool = False,
        **fields: Any,
    ) -> "Row":
        """Two numbers or arrays that must agree. A NaN, or a difference in shape, fails.

        The largest gap is measured against the largest of `theirs`, unless it is `absolute`.
        """
        a, b = (np.squeeze(np.asarray(side, dtype=np.float64)) for side in (ours, theirs))
        if a.shape != b.shape or a.size == 0:
            return cls(what, "failed", a, b, f"shapes {a.shape} and {b.shape}", **fields)
        with np.errstate(all="ignore"):
            gap = np.where(a == b, 0.0, np.abs(a - b)).max()
            if gap and not absolute:
                gap /= np.abs(b[np.isfinite(b)]).max(initial=0.0)
        closeness = f"{'gap' if absolute else 'relative gap'} {gap:.2g}, allowed {tolerance:g}"
        fields |= {"gap": float(gap), "tolerance": tolerance}
        return cls(what, _verdict(gap <= tolerance), a, b, closeness, **fields)

    @classmethod
    def test(
        cls, what: str, pvalue: float, ours: Any = None, theirs: Any = None, **fields: Any
    ) -> "Row":
        """A statistical test of agreement. `settle` holds its p-value to a shared threshold."""
        fields.setdefault("closeness", f"p = {pvalue:.2g}")
        verdict = _verdict(pvalue >= FALSE_ALARM, fields.get("off_target", False))
        return cls(what, verdict, ours, theirs, pvalue=float(pvalue), **fields)

    @classmethod
    def figure(
        cls,
        what: str,
        ours: float,
        error: float,
        target: float | tuple[float, float],
        *,
        within: float = 0.0,
        target_error: float = 0.0,
        **fields: Any,
    ) -> "Row":
        """A simulated figure, which fails if it misses its target by more than chance explains.

        A smaller miss of a range is inconclusive. No simulation hits a single value exactly, so
        such a target is met if the gap is not significant at 0.1%.

        Args:
            what: What was measured.
            ours: The figure.
            error: Its Monte Carlo standard error.
            target: A value, or a range `(low, high)` of which one end may be infinite.
            within: Widens a value to a range: 0.07 means within 7% of it.
            target_error: The target's own standard error, if it was simulated too.
            **fields: Further fields of the row.
        """
        if isinstance(target, tuple):
            (low, high), aim = target, "the range"
        else:
            low, high = target - within * abs(target), target + within * abs(target)
            aim = f"{within * 100:g}% of the target" if within else "the target"
        miss, noise = max(low - ours, ours - high, 0.0), math.hypot(error, target_error)
        if not math.isfinite(ours + noise) or not low <= high:
            pvalue, closeness = 0.0, "not a number"
        elif miss == 0:
            pvalue, closeness = 1.0, f"within {aim}"
        elif noise == 0:
            pvalue, closeness = 0.0, f"misses {aim} by {miss:.2g}"
        else:
            pvalue = math.erfc(miss / noise / math.sqrt(2))
            closeness = f"{miss / noise:.1f} standard errors {'from' if low == high else 'outside'}"
            closeness += f" {aim}"
        fields |= {"error": error, "target_error": target_error or None}
        fields["off_target"] = _off_target(ours, low, high, pvalue)
        return cls.test(what, pvalue, ours, target, **{"closeness": closeness} | fields)

    @classmethod
    def rate(
        cls, what: str, outcomes: Any, target: float | tuple[float, float], **fields: Any
    ) -> "Row":
        """A rate from one boolean per trial, judged like a `figure` by an exact binomial test."""
        from scipy.stats import binom

        if np.size(outcomes) == 0 or not np.isin(outcomes, (0, 1)).all():
            cause = "needs one outcome per trial, each true or false"
            return cls(what, "failed", closeness=cause, reference=fields.get("reference", ""))
        hits, count = int(np.count_nonzero(outcomes)), int(np.size(outcomes))
        low, high = target if isinstance(target, tuple) else (target, target)
        share = hits / count
        tail = min(binom.cdf(hits, count, max(low, 0)), binom.sf(hits - 1, count, min(high, 1)))
        pvalue = 1.0 if low <= share <= high else min(1.0, 2 * float(tail))
        fields["off_target"] = _off_target(share, low, high, pvalue)
        where = "off target" if fields["off_target"] else "on target"
        where += f" with p = {pvalue:.2g}" if pvalue < 1 else ""
        fields.setdefault("closeness", f"{hits:,} of {count:,} trials, {where}")
        error = math.sqrt(share * (1 - share) / count)
        return cls.test(what, pvalue, share, target, error=error, **fields)

    @classmethod
    def check(
        cls, what: str, holds: Any, ours: Any = None, theirs: Any = None, **fields: Any
    ) -> "Row":
        """A claim that is simply true or false. Say why in `closeness`."""
        return cls(what, _verdict(holds), ours, theirs, **fields)

    @classmethod
    def reported(cls, what: str, ours: Any, theirs: Any = None, **fields: Any) -> "Row":
        """A figure that is shown and not judged. Give its `error` if it was simulated."""
        return cls(what, "reported", ours, theirs, **fields)

    @classmethod
    def skipped(cls, what: str, remedy: str, **fields: Any) -> "Row":
        """A comparison that could not run, with what is missing and how to get it."""
        return cls(what, "skipped", closeness=remedy, **fields)


def threshold(rows: Iterable[Row], false_alarm: float = FALSE_ALARM) -> float:
    """The p-value below which one of these rows fails: Bonferroni's share of `false_alarm`."""
    sb.checks.number("false_alarm", false_alarm, 0, 1, exclusive=True)
    return false_alarm / max(1, sum(row.pvalue is not None for row in rows))


def settle(rows: Iterable[Row], false_alarm: float = FALSE_ALARM) -> list[Row]:
    """Give the statistical rows their final verdicts, with Bonferroni's correction.

    Args:
        rows: All the rows of a run. Those without a p-value are left as they are.
        false_alarm: The greatest chance that any row fails when the code is correct.

    Returns:
        The rows, in the same order.

    Examples:
        >>> rows = [Row.test("first", 0.0008), Row.test("second", 0.5)]
        >>> rows[0].verdict, settle(rows)[0].verdict
        ('failed', 'passed')
    """
    rows = list(rows)
    least = threshold(rows, false_alarm)
    return [
        row
        if row.pvalue is None
        else dataclasses.replace(row, verdict=_verdict(row.pvalue >= least, row.off_target))
        for row in rows
    ]


def _off_target(figure: float, low: float, high: float, pvalue: float) -> bool:
    return bool(pvalue < FALSE_ALARM if low == high else not low <= figure <= high)


def _verdict(holds: Any, off_target: bool = False) -> Verdict:
    if not holds:
        return "failed"
    return "inconclusive" if off_target else "passed"
