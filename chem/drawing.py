"""Draw a repeat unit as SVG, with brackets across its two end bonds."""

import math
import re
from collections.abc import Sequence
from html import escape
from itertools import combinations
from typing import NamedTuple

from rdkit import Chem
from rdkit.Chem import rdCoordGen, rdDepictor, rdMolDescriptors
from rdkit.Chem.Draw import rdMolDraw2D

from polyseek.chem.copolymers.composition import is_linear, linear_shares
from polyseek.chem.graph.mols import to_mol
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.networks.network import Network
from polyseek.chem.polymer import Polymer
from polyseek.chem.smiles import parse_polymer

_BOND_PIXELS = 26
_TOO_CLOSE = 0.4  # A bond is 1.5 long.
_IN_RDKIT_UNITS = rdCoordGen.CoordGenParams()
_IN_RDKIT_UNITS.coordgenScaling = 50 / 1.5


class Halo(NamedTuple):
    """A disc behind an atom. Its `strength` runs from -1, deep blue, to 1, deep orange. Pointing shows the `words`."""

    strength: float
    words: str


def draw(psmiles: str) -> str:
    """An inline SVG element for each unit and counter-ion, as large as it needs. They hold no text from the user."""
    return draw_polymer(parse_polymer(psmiles))


def draw_polymer(polymer: Polymer, halos: Sequence[Sequence[Halo]] = ()) -> str:
    """Like `draw`. The `halos` are for each atom of each unit, in a linear polymer or a ladder."""
    if isinstance(polymer, Ladder):
        return _draw_ladder(polymer, halos[0] if halos else ())
    if isinstance(polymer, Network):
        return "".join(map(_draw_part, polymer.pieces(), _legends(polymer)))
    if not is_linear(polymer):
        return "".join(_svg(_drawn(mol), f"Part of {polymer.kind}") for mol in polymer.pieces())
    drawings = []
    for place, ((unit, ions), fraction) in enumerate(linear_shares(polymer)):
        drawings.append(_draw_unit(unit, "n" if fraction == 1 else f"{fraction:.3g}", halos[place] if halos else ()))
        drawings += map(draw_monomer, ions)
    return "".join(drawings)


def _draw_part(mol: Chem.Mol, legend: str) -> str:
    drawer = _drawn(mol)
    text = (
        f"<text x='{drawer.Width() / 2}' y='{drawer.Height() + 12}' text-anchor='middle' font-size='12'>{legend}</text>"
    )
    return _svg(drawer, f"Monomer {rdMolDescriptors.CalcMolFormula(mol)}, {legend}", text)


def _legends(polymer: Polymer) -> list[str]:
    shares = polymer.fractions if isinstance(polymer, Network) else [share for _, share in polymer.mixed_units]
    return [f"{100 * share:.3g} mol%" for share in shares]


def _draw_unit(unit: RepeatUnit, subscript: str, halos: Sequence[Halo]) -> str:
    mol = to_mol(unit)
    stars = [len(unit.atoms), len(unit.atoms) + 1]
    drawer = _drawn(mol, unlabelled=stars)
    points = {atom: drawer.GetDrawCoords(atom) for atom in (*unit.connecting_bond[:2], *stars)}
    ends = [(points[atom], points[star]) for atom, star in zip(unit.connecting_bond[:2], stars, strict=True)]
    ends.sort(key=lambda pair: pair[1].x)
    brackets = "".join(_bracket(a.x, a.y, b.x, b.y, subscript * place) for place, (a, b) in enumerate(ends))
    return _svg(drawer, f"Repeat unit {unit.formula}", brackets, halos)


def _draw_ladder(ladder: Ladder, halos: Sequence[Halo]) -> str:
    """Each of the four end bonds has a bracket, and the lower one on the right has the n."""
    (mol,) = ladder.pieces()
    stars = range(len(ladder.atoms), len(ladder.atoms) + 4)
    drawer = _drawn(mol, unlabelled=stars)
    atoms = [atom for bond in ladder.bonds[-2:] for atom in bond[:2]]
    ends = [(drawer.GetDrawCoords(atom), drawer.GetDrawCoords(star)) for atom, star in zip(atoms, stars, strict=True)]
    last = max(range(4), key=lambda place: ends[place][1].x + ends[place][1].y)
    brackets = "".join(_bracket(a.x, a.y, b.x, b.y, "n" * (place == last)) for place, (a, b) in enumerate(ends))
    return _svg(drawer, f"Ladder unit {ladder.formula}", brackets, halos)


