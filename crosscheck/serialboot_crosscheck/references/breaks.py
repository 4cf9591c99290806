"""The best step and its F ratio against strucchange."""

from collections.abc import Iterator

import serialboot as sb
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_plugins import break_test


class Strucchange(Reference):
    """The largest ratio of `Fstats`, and its date. Its p-value assumes independent errors."""

    name = "strucchange"
    requires = ("R:strucchange",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        code = "f <- strucchange::Fstats(x ~ 1, from = trim); c(max(f$Fstats), f$breakpoint)"
        for name, x in settings.series().items():
            for trim in (0.15, 0.25):
                with sb.muted():
                    ours = break_test(x, trim=trim, n_resamples=19, rng=settings.seed)
                yield Row.exact(
                    f"{name}: largest F ratio of a step and its position, trim {trim}",
                    [ours.statistic, ours.position],
                    r.evaluate(code, x=x, trim=trim),
                    reference="strucchange::Fstats",
                )
