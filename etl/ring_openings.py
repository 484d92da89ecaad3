"""Turn TROPIC's table of monomers into one of polymers, each with the ring that opened and the polymer's state."""

import csv
import io
import math
from collections.abc import Mapping
from typing import Any

from rdkit import Chem

from polyseek.chem.samples.conditions import POLYMER_STATE, RING
from polyseek.etl.files.readers import File

ENTHALPY, ENTROPY = "enthalpy", "entropy"
GAS_CONSTANT = 8.314462618  # J/(mol K)
_LIQUID_DENSITY = 1050  # g/L. A tenth more or less moves an entropy by under 1 J/(mol K).
# The table's letters for liquid, dissolved, amorphous and crystalline. Some solutions have none.
_FLUID, _AMORPHOUS, _CRYSTALLINE = ("l", "s", None), "a", "c'"
_BY_EQUILIBRIA = "vant_hoff"


def ring_openings(file: File) -> File:
    """Return the table as CSV. A row that is left out stays empty, so that every row keeps its number."""
    import openpyxl  # Only `fetch` needs it.

    header, *rows = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True).worksheets[0].values
    text = io.StringIO()
    sheet = csv.writer(text)
    sheet.writerow(["psmiles", RING, POLYMER_STATE, ENTHALPY, ENTROPY])
    sheet.writerows(_row_for(dict(zip(header, row, strict=False))) for row in rows)
    return File(f"{file.name.removesuffix('.xlsx')}.csv", text.getvalue().encode())


def _row_for(row: Mapping[Any, Any]) -> list[str | float]:
    """Melts and solvents are not told apart: at one standard state, a model that has them predicts no better."""
    from polyseek.chem.reactions.rings import opened  # It loads the reactions.

    if not (ring := opened(row["monomer_smiles"])) or not _is_usable(row, ring.atoms):
        return []
    # An equilibrium is that of the melt, whatever the polymer does on cooling.
    has_crystals = row["polymer_state"] == _CRYSTALLINE and row["method"] != _BY_EQUILIBRIA
    state = "crystalline" if has_crystals else "amorphous"
    return [ring.psmiles, ring.size, state, row["delta_h"], round(_entropy_at_one_molar(row), 2)]


def _is_usable(row: Mapping[Any, Any], ring_atoms: int) -> bool:
    """Whether it is a polymerisation of a liquid or a solution, whose values the table does not flag.

    Other rows open the ring with methanol, are between rings, or include the monomer's heat of fusion.
    """
    if row["polymerisation_type"] != "ROP" or row["flag"] or None in (row["delta_h"], row["delta_s"]):
        return False
    if row["monomer_state"] not in _FLUID or row["polymer_state"] not in (*_FLUID, _AMORPHOUS, _CRYSTALLINE):
        return False
    # There is no equilibrium to measure if a ring never polymerises, so such a row has lost a sign. Nor is there one
    # for a ring as strained as a β-lactone, whose monomer is only left over when the catalyst stalls.
    has_no_equilibrium = row["delta_h"] > 0 > row["delta_s"] or ring_atoms == 4
    return not (row["method"] == _BY_EQUILIBRIA and has_no_equilibrium)


def _entropy_at_one_molar(row: Mapping[Any, Any]) -> float:
    """Equilibria are given for 1 mol/L of monomer, and calorimetry and handbooks for the pure liquid."""
    if (row["method"] == _BY_EQUILIBRIA or row["bulk_monomer_conc"]) and row["polymer_state"] != _CRYSTALLINE:
        return float(row["delta_s"])
    molar_mass = sum(atom.GetMass() for atom in Chem.AddHs(Chem.MolFromSmiles(row["monomer_smiles"])).GetAtoms())
    return float(row["delta_s"] - GAS_CONSTANT * math.log(_LIQUID_DENSITY / molar_mass))
