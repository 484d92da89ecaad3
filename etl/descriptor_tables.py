"""The stored descriptor counts: each structure's once for each branch parameter."""

from collections.abc import Collection, Iterable, Sequence

from polyseek.chem.keys import Descriptor, parse_descriptor
from polyseek.etl.structures import Structure, describe_all
from polyseek.schema.store import Connection, Store

_CHUNK = 5000


def store_counts(connection: Connection, structures: Iterable[Structure], rho: int) -> None:
    """Add the counts that are not there yet."""
    stored = connection.execute("SELECT DISTINCT structure_id FROM descriptor_counts WHERE rho = ?", [rho]).fetchall()
    have = {structure_id for (structure_id,) in stored}
    new = list({s.structure_id: f'"{s.structure_id}": {s.counts}' for s in structures if s.structure_id not in have}.values())
    for start in range(0, len(new), _CHUNK):
        connection.execute(
            """
            INSERT INTO descriptor_counts
            SELECT structure.key, ?, unnest(map_keys(structure.value)), unnest(map_values(structure.value))
            FROM (SELECT unnest(map_entries(?::JSON::MAP(VARCHAR, MAP(VARCHAR, INTEGER)))) AS structure)
            """,
            [rho, "{" + ",".join(new[start : start + _CHUNK]) + "}"],
        )


def load_counts(store: Store, structures: Collection[tuple[str, str]], rho: int) -> dict[str, dict[Descriptor, int]]:
    """The counts of structures given as (id, PSMILES). Those not stored for this `rho` are counted and stored."""
    counts = _stored(store, [structure_id for structure_id, _ in structures], rho)
    if missing := {psmiles: structure_id for structure_id, psmiles in structures if structure_id not in counts}:
        described = describe_all(list(missing), rho).items()
        fresh = [found._replace(structure_id=missing[text]) for text, found in described if isinstance(found, Structure)]
        with store.write() as connection:
            store_counts(connection, fresh, rho)
        counts |= _stored(store, list(missing.values()), rho)
    return counts


def _stored(store: Store, ids: Sequence[str], rho: int) -> dict[str, dict[Descriptor, int]]:
    rows = store.rows(
        """
        SELECT structure_id, list(descriptor) AS names, list(count) AS counts FROM descriptor_counts
        WHERE rho = ? AND structure_id IN (SELECT unnest(string_split(?, ' '))) GROUP BY structure_id
        """,
        rho,
        " ".join(ids),
    )
    return {row["structure_id"]: dict(zip(map(parse_descriptor, row["names"]), row["counts"], strict=True)) for row in rows}
