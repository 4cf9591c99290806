"""A plugin under test, the series that it is tried on, and how a check is run."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.settings import Settings, ignoring_warnings

Plugin: TypeAlias = sb.Resampler | sb.Statistic | sb.Selector
# A check raises `Fault`. If it found nothing to check, it returns why.
Check: TypeAlias = Callable[["Subject"], str | None]

# A prime, so that no block length divides it. Statistics get a series on which they are near
# their linear approximation.
_LENGTH, _LONG = 97, 2003
_LAST_RESORT = "small returns"


class Fault(Exception):
    """A broken clause. The message follows the plugin's name, and says what to mend."""


@dataclass(frozen=True)
class Subject:
    """A plugin, with what it is checked on."""

    plugin: Any
    own_data: Floats | None
    width: Any
    settings: Settings
    # A resampler's width by the bytes of each example, since selecting takes most of the time.
    widths: dict[bytes, float | None] = field(default_factory=dict)

    @classmethod
    def of(
        cls, plugin: Plugin, data: Any, width: Any, settings: Settings | None = None
    ) -> "Subject":
        series = None if data is None else sb.as_series(data)
        return cls(plugin, series, width, settings or Settings())

    @property
    def name(self) -> str:
        return str(self.plugin.name or type(self.plugin).__name__)

    @property
    def kind(self) -> str:
        bases = (sb.Resampler, sb.Statistic, sb.Selector)
        return next(base.__name__.lower() for base in bases if isinstance(self.plugin, base))

    def rng(self, stream: str = "") -> np.random.Generator:
        return self.settings.rng(stream)

    def examples(self) -> dict[str, Floats]:
        """Fresh read-only series, by description: dependent and, but for the last, positive."""
        if self.own_data is not None:
            return {"your data": sb.as_series(self.own_data)}
        n = _LONG if self.kind == "statistic" else _LENGTH
        first, second = _autoregressions(n, self.settings.seed).T
        single = 20 + 3 * first + first**2 / 4
        # A scheme must keep the columns' correlation, so for it that is strong.
        common = 2 if self.kind == "resampler" else 0.5
        return {
            "a single series": sb.as_series(single),
            "two columns": sb.as_series(np.column_stack([single, 9 + common * first + second])),
            "a series of five distinct values": sb.as_series(3 + first.round().clip(-2, 2)),
            _LAST_RESORT: sb.as_series(first / 100),
        }

    def each(self, prepare: Callable[[Floats], Any], check: Callable[[Any], Any]) -> list[Any]:
        """Run `check(prepare(series))` on each example that the plugin does not refuse."""
        found: list[Any] = []
        refusals = []
        for label, series in self.examples().items():
            if found and label == _LAST_RESORT:
                break
            try:
                try:
                    prepared = prepare(series)
                except sb.InputError as refusal:
                    refusals.append(f"{label}: {refusal}")
                    continue
                found.append(check(prepared))
            except Exception as error:
                raise Fault(f"on {label} (shape {series.shape}): {_explain(error)}") from error
        if not found:
            raise Fault(
                f"refuses {refusals[0]} Pass a series that suits it as `data`, or a `width`."
            )
        return found


@functools.cache
def _autoregressions(n: int, seed: int) -> Floats:
    values = np.random.default_rng([seed, n]).standard_normal((n, 2))
    for t in range(1, n):
        values[t] += 0.5 * values[t - 1]
    return values


def clause(
    prepare: Callable[[Subject, Floats], Any],
) -> Callable[[Callable[[Any], str | None]], Check]:
    """Make a check from a function of one prepared example, such as a fitted sampler."""

    def decorate(check: Callable[[Any], str | None]) -> Check:
        @functools.wraps(check)
        def on_examples(subject: Subject) -> str | None:
            unchecked = subject.each(functools.partial(prepare, subject), check)
            return unchecked[0] if all(unchecked) else None

        return on_examples

    return decorate


def perform(check: Check, subject: Subject) -> str | None:
    """Run a check. Whatever goes wrong becomes a `PluginError` that names the plugin."""
    try:
        with ignoring_warnings():
            return check(subject)
    except Exception as error:
        raise sb.PluginError(f"{subject.kind} {subject.name!r} {_explain(error)}") from error


def _explain(error: Exception) -> str:
    if isinstance(error, Fault | sb.PluginError):
        return str(error)
    text = str(error)
    if "is read-only" in text or "Cannot modify readonly" in text:
        return "writes to its input, which other threads and the user share. Copy it first."
    return f"raised {error!r}. Mend that, or refuse such input with sb.InputError."


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise Fault(fault)


@contextlib.contextmanager
def refusal_allowed() -> Iterator[None]:
    """A plugin may decline an unusual request, provided that it says why."""
    with contextlib.suppress(sb.InputError, sb.InputTypeError, sb.ReplicateError):
        yield
