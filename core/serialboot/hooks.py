"""The hooks. Three list a plugin's classes, and one diagnoses. The rest take the first answer."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("serialboot")
hookimpl = pluggy.HookimplMarker("serialboot")

CATALOGUES = ("serialboot_resamplers", "serialboot_statistics", "serialboot_selectors")


@hookspec
def serialboot_resamplers() -> Iterable[type]:
    """Return the plugin's subclasses of `Resampler`."""
    raise NotImplementedError


@hookspec
def serialboot_statistics() -> Iterable[type]:
    """Return the plugin's subclasses of `Statistic`."""
    raise NotImplementedError


@hookspec
def serialboot_selectors() -> Iterable[type]:
    """Return the plugin's subclasses of `Selector`."""
    raise NotImplementedError


@hookspec(firstresult=True)
def serialboot_container(data: Any, options: Mapping[str, Any]) -> Any:
    """Return a `Container`, if the plugin knows the data's type.

    `options` are the keywords of `Data.of`, or none for data that are only to be split or joined.
    """


@hookspec(firstresult=True)
def serialboot_times(container: Any, kept: Any) -> Any:
    """Check the container's times, and return how its rows, or those `kept`, lie in time.

    The core reads the answer's `steps`, for `at_times`. Where nothing takes account of those, it
    calls `warn_if_uneven()`. `unit` may name one step, and `in_steps(width)` convert a duration.
    """


@hookspec(firstresult=True)
def serialboot_function(function: Callable[..., Any], data: Any, options: Mapping[str, Any]) -> Any:
    """Return the `Statistic`, most often a `Function`, that serves a function on these `Data`.

    `options` holds `vectorized`, and `like`: the statistic whose standard error it gives, if any.
    """


@hookspec(firstresult=True)
def serialboot_executor(executor: Any, job: Any, keep: Callable[[int, Any], None]) -> bool | None:
    """Run the job and return `True`, if the plugin knows this kind of executor.

    Call `keep(index, job.run(index))` for each index below `job.n_chunks`, from this thread. The
    job pickles. Chunks that are not kept then run in this process.
    """


@hookspec
def serialboot_diagnose(run: Any, result: Any) -> None:
    """`warn` if a `Prepared` run and its finished `Result` give a reason for doubt."""


@hookspec(firstresult=True)
def serialboot_each(
    data: Any, by: Any, options: Mapping[str, Any], deliver: Callable[[Any, int], list[Any]]
) -> Any:
    """Return the `Results` of `bootstrap_each`, with `options` for each series' `bootstrap`.

    `deliver(job, n_series)` runs a job's chunks on the user's workers, and lists their outcomes.
    """


@hookspec(firstresult=True)
def serialboot_read(source: Any, options: Mapping[str, Any]) -> Any:
    """Return a `Table` if `source` is in the plugin's format. `options` are those of `read`."""


@hookspec(firstresult=True)
def serialboot_table(subject: Any, form: str, options: Mapping[str, Any]) -> Any:
    """Return a `Result` or `Results` as a "summary", "glance", "dict", "frame" or "xarray"."""


@hookspec(firstresult=True)
def serialboot_plot(subject: Any, ax: Any, options: Mapping[str, Any]) -> Any:
    """Draw `subject`, if the plugin knows its type, and return the axes."""


@hookspec(firstresult=True)
def serialboot_command(argv: Sequence[str]) -> int | None:
    """Run a command line, if the plugin knows its command, and return the exit status."""
