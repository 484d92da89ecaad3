"""Read a solvent, salt, plasticiser, additive or filler, so that all its spellings give one setting."""

import re
from collections.abc import Mapping
from functools import lru_cache

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError, quote
from polyseek.chem.samples.conditions import NONE
from polyseek.chem.samples.molecules import is_compound
from polyseek.etl import compound_table as table
from polyseek.etl.files.numbers import tidy
from polyseek.etl.monomers.compounds import CAS_NUMBER, names_a_polymer
from polyseek.etl.monomers.names import NameClash, find_monomer, monomer_smiles, name_key
from polyseek.etl.monomers.oligomers import oligomer_called
from polyseek.etl.names import table as polymers

_MAX_LENGTH = 2000
_NOTHING = re.compile(
    r"-*|0|none|no|nil|neat|pure|bulk|blank|control|without|unfilled|unplastici[sz]ed|neat polymer|"
    r"(?:no|without) (?:solvent|salt|additive|filler|plastici[sz]er)s?|(?:solvent|salt|additive|filler)[- ]free",
    re.IGNORECASE,
)
# What these stand for depends on the condition. Elsewhere the table decides, or they are SMILES.
_BY_CONDITION = {
    "solvent": {"CB": "chlorobenzene", "CF": "chloroform"},
    "gas|penetrant|permeant|atmosphere": {"CO": "carbon monoxide", "NO": "nitric oxide"},
}
_GRADE = r"anhydrous|dry|dried|absolute|abs\.?|glacial|pure|(?:hplc|acs|reagent|technical)(?: grade)?|d[1-9]\d?"
_WITH_GRADE = re.compile(rf"(?:{_GRADE}) (.+)|(.+?)(?:, |-| \(| )(?:{_GRADE})\)?", re.IGNORECASE)
_TWO_NAMES = re.compile(r"(.+?) \((.+)\)")
# In letters alone, boron and phosphorus mark an abbreviation that is SMILES by accident, such as PBS.
_ACCIDENTAL_SMILES = re.compile(r"(?=.*(?:B(?!r)|P))[A-Za-z]+")
_FAULTY_SMILES = re.compile(r"(?=.*[=#(\[1-9])(?:\[[^\]]*\]?|Cl|Br|[CNOSPFIcnos1-9=#()@/\\.+-]){4,}")
_MIXTURE = re.compile(r"[^\W\d].*(?:[/:+]| and | in ).*[^\W\d]")
_ORGANIC_FORMULA = re.compile(r"C\d*H\d+(?:[A-Z][lr]?\d*)*")
_IONIC_BOND = Chem.MolFromSmarts("[Li,Na,K,Rb,Cs,Mg,Ca,Zn,Ag]-[#7,O,S,F,Cl,Br,I]")


def read_compound(
    text: str, condition: str = "", stock_names: Mapping[str, str] | None = None, is_smiles: bool = False
) -> str:
    """Return the canonical SMILES of a compound, the lower-case name of a material without a structure, or `NONE`.

    The name of the `condition` settles an abbreviation: CB is chlorobenzene as a solvent, and otherwise carbon black.
    `is_smiles` says that the text is from a column of SMILES. A likely typo raises `RowError`.

    >>> [read_compound(text) for text in ("THF", "CHCl3", "LiBr", "Glass Fiber", "neat")]
    ['C1CCOC1', 'ClC(Cl)Cl', '[Br-].[Li+]', 'glass fibre', 'none']
    """
    text = tidy(text).strip(" ,;")
    if is_smiles and (smiles := _from_smiles(text)):
        return smiles
    in_stock = stock_names.get(name_key(text)) if stock_names else None
    outcome = _outcome(text, condition.casefold(), None if isinstance(in_stock, NameClash) else in_stock)
    if isinstance(outcome, RowError):
        raise RowError(outcome.cause, str(outcome))
    return outcome


@lru_cache(maxsize=1 << 12)
def compound_name(smiles: str) -> str:
    """Return a short name for what `read_compound` gave. A compound without one is shown as its SMILES.

    >>> [compound_name(setting) for setting in ("C1CCOC1", "[Br-].[Li+]", "talc")]
    ['THF', 'LiBr', 'talc']
    """
    if name := table.name_of(smiles):
        return name
    if not is_compound(smiles) or "." in smiles:
        return smiles
    from polyseek.etl.recipes.namings import naming_of

    name = naming_of(smiles).name
    return name if name and len(name) <= max(40, len(smiles)) else smiles


@lru_cache(maxsize=1 << 12)
def _outcome(text: str, condition: str, in_stock: str | None) -> str | RowError:
    """A refusal is kept too, because a column repeats its cells."""
    for words, meanings in _BY_CONDITION.items():
        if re.search(words, condition):
            text = meanings.get(text, text)
    try:
        if len(text) > _MAX_LENGTH or not text.isprintable():
            raise RowError("an unknown compound", f"{quote(text)} is not the name or the SMILES of a compound.")
        return _common(text) or (in_stock and _from_smiles(in_stock)) or _uncommon(text)
    except RowError as error:
        return error.with_traceback(None)


