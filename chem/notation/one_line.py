"""A polymer written on one line: PSMILES, CXSMILES, BigSMILES, or units followed by their fractions."""

import re
from collections.abc import Sequence

from polyseek.chem.copolymers.composition import ChainSequence, check_amounts, compose
from polyseek.chem.errors import RowError, quote
from polyseek.chem.graph.unit import MAX_ATOMS
from polyseek.chem.networks.monomers import molar_mass
from polyseek.chem.networks.network import WORD, Network, network_of
from polyseek.chem.notation.bigsmiles import read_bigsmiles
from polyseek.chem.notation.brackets import read_drawing
from polyseek.chem.notation.chemprop import NumberedUnit, end_numbers, read_bonded
from polyseek.chem.notation.metals import METAL_ATOM
from polyseek.chem.notation.molecule import Reading, a_blend, parse_smiles, read_smiles

_MAX_TEXT = 20 * MAX_ATOMS
_COMPOSITION = re.compile(r"([^|]*?|.*\}[^|]*?) *\|( *[-+]?\.?\d[\d.eE+-]* *%? *(?:\|[^{}]*)?)")
_EXTENSION = re.compile(r"([^|\s]+)\s*(\|.*\|)")
_R_END = re.compile(r"\[R\d?\]")
_NAMED_FRAGMENT = re.compile(r"\{\s*#\w+\s*=|\{[^{}]*\[#[A-Za-z]")
_BASES = ("mole", "weight")


def read_text(text: str) -> Reading:
    """Read any of the notations, or say why the text is not a linear polymer."""
    if len(text) > _MAX_TEXT:
        raise RowError("too large", f"the structure has {len(text):,} characters; the limit is {_MAX_TEXT:,}.")
    label = quote(text := text.strip())
    if _NAMED_FRAGMENT.search(text):
        detail = (
            f"{label} names its fragments, as CGsmiles does, and polyseek does not read those. "
            "Write the repeat unit as PSMILES, such as *CC(*)C."
        )
        raise RowError("CGsmiles or named fragments", detail)
    if "|" in text and (found := _COMPOSITION.fullmatch(text)):
        return _read_composition(found[1], found[2].split("|"), label)
    if "|" in text and "{" not in text and (found := _EXTENSION.fullmatch(text)):
        return read_drawing(parse_smiles(_with_stars(found[1]), label, extension=found[2]), label)
    if "{" in text:
        return read_bigsmiles(text, label, (), None, by_weight=False)
    return read_smiles(_with_stars(text), label)


def _with_stars(smiles: str) -> str:
    """Two R groups and no star are the ends."""
    return _R_END.sub("*", smiles) if "*" not in smiles and len(_R_END.findall(smiles)) == 2 else smiles


def _read_composition(units_text: str, fields: Sequence[str], label: str) -> Reading:
    """The fields are the fractions, then any of: a sequence, `mole` or `weight`, and chemprop's bonds."""
    amounts, words, bonds = [], [], ""
    for field in filter(None, (field.strip().lower() for field in fields)):
        if field.startswith(("<", "~")):
            bonds += field
        elif re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e-\d{1,3}|e\+?0?\d)? *%?", field):
            amounts.append(float(field.rstrip("% ")))
        elif field == "blend":
            raise a_blend(label)
        elif field in (*ChainSequence, *_BASES, WORD):
            words.append(field)
        else:
            detail = f"{label} has '{field}' where a fraction or random, block, alternating or network should be."
            raise RowError("an unknown sequence", detail)
    if WORD in words:
        return Reading(_read_network(units_text.split("."), amounts, "weight" in words, label))
    sequence = next((ChainSequence(word) for word in words if word not in _BASES), None)
    if not amounts:
        raise RowError("fractions that do not add up", f"{label} has no fractions between its bars.")
    if "{" in units_text:
        return read_bigsmiles(units_text, label, amounts, sequence, "weight" in words)
    texts = unit_texts(units_text)
    readings = [read_smiles(_with_stars(text), label) for text in texts]
    if len(amounts) == len(texts) - 1 and sum(amounts) <= 100:  # The last one is implied.
        amounts.append((1 if sum(amounts) <= 1 and "%" not in "".join(fields) else 100) - sum(amounts))
    components = [reading.component for reading in readings]
    if bonds:
        check_amounts(amounts, len(texts))
        units = list(map(NumberedUnit, components, map(end_numbers, texts), amounts))
        polymer = read_bonded(units, bonds, sequence, "weight" in words, label)
    else:
        polymer = compose(components, amounts, sequence or ChainSequence.RANDOM, "weight" in words)
    return Reading(polymer, has_guest=any(reading.has_guest for reading in readings))


def _read_network(monomers: Sequence[str], amounts: Sequence[float], by_weight: bool, label: str) -> Network:
    """Its amounts may be on any scale."""
    if len(amounts) != len(monomers):
        detail = f"{label} has {len(monomers)} monomers but {len(amounts)} amounts."
        raise RowError("fractions that do not add up", detail)
    pairs = zip(monomers, amounts, strict=True)
    return network_of((smiles, amount / molar_mass(smiles) if by_weight else amount) for smiles, amount in pairs)


def unit_texts(text: str) -> list[str]:
    """Split at the dots. A molecule without open ends goes with the charged unit before it, or else the first such."""
    pieces = text.split(".")
    units = {place: [piece] for place, piece in enumerate(pieces) if _has_ends(piece)}
    charged = [place for place in units if re.search(r"[-+]\d?\]", pieces[place])]
    for place, piece in enumerate(pieces):
        if units and place not in units:
            owners = charged if charged and re.search(r"[-+]\d?\]", piece) else list(units)
            units[max((owner for owner in owners if owner < place), default=owners[0])].append(piece)
    return [".".join(parts) for parts in units.values()] or [text]


def _has_ends(smiles: str) -> bool:
    return bool(re.search(r"\*|\[(Ce|Th|R\d?)\]", smiles)) or len(METAL_ATOM.findall(smiles)) >= 2
