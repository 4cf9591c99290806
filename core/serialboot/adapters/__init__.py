"""The user's own functions, made to fit the contracts."""
