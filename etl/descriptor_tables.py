"""The stored descriptor counts: each structure's once for each branch parameter."""

from collections.abc import Iterable

from polyseek.chem.descriptors.keys import Descriptor, parse_descriptor
from polyseek.chem.smiles import is_one_unit
from polyseek.etl.structures import Structure, describe_all
from polyseek.etl.workers.parallel import Mapper
from polyseek.schema.store import Connection, Store

_CHUNK = 5000


def store_counts(connection: Connection, structures: Iterable[Structure], rho: int) -> None:
    """Add the counts that are not there yet."""
    stored = connection.execute("SELECT DISTINCT structure_id FROM descriptor_counts WHERE rho = ?", [rho]).fetchall()
    have = {structure_id for (structure_id,) in stored}
    new = list(
        {s.structure_id: f'"{s.structure_id}": {s.counts}' for s in structures if s.structure_id not in have}.values()
    )
    for start in range(0, len(new), _CHUNK):
        connection.execute(
            """
            INSERT INTO descriptor_counts
            SELECT structure.key, ?, unnest(map_keys(structure.value)), unnest(map_values(structure.value))
            FROM (SELECT unnest(map_entries(?::JSON::MAP(VARCHAR, MAP(VARCHAR, INTEGER)))) AS structure)
            """,
            [rho, "{" + ",".join(new[start : start + _CHUNK]) + "}"],
        )


def complete_counts(store: Store, rho: int, mapper: Mapper | None = None) -> int:
    """Count the descriptors of the structures that have none for this `rho`, and return how many those were."""
    query = "FROM structures ANTI JOIN (FROM descriptor_counts WHERE rho = ?) USING (structure_id)"
    # Only plain repeat units have stored counts.
    missing = {row["psmiles"]: row["structure_id"] for row in store.rows(query, rho) if is_one_unit(row["psmiles"])}
    if missing:
        described = describe_all(list(missing), rho, mapper=mapper).items()
        fresh = [
            found._replace(structure_id=missing[text]) for text, found in described if isinstance(found, Structure)
        ]
        with store.write() as connection:
            store_counts(connection, fresh, rho)
    return len(missing)


def load_counts(connection: Connection, name: str, rho: int) -> dict[str, dict[Descriptor, int]]:
    """The counts of the structures that have a value of one property, by structure id."""
    query = """
        SELECT structure_id, list(descriptor), list(count) FROM descriptor_counts
        WHERE rho = ? AND structure_id IN (SELECT structure_id FROM results WHERE property = ?) GROUP BY ALL
    """
    rows = connection.execute(query, [rho, name]).fetchall()
    return {key: dict(zip(map(parse_descriptor, names), counts, strict=True)) for key, names, counts in rows}
