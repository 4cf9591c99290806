"""Bootstrap inference for time series."""

from serialboot import checks, datasets, moved
from serialboot.api import bootstrap, resample, select_width
from serialboot.arrays import Floats, Integers
from serialboot.compiled import kernel, summing_kernel
from serialboot.context import current_rng, describe_column
from serialboot.contracts.batch import Batch
from serialboot.contracts.draws import Blocks, Draw, Indices, Values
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
from serialboot.contracts.statistic import Axis, Statistic
from serialboot.contracts.studentizer import Studentizer
from serialboot.contracts.terms import Terms
from serialboot.each.results import Results
from serialboot.each.run import bootstrap_each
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
from serialboot.inputs.data import as_series
from serialboot.inputs.table import Table
from serialboot.limits import require_memory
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
from serialboot.results.resamples import Resamples
from serialboot.results.result import Result
from serialboot.stored import Storable

moved.install()

__version__ = "0.1.0"

__all__ = [
    "Available",
    "Axis",
    "Batch",
    "Blocks",
    "Draw",
    "ExhaustiveSampler",
    "Floats",
    "Forecaster",
    "Indices",
    "InputError",
    "InputTypeError",
    "Integers",
    "Plan",
    "PluginError",
    "ReplicateError",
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
    "Storable",
    "Studentizer",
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
