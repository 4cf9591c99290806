"""Rows of evidence, the tests that judge them, and the runner that collects them."""
