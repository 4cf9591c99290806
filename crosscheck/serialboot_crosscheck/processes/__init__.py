"""Processes with known parameters, which the studies simulate."""
