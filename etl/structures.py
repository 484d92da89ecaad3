"""Parse structures and count their descriptors, in batches that need no workspace."""

import hashlib
import json
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.descriptors import count_descriptors
from polyseek.chem.errors import RowError
from polyseek.chem.fringe import DEFAULT_RHO
from polyseek.chem.identity import polymer_id
from polyseek.chem.smiles import mol_from_text, unit_from_mol
from polyseek.etl.molfile import mol_from_block
from polyseek.etl.parallel import Mapper, map_batches


class Structure(NamedTuple):
    """A row of the structures table, and its descriptor counts as a JSON object."""

    structure_id: str
    polymer_id: str
    psmiles: str
    formula: str
    heavy_atoms: int
    counts: str


def is_drawing(text: str) -> bool:
    """Whether a record's structure is a connection table, and not one line of PSMILES."""
    return "\n" in text


def read_mol(text: str, monomer_form: bool = False) -> Chem.Mol:
    return mol_from_block(text, monomer_form) if is_drawing(text) else mol_from_text(text)


def describe_all(
    texts: Sequence[str], rho: int = DEFAULT_RHO, monomer_form: bool = False, mapper: Mapper | None = None
) -> dict[str, Structure | RowError]:
    """Describe each text, or say why it is no repeat unit. Without a `mapper`, this machine does the work."""
    describe = partial(_describe_batch, rho=rho, monomer_form=monomer_form)
    return dict(zip(texts, map_batches("Counting descriptors", describe, texts, mapper), strict=True))


def _describe_batch(texts: Sequence[str], rho: int, monomer_form: bool) -> list[Structure | RowError]:
    return [_describe(text, rho, monomer_form) for text in texts]


def _describe(text: str, rho: int, monomer_form: bool) -> Structure | RowError:
    try:
        mol = read_mol(text, monomer_form)
        unit = unit_from_mol(mol)
    except RowError as error:
        return error
    psmiles = Chem.MolToSmiles(mol)
    counts = json.dumps({str(key): count for key, count in count_descriptors(unit, rho).items()})
    structure_id = hashlib.sha256(psmiles.encode()).hexdigest()[:16]
    return Structure(structure_id, polymer_id(unit), psmiles, unit.formula, len(unit.atoms), counts)
