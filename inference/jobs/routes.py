"""The routes of given polymers."""

from collections.abc import Sequence
from pathlib import Path

from polyseek.etl.files.readers import read_polymers
from polyseek.etl.monomers.library import Library
from polyseek.etl.polymers import read_each
from polyseek.etl.recipes.given import routes_of_given
from polyseek.schema.records import PolymerRoutes
from polyseek.schema.requests import TableOptions


def find_routes(
    library: Library, texts: Sequence[str], file: Path | None, options: TableOptions
) -> list[PolymerRoutes]:
    """A bad row of the file stays in its place, with the reason as its warning."""
    found = [
        routes_of_given(library, given.polymer, given.psmiles).model_copy(update={"name": given.name, "how": given.how})
        for given in read_each(texts, library.stock_names)
    ]
    for psmiles, name, polymer, warnings, how in read_polymers(file, options, library.stock_names) if file else ():
        refused = PolymerRoutes(psmiles=psmiles, routes=[], warnings=warnings)
        routes = routes_of_given(library, polymer, psmiles) if polymer else refused
        found.append(routes.model_copy(update={"name": name, "how": how}))
    return found
