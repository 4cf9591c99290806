"""`serialboot forecast`."""

import argparse

from serialboot_tools.cli import data, options, output


def forecast(arguments: argparse.Namespace) -> output.Printed:
    """Read, forecast and plot; return what is to be printed."""
    from serialboot_plugins import forecast

    output.check_targets(arguments)
    settings = options.resampling(arguments)
    settings.pop("missing", None)
    settings |= {"period": getattr(arguments, "period", None), "workers": arguments.workers}
    level = arguments.level
    result, printed = output.report(
        lambda: forecast(data.load(arguments), arguments.horizon, **settings),
        lambda made: output.as_json(made.to_dict(level)) if arguments.json else made.summary(level),
    )
    if arguments.plot is not None:
        levels = [*(inner for inner in (0.5, 0.8) if inner < level), level]
        output.save_plot(arguments.plot, result, level=levels)
    return printed
