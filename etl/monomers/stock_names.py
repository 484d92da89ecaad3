"""The names that the user's own stock lists give to monomers."""

from collections import defaultdict

from polyseek.etl.monomers.names import NameClash, is_polymer_label, name_key
from polyseek.schema.store import Store

_ROWS = """
    SELECT smiles, name, cas, stock, "row", note IS NOT NULL AS fetched
    FROM stock_rows JOIN stocks USING (stock) WHERE lower(stock) != lower(?) ORDER BY stock, "row"
"""


def stock_names(store: Store, without: str = "") -> dict[str, str]:
    """The SMILES for each name and CAS number, keyed as `name_key` writes them. Empty if there is no workspace.

    A name that the user gave to different monomers has a `NameClash`. A fetched list only fills gaps. `without`
    names a stock to leave out.
    """
    by_user: dict[str, dict[str, str]] = defaultdict(dict)
    fetched: dict[str, dict[str, str]] = defaultdict(dict)
    for row in store.rows(_ROWS, without) if store.exists else []:
        places = fetched if row["fetched"] else by_user
        for text in (row["name"], row["cas"]):
            # Earlier releases stored a polymer's name with its monomer.
            if text and not is_polymer_label(text, row["smiles"]):
                places[name_key(text)].setdefault(row["smiles"], f"stock {row['stock']}, row {row['row']}")
    unambiguous = {key: meanings for key, meanings in fetched.items() if len(meanings) == 1}
    return {key: _meaning(meanings) for key, meanings in (unambiguous | by_user).items()}


def _meaning(places: dict[str, str]) -> str:
    if len(places) == 1:
        return next(iter(places))
    return NameClash(" and ".join(f"{smiles} ({place})" for smiles, place in places.items()))
