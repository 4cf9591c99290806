"""Prediction intervals and bands for the next values of a series."""
