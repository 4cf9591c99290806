"""Block schemes, and the rules for their block lengths."""
