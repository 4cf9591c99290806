"""The times of a series and their step, for Python data, files and forecasts alike.

A container hands over `Stamps`. `order` picks those that are the rows' times, `step` measures
them, and `Spacing` is the answer that a run or a forecast reads.
"""
