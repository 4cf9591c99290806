"""The marginal density of a fitted model."""
