"""`serialboot forecast`."""

import argparse

from serialboot_tools.cli import data, options, output


def forecast(arguments: argparse.Namespace) -> str:
    """Read, forecast and plot; return what is to be printed."""
    from serialboot_plugins import forecast

    output.check_targets(arguments)
    settings = options.resampling(arguments)
    settings.pop("missing", None)
    result = forecast(
        data.load(arguments),
        arguments.horizon,
        period=getattr(arguments, "period", None),
        workers=arguments.workers,
        **settings,
    )
    level = arguments.level
    printed = output.as_json(result.to_dict(level)) if arguments.json else result.summary(level)
    if arguments.plot is not None:
        levels = [*(inner for inner in (0.5, 0.8) if inner < level), level]
        output.save_plot(arguments.plot, result, level=levels)
    return printed
