"""A separate run for each of many series."""
