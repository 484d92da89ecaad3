"""The table of common solvents, ions, additives and materials, `compounds.csv`, and the salts that its ions make."""

import csv
import math
import re
from functools import cache
from importlib import resources
from typing import NamedTuple

from rdkit import Chem, rdBase
from rdkit.Chem import rdMolHash

from polyseek.etl.monomers.compounds import table_key

# The catalogue lacks these.
_SALTS_BY_CAS = {"90076-65-6": "LiTFSI", "171611-11-3": "LiFSI", "33454-82-9": "LiOTf", "244761-29-3": "LiBOB"}


class Listed(NamedTuple):
    """A row of the table. `setting` is a canonical SMILES, or the name of a material.

    `section` is the first word of the heading above it.
    """

    names: list[str]
    setting: str
    charge: int = 0
    section: str = ""


def key_of(name: str) -> str:
    """Return what is left of a name without case, spaces, hyphens, brackets and regional spelling."""
    key = table_key(name).replace("sulph", "sulf").replace("fiber", "fibre")
    return re.sub(r"[-\s()_]", "", key)


@cache
def by_key() -> dict[str, tuple[str, str]]:
    """Return the spelling and the setting for the key of each name, those of salts included."""
    found = {}
    for cation, anion in _salts():
        counts = _counts(cation, anion)
        setting = ".".join([cation.setting] * counts[0] + [anion.setting] * counts[1])
        for first in cation.names:
            for second in anion.names:
                for name in (f"{first} {second}", _formula(first, second, counts)):
                    found[key_of(name)] = (name, setting)
    for row in rows():
        if not row.charge:
            found |= {key_of(name): (name, row.setting) for name in row.names}
    return found


def setting_called(name: str) -> str | None:
    """Return the compound or material that has this name in the table."""
    _, setting = by_key().get(key_of(_SALTS_BY_CAS.get(name, name)), ("", ""))
    return str(Chem.CanonSmiles(setting)) if "." in setting else setting or None


def name_of(setting: str) -> str | None:
    """Return the short name of a compound of the table, or of a salt of its ions."""
    listed = {row.setting: row for row in rows()}
    if setting in listed and not listed[setting].charge:
        return listed[setting].names[0]
    ions = sorted((listed[piece] for piece in set(setting.split(".")) if piece in listed), key=lambda ion: -ion.charge)
    if len(ions) != 2 or not ions[0].charge > 0 > ions[1].charge:
        return None
    name = _formula(ions[0].names[0], ions[1].names[0], _counts(*ions))
    return name if setting_called(name) == setting else None


def added_as(name: str) -> str | None:
    """Return the condition under which a listed compound is usually added to a polymer, if it is."""
    if not (setting := setting_called(name)):
        return None
    section = next((row.section for row in rows() if row.setting == setting), None)
    uses = {"Plasticisers": "plasticiser", "Additives": "additive", "Materials": "filler"}
    return "salt" if section is None else uses.get(section)


def usual_drawing(ion: str) -> str:
    """Return the table's SMILES of an ion that may be drawn with its charge on another atom, as thiocyanate is."""
    return _ions_by_skeleton().get(_skeleton(ion), ion) if "+" in ion or "-]" in ion else ion


@cache
def rows() -> list[Listed]:
    """Return every row of the table."""
    lines = (resources.files("polyseek.etl") / "compounds.csv").read_text("utf-8").splitlines()
    found, section = [], ""
    for line in lines[2:]:
        if line.startswith("#"):
            section = line.split()[1].strip(".,")
            continue
        name, others, smiles = next(csv.reader([line], delimiter=";"))
        names = [name, *filter(None, others.split("|"))]
        with rdBase.BlockLogs():
            mol = Chem.MolFromSmiles(smiles)
        found.append(Listed(names, Chem.MolToSmiles(mol) or name, Chem.GetFormalCharge(mol), section))
    return found


def _salts() -> list[tuple[Listed, Listed]]:
    return [(cation, anion) for cation in rows() if cation.charge > 0 for anion in rows() if anion.charge < 0]


def _counts(cation: Listed, anion: Listed) -> tuple[int, int]:
    charge = math.lcm(cation.charge, anion.charge)
    return charge // cation.charge, charge // -anion.charge


def _formula(cation: str, anion: str, counts: tuple[int, int]) -> str:
    """Write `LiTFSI`, `MgCl2` or `Mg(TFSI)2`."""
    parts = []
    for ion, count in zip((cation, anion), counts, strict=True):
        is_one_atom = re.fullmatch("[A-Z][a-z]?", ion)
        parts.append(ion if count == 1 else f"{ion}{count}" if is_one_atom else f"({ion}){count}")
    return "".join(parts)


@cache
def _ions_by_skeleton() -> dict[str, str]:
    return {_skeleton(row.setting): row.setting for row in rows() if row.charge}


def _skeleton(smiles: str) -> str:
    """Equal for all resonance forms."""
    return str(rdMolHash.MolHash(Chem.MolFromSmiles(smiles), rdMolHash.HashFunction.Mesomer))