def draw_png(psmiles: str, width: int, height: int) -> bytes:
    """A picture for a spreadsheet, with a * at each open end and a copolymer's units side by side."""
    polymer = parse_polymer(psmiles)
    mols = list(polymer.pieces())
    legends = _legends(polymer) or [""] * len(mols)
    drawer = rdMolDraw2D.MolDraw2DCairo(width, height, width // len(mols), height)
    drawer.drawOptions().setAtomPalette({**_COLOURS, -1: (0, 0, 0)})
    for mol in mols:
        _lay_out(mol)
    drawer.DrawMolecules(mols, legends=legends)
    drawer.FinishDrawing()
    return bytes(drawer.GetDrawingText())


def draw_monomer(smiles: str) -> str:
    """Like `draw`, for a whole molecule."""
    mol = Chem.MolFromSmiles(smiles)
    return _svg(_drawn(mol), f"Monomer {rdMolDescriptors.CalcMolFormula(mol)}")


def _lay_out(mol: Chem.Mol) -> None:
    rdDepictor.Compute2DCoords(mol, useRingTemplates=True)
    if _has_overlap(mol):
        rdCoordGen.AddCoords(mol, _IN_RDKIT_UNITS)
    rdDepictor.StraightenDepiction(mol)


def _drawn(mol: Chem.Mol, unlabelled: Sequence[int] = ()) -> rdMolDraw2D.MolDraw2DSVG:
    _lay_out(mol)
    drawer = rdMolDraw2D.MolDraw2DSVG(-1, -1)
    options = drawer.drawOptions()
    options.clearBackground = False
    options.scalingFactor = _BOND_PIXELS / 1.5
    options.bondLineWidth = 1.4
    options.padding = 0.02
    for atom in unlabelled:
        options.atomLabels[atom] = ""
    options.setAtomPalette({**_COLOURS, -1: (0, 0, 0)})
    drawer.DrawMolecule(mol)
    drawer.FinishDrawing()
    return drawer


def _has_overlap(mol: Chem.Mol) -> bool:
    """RDKit's own layout can lay one ring on another, as in a triptycene. CoordGen is slower and does not."""
    points = mol.GetConformer().GetPositions().tolist()
    return any(math.dist(first, second) < _TOO_CLOSE for first, second in combinations(points, 2))


def _svg(drawer: rdMolDraw2D.MolDraw2DSVG, label: str, more: str = "", halos: Sequence[Halo] = ()) -> str:
    body: str = re.sub(r" class='[^']*'", "", drawer.GetDrawingText().split("<!-- END OF HEADER -->")[1])
    margin = 16
    width, height = drawer.Width() + 2 * margin, drawer.Height() + 2 * margin
    return (
        f"<svg xmlns='http://www.w3.org/2000/svg' class='structure' role='img' aria-label='{label}' "
        f"width='{width}' height='{height}' viewBox='{-margin} {-margin} {width} {height}'>"
        + "".join(_disc(drawer, atom, halo) for atom, halo in enumerate(halos))
        + body.replace("</svg>", f"{more}</svg>")
    )


def _disc(drawer: rdMolDraw2D.MolDraw2DSVG, atom: int, halo: Halo) -> str:
    centre = drawer.GetDrawCoords(atom)
    return (
        f"<circle class='halo {'raises' if halo.strength > 0 else 'lowers'}' cx='{centre.x:.1f}' cy='{centre.y:.1f}' "
        f"r='11' fill-opacity='{abs(halo.strength):.2f}'><title>{escape(halo.words)}</title></circle>"
    )


_COLOURS = {7: (0.1, 0.25, 0.8), 8: (0.8, 0.1, 0.1), 9: (0, 0.5, 0.5), 16: (0.65, 0.5, 0), 17: (0, 0.5, 0.1)}


def _bracket(x: float, y: float, end_x: float, end_y: float, subscript: str) -> str:
    """A square bracket across the bond from an atom to its open end, opening towards the atom."""
    length = math.hypot(end_x - x, end_y - y)
    out_x, out_y = (end_x - x) / length, (end_y - y) / length
    side = 1 if out_x >= 0 else -1  # so that the subscript sits at the lower tip

    def at(outward: float, across: float) -> tuple[float, float]:
        along = 0.62 * length + outward
        return x + out_x * along - out_y * across * side, y + out_y * along + out_x * across * side

    corners = " ".join("{:.1f},{:.1f}".format(*at(*corner)) for corner in ((-4, -11), (0, -11), (0, 11), (-4, 11)))
    text = "<text x='{:.1f}' y='{:.1f}' dy='4' text-anchor='middle' font-size='12' font-style='italic'>{}</text>"
    line = f"<polyline class='bracket' points='{corners}' fill='none' stroke='#333' stroke-width='1.3'/>"
    return line + (text.format(*at(3 + 3 * len(subscript), 12), subscript) if subscript else "")
