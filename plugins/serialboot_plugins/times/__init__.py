"""The times of a series and their step, for Python data, files and forecasts alike."""
