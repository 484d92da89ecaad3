"""Pair the cells of a file with those of its earlier version, so that each result keeps its identity."""

from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Sequence
from datetime import datetime
from typing import NamedTuple

from polyseek.chem.samples.conditions import Setting
from polyseek.schema.outcomes import Outcome


class Cell(NamedTuple):
    """One value as its source gives it. A cell that is not stored yet has no `result_id` and no date."""

    row: int
    polymer_id: str
    name: str | None
    sample: str | None
    property: str
    conditions: tuple[tuple[str, Setting], ...]
    value: Outcome
    unit: str | None
    value_as_written: str
    unit_as_written: str | None
    uncertainty: float | None = None
    result_id: int = 0
    entered_at: datetime | None = None


class Pairing(NamedTuple):
    """Each pair has the earlier cell first. `missing` are earlier cells without a partner, and `new` later ones."""

    pairs: list[tuple[Cell, Cell]]
    missing: list[Cell]
    new: list[Cell]


# What two cells must have in common, given a cell and its label.
Key = Callable[[Cell, str | None], Hashable]

SAME_VALUE: list[Key] = [
    lambda cell, label: (cell.polymer_id, label, cell.name, cell.property, cell.conditions, cell.value),
    lambda cell, label: (cell.polymer_id, label, cell.property, cell.conditions, cell.value),
]
# In the order of their strength. Rows may have been sorted, inserted or deleted, so a row's number says little.
ONE_CORRECTION: list[Key] = [
    *SAME_VALUE,
    lambda cell, label: (cell.polymer_id, label, cell.name, cell.property, cell.conditions),  # of its value
    lambda cell, label: (cell.polymer_id, cell.property, cell.conditions, cell.value),  # of its label
    lambda cell, label: (cell.polymer_id, label, cell.property, cell.value),  # of its conditions
    lambda cell, label: (label or cell.name or cell.row, cell.property, cell.conditions, cell.value),  # of its polymer
]
ANY_CORRECTION: list[Key] = [
    *ONE_CORRECTION,
    lambda cell, label: (cell.polymer_id, label, cell.property, cell.conditions),  # of its value and its name
]


def pair_cells(
    earlier: Sequence[Cell], later: Sequence[Cell], keys: Sequence[Key], corrected: Container[int] = ()
) -> Pairing:
    """Pair by each key in turn, and alike cells in the order of their rows.

    If one of several alike cells is gone, it is taken to be one whose result was `corrected` or removed by hand.
    """
    use_labels = have_labels(earlier) and have_labels(later)
    pairing = Pairing([], list(earlier), list(later))
    for key in keys:
        if not (pairing.missing and pairing.new):
            break
        olds, news = (_grouped(cells, key, use_labels) for cells in (pairing.missing, pairing.new))
        pairing = Pairing(pairing.pairs, [], [])
        for alike in olds | news:
            old, new = olds.get(alike, []), news.get(alike, [])
            if len(old) > len(new):
                old.sort(key=lambda cell: cell.result_id in corrected)
            pairing.pairs.extend(zip(old, new, strict=False))
            pairing.missing.extend(old[len(new) :])
            pairing.new.extend(new[len(old) :])
    place = {id(cell): number for number, cell in enumerate(later)}
    pairing.new.sort(key=lambda cell: place[id(cell)])
    return pairing


def _grouped(cells: Sequence[Cell], key: Key, use_labels: bool) -> dict[Hashable, list[Cell]]:
    groups = defaultdict(list)
    for cell in sorted(cells, key=lambda cell: cell.row):
        groups[key(cell, cell.sample if use_labels else None)].append(cell)
    return groups


def have_labels(cells: Sequence[Cell]) -> bool:
    """Labels tell samples apart only if both versions have them. Earlier releases stored none."""
    return any(cell.sample for cell in cells)
