"""The built-in resamplers, statistics, selectors and analyses."""

from typing import Any

import serialboot as sb
from serialboot_plugins.auto import dependence as _dependence
from serialboot_plugins.auto.auto import Auto
from serialboot_plugins.blocks.block_jackknife import BlockJackknife
from serialboot_plugins.blocks.blocks_of_blocks import BlocksOfBlocks
from serialboot_plugins.blocks.dependent_wild import DependentWild
from serialboot_plugins.blocks.fixed_blocks import (
    CircularBlock,
    MovingBlock,
    NonoverlappingBlock,
)
from serialboot_plugins.blocks.fixed_point import FixedPoint
from serialboot_plugins.blocks.flat_top import FlatTop
from serialboot_plugins.blocks.flat_top_studentizer import FlatTopStudentizer
from serialboot_plugins.blocks.hall_horowitz_jing import HallHorowitzJing
from serialboot_plugins.blocks.long_blocks import LongBlocks
from serialboot_plugins.blocks.long_run_variance import long_run_variance
from serialboot_plugins.blocks.matched_block import MatchedBlock
from serialboot_plugins.blocks.politis_white import PolitisWhite
from serialboot_plugins.blocks.stationary import Stationary
from serialboot_plugins.blocks.tapered_block import TaperedBlock
from serialboot_plugins.blocks.tapered_plugin import TaperedPlugin
from serialboot_plugins.comparison.model_confidence_set import (
    ConfidenceSetResult,
    model_confidence_set,
)
from serialboot_plugins.comparison.outcome import Comparison
from serialboot_plugins.comparison.spa_test import PValues, SPAResult, spa_test
from serialboot_plugins.comparison.stepm import StepMResult, stepm
from serialboot_plugins.density.marginal_density import MarginalDensity, marginal_density
from serialboot_plugins.forecasting.forecast import forecast
from serialboot_plugins.forecasting.result import Forecast
from serialboot_plugins.independent.bickel_sakov import BickelSakov
from serialboot_plugins.independent.delete_d_jackknife import DeleteDJackknife
from serialboot_plugins.independent.independent import IID, SmoothedIID
from serialboot_plugins.independent.minimum_volatility import MinimumVolatility
from serialboot_plugins.independent.silverman import Silverman
from serialboot_plugins.independent.subsampling import Subsampling
from serialboot_plugins.linear.ar_coefficients import ARCoefficients
from serialboot_plugins.linear.arma_residual import ARMAResidual
from serialboot_plugins.linear.autoregressive import ARResidual, ARSieve
from serialboot_plugins.linear.gaussian import Gaussian
from serialboot_plugins.linear.impulse_response import ImpulseResponse
from serialboot_plugins.linear.information_criteria import AIC, BIC
from serialboot_plugins.linear.linear_process import LinearProcess
from serialboot_plugins.long_memory.fractional_sieve import FractionalBIC, FractionalSieve
from serialboot_plugins.markov.ar_reference import ARReference, CappedReference
from serialboot_plugins.markov.markov_chain import MarkovChain
from serialboot_plugins.markov.markov_local import MarkovLocal
from serialboot_plugins.markov.markov_neighbors import MarkovNeighbors
from serialboot_plugins.markov.markov_smoothed import MarkovSmoothed
from serialboot_plugins.markov.neighbor_count import NeighborCount
from serialboot_plugins.markov.transition_selectors import CrossValidation, PilotPlugin
from serialboot_plugins.nonlinear.kernel_regression import KernelRegression
from serialboot_plugins.nonlinear.nonlinear_ar import NonlinearAR
from serialboot_plugins.nonlinear.nonparametric_ar import NonparametricAR
from serialboot_plugins.nonlinear.normal_reference import NormalReference
from serialboot_plugins.nonlinear.regression_pairs import LocalRegression, WildRegression
from serialboot_plugins.nonlinear.supremum_test import SupremumTest, supremum_test
from serialboot_plugins.nonstationary.continuous_path import ContinuousPath
from serialboot_plugins.nonstationary.local_block import LocalBlock
from serialboot_plugins.nonstationary.seasonal_block import SeasonalBlock
from serialboot_plugins.nonstationary.unit_root_test import UnitRootResult, unit_root_test
from serialboot_plugins.regression.regression_residual import RegressionResidual
from serialboot_plugins.regression.trend import SmoothTrend, Trend
from serialboot_plugins.regression.trend_residual import TrendResidual
from serialboot_plugins.regression.wild import Wild
from serialboot_plugins.replay.arch_indices import arch_indices
from serialboot_plugins.replay.r_stream import RStream
from serialboot_plugins.replay.replay import Replay
from serialboot_plugins.replay.tsboot import tsboot
from serialboot_plugins.replay.tsboot_blocks import tsboot_indices
from serialboot_plugins.significance.break_test import BreakTest, break_test
from serialboot_plugins.significance.null_test import NullTest, null_test
from serialboot_plugins.spectral.periodogram_local import PeriodogramLocal
from serialboot_plugins.spectral.periodogram_residual import PeriodogramResidual
from serialboot_plugins.spectral.phase_scramble import PhaseScramble
from serialboot_plugins.spectral.spectra import CrossSpectrum, SpectralDensity
from serialboot_plugins.spectral.whittle import Whittle
from serialboot_plugins.statistics.autocovariance import Autocorrelation, Autocovariance
from serialboot_plugins.statistics.correlation import Correlation
from serialboot_plugins.statistics.cross_correlation import CrossCorrelation
from serialboot_plugins.statistics.drawdown import MaxDrawdown
from serialboot_plugins.statistics.expected_shortfall import ExpectedShortfall
from serialboot_plugins.statistics.lag_reversibility import LagReversibility
from serialboot_plugins.statistics.moments import Mean, SharpeRatio, Std, Variance
from serialboot_plugins.statistics.ols import OLS
from serialboot_plugins.statistics.order_statistics import Median, Quantile, TrimmedMean
from serialboot_plugins.statistics.window_mean import WindowMean
from serialboot_plugins.times import spacing  # noqa: F401 - Stored resamples hold its class.
from serialboot_plugins.volatility.garch_residual import GarchResidual

