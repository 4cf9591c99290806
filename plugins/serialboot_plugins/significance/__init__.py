"""Tests whose resamples obey a null hypothesis."""
