"""The `residuals=` option: any scheme that draws series can draw a model's residuals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.recursion import draw_rows

# By chance, 20 ranks correlate this highly once in 100,000 times.
_FEWEST_PROBED, _SAME_POSITIONS = 20, 0.8


def check_residual_scheme(residuals: object, width: object) -> None:
    """Check the options `residuals` and `residual_width`, in a scheme's `__post_init__`."""
    if residuals is not None:
        _scheme(residuals)
    elif width != "auto":
        raise sb.InputError(
            f"residual_width is {width!r}, but the residuals are drawn singly. "
            "Pass residuals= too, for example residuals='moving_block'."
        )


def fit_residuals(residuals: Floats, scheme: object, width: Any = "auto") -> sb.Sampler | None:
    """Fit a scheme to a model's residuals.

    Args:
        residuals: The centred residuals, `(n[, columns])`.
        scheme: A resampler, its name or a function. `None` draws them singly.
        width: Its width: a number, a selector or "auto".

    Returns:
        What `draw_residuals` takes as its sampler.
    """
    if scheme is None:
        return None
    residuals, given = sb.as_series(residuals), width
    plan = _scheme(scheme).plan(residuals, sb.get_statistic("mean"), width)
    resampler, width = plan.resampler, plan.width
    try:
        if resampler.width_kind is None:
            if width not in (None, "auto"):
                raise sb.InputError(f"{resampler.name!r} has no width. Leave it out.")
            width = None
        elif isinstance(width, str | sb.Selector):
            # `fit` has no generator, so a selector that simulates gets a fixed seed.
            width = sb.select_width(residuals, resampler, width, rng=0).value
        else:
            width = resampler.check_width(residuals, width)
    except (sb.InputError, sb.InputTypeError) as error:
        raise type(error)(f"residual_width is {given!r}: {error}") from None
    sampler = resampler.fit(residuals, width)
    if isinstance(sampler, sb.ExhaustiveSampler):
        raise _unsuitable(resampler, "lists subsamples")
    if sampler.extendable and (resampler.traits.keeps_positions or _stays(sampler, residuals)):
        return _InPlace(sampler)
    return sampler


def draw_residuals(
    residuals: Floats, sampler: sb.Sampler | None, count: int, size: int, rng: np.random.Generator
) -> Floats:
    """Draw `(count, size[, columns])` residuals, in an array of your own.

    A scheme that is tied to the residuals' length is drawn from as often as it takes. The last
    row then stands for the last residual, so a burn-in moves nothing.
    """
    if sampler is None:
        return draw_rows(rng, residuals, count, size)
    length = size if sampler.extendable else sampler.size or len(residuals)
    pieces = count * -(-size // length)
    draw = sampler.draw(count=pieces, size=length, rng=rng)
    drawn = sb.Batch(draw, residuals, count=pieces, size=length, source="residuals").values
    return drawn.reshape(count, -1, *residuals.shape[1:])[:, -size:].copy()


@dataclass(frozen=True)
class _InPlace(sb.Sampler):
    """A sampler whose row t stands for time t, so that it is drawn at its own length alone."""

    sampler: sb.Sampler

    @property
    def extendable(self) -> bool:
        return False

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Draw:
        return self.sampler.draw(count=count, size=size, rng=rng)


def _stays(sampler: sb.Sampler, residuals: Floats) -> bool:
    """Whether large residuals stay where they are, under a scheme that does not declare it."""
    n, count = len(residuals), 16
    if n < _FEWEST_PROBED:
        return False
    draw = sampler.draw(count=count, size=n, rng=np.random.default_rng(0))
    if isinstance(draw, sb.Blocks):
        return False
    drawn = np.abs(sb.Batch(draw, residuals, count=count, size=n, source="residuals").values)
    sizes = [each.reshape(n, -1).sum(axis=1) for each in (drawn.mean(axis=0), np.abs(residuals))]
    if not all(map(np.ptp, sizes)):
        return False
    return bool(np.corrcoef([each.argsort().argsort() for each in sizes])[0, 1] > _SAME_POSITIONS)


def _scheme(given: Any) -> sb.Resampler:
    try:
        scheme = sb.get_resampler(given)
    except sb.InputTypeError:
        raise sb.InputTypeError(
            f"residuals must be a resampler or its name, or a function of (series, size, rng), "
            f"got {given!r}"
        ) from None
    if scheme.produces in ("pairs", "periodogram"):
        raise _unsuitable(scheme, f"produces {scheme.produces}")
    return scheme


def _unsuitable(scheme: sb.Resampler, fault: str) -> sb.InputError:
    return sb.InputError(
        f"residuals is {scheme.name!r}, which {fault} and draws no series. "
        "Use a resampler such as 'moving_block'."
    )
