"""The `step` of the schemes that list every window: subsampling and the block jackknife."""

import serialboot as sb


def check_step(step: object) -> None:
    """Refuse anything but a positive whole number or "disjoint"."""
    if isinstance(step, str):
        sb.checks.choice("step", step, ["disjoint"])
    else:
        sb.checks.integer("step", step, 1)


def window_step(step: int | str, width: int, n: int) -> int:
    """The distance between the windows' starts, if it leaves room for two windows."""
    distance = width if step == "disjoint" else int(step)
    if width + distance > n:
        raise sb.InputError(
            f"windows of width {width} at step {distance} fit only once in {n} observations. "
            "Use a smaller width or step."
        )
    return distance
