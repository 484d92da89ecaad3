"""Read a polymer as a user gives it. Every command that takes one comes through `read_polymer`."""

import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from polyseek.chem.errors import PolyseekWarning, RowError, quote
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Setting
from polyseek.chem.smiles import parse_polymer, write_aromatic
from polyseek.etl.files.cdxml import is_cdxml, read_cdxml
from polyseek.etl.files.molfile import is_molfile, read_block, split_records
from polyseek.etl.names.reading import UNKNOWN, NameReading, has_a_tight_plus, looks_like_name, read_names

# A plus between two monomers, and not one inside the brackets of a charge or of a name.
_PLUS = re.compile(r"\s\+\s|\+(?![^\[\]]*\]|[^()]*\))")
_LONGEST_TYPED = 5000


class GivenPolymer(NamedTuple):
    """`text` is what the user wrote, and `psmiles` the same if that was a structure.

    `monomers` are the SMILES of those that it was given by, if it was. `how` says how a name was read.
    """

    text: str
    psmiles: str
    polymer: Polymer
    monomers: tuple[str, ...] = ()
    how: str | None = None

    @property
    def name(self) -> str | None:
        """The name that it was given by, if it was."""
        return self.text if self.how else None

    @property
    def conditions(self) -> dict[str, Setting]:
        """The stereochemistry that its name, its monomers or its drawing gives."""
        from polyseek.etl.stereo import implied_conditions

        return implied_conditions(self.text if self.how or self.monomers else None, self.psmiles)


def read_polymer(text: str, stock_names: Mapping[str, str]) -> GivenPolymer:
    """Read a structure in any notation, a name, or two monomers as `A + B`. A note says how a name was read.

    `stock_names` has the SMILES for each name and CAS number in the user's stock lists.
    """
    (given,) = read_each([text], stock_names)
    if given.how:
        warnings.warn(f"{quote(given.text)} was read as {given.psmiles}: {given.how}.", PolyseekWarning, 2)
    return given


def read_typed(text: str, stock_names: Mapping[str, str]) -> GivenPolymer:
    """Read what a field of a form holds: one line as for `read_polymer`, or the text of a drawing."""
    line = psmiles_of_drawing(text) or text.strip()
    if "\n" in line or len(line) > _LONGEST_TYPED:
        raise RowError("not one polymer", "This is not one name, PSMILES, molfile or CDXML drawing.")
    return read_each([line], stock_names)[0]


def read_each(texts: Sequence[str], stock_names: Mapping[str, str]) -> list[GivenPolymer]:
    """As `read_polymer`, for a list. There is no note, so the caller's result should show each `how`."""
    polymers = []
    for outcome in try_each(texts, stock_names):
        if isinstance(outcome, RowError):
            raise outcome
        polymers.append(outcome)
    return polymers


def try_each(texts: Sequence[str], stock_names: Mapping[str, str]) -> list[GivenPolymer | RowError]:
    """As `read_each`, but a text that cannot be read gives its error in its place."""
    texts = [text.strip() for text in texts]
    readings = read_names([text for text in texts if looks_like_name(text) and not _is_sum(text)], stock_names)
    outcomes: list[GivenPolymer | RowError] = []
    for text in texts:
        try:
            outcomes.append(_read(text, readings.get(text), stock_names))
        except RowError as error:
            outcomes.append(error)
    return outcomes


def psmiles_of_drawing(text: str) -> str | None:
    """The polymer of a molfile or of ChemDraw's CDXML. None if the text is neither."""
    text = re.sub("\r\n?", "\n", text)
    if is_cdxml(text):
        return _with_stereo(read_cdxml(text).polymer, text)
    if not is_molfile(text):
        return None
    if len(records := list(split_records(text))) != 1:
        raise RowError("several structures", f"the file has {len(records):,} structures, and one is needed here.")
    return _with_stereo(read_block(records[0][1]).polymer, records[0][1])


def _with_stereo(polymer: Polymer, drawing: str) -> str:
    """The polymer's PSMILES, with the drawing's stereo marks if it is one plain unit."""
    from polyseek.etl.stereo import stereo_units

    with suppress(RowError):
        if len(units := stereo_units(drawing)) == 1 and parse_polymer(units[0]).id == polymer.id:
            return units[0]
    return write_aromatic(polymer)


def _read(text: str, as_name: NameReading | RowError | None, stock_names: Mapping[str, str]) -> GivenPolymer:
    if isinstance(as_name, RowError):
        if as_name.cause == UNKNOWN and has_a_tight_plus(text):
            return polymer_of_monomers(text, stock_names)
        raise as_name
    if as_name:
        return GivenPolymer(text, as_name.psmiles, parse_polymer(as_name.psmiles), how=as_name.how)
    if _is_sum(text):
        return polymer_of_monomers(text, stock_names)
    return GivenPolymer(text, text, parse_polymer(text))


def _is_sum(text: str) -> bool:
    return "*" not in text and (" + " in text or (has_a_tight_plus(text) and not looks_like_name(text)))


def polymer_of_monomers(text: str, stock_names: Mapping[str, str]) -> GivenPolymer:
    """The polymer of `A`, `A + B` or `A + B + C (1:2:1)`, each by SMILES, name, abbreviation or CAS number."""
    # Most commands get a structure, and need not wait for the table of reactions.
    from polyseek.chem.reactions.forwards import polymerise
    from polyseek.chem.reactions.ladders import make_ladder
    from polyseek.etl.layouts.monomers.cells import read_cell
    from polyseek.etl.layouts.monomers.networks import has_acid_and_epoxide
    from polyseek.etl.layouts.monomers.polymerising import polymer_of
    from polyseek.etl.monomers.names import find_monomer

    charge = read_cell(text, stock_names)
    if not (charge.ratio or charge.nco_index or any(portion.amount is not None for portion in charge.portions)):
        monomers = tuple(dict.fromkeys(find_monomer(part, stock_names) for part in _PLUS.split(text)))
        if (made := polymerise(monomers)) and not has_acid_and_epoxide(monomers):
            return GivenPolymer(text, write_aromatic(made.unit), made.unit, monomers)
        if step := make_ladder(monomers):
            return GivenPolymer(text, write_aromatic(step.ladder), step.ladder, monomers)
    psmiles, how = polymer_of(charge, stock_names)
    return GivenPolymer(text, psmiles, parse_polymer(psmiles), how=how)
