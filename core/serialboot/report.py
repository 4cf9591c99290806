"""What every kind of result has: its warnings, the library's version, and a way to be shown."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

from serialboot.errors import Listening, OutOfMemory, SerialbootWarning, muted
from serialboot.stored import Storable
from serialboot.summary import Summary
from serialboot.version import __version__

P = ParamSpec("P")
R = TypeVar("R", bound="Report")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Report(Storable):
    """The base of every kind of result. Subclass it as a frozen dataclass, and override `glance`.

    Attributes:
        warnings: What the call that made it warned of. Each warning has a `code`.
        version: The version of serialboot that made it; `None` if that was before 0.2.

    Examples:
        >>> import serialboot as sb
        >>> with sb.muted():
        ...     result = sb.bootstrap(sb.datasets.lynx().cumsum(), resampler="stationary", rng=1)
        >>> [warning.code for warning in result.warnings]
        ['unit_root']
    """

    warnings: tuple[SerialbootWarning, ...] = field(default=(), repr=False, compare=False)
    version: str | None = field(default=None, repr=False, compare=False)

    @staticmethod
    def keeps_warnings(analysis: Callable[P, R]) -> Callable[P, R]:
        """Decorate a function, so that its result holds the version and every warning it gave."""

        @functools.wraps(analysis)
        def recorded(*args: P.args, **kwargs: P.kwargs) -> R:
            with Listening(passes_on=True) as heard:
                try:
                    made = analysis(*args, **kwargs)
                except OutOfMemory:
                    raise
                except MemoryError as error:
                    raise OutOfMemory(
                        f"out of memory ({error}). Use less data, fewer resamples or a smaller "
                        "model."
                    ) from error
            kept = tuple(dict.fromkeys([*made.warnings, *heard]))
            vars(made).update(warnings=kept, version=__version__)
            return made

        return recorded

    def glance(self) -> Summary:
        """What `print` and notebooks show, apart from the warnings and the version."""
        shown = (each.name for each in dataclasses.fields(self) if each.repr)
        return Summary(type(self).__name__, [], {name: str(getattr(self, name)) for name in shown})

    def signed(self, summary: Summary) -> Summary:
        """A summary of this result, with its warnings and version."""
        return dataclasses.replace(summary, warnings=self.warnings, version=self.version)

    def to_dict(self) -> dict[str, Any]:
        """The result in plain types that JSON can hold. Subclasses add to it."""
        warnings = [{"code": each.code, "message": str(each)} for each in self.warnings]
        return {"warnings": warnings, "version": self.version}

    def __repr__(self) -> str:
        with muted():
            return self.signed(self.glance()).as_text()

    def _repr_html_(self) -> str:
        with muted():
            return self.signed(self.glance()).as_html()
