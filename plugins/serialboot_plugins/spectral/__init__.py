"""Spectral estimates, and schemes in the frequency domain."""
