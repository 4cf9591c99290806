"""Bootstrap inference for time series."""

from serialboot import checks, datasets
from serialboot._internal import moved
from serialboot._internal.compiled import kernel, summing_kernel
from serialboot._internal.limits import require_memory
from serialboot.api import bootstrap, bootstrap_each, resample, select_width
from serialboot.arrays import Floats, Integers
from serialboot.context import current_rng, describe_column
from serialboot.contracts.batch import Batch
from serialboot.contracts.draws import Blocks, Draw, Indices, Values
from serialboot.contracts.function import Function
from serialboot.contracts.resampler import (
    ExhaustiveSampler,
    Forecaster,
    Plan,
    Resampler,
    Sampler,
    Traits,
    WidthRange,
)
from serialboot.contracts.selector import Selection, Selector, Width
from serialboot.contracts.statistic import Axis, Statistic, StatisticTraits
from serialboot.contracts.studentizer import Studentizer
from serialboot.contracts.terms import Terms
from serialboot.errors import (
    InputError,
    InputTypeError,
    PluginError,
    ReplicateError,
    SerialbootError,
    SerialbootWarning,
    muted,
    warn,
)
from serialboot.extras import require_package
from serialboot.hooks import hookimpl
from serialboot.inputs.container import Container
from serialboot.inputs.data import Data, as_series
from serialboot.inputs.table import Table
from serialboot.manager import plot, plugins
from serialboot.reading import read
from serialboot.registry import (
    Available,
    available,
    get_resampler,
    get_selector,
    get_statistic,
    register,
    registered,
    unregister,
)
from serialboot.report import Report
from serialboot.results.many import Results
from serialboot.results.resamples import Resamples
from serialboot.results.result import Result
from serialboot.run.prepare import prepare
from serialboot.run.prepared import Prepared
from serialboot.stored import Storable
from serialboot.summary import Summary
from serialboot.version import __version__ as __version__

moved.install()

__all__ = [
    "Available",
    "Axis",
    "Batch",
    "Blocks",
    "Container",
    "Data",
    "Draw",
    "ExhaustiveSampler",
    "Floats",
    "Forecaster",
    "Function",
    "Indices",
    "InputError",
    "InputTypeError",
    "Integers",
    "Plan",
    "PluginError",
    "Prepared",
    "ReplicateError",
    "Report",
    "Resampler",
    "Resamples",
    "Result",
    "Results",
    "Sampler",
    "Selection",
    "Selector",
    "SerialbootError",
    "SerialbootWarning",
    "Statistic",
    "StatisticTraits",
    "Storable",
    "Studentizer",
    "Summary",
    "Table",
    "Terms",
    "Traits",
    "Values",
    "Width",
    "WidthRange",
    "as_series",
    "available",
    "bootstrap",
    "bootstrap_each",
    "checks",
    "current_rng",
    "datasets",
    "describe_column",
    "get_resampler",
    "get_selector",
    "get_statistic",
    "hookimpl",
    "kernel",
    "muted",
    "plot",
    "plugins",
    "prepare",
    "read",
    "register",
    "registered",
    "require_memory",
    "require_package",
    "resample",
    "select_width",
    "summing_kernel",
    "unregister",
    "warn",
]
