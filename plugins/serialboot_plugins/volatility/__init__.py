"""Series whose volatility changes and persists, such as returns."""
