"""Validation of serialboot against R, arch and the papers."""

from serialboot_crosscheck import r
from serialboot_crosscheck.conformance import parametrize_with_checks
from serialboot_crosscheck.coverage.check import check_coverage
from serialboot_crosscheck.harness.errors import MissingReferenceError, RError
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.laws import same_indices, same_law, same_means
from serialboot_crosscheck.harness.rows import Row, settle
from serialboot_crosscheck.harness.runner import check_papers, check_references
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.peers.compare import compare_with_r
from serialboot_crosscheck.peers.same_seed import compare_tsboot
from serialboot_crosscheck.rbridge.from_boot import from_boot
from serialboot_crosscheck.rbridge.interop import as_boot, from_ts
from serialboot_crosscheck.rbridge.statistic import r_statistic
from serialboot_crosscheck.report import write_report

__all__ = [
    "MissingReferenceError",
    "RError",
    "Reference",
    "Row",
    "Settings",
    "as_boot",
    "check_coverage",
    "check_papers",
    "check_references",
    "compare_tsboot",
    "compare_with_r",
    "from_boot",
    "from_ts",
    "parametrize_with_checks",
    "r",
    "r_statistic",
    "same_indices",
    "same_law",
    "same_means",
    "settle",
    "write_report",
]
