"""`serialboot run`."""

import argparse
import json
from pathlib import Path

import numpy as np

import serialboot as sb
from serialboot_tools.cli import options
from serialboot_tools.cli.arguments import READING


def run(arguments: argparse.Namespace) -> str:
    """Read, bootstrap and plot; return what is to be printed."""
    level = sb.checks.number("--level", arguments.level, 0, 1, exclusive=True)
    statistic, resampler, width = (
        options.build(kind, arguments) for kind in ("statistic", "resampler", "selector")
    )
    if arguments.plot is not None:
        _check_plot(Path(arguments.plot))
    result = sb.bootstrap(
        sb.read(arguments.source, **{name: getattr(arguments, name) for name in READING}),
        statistic,
        resampler=resampler,
        width=width,
        n_resamples=arguments.resamples,
        size=arguments.size,
        rng=arguments.seed,
        studentize=_studentize(arguments),
        workers=arguments.workers,
        on_failure=arguments.on_failure,
    )
    method = result.method if arguments.method == "auto" else arguments.method
    if arguments.json:
        output = _as_json(result, level, method, arguments.band)
    else:
        output = result.summary(level, method=method, band=arguments.band)
    if arguments.plot is not None:
        _save_plot(result, arguments)
    return output


def _studentize(arguments: argparse.Namespace) -> bool | None:
    implied = True if arguments.method.endswith("studentized") else None
    return implied if arguments.studentize is None else bool(arguments.studentize)


def _as_json(result: sb.Result, level: float, method: str, band: str | None) -> str:
    summary = result.to_dict(level, method=method)
    if band is not None:
        low, high = np.array(result.band(level, method=band)).tolist()
        summary |= {"band": band, "band_low": low, "band_high": high}
    # JSON has no word for a number that overflowed.
    return json.dumps(json.loads(json.dumps(summary), parse_constant=lambda _: None), indent=2)


def _check_plot(path: Path) -> None:
    """Refuse now what would otherwise fail after a long run."""
    sb.require_package("matplotlib", "--plot", "serialboot[plot]").use("agg")
    sb.checks.choice("--plot file ending", path.suffix.lower(), (".png", ".svg", ".pdf", ".jpg"))
    if not path.parent.is_dir():
        raise sb.InputError(f"--plot cannot write {path}: there is no folder {path.parent}")


def _save_plot(result: sb.Result, arguments: argparse.Namespace) -> None:
    from matplotlib import pyplot

    band = {} if arguments.band is None else {"band": arguments.band}
    result.plot(level=arguments.level, method=arguments.method, **band)
    try:
        pyplot.savefig(arguments.plot, dpi=150)
    except OSError as error:
        raise sb.InputError(f"--plot cannot write {arguments.plot}: {error.strerror}") from error
    finally:
        pyplot.close()
