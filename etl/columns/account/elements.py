"""Judge a column of elemental analysis, such as `F (wt%)`, against the formulas of its rows."""

import re
from collections import defaultdict

from rdkit import Chem

from polyseek.chem.errors import PolyseekError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.columns.account.entries import IN_THE_SAMPLE, Entry
from polyseek.etl.columns.account.evidence import Column, number_in
from polyseek.etl.columns.subjects import Subject

_ELEMENTS = {"C", "H", "N", "O", "S", "P", "F", "Cl", "Br", "Si"}
_OF_A_CONTENT = {"w", "wt", "weight", "mass", "content", "calc", "calcd", "found"}
_ANALYSIS_ERROR = 1.5  # wt%
_ROWS_TRIED = 200


def of_an_element(column: Column) -> Entry | None:
    """Such a column is harmless if it agrees with every formula, and doubtful if a formula lacks the element.

    Return None for another column, or if the formulas do not settle it.
    """
    words = [word for word in re.findall("[A-Za-z]+", column.header) if word.lower() not in _OF_A_CONTENT]
    if len(words) != 1 or words[0] not in _ELEMENTS or column.has_ratios:
        return None
    stated = [(number_in(text), row.structure) for text, rows in column.filled.items() for row in rows][:_ROWS_TRIED]
    try:
        shares = [(found, _weight_percent(words[0], structure)) for found, structure in stated]
    except PolyseekError:
        return None
    if all(abs(found - expected) <= _ANALYSIS_ERROR for found, expected in shares):
        return Entry(Subject.MEASUREMENT)
    is_lacking = any(found > _ANALYSIS_ERROR and not expected for found, expected in shares)
    return Entry(question=IN_THE_SAMPLE) if is_lacking and "%" in column.header else None


def _weight_percent(element: str, structure: str) -> float:
    """A copolymer's formula has each unit in brackets, with its mole fraction after it."""
    formula, masses = parse_polymer(structure).formula, defaultdict[str, float](float)
    for unit, fraction in re.findall(r"\(([^)]*)\)([0-9.]*)", formula) or [(formula, "")]:
        for symbol, count in re.findall("([A-Z][a-z]?)([0-9.]*)", unit):
            masses[symbol] += float(fraction or 1) * float(count or 1) * Chem.GetPeriodicTable().GetAtomicWeight(symbol)
    return 100 * masses[element] / sum(masses.values())