__all__ = [
    "AIC",
    "BIC",
    "IID",
    "OLS",
    "ARCoefficients",
    "ARMAResidual",
    "ARReference",
    "ARResidual",
    "ARSieve",
    "Auto",
    "Autocorrelation",
    "Autocovariance",
    "BickelSakov",
    "BlockJackknife",
    "BlocksOfBlocks",
    "BreakTest",
    "CappedReference",
    "CircularBlock",
    "Comparison",
    "ConfidenceSetResult",
    "ContinuousPath",
    "Correlation",
    "CrossCorrelation",
    "CrossSpectrum",
    "CrossValidation",
    "DeleteDJackknife",
    "DependentWild",
    "ExpectedShortfall",
    "FixedPoint",
    "FlatTop",
    "FlatTopStudentizer",
    "Forecast",
    "FractionalBIC",
    "FractionalSieve",
    "GarchResidual",
    "Gaussian",
    "HallHorowitzJing",
    "ImpulseResponse",
    "KernelRegression",
    "LagReversibility",
    "LinearProcess",
    "LocalBlock",
    "LocalRegression",
    "LongBlocks",
    "MarginalDensity",
    "MarkovChain",
    "MarkovLocal",
    "MarkovNeighbors",
    "MarkovSmoothed",
    "MatchedBlock",
    "MaxDrawdown",
    "Mean",
    "Median",
    "MinimumVolatility",
    "MovingBlock",
    "NeighborCount",
    "NonlinearAR",
    "NonoverlappingBlock",
    "NonparametricAR",
    "NormalReference",
    "NullTest",
    "PValues",
    "PeriodogramLocal",
    "PeriodogramResidual",
    "PhaseScramble",
    "PilotPlugin",
    "PolitisWhite",
    "Quantile",
    "RStream",
    "RegressionResidual",
    "Replay",
    "SPAResult",
    "SeasonalBlock",
    "SharpeRatio",
    "Silverman",
    "SmoothTrend",
    "SmoothedIID",
    "SpectralDensity",
    "Stationary",
    "Std",
    "StepMResult",
    "Subsampling",
    "SupremumTest",
    "TaperedBlock",
    "TaperedPlugin",
    "Trend",
    "TrendResidual",
    "TrimmedMean",
    "UnitRootResult",
    "Variance",
    "Whittle",
    "Wild",
    "WildRegression",
    "WindowMean",
    "arch_indices",
    "break_test",
    "forecast",
    "long_run_variance",
    "marginal_density",
    "model_confidence_set",
    "null_test",
    "spa_test",
    "stepm",
    "supremum_test",
    "tsboot",
    "tsboot_indices",
    "unit_root_test",
]


def _exported(base: type) -> list[Any]:
    public = (globals()[name] for name in __all__)
    return [found for found in public if isinstance(found, type) and issubclass(found, base)]


@sb.hookimpl
def serialboot_resamplers() -> list[type[sb.Resampler]]:
    # A replay belongs to one series, so it is no scheme to choose by name.
    return [cls for cls in _exported(sb.Resampler) if cls is not Replay]


@sb.hookimpl
def serialboot_statistics() -> list[type[sb.Statistic]]:
    return _exported(sb.Statistic)


@sb.hookimpl
def serialboot_diagnose(run: sb.Prepared) -> None:
    _dependence.warn_if_position_lost(run)


@sb.hookimpl
def serialboot_selectors() -> list[type[sb.Selector]]:
    return _exported(sb.Selector)
