"""Check the name and the CAS number in a row of a stock list against its structure."""

import re
from typing import NamedTuple

from polyseek.chem.errors import RowError
from polyseek.etl.monomers.compounds import compounds_called
from polyseek.etl.monomers.labels import read_label
from polyseek.etl.monomers.names import (
    DisputedName,
    leaves_a_position_open,
    monomer_smiles,
    name_key,
    settled_monomer,
    systematic_monomer,
)
from polyseek.etl.monomers.sameness import are_one_compound, are_ring_isomers

# A shorter label is the lab's own code, which may mean what the lab likes.
_A_WORD = re.compile(r"[a-z]{5}|[A-Z]{7}")


class OtherMeaning(NamedTuple):
    """A compound that a row's name stands for, and that is not the row's.

    If the name `is_disputed`, the row's compound is another of its readings, so the name need not be wrong.
    """

    smiles: str
    is_disputed: bool = False


def other_meaning_of_name(name: str, smiles: str) -> OtherMeaning | None:
    """None if the name is that of this compound alone, or is unknown."""
    if not _A_WORD.search(name):
        return None
    try:
        label = read_label(name, {})
    except DisputedName as dispute:
        return _other_reading(dispute, smiles)
    except RowError:
        return None
    meanings = [meaning.smiles for meaning in label.meanings]
    if any(_fits(label.text, meaning, smiles) for meaning in meanings):
        return None
    # The catalogue gives some trivial names to several compounds, and then nothing says which is right.
    is_listed_so = any(are_one_compound(other, smiles) for other in _in_tables(name_key(label.text)))
    return OtherMeaning(
        meanings[0], is_listed_so and not (settled_monomer(label.text) or systematic_monomer(label.text))
    )


def other_meaning_of_cas(cas: str, smiles: str) -> str | None:
    """The SMILES of the compound that has a CAS number, if that is not this one. None if the number is unknown."""
    if any(are_one_compound(meaning, smiles) for meaning in _in_tables(cas)):
        return None
    # A number among the synonyms may be that of a salt or a mixture, so only an entry's own can contradict.
    holders = [monomer_smiles(compound.smiles) for compound in compounds_called(cas) if compound.cas == cas]
    return next(filter(None, holders), None)


def has_right_check_digit(cas: str) -> bool:
    """A CAS number ends in the sum of its other digits, weighted 1, 2, 3... from the right, modulo 10.

    >>> has_right_check_digit("100-42-5"), has_right_check_digit("100-24-5")
    (True, False)
    """
    *digits, check = map(int, cas.replace("-", ""))
    return sum(weight * digit for weight, digit in enumerate(reversed(digits), 1)) % 10 == check


def _in_tables(key: str) -> list[str]:
    return list(filter(None, (monomer_smiles(compound.smiles) for compound in compounds_called(key))))


def _other_reading(dispute: DisputedName, smiles: str) -> OtherMeaning | None:
    others = [other for _, other in dispute.readings if not _fits(dispute.text, other, smiles)]
    return OtherMeaning(others[0], is_disputed=len(others) < len(dispute.readings)) if others else None


def _fits(name: str, meaning: str, smiles: str) -> bool:
    """'Divinylbenzene' is any of its isomers, but 'isophthalic acid' is not terephthalic acid."""
    return are_one_compound(meaning, smiles) or (are_ring_isomers(meaning, smiles) and leaves_a_position_open(name))
