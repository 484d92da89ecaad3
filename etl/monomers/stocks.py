"""Add, list and remove stock lists."""

from pathlib import Path

from polyseek.chem.errors import Choice, PolyseekError, Remedy, about, quote
from polyseek.chem.formulations.ingredients import ingredient
from polyseek.chem.reactions.ladders import ladder_role
from polyseek.etl.files.readers import File
from polyseek.etl.files.table import listed_rows
from polyseek.etl.monomers.names import NameClash, name_key
from polyseek.etl.monomers.stock_files import read_stock
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.monomers.stock_rows import StockList
from polyseek.etl.monomers.tables import complete_monomers, forget_unused_monomers
from polyseek.etl.names import opsin
from polyseek.etl.results.sources import location
from polyseek.schema import progress
from polyseek.schema.records import IngestResult, KnownMonomer
from polyseek.schema.requests import StockRequest
from polyseek.schema.runs import recorded
from polyseek.schema.store import Connection, Row, Store, insert

_CLASHES_SHOWN = 5
_ROWS_SHOWN = 20


def add_stock(store: Store, request: StockRequest) -> IngestResult:
    path = Path(request.file).expanduser()
    return store_stock(store, File.at(path), location(store, path), request)


def judge_stock(
    store: Store, file: File, request: StockRequest, note: str | None = None
) -> tuple[StockList, IngestResult]:
    """Read a list, and store nothing."""
    with about(place=file.name), opsin.without_failure(file.name), progress.stage(f"Reading {file.name}"):
        # A fetched list is not the user's to correct.
        stock = read_stock(file, request, stock_names(store, without=_name_of(file, request)), is_checked=not note)
    return stock, IngestResult(
        file=stock.place,
        rows=len(stock.rows) + len(stock.rejected),
        accepted=len(stock.rows),
        refused=len(stock.rejected),
        rejected=stock.rejected,
        notes=stock.notes + _about_rows(stock) + ([note] if note else []),
        readings=stock.readings,
        mismatches=len({found.row for found in stock.mismatched}),
        mismatched=stock.mismatched,
    )


def _name_of(file: File, request: StockRequest) -> str:
    return (request.stock or Path(file.name).stem).strip()


def store_stock(store: Store, file: File, place: str, request: StockRequest, note: str | None = None) -> IngestResult:
    """A list takes the place of any earlier one of its name. `note` is its credit."""
    name = _name_of(file, request)
    stock, result = judge_stock(store, file, request, note)
    if not stock.rows:
        return result
    with recorded(store, "stock", request) as run, store.write() as connection:
        if _delete(connection, name):
            result.notes.append(f"This replaces the earlier stock '{name}'.")
        insert(connection, "stocks", [{"stock": name, "file": place, "note": note, "run_id": run.id}])
        insert(connection, "stock_rows", ({"stock": name, **row} for row in stock.rows))
        mismatched = ({"stock": name, **found.model_dump(exclude={"file"})} for found in stock.mismatched)
        insert(connection, "stock_mismatches", mismatched)
        forget_unused_monomers(connection)
        run.finish(connection)
    result.notes += _clashes(store, stock.rows)
    monomers = list_monomers(store, name)
    usable = sum(bool(monomer.kinds) for monomer in monomers)
    result.notes.append(
        f"The stock '{name}' has {len(monomers):,} compounds, of which {usable:,} fit a polymer family."
    )
    result.notes += _without_a_family(stock.rows, monomers)
    return result


def _about_rows(stock: StockList) -> list[str]:
    notes = []
    if stock.mixtures:
        rows = listed_rows(stock.mixtures)
        notes.append(f"A racemate, a hydrate or an inhibited monomer was read as the monomer itself in {rows}.")
    if stock.shadowing:
        meanings = "; ".join(dict.fromkeys(stock.shadowing))
        notes.append(f"Your names come before polyseek's, so in this workspace {meanings}.")
    if stock.mismatched:
        notes.append("A name or CAS number that disagrees with its row is not used. Correct the list and add it again.")
    return notes


def _without_a_family(rows: list[Row], monomers: list[KnownMonomer]) -> list[str]:
    unusable = {monomer.smiles for monomer in monomers if not monomer.kinds}
    named = [f"row {row['row']} ({row['name'] or row['as_written']})" for row in rows if row["smiles"] in unusable]
    if not named:
        return []
    more = f", and {len(named) - _ROWS_SHOWN:,} more. {Remedy.LIST_MONOMERS}" if len(named) > _ROWS_SHOWN else "."
    return [f"These fit no family, so no design will use them: {', '.join(named[:_ROWS_SHOWN])}{more}"]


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
    monomers = [KnownMonomer(**row) for row in store.rows(query, name)]
    for monomer in monomers:
        if not monomer.kinds and (part := ingredient(monomer.smiles)):
            monomer.kinds = [part.use.value]
        if role := ladder_role(monomer.smiles):
            monomer.kinds.append(role.value)
    return monomers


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
    listed = f" The stocks are: {', '.join(sorted(names))}." if names else ""
    raise PolyseekError(
        f"There is no stock '{given}'.{listed}",
        option="stock",
        choices=[Choice({"stock": name}) for name in sorted(names)],
        remedy=None if names else Remedy.ADD_STOCK,
    )


def _delete(connection: Connection, name: str) -> bool:
    for table in ("stock_rows", "stock_mismatches"):
        connection.execute(f"DELETE FROM {table} WHERE lower(stock) = lower(?)", [name])
    return bool(
        connection.execute("DELETE FROM stocks WHERE lower(stock) = lower(?) RETURNING stock", [name]).fetchall()
    )
