"""What the text of a field holds, as the parts that the structure editor draws."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from rdkit import Chem, rdBase
from rdkit.Chem.rdEnumerateStereoisomers import StereoisomerEnumerator

from polyseek.chem.errors import RowError
from polyseek.chem.notation.one_line import unit_texts
from polyseek.chem.smiles import is_network, parse_polymer, write_aromatic
from polyseek.etl.monomers.names import find_monomer
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.polymers import GivenPolymer, read_typed
from polyseek.etl.stereo import implied_conditions, stereo_units
from polyseek.workspace.views.lookout import View

_MOST_STEREOISOMERS = 8
_LONGEST_SMILES = 2000


class Sketch(NamedTuple):
    """The `parts` are canonical SMILES. Joined by dots and followed by the `tail`, they are a line for the field.

    A copolymer has a part for each unit and a network one for each monomer, and their tail has the amounts.
    Counter-ions stay with their unit. The `note` says what the text has that the parts cannot show.
    """

    parts: list[str]
    tail: str = ""
    has_ends: bool = True
    note: str = ""

    @property
    def line(self) -> str:
        return ".".join(self.parts) + self.tail


class SketchesView(View):
    def polymer(self, text: str) -> Sketch:
        """Return the sketch of a polymer in any notation, or of a drawing that is no polymer yet."""
        try:
            given = read_typed(text, stock_names(self._lookout.store))
        except RowError:
            if unfinished := _sketch_of(text.strip()):
                return unfinished
            raise
        sketches = [sketch for sketch in map(_sketch_of, _spellings(given)) if sketch and _shows(sketch, given)]
        if not sketches:
            raise RowError("not for the editor", "Its structure cannot be written as plain SMILES.")
        stereochemistry = given.conditions
        for sketch in [*sketches, *_with_one_stereoisomer(sketches[0], given)]:
            if implied_conditions(None, sketch.line) == stereochemistry:
                return sketch
        lost = ", ".join(f"{name}: {_in_words(setting)}" for name, setting in stereochemistry.items())
        note = f"The editor cannot show its stereochemistry ({lost}). A change to the drawing drops that."
        return sketches[0]._replace(note=note)

    def monomer(self, text: str) -> Sketch:
        """Return the sketch of a monomer's name, CAS number or SMILES."""
        as_smiles = _canonical(text.strip())
        try:
            found = find_monomer(text, stock_names(self._lookout.store))
        except RowError:
            if not as_smiles:
                raise
            found = as_smiles
        # The table's monomers have no stereo marks, and letters such as BP are SMILES only by accident.
        is_smiles = _canonical(text.strip(), with_stereo=False) == _canonical(found, with_stereo=False)
        return Sketch([(as_smiles if is_smiles else _canonical(found)) or found], has_ends=False)


def _spellings(given: GivenPolymer) -> Iterator[str]:
    """Yield lines that may stand for a polymer, those first that keep most of how it was written."""
    stored = write_aromatic(given.polymer)
    yield given.psmiles
    if units := stereo_units(given.psmiles):
        yield ".".join(units) + "".join(stored.partition("|")[1:])
    yield stored


def _sketch_of(line: str) -> Sketch | None:
    """None unless the line is SMILES, perhaps followed by amounts. Ends lose their numbers."""
    structures, bar, amounts = line.partition("|")
    of_monomers = is_network(line)
    texts = structures.split(".") if of_monomers else unit_texts(structures) if bar else [structures]
    parts = [part for part in map(_canonical, texts) if part]
    if len(parts) < len(texts) or "<" in amounts or amounts.endswith("|"):  # The last two refer to atoms by number.
        return None
    return Sketch(parts, bar + amounts, has_ends=not of_monomers)


def _shows(sketch: Sketch, given: GivenPolymer) -> bool:
    with suppress(RowError):
        return ("*" in sketch.line) == sketch.has_ends and parse_polymer(sketch.line).id == given.polymer.id
    return False


def _with_one_stereoisomer(sketch: Sketch, given: GivenPolymer) -> list[Sketch]:
    """Return the drawing that has what a name states, as for cis-polyisoprene. If several have, none is guessed."""
    if not given.conditions or len(sketch.parts) > 1:
        return []
    enumerator = StereoisomerEnumerator(Chem.MolFromSmiles(sketch.parts[0]))
    if enumerator.GetStereoisomerCount() > _MOST_STEREOISOMERS:
        return []
    isomers = map(Chem.MolToSmiles, iter(enumerator.next, None))
    fitting = [smiles for smiles in isomers if implied_conditions(None, smiles) == given.conditions]
    return [sketch._replace(parts=fitting)] if len(fitting) == 1 else []


def _canonical(smiles: str, with_stereo: bool = True) -> str | None:
    if not smiles.isascii() or len(smiles.split()) != 1 or len(smiles) > _LONGEST_SMILES:
        return None
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles)
    if not mol:
        return None
    for atom in mol.GetAtoms():
        atom.SetAtomMapNum(0)
        if atom.GetAtomicNum() == 0:
            atom.SetIsotope(0)
    return str(Chem.MolToSmiles(mol, isomericSmiles=with_stereo))


def _in_words(setting: float | str) -> str:
    return setting if isinstance(setting, str) else f"{setting:g}"
