"""Markov schemes, and the rules for their bandwidths."""