def _common(text: str) -> str | None:
    """Read what needs neither the catalogue nor OPSIN."""
    if _NOTHING.fullmatch(text):
        return NONE
    spelling, _ = table.by_key().get(table.key_of(text), ("", ""))
    if text != spelling and not _ACCIDENTAL_SMILES.fullmatch(text) and (smiles := _from_smiles(text)):
        return smiles
    is_another_element = re.fullmatch("[A-Z][a-z]", text) and text != spelling  # Sn is not SN.
    if not is_another_element and (listed := table.setting_called(text)):
        return listed
    if graded := _WITH_GRADE.fullmatch(text):
        return _common(graded[1] or graded[2])
    if two := _TWO_NAMES.fullmatch(text):
        first, second = _common(two[1]), _common(two[2])
        return first if first == second else None
    return None


def _uncommon(text: str) -> str:
    if not re.search(r"[^\W\d_]", text) and not CAS_NUMBER.fullmatch(text):
        raise RowError("an unknown compound", f"{quote(text)} is not the name or the SMILES of a compound.")
    if _ORGANIC_FORMULA.fullmatch(text):
        raise RowError("an unknown compound", f"{quote(text)} can be several isomers. Give the name or the SMILES.")
    is_a_polymer = names_a_polymer(text) or polymers.is_abbreviation(re.split(r"[-\s\d]", text)[0])
    is_a_mixture = _MIXTURE.search(text) and not _FAULTY_SMILES.fullmatch(text)
    if (
        is_a_polymer
        or oligomer_called(text)
        or is_a_mixture
        or (_ACCIDENTAL_SMILES.fullmatch(text) and monomer_smiles(text))
    ):
        return _material(text)
    graded = _WITH_GRADE.fullmatch(text)
    try:
        found = find_monomer(graded[1] or graded[2] if graded else text)
    except RowError as error:
        if error.cause not in ("an unknown monomer", "a polymer, not a monomer"):
            raise
    else:
        is_an_element = re.fullmatch(r"\[[A-Z][a-z]?\]", found)
        return _material(text) if is_an_element else _from_smiles(found) or found
    if CAS_NUMBER.fullmatch(text):
        raise RowError("an unknown compound", f"{quote(text)} is not a CAS number that polyseek knows. Give the name.")
    if nearest := _nearest_spelling(text):
        detail = (
            f"{quote(text)} is not a compound that polyseek knows. If you mean {nearest}, write that. "
            "Otherwise give its SMILES, or a fuller name."
        )
        raise RowError("a misspelt compound", detail)
    if _FAULTY_SMILES.fullmatch(text):
        raise RowError("invalid SMILES", f"{quote(text)} is not valid SMILES, or a formula that polyseek knows.")
    return _material(text)


def _from_smiles(text: str) -> str | None:
    """Without stereochemistry or isotopes, and with a salt as its ions."""
    if "*" in text:
        raise RowError("an unknown compound", f"{quote(text)} has open ends. Give a polymer that is added by its name.")
    if not (smiles := monomer_smiles(text)):
        return None
    with rdBase.BlockLogs():
        mol = Chem.RWMol(Chem.MolFromSmiles(smiles))
        for metal, partner in mol.GetSubstructMatches(_IONIC_BOND):
            mol.RemoveBond(metal, partner)
            for atom, charge in ((mol.GetAtomWithIdx(metal), 1), (mol.GetAtomWithIdx(partner), -1)):
                atom.SetFormalCharge(atom.GetFormalCharge() + charge)
        pieces = Chem.CanonSmiles(Chem.MolToSmiles(mol)).split(".")
        return str(Chem.CanonSmiles(".".join(map(table.usual_drawing, pieces))))


def _material(text: str) -> str:
    """`PEG400`, `PEG-400` and `peg 400` are one."""
    name = re.sub(r"(?<=[a-z]{3})[-_]?(?=\d\d)", " ", name_key(re.sub("[®™]|(?<=[a-z])TM\\b", "", text)))
    name = re.sub(r" ?([/:+]) ?", r"\1", name).replace("fiber", "fibre")
    return f"{name} (material)" if is_compound(name) else name


def _nearest_spelling(text: str) -> str | None:
    """Return the listed name that is one slip away, or two in a long name."""
    key = table.key_of(text)
    allowed = 2 if len(key) >= 12 else 1
    near = []
    for other, (spelling, _) in table.by_key().items():
        if abs(len(other) - len(key)) > allowed or len(set(key) ^ set(other)) > 2 * allowed:
            continue
        # Among short abbreviations, another letter is another compound: only swapped letters count.
        is_short = max(len(key), len(other)) < 5 and not spelling.islower()
        if len(key) < 3 or (is_short and sorted(key) != sorted(other)):
            continue
        if (slips := _slips(key, other)) <= allowed:
            near.append((slips, spelling))
    return min(near)[1] if near else None


def _slips(first: str, second: str) -> int:
    """Count the letters that are wrong, missing, extra or swapped with the next."""
    rows = [list(range(len(second) + 1))]
    for i, letter in enumerate(first, 1):
        row = [i]
        for j, other in enumerate(second, 1):
            row.append(min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != other)))
            if i > 1 and j > 1 and (letter, first[i - 2]) == (second[j - 2], other):
                row[-1] = min(row[-1], rows[-2][j - 2] + 1)
        rows.append(row)
    return rows[-1][-1]
