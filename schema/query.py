"""Run a user's SQL against a read-only connection."""

import json
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import duckdb

from polyseek.chem.errors import PolyseekError
from polyseek.schema.store import Row, Store

if TYPE_CHECKING:
    import polars

# This only words the refusal; the read-only connection enforces it. A PIVOT counts as several statements.
_QUERIES = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)


class QueryResult(NamedTuple):
    columns: list[str]
    rows: list[Row]

    def frame(self) -> "polars.DataFrame":
        """A column of integers too large for Polars becomes text."""
        import polars  # The command line does without it.

        def series(name: str) -> polars.Series:
            values = [row[name] for row in self.rows]
            if any(isinstance(value, int) and abs(value) >= 2**63 for value in values):
                values = [None if value is None else str(value) for value in values]
            return polars.Series(name, values, strict=False)

        return polars.DataFrame([series(name) for name in self.columns])


def run_query(store: Store, query: str, parse_json: bool = False) -> QueryResult:
    """Counts past 64 bits come back as Python integers. A repeated column name gets a number."""
    try:
        with store.read_sealed(may_change_it=False) as connection:
            kinds = [statement.type for statement in connection.extract_statements(query)]
        if not kinds:
            raise PolyseekError("The query is empty.")
        if kinds[-1] not in _QUERIES:
            raise PolyseekError("polyseek sql is read-only: it runs queries, and cannot change data or write files.")
        with store.read_sealed(may_change_it=kinds != [duckdb.StatementType.SELECT]) as connection:
            result = connection.execute(query)
            description, rows = result.description, result.fetchall()
    except duckdb.Error as error:
        raise PolyseekError(f"The query failed. {error}") from None
    columns: list[str] = []
    for name, *_ in description:
        spellings = [name, *(f"{name}_{number}" for number in range(1, len(description)))]
        columns.append(next(spelling for spelling in spellings if spelling not in columns))
    readers = {"BIGNUM": int, "JSON": json.loads if parse_json else str}
    converters = [readers.get(str(kind), _plain) for _, kind, *_ in description]
    converted = (
        [None if v is None else convert(v) for convert, v in zip(converters, row, strict=True)] for row in rows
    )
    return QueryResult(columns, [dict(zip(columns, row, strict=True)) for row in converted])


def _plain(value: Any) -> Any:
    return float(value) if isinstance(value, Decimal) else value
