"""The default, which picks a scheme for the data and the statistic."""
