"""A polymer with further monomers beside it, which complete its composition or make a copolymer of it."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from polyseek.chem.copolymers.composition import as_composition, is_linear
from polyseek.chem.errors import RowError, quote
from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.smiles import parse_polymer, write_aromatic
from polyseek.etl.columns.substances import id_of, is_a_monomer, polymer_ids
from polyseek.etl.layouts.monomers.charges import Charge, Portion
from polyseek.etl.layouts.monomers.polymerising import polymer_of
from polyseek.etl.layouts.monomers.reading import MadePolymer, is_chain_monomer, read_monomers
from polyseek.etl.monomers.labels import read_label

_ALKENE = re.compile(r"C[0-9]?=C")
_CAUSE = "a fraction without its unit"


def with_comonomers(
    name: str, psmiles: str, charge: Charge, stock_names: Mapping[str, str], are_surely_monomers: bool
) -> MadePolymer | None:
    """Return the copolymer of a polymer's own monomers and the added ones, or None if it has them all already.

    Unless they `are_surely_monomers`, only common ones count. Erucamide is a slip agent, and maleic anhydride is more
    often grafted.
    """
    polymer = parse_polymer(psmiles)
    units = [write_aromatic(each.unit) for each in as_composition(polymer).components] if is_linear(polymer) else []
    added = [portion for portion in charge.portions if not places_of(portion.text, units, stock_names)]
    own = _monomers_of(units[0]) if polymer.plain_unit else ()
    if not added:
        in_part = [portion for portion in charge.portions if portion.is_share and (portion.amount or 1) < 1]
        if in_part and len(own) == 1:
            raise _no_copolymer(name, in_part[0], "Give the copolymer's name, or all its monomers.")
        return None
    if not (are_surely_monomers or _are_usual_comonomers(added, stock_names)):
        raise _no_copolymer(name, added[0], "If it is an additive, say so with `roles=`. Otherwise list all monomers.")
    if not own:
        raise _no_copolymer(name, added[0], "Give all its monomers, or its structure.")
    whole = charge._replace(portions=(*(Portion(smiles, is_smiles=True) for smiles in own), *added))
    if len(own) > 1 and charge.by_weight:  # Nothing says whether that is of its side, or of the whole.
        raise _no_copolymer(name, added[0], "Give all its monomers with their amounts.")
    made = polymer_of(whole, stock_names)
    terms = "wt%" if charge.by_weight else "mol%"
    listed = " + ".join(
        f"{each.text} ({100 * each.amount:.3g} {terms})" if each.amount else each.text for each in added
    )
    return made._replace(how=f"copolymer of the monomers of {name} + {listed}")


def places_of(monomer: str, units: Sequence[str], stock_names: Mapping[str, str]) -> list[int]:
    """Return the places of the units that a monomer gives. `LA` gives that of PLA, whatever else it may mean."""
    meant, alone = set(), set(polymer_ids(f"P{monomer}"))
    with suppress(RowError):
        meant = {meaning.smiles for meaning in read_label(monomer, stock_names).meanings}
    alone |= {made.unit.id for smiles in meant if (made := polymerise([smiles]))}
    return [place for place, unit in enumerate(units) if id_of(unit) in alone or _is_made_from(unit, meant)]


def _are_usual_comonomers(portions: Sequence[Portion], stock_names: Mapping[str, str]) -> bool:
    if not all(is_a_monomer(portion.text) for portion in portions):
        return False
    compounds = [monomer.smiles for monomer in read_monomers(portions, stock_names)]
    return all(is_chain_monomer(smiles) or not _ALKENE.search(smiles) for smiles in compounds)


def _is_made_from(unit: str, compounds: set[str]) -> bool:
    """Whether one of the compounds can stand for a monomer of a pair, as an ester does for its acid."""
    own = _monomers_of(unit)
    pairs = ([partner, smiles] for partner in own if len(own) > 1 for smiles in compounds)
    return any((made := polymerise(pair)) and made.unit.id == id_of(unit) for pair in pairs)


@lru_cache(maxsize=1 << 10)
def _monomers_of(psmiles: str) -> tuple[str, ...]:
    """Those that give just this unit. Vinyl acetate does not give that of poly(vinyl alcohol)."""
    unit = parse_polymer(psmiles).plain_unit
    routes = (route.monomers for route in (routes_of(unit) if unit else ()))
    return next((own for own in routes if unit and (made := polymerise(list(own))) and made.unit.id == unit.id), ())


def _no_copolymer(name: str, portion: Portion, advice: str) -> RowError:
    detail = f"{quote(name)} is given with a share of {portion.text}, and no copolymer follows from that. {advice}"
    return RowError(_CAUSE, detail)
