"""Resamples that were drawn elsewhere, and the very ones that R and arch draw from a seed."""
