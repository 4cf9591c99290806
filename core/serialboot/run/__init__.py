"""One run, from the arguments to the result."""
