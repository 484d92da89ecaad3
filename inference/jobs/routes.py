"""The routes of given polymers, and the polymers of given monomers."""

import re
from collections.abc import Sequence
from pathlib import Path

from polyseek.chem.copolymers.composition import Polymer, as_composition
from polyseek.chem.errors import PolyseekError, RowError, quote
from polyseek.chem.reactions.blocks import residues_by_role
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.smiles import parse_polymer, write_aromatic
from polyseek.etl.monomers.library import Library, copolymer_route, name_new_monomers
from polyseek.etl.readers import read_polymers
from polyseek.schema.records import PolymerRoutes, Route
from polyseek.schema.requests import TableOptions

# A plus between two monomers, and not one inside the brackets of a charge or of a name.
_PLUS = re.compile(r"\s\+\s|\+(?![^\[\]]*\]|[^()]*\))")


def find_routes(
    library: Library, texts: Sequence[str], file: Path | None, options: TableOptions
) -> list[PolymerRoutes]:
    """A bad row of the file stays in its place, with the reason as its warning."""
    found = [PolymerRoutes(psmiles=text.strip(), routes=_routes_of(library, parse_polymer(text))) for text in texts]
    for psmiles, name, polymer, warnings in read_polymers(file, options) if file else ():
        routes = _routes_of(library, polymer) if polymer else []
        found.append(PolymerRoutes(psmiles=psmiles, name=name, routes=routes, warnings=[] if polymer else warnings))
    name_new_monomers(route for polymer in found for route in polymer.routes)
    return found


def _routes_of(library: Library, polymer: Polymer) -> list[Route]:
    """A copolymer has a route if each of its units has one."""
    of_units = [[] if ions else library.routes_for(unit) for unit, ions in as_composition(polymer).components]
    if len(of_units) == 1:
        return of_units[0]
    return [copolymer_route([routes[0] for routes in of_units])] if all(of_units) else []


def polymers_of(library: Library, recipes: Sequence[str]) -> list[tuple[str, Route]]:
    """The PSMILES and the route for each text of the form `A` or `A + B`."""
    made = [_polymer_of(library, text) for text in recipes]
    name_new_monomers(route for _, route in made)
    return made


def _polymer_of(library: Library, text: str) -> tuple[str, Route]:
    try:
        monomers = list(dict.fromkeys(library.find(part) for part in _PLUS.split(text)))
    except RowError as error:
        raise PolyseekError(f"--monomers {quote(text)}: {error}") from None
    if made := polymerise(monomers):
        return write_aromatic(made.unit), library.route_from(monomers)
    facts = [f"{smiles} can act as: {', '.join(residues_by_role(smiles)) or 'nothing'}." for smiles in monomers]
    raise PolyseekError(
        f"--monomers {quote(text)}: no family makes a linear polymer of just that. {' '.join(facts)} "
        "A monomer with a further reacting group is left out, because it would branch the chain."
    )
