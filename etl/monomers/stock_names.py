"""The names that the user's own stock lists give to monomers."""

from polyseek.etl.monomers.names import name_key
from polyseek.schema.store import Store


def stock_names(store: Store) -> dict[str, str]:
    """The SMILES for each name and CAS number, keyed as `name_key` writes them. Empty if there is no workspace."""
    rows = store.rows("SELECT smiles, name, cas FROM stock_rows ORDER BY ALL") if store.exists else []
    return {name_key(text): row["smiles"] for row in rows for text in (row["name"], row["cas"]) if text}
