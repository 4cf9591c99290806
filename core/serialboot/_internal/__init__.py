"""Machinery that a reader can skip: the kernel cache, limits of memory, locks and old pickles."""
