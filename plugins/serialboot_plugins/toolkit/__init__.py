"""Parts of the built-in schemes that a plugin may use. Only the names in `__all__` are public."""

from serialboot_plugins.toolkit.autoregression import (
    Autoregression,
    choose_order,
    fit_stable,
    highest_order,
)
from serialboot_plugins.toolkit.blocks import FixedBlocks, GeometricBlocks
from serialboot_plugins.toolkit.diagnosis import ColumnDiagnosis, Diagnosis, diagnose
from serialboot_plugins.toolkit.random import integers, new_key, uniform
from serialboot_plugins.toolkit.residuals import (
    ResidualSampler,
    check_residual_scheme,
    draw_residuals,
    fit_residuals,
)
from serialboot_plugins.toolkit.second_order import second_order_parameter
from serialboot_plugins.toolkit.stationarity import StationaryResampler, warn_if_unit_root
from serialboot_plugins.toolkit.studentizers import Autoregressive, GotzeKunsch, Independent

__all__ = [
    "Autoregression",
    "Autoregressive",
    "ColumnDiagnosis",
    "Diagnosis",
    "FixedBlocks",
    "GeometricBlocks",
    "GotzeKunsch",
    "Independent",
    "ResidualSampler",
    "StationaryResampler",
    "check_residual_scheme",
    "choose_order",
    "diagnose",
    "draw_residuals",
    "fit_residuals",
    "fit_stable",
    "highest_order",
    "integers",
    "new_key",
    "second_order_parameter",
    "uniform",
    "warn_if_unit_root",
]
