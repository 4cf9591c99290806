"""The built-in references: the rows of `serialboot-crosscheck references`.

To add one, put a module here with a subclass of `Reference` that has a `name`; `r_stats.py` is a
short model. List what it needs in `requires`, take the series from `settings.series()` and the
randomness from `settings.seed`, and yield a `Row` per comparison. `r.call` runs R, and `laws`
tests that two samples follow one law. Run it with `serialboot-crosscheck --only NAME`.
"""

import inspect

import serialboot as sb
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.runner import modules_of


@sb.hookimpl
def serialboot_references() -> list[type[Reference]]:
    return [
        cls
        for module in modules_of("references")
        for cls in vars(module).values()
        if inspect.isclass(cls) and issubclass(cls, Reference)
        if cls.__module__ == module.__name__ and vars(cls).get("name")
    ]
