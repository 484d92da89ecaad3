"""The routes of given polymers."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from polyseek.chem.samples.conditions import Conditions
from polyseek.etl.files.lists import PolymerRow, map_polymers
from polyseek.etl.monomers.library import Library
from polyseek.etl.polymers import read_each
from polyseek.etl.recipes.given import routes_of_given
from polyseek.etl.recipes.sample import for_sample
from polyseek.etl.stereo import implied_conditions
from polyseek.etl.workers.parallel import Mapper
from polyseek.registry.ceiling import RouteCeilings
from polyseek.schema.records import PolymerRoutes
from polyseek.schema.requests import TableOptions
from polyseek.schema.store import Store


def find_routes(
    library: Library, texts: Sequence[str], file: Path | None, options: TableOptions, mapper: Mapper | None = None
) -> Iterator[PolymerRoutes]:
    """A bad row of the file stays in its place, with the reason as its warning."""
    for given in read_each(texts, library.stock_names):
        yield _routes_of_row(
            library, PolymerRow(given.psmiles, given.name, given.polymer, [], given.how), given.conditions
        )
    if file:
        work = partial(_routes_of_rows, library)
        yield from map_polymers("Finding routes", work, file, options, library.stock_names, mapper)


def with_ceilings(store: Store, found: Iterable[PolymerRoutes]) -> Iterator[PolymerRoutes]:
    """The same, with the ceiling temperature of each ring opening."""
    ceilings = RouteCeilings(store)
    for polymer in found:
        ceilings.add_to(polymer.routes, {})
        yield polymer


def _routes_of_rows(library: Library, rows: Sequence[PolymerRow]) -> list[PolymerRoutes]:
    return [_routes_of_row(library, row, implied_conditions(row.name, row.psmiles)) for row in rows]


def _routes_of_row(library: Library, row: PolymerRow, conditions: Conditions) -> PolymerRoutes:
    routes = PolymerRoutes(psmiles=row.psmiles, routes=[], warnings=row.warnings)
    if row.polymer:
        routes = routes_of_given(library, row.polymer, row.psmiles)
        routes.routes = for_sample(routes.routes, row.polymer, conditions, {})
    return routes.model_copy(update={"name": row.name, "how": row.how})
