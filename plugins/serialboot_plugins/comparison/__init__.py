"""Tests that compare forecasting models by their losses."""
