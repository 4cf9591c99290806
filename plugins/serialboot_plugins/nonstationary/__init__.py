"""Schemes for seasons, slow change and unit roots."""
