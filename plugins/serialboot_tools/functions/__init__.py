"""A plain function on typed data, and its named results, through the hook for functions."""
