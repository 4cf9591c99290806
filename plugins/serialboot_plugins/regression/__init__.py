"""Trends, steps and regressions: schemes that keep a fitted part and resample the rest."""
