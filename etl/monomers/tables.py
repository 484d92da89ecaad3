"""Keep the routes of the ingested polymers, and the facts about each monomer, up to date."""

import hashlib
from collections.abc import Collection, Sequence
from contextlib import suppress

from polyseek.chem.errors import InternalFailure
from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.blocks import residues_by_role
from polyseek.chem.reactions.ladders import METHODS, steps_to
from polyseek.chem.recipes.rules import ROUTE_RULES
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.monomers.ladder_monomers import well_known_monomers
from polyseek.etl.recipes.forms import best_forms
from polyseek.etl.recipes.namings import common_table, look_up
from polyseek.etl.workers.parallel import Mapper, stream
from polyseek.schema.store import Connection, Row, StorageError, Store, insert

# What is stored under another hash is worked out again.
RULES = hashlib.sha256(f"{ROUTE_RULES} {common_table()}".encode()).hexdigest()[:12]
# A copolymer's monomers are those of its units.
_UNITS = """
    SELECT polymer_id, psmiles, heavy_atoms FROM structures
    UNION ALL SELECT unit_id, psmiles, length(psmiles) FROM structure_components
"""
_UNROUTED = f"""
    SELECT polymer_id, arg_min(psmiles, (heavy_atoms, psmiles)) AS psmiles FROM ({_UNITS})
    ANTI JOIN (FROM polymer_routes WHERE rules = ?) USING (polymer_id)
    WHERE NOT contains(psmiles, '.') GROUP BY ALL ORDER BY psmiles
"""
_IN_USE = "SELECT unnest(monomers) AS smiles FROM polymer_routes UNION SELECT smiles FROM stock_rows"
_UNDESCRIBED = f"FROM ({_IN_USE}) ANTI JOIN (FROM monomer_facts WHERE rules = ?) USING (smiles)"


def complete_monomers(store: Store, mapper: Mapper | None = None) -> None:
    """Work out what is missing, or was worked out with another table of reactions."""
    polymers = store.rows(_UNROUTED, RULES)
    undescribed = {row["smiles"] for row in store.rows(_UNDESCRIBED, RULES)}
    if not polymers and not undescribed:
        return
    described = {row["smiles"] for row in store.rows("SELECT smiles FROM monomer_facts WHERE rules = ?", RULES)}
    found = list(
        stream("Finding routes", _Router(described), [row["psmiles"] for row in polymers], mapper, batches_alone=2)
    )
    routes = [route for route, _ in found]
    facts = {row["smiles"]: row for _, of_monomers in found for row in of_monomers}
    undescribed |= {monomer for route in routes for monomer in route["monomers"]}
    remaining = sorted(undescribed - described - facts.keys())
    facts |= zip(remaining, stream("Describing monomers", _facts, remaining, mapper), strict=True)
    with store.write() as connection:
        routed = [{"polymer_id": row["polymer_id"], **route} for row, route in zip(polymers, routes, strict=True)]
        _replace(connection, "polymer_routes", "polymer_id", routed)
        _replace(connection, "monomer_facts", "smiles", list(facts.values()))
        forget_unused_monomers(connection)


def complete_monomers_if_possible(store: Store, mapper: Mapper | None = None) -> None:
    """For a change that has been stored, and must not seem to have failed. Whoever needs the routes tries again."""
    with suppress(StorageError, InternalFailure):
        complete_monomers(store, mapper)


def forget_unused_monomers(connection: Connection) -> None:
    connection.execute(f"DELETE FROM polymer_routes WHERE polymer_id NOT IN (SELECT polymer_id FROM ({_UNITS}))")
    connection.execute(f"DELETE FROM monomer_facts WHERE smiles NOT IN ({_IN_USE})")


def _replace(connection: Connection, table: str, key: str, rows: Sequence[Row]) -> None:
    """Another process may have stored the same rows in the meantime."""
    keys = "\n".join(row[key] for row in rows)
    connection.execute(f"DELETE FROM {table} WHERE {key} IN (SELECT unnest(string_split(?, chr(10))))", [keys])
    insert(connection, table, ({**row, "rules": RULES} for row in rows))


class _Router:
    """Finds routes, and describes each monomer that it has not met while its structure and roles are at hand."""

    def __init__(self, described: Collection[str]) -> None:
        self._described = set(described)

    def __call__(self, texts: Sequence[str]) -> list[tuple[Row, list[Row]]]:
        found = []
        for route in map(_first_route, texts):
            new = [monomer for monomer in route["monomers"] if monomer not in self._described]
            self._described.update(new)
            found.append((route, _facts(new)))
        return found


def _first_route(psmiles: str) -> Row:
    polymer = parse_polymer(psmiles)
    if isinstance(polymer, Ladder) and (steps := steps_to(polymer)):
        family, pair, _ = next((step for step in steps if step.monomers[0] in well_known_monomers()), steps[0])
        return {"family": family, "method": METHODS[family], "monomers": list(pair)}
    if not (polymer.plain_unit and (routes := routes_of(polymer.plain_unit, first_only=True))):
        return {"monomers": []}
    reaction, (monomers,) = routes[0].reaction, best_forms((routes[0].monomers,))
    return {"family": reaction.family, "method": reaction.method, "monomers": list(monomers)}


def _facts(monomers: Sequence[str]) -> list[Row]:
    namings = look_up(monomers)
    return [{"smiles": smiles, **namings[smiles]._asdict(), "roles": residues_by_role(smiles)} for smiles in monomers]
