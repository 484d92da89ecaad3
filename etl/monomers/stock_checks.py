"""Check the name and the CAS number in a row of a stock list against its structure."""

import re
from contextlib import suppress

from rdkit import Chem, rdBase
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

from polyseek.chem.errors import RowError
from polyseek.etl.monomers.compounds import compounds_called
from polyseek.etl.monomers.labels import parent_compound, read_label, without_grade
from polyseek.etl.monomers.names import has_locants, monomer_smiles, name_key, systematic_monomer

_SKELETON = 14  # An InChIKey's first block is the same for stereoisomers and common tautomers.
# A shorter label is the lab's own code, which may mean what the lab likes.
_A_WORD = re.compile(r"[a-z]{5}|[A-Z]{7}")


def other_meaning_of_name(name: str, smiles: str) -> str | None:
    """The SMILES of the compound that a name stands for, if that is not this one. None if the name is unknown."""
    if not _A_WORD.search(name):
        return None
    try:
        label = read_label(name, {})
    except RowError:
        return None
    meanings = [meaning.smiles for meaning in label.meanings]
    if any(_are_one_compound(meaning, smiles) for meaning in meanings):
        return None
    # The tables have errors, and give some names to several compounds. A second opinion spares a false alarm.
    others = _in_tables(name_key(label.text))
    with suppress(RowError):
        others += filter(None, [systematic_monomer(without_grade(name))])
    if any(_are_one_compound(other, smiles) for other in others):
        return None
    is_an_isomer = not has_locants(label.text) and _formula(meanings[0]) == _formula(smiles)
    # "Divinylbenzene" is any of its isomers, but "ethyl acrylate" is not methyl methacrylate.
    return None if is_an_isomer and _differ_in_ring_positions(meanings[0], smiles) else meanings[0]


def other_meaning_of_cas(cas: str, smiles: str) -> str | None:
    """The SMILES of the compound that has a CAS number, if that is not this one. None if the number is unknown."""
    if any(_are_one_compound(meaning, smiles) for meaning in _in_tables(cas)):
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


def _are_one_compound(first: str, second: str) -> bool:
    first, second = parent_compound(first), parent_compound(second)
    if first == second:
        return True
    with rdBase.BlockLogs():
        keys = [Chem.MolToInchiKey(Chem.MolFromSmiles(smiles))[:_SKELETON] for smiles in (first, second)]
    return bool(keys[0] and keys[0] == keys[1])


def _formula(smiles: str) -> str:
    return str(CalcMolFormula(Chem.MolFromSmiles(smiles)))


def _differ_in_ring_positions(first: str, second: str) -> bool:
    """Whether two isomers have the same rings and the same groups on them."""

    def pieces(smiles: str) -> list[str]:
        mol = Chem.RWMol(Chem.MolFromSmiles(smiles))
        for ring_atom, substituent in mol.GetSubstructMatches(Chem.MolFromSmarts("[R]!@*")):
            mol.RemoveBond(ring_atom, substituent)
        return sorted(Chem.MolToSmiles(mol).split("."))

    return pieces(first) == pieces(second)
