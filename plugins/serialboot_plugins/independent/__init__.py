"""Schemes for independent data, and subsampling."""
