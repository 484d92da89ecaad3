"""The routes of given polymers."""

from collections.abc import Sequence
from pathlib import Path

from polyseek.chem.copolymers.composition import Polymer, as_composition
from polyseek.etl.files.readers import read_polymers
from polyseek.etl.monomers.library import Library, copolymer_route, name_new_monomers
from polyseek.etl.polymers import read_each
from polyseek.schema.records import PolymerRoutes, Route
from polyseek.schema.requests import TableOptions


def find_routes(
    library: Library, texts: Sequence[str], file: Path | None, options: TableOptions
) -> list[PolymerRoutes]:
    """A bad row of the file stays in its place, with the reason as its warning."""
    found = [
        PolymerRoutes(psmiles=given.psmiles, name=given.name, how=given.how, routes=_routes_of(library, given.polymer))
        for given in read_each(texts, library.stock_names)
    ]
    for psmiles, name, polymer, warnings, how in read_polymers(file, options, library.stock_names) if file else ():
        routes = _routes_of(library, polymer) if polymer else []
        reasons = [] if polymer else warnings
        found.append(PolymerRoutes(psmiles=psmiles, name=name, how=how, routes=routes, warnings=reasons))
    name_new_monomers(route for polymer in found for route in polymer.routes)
    return found


def _routes_of(library: Library, polymer: Polymer) -> list[Route]:
    """A copolymer has a route if each of its units has one."""
    of_units = [[] if ions else library.routes_for(unit) for unit, ions in as_composition(polymer).components]
    if len(of_units) == 1:
        return of_units[0]
    return [copolymer_route([routes[0] for routes in of_units])] if all(of_units) else []
