"""Polyols and other oligomers that are sold by their molar mass, such as PTMEG 1000. Model-compiled."""

import re
from functools import lru_cache
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.errors import RowError, quote
from polyseek.chem.graph.unit import MAX_ATOMS
from polyseek.chem.networks.monomers import molar_mass


class Oligomer(NamedTuple):
    """`smiles` has the whole number of repeats that comes nearest to its `molar_mass`."""

    name: str
    smiles: str
    molar_mass: float


class _Series(NamedTuple):
    """The repeats are shared among the `{}` of the `frame`. `usual` is the molar mass meant if none is given."""

    names: str
    frame: str
    repeat: str
    usual: int | None = None


_PEG, _PPG = "peg|polyethyleneglycol", "ppg|polypropyleneglycol"
_SERIES = (
    _Series("ptmeg|ptmg|ptmo|pthf|polythf|polytetrahydrofuran|polytetramethylene(ether)?glycol", "O{}", "CCCCO"),
    _Series(_PEG, "O{}", "CCO"),
    _Series(f"({_PPG})(diol)?", "O{}", "CC(C)O"),
    _Series(f"({_PPG})triol", "C(O{})C(O{})CO{}", "CC(C)O"),
    _Series("(pcl|polycaprolactone)(diol)?", "C(O{})COCCO{}", "C(=O)CCCCCO"),
    _Series("(pcl|polycaprolactone)triol", "CCC(CO{})(CO{})CO{}", "C(=O)CCCCCO"),
    _Series("pcdl|polycarbonatediol", "OCCCCCCO{}", "C(=O)OCCCCCCO"),
    _Series("pba(diol)?|polybutyleneadipate(diol)?", "OCCCCO{}", "C(=O)CCCCC(=O)OCCCCO"),
    _Series(f"pegda|({_PEG})diacrylate", "C=CC(=O)O{}C(=O)C=C", "CCO", usual=250),
    _Series(f"pegdma|({_PEG})dimethacrylate", "C=C(C)C(=O)O{}C(=O)C(=C)C", "CCO"),
    _Series(f"ppgda|({_PPG})diacrylate", "C=CC(=O)O{}C(=O)C=C", "CC(C)O"),
    _Series(f"pegdg?e|({_PEG})diglycidylether", "C1OC1CO{}CC1CO1", "CCO"),
    _Series(f"ppgdg?e|({_PPG})diglycidylether", "C1OC1CO{}CC1CO1", "CC(C)O"),
    _Series("(jeffamine|polyetheramine)?d", "NC(C)C{}N", "OCC(C)"),
    _Series("(jeffamine|polyetheramine)t", "CCC(C{}N)(C{}N)C{}N", "OCC(C)"),
)
# The number of these grades is not quite their molar mass.
_GRADES = {"d400": 430, "t403": 440}
_WITH_MASS = re.compile(
    r"(?P<series>[a-z]+?)(?:(?:m[nw])?(?:(?P<mass>[1-9]\d{2,4})|(?P<kilo>[1-9]\d?)k)(?:g/mol|da)?)?"
)


@lru_cache(maxsize=1 << 10)
def oligomer_called(text: str) -> Oligomer | None:
    """The oligomer of a name with its molar mass.

    >>> oligomer_called("PEG-200").smiles, oligomer_called("PEG")
    ('OCCOCCOCCOCCO', None)
    """
    key = re.sub(r"[-\s_()=~®]", "", text[:100].casefold())
    found = _WITH_MASS.fullmatch(key)
    series = found and next((each for each in _SERIES if re.fullmatch(each.names, found["series"])), None)
    if not found or not series:
        return None
    given = _GRADES.get(key[-4:]) or int(found["mass"] or 0) or 1000 * int(found["kilo"] or 0)
    if not (mass := given or series.usual):
        return None
    arms = series.frame.count("{}")
    first, second = (molar_mass(_written(series, repeats)) for repeats in (arms, arms + 1))
    repeats = arms + round((mass - first) / (second - first))
    if repeats < arms or repeats * len(re.findall("[A-Z]", series.repeat)) > MAX_ATOMS // 2:
        raise RowError("an unknown monomer", f"{quote(text)} is too short or too long to draw. Give its SMILES.")
    return Oligomer(
        text if given else f"{text}, taken as {text} {mass}", Chem.CanonSmiles(_written(series, repeats)), mass
    )


def _written(series: _Series, repeats: int) -> str:
    arms = series.frame.count("{}")
    return series.frame.format(*(series.repeat * ((repeats + arm) // arms) for arm in range(arms)))
