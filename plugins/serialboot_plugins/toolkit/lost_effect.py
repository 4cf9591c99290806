"""Replaced by `position.py`."""


def warn_if_effect_destroyed(*arguments: object, **options: object) -> None:
    """Do nothing."""
