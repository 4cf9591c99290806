"""Typed arrays, frames and tuples, through the hooks for containers and their times."""
