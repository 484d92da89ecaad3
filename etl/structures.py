"""Parse structures and count their descriptors, in batches that need no workspace."""

import hashlib
import json
from collections.abc import Sequence
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.copolymers.composition import Composition, as_composition, component_id, linear_shares
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.errors import RowError
from polyseek.chem.networks.network import Network
from polyseek.chem.notation.molecule import Reading
from polyseek.chem.notation.one_line import read_text
from polyseek.chem.polymer import Polymer
from polyseek.chem.smiles import write_psmiles
from polyseek.etl.files.cdxml import is_cdxml, read_cdxml
from polyseek.etl.files.molfile import read_block
from polyseek.etl.workers.parallel import Mapper, stream
from polyseek.schema.records import NetworkFacts
from polyseek.schema.store import Row

_USUAL_VALENCES = {"C": (4,), "N": (3, 5), "O": (2,), "Si": (4,), "S": (2, 4, 6), "P": (3, 5)}


class Remark(StrEnum):
    """What a chemist should know about a structure that was read."""

    GUEST = "A separate neutral molecule beside the chain was left out in {rows}."
    CHARGE = "The structure has a net charge in {rows}: a counter-ion may be missing."
    RADICAL = "The structure has a radical in {rows}: a hydrogen may be missing."


class Structure(NamedTuple):
    """A row of the structures table, and its rows in structure_components.

    `counts` are the descriptors of a plain unit, as a JSON object. Those of others are worked out when needed.
    """

    structure_id: str
    polymer_id: str
    psmiles: str
    formula: str
    heavy_atoms: int
    counts: str = "{}"
    components: tuple[Row, ...] = ()
    remarks: tuple[Remark, ...] = ()


def is_drawing(text: str) -> bool:
    """Whether a record's structure is a connection table or CDXML, and not one line of PSMILES."""
    return "\n" in text


def read_structure(text: str, monomer_form: bool = False) -> Reading:
    if not is_drawing(text):
        return read_text(text)
    return read_cdxml(text) if is_cdxml(text) else read_block(text, monomer_form)


def describe_all(
    texts: Sequence[str], rho: int = DEFAULT_RHO, monomer_form: bool = False, mapper: Mapper | None = None
) -> dict[str, Structure | RowError]:
    """Describe each text, or say why it is no repeat unit. Without a `mapper`, this machine does the work."""
    describe = partial(_describe_batch, rho=rho, monomer_form=monomer_form)
    return dict(zip(texts, stream("Counting descriptors", describe, texts, mapper), strict=True))


def _describe_batch(texts: Sequence[str], rho: int, monomer_form: bool) -> list[Structure | RowError]:
    return [_describe(text, rho, monomer_form) for text in texts]


def _describe(text: str, rho: int, monomer_form: bool) -> Structure | RowError:
    try:
        reading = read_structure(text, monomer_form)
    except RowError as error:
        return error
    polymer = reading.polymer
    psmiles = Chem.MolToSmiles(reading.mol) if reading.mol else write_psmiles(polymer)
    structure_id = hashlib.sha256(psmiles.encode()).hexdigest()[:16]
    structure = Structure(
        structure_id, polymer.id, psmiles, polymer.formula, round(polymer.heavy_atoms), remarks=remarks_on(reading)
    )
    if unit := polymer.plain_unit:
        return structure._replace(counts=json.dumps({str(k): n for k, n in unit.descriptors(rho).items()}))
    return (
        structure._replace(components=_components(structure_id, as_composition(polymer)))
        if polymer.mixed_units
        else structure
    )


def _components(structure_id: str, polymer: Composition) -> tuple[Row, ...]:
    return tuple(
        {
            "structure_id": structure_id,
            "number": place + 1,
            "unit_id": component_id(component)[0],
            "psmiles": write_psmiles(component.homopolymer),
            "fraction": fraction,
            "weight_fraction": polymer.weight_fractions[place],
            "sequence": polymer.sequence,
        }
        for place, (component, fraction) in enumerate(polymer.shares)
    )


def network_facts(polymer: Polymer) -> NetworkFacts | None:
    """None unless the polymer is a resin or network."""
    if not isinstance(polymer, Network):
        return None
    first, second = (" or ".join(polymer.group_names(side)) for side in (0, 1))
    return NetworkFacts(
        family=polymer.family,
        groups=(second, first) if second else None,
        stoichiometry=polymer.stoichiometry if second else None,
        junction_density=polymer.junction_density,
        gels=polymer.gels,
        gel_point=polymer.gel_point,
    )


def remarks_on(reading: Reading) -> tuple[Remark, ...]:
    """What a chemist should know about a structure that was read."""
    shares = linear_shares(reading.polymer)
    charge = sum(fraction * sum(atom.charge for atom in part.atoms) for part, fraction in shares)
    has_radical = any(
        not atom.charge and element.valence not in _USUAL_VALENCES.get(atom.symbol, (element.valence,))
        for (unit, _), _ in shares
        for atom, element in zip(unit.atoms, unit.elements, strict=True)
    )
    found = {Remark.GUEST: reading.has_guest, Remark.CHARGE: abs(charge) > 1e-6, Remark.RADICAL: has_radical}
    return tuple(remark for remark, holds in found.items() if holds)
