"""Series whose correlations fade as a power of the lag."""
