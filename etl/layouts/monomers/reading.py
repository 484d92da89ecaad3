"""Which compounds a row's monomers are, and the refusals of their amounts."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.copolymers.composition import SUM_TOLERANCE
from polyseek.chem.errors import RowError, quote
from polyseek.chem.networks.monomers import molar_mass
from polyseek.chem.reactions.families import with_members
from polyseek.chem.reactions.forwards import reaction_of
from polyseek.chem.reactions.reading.polymers import polymers_of_pair
from polyseek.etl.layouts.monomers.charges import NAMED_BY_HEADER, Charge, Portion
from polyseek.etl.monomers.labels import Label, read_label
from polyseek.etl.monomers.names import Meaning, find_monomer, name_key
from polyseek.etl.monomers.oligomers import oligomer_called
from polyseek.etl.monomers.sameness import parent_compound

_ALKENE = Chem.MolFromSmarts("C=C")


class MadePolymer(NamedTuple):
    """`psmiles` is one line of text, and `how` names the monomers as they were read."""

    psmiles: str
    how: str


class ReadMonomer(NamedTuple):
    """An oligomer has the `molar_mass` of its name."""

    name: str
    smiles: str
    amount: float | None
    is_share: bool
    molar_mass: float


def read_monomers(portions: Sequence[Portion], stock_names: Mapping[str, str]) -> list[ReadMonomer]:
    """Each monomer once, with the sum of its amounts."""
    labels = [_label(portion, stock_names) for portion in portions]
    certain = [label.meanings[0].smiles for label in labels if len(label.meanings) == 1]
    found: dict[str, ReadMonomer] = {}
    for portion, label in zip(portions, labels, strict=True):
        name, smiles = _meaning(label, portion.role, certain, is_alone=len(portions) == 1)
        amount = portion.amount
        if (earlier := found.get(smiles)) and portion.role != NAMED_BY_HEADER:
            amount = None if amount is None or earlier.amount is None else amount + earlier.amount
        oligomer = None if name_key(name) in stock_names else oligomer_called(name)
        name, _, mass = oligomer or (name, smiles, molar_mass(smiles))
        found[smiles] = ReadMonomer(name, smiles, amount, portion.is_share, mass)
    return list(found.values())


def _label(portion: Portion, stock_names: Mapping[str, str]) -> Label:
    if portion.is_smiles:
        return Label(portion.text, (Meaning(portion.text, parent_compound(find_monomer(portion.text, stock_names))),))
    return read_label(portion.text, stock_names)


def _meaning(label: Label, role: str, partners: Sequence[str], is_alone: bool) -> Meaning:
    """An abbreviation has the meaning that fits its column, or else the row's other monomers."""
    label = label.in_role(role)
    if len(label.meanings) > 1:
        fitting = tuple(meaning for meaning in label.meanings if _can_join(meaning.smiles, partners, is_alone))
        label = label._replace(meanings=fitting or label.meanings)
    return label.only_meaning()


def _can_join(smiles: str, partners: Sequence[str], is_alone: bool) -> bool:
    if is_alone or not partners:
        return not is_alone or bool(reaction_of([smiles]))
    if any(polymers_of_pair(smiles, partner) for partner in partners):
        return True
    if all(map(is_chain_monomer, partners)):
        # Maleic anhydride has no homopolymer, but it is what MA may mean beside styrene.
        return bool(Chem.MolFromSmiles(smiles).HasSubstructMatch(_ALKENE))
    return bool(reaction_of([smiles])) and not is_chain_monomer(smiles) and _make_a_chain(partners)


def _make_a_chain(monomers: Sequence[str]) -> bool:
    return any(reaction_of(group) for size in (1, 2) for group in combinations(monomers, size))


def is_chain_monomer(smiles: str) -> bool:
    found = reaction_of([smiles])
    return bool(found and found[0].family in with_members(["vinyl", "diene"]))


def no_composition(monomers: Sequence[ReadMonomer], made: str = "a copolymer", example: Sequence[int] = ()) -> RowError:
    """`example` is a ratio that would be read."""
    names = [monomer.name for monomer in monomers]
    as_text = f"Add their ratio, as in '{' + '.join(names)} ({':'.join(map(str, example))})', or" if example else "Add"
    detail = (
        f"{' and '.join(names)} make {made}, but have no composition. "
        f"{as_text} a column such as 'Molar ratio', with cells such as 70:30."
    )
    return RowError("several monomers without a composition", detail)


def wrong_sum(monomers: Sequence[ReadMonomer], total: float, charge: Charge) -> RowError:
    detail = f"the shares of {' and '.join(monomer.name for monomer in monomers)} come to {100 * total:.4g}%, not 100%."
    if charge.unread:
        detail += f" No known monomer is named by {' or '.join(map(quote, charge.unread))}; add it to a stock list."
    return RowError("fractions that do not add up", detail)


def is_whole(total: float) -> bool:
    return abs(total - 1) <= SUM_TOLERANCE
