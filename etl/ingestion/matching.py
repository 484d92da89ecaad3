"""Pair the cells of a file with those of its earlier version, so that each result keeps its identity."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from datetime import datetime
from typing import NamedTuple


class Cell(NamedTuple):
    """One value as its source gives it. A cell that is not stored yet has no `result_id` and no date."""

    row: int
    polymer_id: str
    name: str | None
    sample: str | None
    property: str
    conditions: tuple[tuple[str, float], ...]
    value: float
    unit: str | None
    value_as_written: str
    unit_as_written: str | None
    result_id: int = 0
    entered_at: datetime | None = None


class Pairing(NamedTuple):
    """Each pair has the earlier cell first. `missing` are earlier cells without a partner, and `new` later ones."""

    pairs: list[tuple[Cell, Cell]]
    missing: list[Cell]
    new: list[Cell]


# What two cells must have in common, given a cell and its label.
Key = Callable[[Cell, str | None], Hashable]

_SAME_VALUE: list[Key] = [
    lambda cell, label: (cell.polymer_id, label, cell.name, cell.property, cell.conditions, cell.value),
    lambda cell, label: (cell.polymer_id, label, cell.property, cell.conditions, cell.value),
]
# In the order of their strength. Rows may have been sorted, inserted or deleted, so a row's number says little.
_CORRECTED: list[Key] = [
    lambda cell, label: (cell.polymer_id, label, cell.name, cell.property, cell.conditions),  # its value
    lambda cell, label: (cell.polymer_id, cell.property, cell.conditions, cell.value),  # its label
    lambda cell, label: (cell.polymer_id, label, cell.property, cell.conditions),  # its value and its name
    lambda cell, label: (cell.polymer_id, label, cell.property, cell.value),  # its conditions
    lambda cell, label: (label or cell.name or cell.row, cell.property, cell.conditions, cell.value),  # its polymer
]


def pair_cells(earlier: Sequence[Cell], later: Sequence[Cell], with_corrections: bool = True) -> Pairing:
    """Cells that agree in most are paired first, and alike ones in the order of their rows."""
    use_labels = have_labels(earlier) and have_labels(later)
    pairs, missing, new = [], list(earlier), list(later)
    for key in _SAME_VALUE + (_CORRECTED if with_corrections else []):
        if not (missing and new):
            break
        waiting: dict[Hashable, deque[Cell]] = defaultdict(deque)
        for cell in missing:
            waiting[key(cell, cell.sample if use_labels else None)].append(cell)
        unpaired = []
        for cell in new:
            if partners := waiting.get(key(cell, cell.sample if use_labels else None)):
                pairs.append((partners.popleft(), cell))
            else:
                unpaired.append(cell)
        missing = sorted((cell for cells in waiting.values() for cell in cells), key=lambda cell: cell.row)
        new = unpaired
    return Pairing(pairs, missing, new)


def have_labels(cells: Sequence[Cell]) -> bool:
    """Labels tell samples apart only if both versions have them. Earlier releases stored none."""
    return any(cell.sample for cell in cells)
