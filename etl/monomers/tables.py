"""Keep the routes of the ingested polymers, and the facts about each monomer, up to date."""

import hashlib
from collections.abc import Sequence

from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.blocks import residues_by_role
from polyseek.chem.recipes.rules import ROUTE_RULES
from polyseek.chem.smiles import parse_psmiles
from polyseek.etl.recipes.forms import best_forms
from polyseek.etl.recipes.namings import common_table, look_up
from polyseek.etl.workers.parallel import Mapper, map_batches
from polyseek.schema.store import Connection, Row, Store, insert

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
    routes = map_batches("Finding routes", _first_routes, [row["psmiles"] for row in polymers], mapper)
    undescribed |= {monomer for route in routes for monomer in route["monomers"]}
    undescribed -= {row["smiles"] for row in store.rows("SELECT smiles FROM monomer_facts WHERE rules = ?", RULES)}
    facts = map_batches("Describing monomers", _facts, sorted(undescribed), mapper)
    with store.write() as connection:
        routed = [{"polymer_id": row["polymer_id"], **route} for row, route in zip(polymers, routes, strict=True)]
        _replace(connection, "polymer_routes", "polymer_id", routed)
        _replace(connection, "monomer_facts", "smiles", facts)
        forget_unused_monomers(connection)


def forget_unused_monomers(connection: Connection) -> None:
    connection.execute(f"DELETE FROM polymer_routes WHERE polymer_id NOT IN (SELECT polymer_id FROM ({_UNITS}))")
    connection.execute(f"DELETE FROM monomer_facts WHERE smiles NOT IN ({_IN_USE})")


def _replace(connection: Connection, table: str, key: str, rows: Sequence[Row]) -> None:
    """Another process may have stored the same rows in the meantime."""
    keys = "\n".join(row[key] for row in rows)
    connection.execute(f"DELETE FROM {table} WHERE {key} IN (SELECT unnest(string_split(?, chr(10))))", [keys])
    insert(connection, table, ({**row, "rules": RULES} for row in rows))


def _first_routes(texts: Sequence[str]) -> list[Row]:
    rows: list[Row] = []
    for text in texts:
        if routes := routes_of(parse_psmiles(text), first_only=True):
            reaction, (monomers,) = routes[0].reaction, best_forms((routes[0].monomers,))
            rows.append({"family": reaction.family, "method": reaction.method, "monomers": list(monomers)})
        else:
            rows.append({"monomers": []})
    return rows


def _facts(monomers: Sequence[str]) -> list[Row]:
    namings = look_up(monomers)
    return [{"smiles": smiles, **namings[smiles]._asdict(), "roles": residues_by_role(smiles)} for smiles in monomers]
