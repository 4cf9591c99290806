"""The `residuals=` option: any scheme that draws series can draw a model's residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.recursion import draw_rows

# By chance, 20 ranks correlate this highly once in 100,000 times.
_FEWEST_PROBED, _SAME_POSITIONS = 20, 0.8


class ResidualSampler(sb.Sampler):
    """Draws a model's residuals, and rebuilds from them series of the data's length.

    Args:
        residuals: The centred residuals, `(m[, columns])`.
        rebuild: Maps drawn residuals `(count, m[, columns])` to series `(count, n[, columns])`.
        scheme: What draws the residuals, as for `fit_residuals`.
        width: That scheme's width.

    Examples:
        >>> import numpy as np
        >>> line, noise = np.arange(4.0), np.array([1.0, -1, -1, 1])
        >>> sampler = ResidualSampler(noise, lambda drawn: line + drawn, "circular_block", 2)
        >>> draw = sampler.draw(count=3, size=4, rng=np.random.default_rng(0))
        >>> np.abs(draw.array - line).tolist()[0]
        [1.0, 1.0, 1.0, 1.0]
    """

    def __init__(
        self,
        residuals: Floats,
        rebuild: Callable[[Floats], Floats],
        scheme: object = None,
        width: Any = "auto",
    ) -> None:
        check_residual_scheme(scheme, width)
        self._residuals, self._rebuild = sb.as_series(residuals), rebuild
        self._sampler = fit_residuals(self._residuals, scheme, width)
        self._size = int(rebuild(self._residuals[None].copy()).shape[1])

    @property
    def size(self) -> int:
        return self._size

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        drawn = draw_residuals(self._residuals, self._sampler, count, len(self._residuals), rng)
        return sb.Values(self._rebuild(drawn))


def check_residual_scheme(residuals: object, width: object) -> None:
    """Check the options `residuals` and `residual_width`, in a scheme's `__post_init__`.

    Args:
        residuals: A resampler, its name, or `None` to draw the residuals singly.
        width: That resampler's width, or "auto".

    Raises:
        InputError: If the scheme can draw no residuals, or there is a width but no scheme.

    Examples:
        >>> check_residual_scheme("moving_block", 5)
    """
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

    Raises:
        InputError: If the scheme refuses the residuals, or would misstate their mean's variance.

    Examples:
        >>> fit_residuals(np.array([1.0, -1, -1, 1]), "circular_block", 2).width
        2
    """
    if scheme is None:
        return None
    residuals, asked = sb.as_series(residuals), _scheme(scheme)
    of_data = _check(asked, residuals)
    try:
        with sb.muted() as heard:
            # `fit` has no generator, so a selector that simulates gets a fixed seed.
            run = sb.prepare(residuals, None, resampler=asked, width=width, n_resamples=2, rng=0)
    except (sb.InputError, sb.InputTypeError) as error:
        cause = str(error).removeprefix(f"width is {width!r}, but ")
        raise type(error)(f"residual_width is {width!r}: {cause}") from None
    for warning in heard:
        if warning.code not in of_data:
            sb.warn(warning)
    resampler, sampler = run.resampler, run.sampler
    # Draws without replacement vary too little, and no rescaling reaches the rebuilt series.
    if isinstance(sampler, sb.ExhaustiveSampler) or resampler.width_kind == "subsample_size":
        raise _unsuitable(resampler, "takes subsamples and draws no series")
    if sampler.extendable and (resampler.traits.keeps_positions or _stays(sampler, residuals)):
        return _InPlace(sampler)
    return sampler


def draw_residuals(
    residuals: Floats, sampler: sb.Sampler | None, count: int, size: int, rng: np.random.Generator
) -> Floats:
    """Draw residuals, singly or by the scheme that `fit_residuals` fitted.

    A scheme that is tied to the residuals' length is drawn from as often as it takes. The last
    row then stands for the last residual, so a burn-in moves nothing.

    Args:
        residuals: The centred residuals, `(n[, columns])`.
        sampler: What `fit_residuals` returned for them.
        count: The number of resamples.
        size: Their length, with any burn-in.
        rng: The generator that your `draw` was given.

    Returns:
        A new array `(count, size[, columns])`, which the caller may overwrite.

    Examples:
        >>> draw_residuals(np.array([1.0, -1]), None, 3, 50, np.random.default_rng(0)).shape
        (3, 50)
    """
    if not len(residuals):  # The kernel does not check bounds.
        raise sb.InputError("there are no residuals to draw. Use a lower order.")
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


def _check(scheme: sb.Resampler, residuals: Floats) -> set[str]:
    """A model's level varies as its residuals' mean does, so the scheme must serve that mean.

    Returns:
        The codes of its warnings, which would speak of the residuals as if they were the data.
    """
    try:
        with sb.muted() as heard:
            scheme.check(residuals)
            scheme.check_statistic(residuals, sb.get_statistic("mean"))
    except sb.InputError as refusal:
        reason = str(refusal).partition(". ")[0].rstrip(".")  # Its remedy is for the data.
        raise _unsuitable(scheme, f"refuses these residuals or their mean ({reason})") from refusal
    return {warning.code for warning in heard}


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
        raise _unsuitable(scheme, f"produces {scheme.produces} and draws no series")
    if scheme.traits.integrated:
        raise _unsuitable(scheme, "draws series with a unit root")
    return scheme


def _unsuitable(scheme: sb.Resampler, fault: str) -> sb.InputError:
    return sb.InputError(
        f"residuals is {scheme.name!r}, which {fault}. Use a resampler such as 'moving_block'."
    )
