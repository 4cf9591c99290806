"""Schemes that fit a linear model."""
