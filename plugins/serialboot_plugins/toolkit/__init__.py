"""Parts of the built-in schemes that a plugin may use. Only the names in `__all__` are public."""

from serialboot_plugins.toolkit.autoregression import (
    Autoregression,
    choose_order,
    fit_autoregression,
    fit_stable,
    highest_order,
    lag_covariances,
    lag_moments,
    order_scores,
    uncorrelated_factors,
)
from serialboot_plugins.toolkit.blocks import FixedBlocks, GeometricBlocks
from serialboot_plugins.toolkit.columns import column_axes, require_columns
from serialboot_plugins.toolkit.cycles import Cycles
from serialboot_plugins.toolkit.diagnosis import ColumnDiagnosis, Diagnosis, diagnose
from serialboot_plugins.toolkit.garch import Garch, fit_garch
from serialboot_plugins.toolkit.harmonics import waves
from serialboot_plugins.toolkit.moments import (
    autocovariances,
    block_means,
    columns_of,
    from_rows,
    lagged_products,
    standardize,
    standardize_batch,
    to_rows,
)
from serialboot_plugins.toolkit.persistence import Persistence, weigh_persistence
from serialboot_plugins.toolkit.random import integers, keyed_integers, new_key, uniform
from serialboot_plugins.toolkit.recursion import draw_rows, recurse
from serialboot_plugins.toolkit.residuals import (
    ResidualSampler,
    check_residual_scheme,
    draw_residuals,
    fit_residuals,
)
from serialboot_plugins.toolkit.second_order import Correlations, second_order_parameter
from serialboot_plugins.toolkit.stationarity import (
    StationaryResampler,
    unit_root_warning,
    warn_if_unit_root,
)
from serialboot_plugins.toolkit.studentizers import Autoregressive, GotzeKunsch, Independent

__all__ = [
    "Autoregression",
    "Autoregressive",
    "ColumnDiagnosis",
    "Correlations",
    "Cycles",
    "Diagnosis",
    "FixedBlocks",
    "Garch",
    "GeometricBlocks",
    "GotzeKunsch",
    "Independent",
    "Persistence",
    "ResidualSampler",
    "StationaryResampler",
    "autocovariances",
    "block_means",
    "check_residual_scheme",
    "choose_order",
    "column_axes",
    "columns_of",
    "diagnose",
    "draw_residuals",
    "draw_rows",
    "fit_autoregression",
    "fit_garch",
    "fit_residuals",
    "fit_stable",
    "from_rows",
    "highest_order",
    "integers",
    "keyed_integers",
    "lag_covariances",
    "lag_moments",
    "lagged_products",
    "new_key",
    "order_scores",
    "recurse",
    "require_columns",
    "second_order_parameter",
    "standardize",
    "standardize_batch",
    "to_rows",
    "uncorrelated_factors",
    "uniform",
    "unit_root_warning",
    "warn_if_unit_root",
    "waves",
    "weigh_persistence",
]
