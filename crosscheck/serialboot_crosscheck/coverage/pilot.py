"""Try each scheme's options before a study, so that a mistake is not counted as misses."""

from collections.abc import Callable, Iterable

from serialboot import InputError
from serialboot_crosscheck.coverage.cell import Cell
from serialboot_crosscheck.coverage.contenders import Contender
from serialboot_crosscheck.coverage.trial import first_refusal

# Some data may be refused by chance.
_SERIES = 5


def require_usable(contender: Contender, cells_of: Callable[[Contender], Iterable[Cell]]) -> None:
    """Refuse options under which a cell has no interval, unless its scheme is the cause.

    A scheme that serves some of the statistics or processes gets rows that say so for the others.
    """
    if (bare := contender.without_options()) == contender:
        return
    cells = list(cells_of(contender))
    refusals = [first_refusal(cell, _SERIES) for cell in cells]
    for cell, plain, refusal in zip(cells, cells_of(bare), refusals, strict=True):
        if refusal and (all(refusals) or not first_refusal(plain, _SERIES)):
            raise InputError(
                f"{contender.label!r} gives no interval for {cell.labels[0]} on {cell.process} at "
                f"n = {cell.n}: {refusal.rstrip('.')}. To give each scheme its own options, pass "
                "a dict such as {'blocks': {'resampler': 'stationary', 'width': 10}, 'iid': 'iid'}."
            )
