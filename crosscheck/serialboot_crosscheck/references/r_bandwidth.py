"""Silverman's bandwidth against R's."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings


class RBandwidth(Reference):
    """The `silverman` selector against `bw.nrd0`."""

    name = "bandwidth"
    requires = ("R",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        # With equal quartiles, the rule falls back on the standard deviation.
        tied = {"mostly ties": np.array([0.0, 3, 0, 0, 0, 0, -1, 0, 0, 0])}
        for label, x in (settings.series() | tied).items():
            what = f"{label}: Silverman's bandwidth"
            if np.ptp(x) == 0:
                yield Row.skipped(what, "a constant series has no bandwidth")
                continue
            with sb.muted():
                ours = sb.select_width(x, "smoothed_iid", "silverman").value
            yield Row.exact(what, ours, r.call("bw.nrd0", x), reference="stats::bw.nrd0")
