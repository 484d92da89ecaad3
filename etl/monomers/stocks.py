"""Add, list and remove stock lists."""

from pathlib import Path

from polyseek.chem.errors import PolyseekError, quote
from polyseek.etl.files.readers import File
from polyseek.etl.ingestion.sources import location
from polyseek.etl.monomers.names import NameClash, name_key
from polyseek.etl.monomers.stock_files import read_stock
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.monomers.tables import complete_monomers, forget_unused_monomers
from polyseek.schema import progress
from polyseek.schema.records import IngestResult, KnownMonomer
from polyseek.schema.requests import StockRequest
from polyseek.schema.runs import recorded
from polyseek.schema.store import Connection, Row, Store, insert

_CLASHES_SHOWN = 5


def add_stock(store: Store, request: StockRequest) -> IngestResult:
    path = Path(request.file).expanduser()
    return store_stock(store, File.at(path), location(store, path), request)


def store_stock(store: Store, file: File, place: str, request: StockRequest, note: str | None = None) -> IngestResult:
    """A list takes the place of any earlier one of its name. `note` is its credit."""
    name = (request.stock or Path(file.name).stem).strip()
    with progress.stage(f"Reading {file.name}"):
        stock = read_stock(file, request, stock_names(store, without=name))
    result = IngestResult(
        file=stock.place,
        rows=len(stock.rows) + len(stock.rejected),
        accepted=len(stock.rows),
        refused=len(stock.rejected),
        rejected=stock.rejected,
        notes=stock.notes + ([note] if note else []),
    )
    if not stock.rows:
        return result
    with recorded(store, "stock", request) as run, store.write() as connection:
        if _delete(connection, name):
            result.notes.append(f"This replaces the earlier stock '{name}'.")
        insert(connection, "stocks", [{"stock": name, "file": place, "note": note, "run_id": run.id}])
        insert(connection, "stock_rows", ({"stock": name, **row} for row in stock.rows))
        forget_unused_monomers(connection)
        run.finish(connection)
    result.notes += _clashes(store, stock.rows)
    monomers = list_monomers(store, name)
    usable = sum(bool(monomer.kinds) for monomer in monomers)
    result.notes.append(
        f"The stock '{name}' has {len(monomers):,} compounds, of which {usable:,} fit a polymer family."
    )
    return result


def _clashes(store: Store, rows: list[Row]) -> list[str]:
    """A note for each name or CAS number in these rows that now stands for several monomers."""
    names = stock_names(store)
    texts = {name_key(text): text for row in rows for text in (row["name"], row["cas"]) if text}
    clashing = [key for key in texts if isinstance(names.get(key), NameClash)]
    notes = [
        f"{quote(texts[key])} names different monomers, so it cannot be used for either: {names[key]}."
        for key in clashing[:_CLASHES_SHOWN]
    ]
    if len(clashing) > _CLASHES_SHOWN:
        notes.append(f"The same goes for {len(clashing) - _CLASHES_SHOWN:,} more.")
    return notes


def list_monomers(store: Store, stock: str | None = None) -> list[KnownMonomer]:
    """The known monomers, or those of one stock, the most used first."""
    complete_monomers(store)
    name = stock and stock_name(stock, [row["stock"] for row in store.rows("FROM stocks")])
    query = "FROM monomers WHERE $1 IS NULL OR list_contains(stocks, $1) ORDER BY polymers DESC, name, smiles"
    return [KnownMonomer(**row) for row in store.rows(query, name)]


def remove_stock(store: Store, stock: str) -> None:
    name = stock_name(stock, [row["stock"] for row in store.rows("FROM stocks")])
    with store.write() as connection:
        _delete(connection, name)
        forget_unused_monomers(connection)


def stock_name(given: str, names: list[str]) -> str:
    """The name as stored, whatever its letter case."""
    for name in names:
        if name.lower() == given.strip().lower():
            return name
    remedy = f"The stocks are: {', '.join(sorted(names))}." if names else "Add one with `polyseek monomers add FILE`."
    raise PolyseekError(f"There is no stock '{given}'. {remedy}")


def _delete(connection: Connection, name: str) -> bool:
    connection.execute("DELETE FROM stock_rows WHERE lower(stock) = lower(?)", [name])
    return bool(
        connection.execute("DELETE FROM stocks WHERE lower(stock) = lower(?) RETURNING stock", [name]).fetchall()
    )
