"""Kernels and estimators on plain arrays. They know no contract."""
