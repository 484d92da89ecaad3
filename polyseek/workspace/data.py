"""The methods that bring data in, and get them out."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from polyseek.schema.options import (
    Columns,
    IngestOptions,
    Names,
    PathLike,
    ReadOptions,
    StockOptions,
)
from polyseek.schema.store import Store
from polyseek.workspace.base import Base, as_list, path_text
from polyseek.workspace.signatures import spell_out_options

if TYPE_CHECKING:
    import polars

    from polyseek.schema import records


class DataMethods(Base):
    def fetch(self, name: str, *, mirror: PathLike | None = None, open_only: bool = False) -> records.IngestResult:
        """Download a public data set, check its hash and ingest it. `mirror` is a URL or a folder.

        `library` brings several sets, and trains models that answer beside yours and lend to them. It and `polymetrix`
        have a Tg table that is mostly from PoLyInfo, and is not known to be open: do not pass it on, nor a model of it.
        With `open_only`, the library takes Tg from smaller tables with a clear licence instead.
        """
        from polyseek.registry.fetching import fetch

        return self._run(fetch, "fetch_flow", name, path_text(mirror), open_only)

    @spell_out_options
    def ingest(
        self, file: PathLike, properties: Columns = (), *, dask: str | None = None, **options: Unpack[IngestOptions]
    ) -> records.IngestResult:
        """Read polymers and their measured properties from a file or folder. `dask` is a scheduler's address."""
        from polyseek.registry.ingesting import ingest
        from polyseek.schema.requests import IngestRequest, checked

        plain = {
            "file": str(file),
            "properties": _columns(properties),
            "conditions": _columns(options.get("conditions", ())),
            "values": path_text(options.get("values")),
            "log": as_list(options.get("log", ())),
        }
        request = checked(IngestRequest, {**options, **plain})
        if request.dry_run:
            store = Store(self.path)
            return ingest(self._open() if store.exists else store, request)
        return self._run(ingest, "ingest_flow", request, dask=dask)

    @spell_out_options
    def lookup(
        self, texts: Names = (), *, file: PathLike | None = None, **options: Unpack[ReadOptions]
    ) -> list[records.Lookup]:
        """Say which polymer each name, abbreviation or "A + B" stands for. The options say how to read `file`.

        It needs no model, and creates no workspace. A text that cannot be read has the reason in its entry.
        """
        from polyseek.etl.lookup import look_up_file, look_up_texts
        from polyseek.schema.requests import TableOptions, checked

        names, reading = self._stock_names(), checked(TableOptions, options)
        found = look_up_texts(as_list(texts), names)
        if file:
            found += look_up_file(Path(file).expanduser(), reading, names)
        return found

    def sources(self) -> list[records.Source]:
        """List the files that were ingested."""
        from polyseek.etl.results.sources import list_sources

        return list_sources(self._read(with_models=False))

    def remove_source(self, source: PathLike) -> list[records.Source]:
        """Remove a file's results, by its id, path or name. Models and designs stay, and `undo` brings them back."""
        from polyseek.etl.results.sources import remove_source

        return remove_source(self._read(with_models=False), str(source))

    @spell_out_options
    def add_monomers(self, file: PathLike, **options: Unpack[StockOptions]) -> records.IngestResult:
        """Read a stock list of monomers, given by SMILES, CAS number or name."""
        from polyseek.etl.monomers.stocks import add_stock
        from polyseek.schema.requests import StockRequest, checked

        return self._run(add_stock, "stock_flow", checked(StockRequest, {**options, "file": str(file)}))

    def monomers(self, stock: str | None = None) -> list[records.KnownMonomer]:
        """List the known monomers, or those of one stock, the most used first."""
        from polyseek.etl.monomers.stocks import list_monomers

        return list_monomers(self._read(), stock)

    def remove_stock(self, name: str) -> None:
        """Remove a stock list. Designs stay."""
        from polyseek.etl.monomers.stocks import remove_stock

        remove_stock(self._read(), name)

    def sql(self, query: str) -> polars.DataFrame:
        """Run a read-only query."""
        from polyseek.schema.query import run_query

        return run_query(self._read(), query).frame()


def _columns(given: Columns) -> dict[str, str]:
    return dict(given) if isinstance(given, Mapping) else {name: name for name in as_list(given)}
