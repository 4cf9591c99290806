"""Nonlinear and nonparametric autoregression."""
