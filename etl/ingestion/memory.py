"""Read a file that comes again the way it was read before. What the user says now comes first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.columns.quantities import clean_name
from polyseek.etl.files.numbers import tidy
from polyseek.etl.files.readers import read_contents
from polyseek.etl.ingestion.arrivals import Arrival, Way
from polyseek.etl.ingestion.holdings import HeldSource, Holdings
from polyseek.etl.ingestion.recognition import named
from polyseek.schema.requests import IngestRequest, ReviewedRequest

_OF_THE_FILE = ("structure", "names", "monomers", "sheet", "encoding", "decimal", "fractions", "values")
_OF_THE_COLUMNS = ("properties", "conditions", "units", "log", "where", "classes", "ignore", "roles", "meanings")


@dataclass(frozen=True)
class Memory:
    """The earlier readings of one file that can be made as one, the latest last."""

    sources: Sequence[HeldSource]

    @property
    def file(self) -> str:
        return self.sources[-1].file

    @property
    def headers(self) -> set[str]:
        return {header for source in self.sources for header in source.headers}

    def fits(self, headers: Sequence[str]) -> bool:
        """Whether a table still has most of its columns. If not, it is another table under the same name."""
        earlier = self.sources[-1].headers
        return not earlier or 2 * sum(bool(_column_now(header, headers)) for header in earlier) >= len(earlier)

    def with_file_options(self, request: IngestRequest) -> IngestRequest:
        """A user who names the properties also says which rows to read."""
        reading, fields = self.sources[-1].reading, [*_OF_THE_FILE, *([] if request.properties else ["where"])]
        if request.structure or request.monomers or request.names:
            fields = [name for name in fields if name not in ("structure", "monomers", "names")]
        missing = {name: reading[name] for name in fields if reading.get(name) and not getattr(request, name)}
        return request.model_copy(update=missing)

    def with_column_options(self, request: IngestRequest, headers: Sequence[str]) -> IngestRequest:
        """A column that is gone is left out, and one whose header now states another unit is read in that."""
        properties, conditions = request.properties, request.conditions
        if not properties:
            properties = self._properties(headers, is_joined=bool(request.values))
            earlier = self.sources[-1].reading.get("conditions", {})
            conditions = conditions or {name: _column_now(old, headers) or old for name, old in earlier.items()}
        read = {clean_name(name).casefold(): column for name, column in (properties | conditions).items()}
        given = {clean_name(name).casefold() for name in request.units}
        units, log = {}, list(request.log)
        for source in self.sources:
            for name, unit in source.reading.get("units", {}).items():
                header = _header_now(source, name, read, headers, bool(properties))
                is_open = header is not None and (header in source.headers or not read_header(header).unit)
                if is_open and clean_name(name).casefold() not in given:
                    units[name] = unit
            for name in source.reading.get("log", []):
                if name not in log and _header_now(source, name, read, headers, bool(properties)) is not None:
                    log.append(name)
        fields = {"properties": properties, "conditions": conditions, "units": units | request.units, "log": log}
        last = self.sources[-1].reading
        source, scales = self.sources[-1], last.get("classes", {})
        still_read = [name for name in scales if _header_now(source, name, read, headers, bool(properties))]
        fields["classes"] = {name: scales[name] for name in still_read} | request.classes
        said_now = [*request.ignore, *request.roles, *request.properties.values(), *request.conditions.values()]
        free = [header for header in headers if not any(matching_columns([header], said) for said in said_now)]
        fields["ignore"] = request.ignore + [now for old in last.get("ignore", ()) if (now := _column_now(old, free))]
        roles = {now: role for old, role in last.get("roles", {}).items() if (now := _column_now(old, free))}
        fields |= {"roles": roles | request.roles, "meanings": last.get("meanings", {}) | request.meanings}
        # A unit that was set against its header was set by a user who had that header before them.
        return (ReviewedRequest if units else type(request))(**request.model_dump() | fields)

    def _properties(self, headers: Sequence[str], is_joined: bool) -> dict[str, str]:
        if not any(source.reading.get("properties") for source in self.sources):
            return {}
        columns: dict[str, str] = {}
        for source in self.sources:
            found = {name: header for header, name in source.headers.items() if name in source.properties and name}
            for name, column in (source.reading.get("properties") or found).items():
                columns = {other: columns[other] for other in columns if other.casefold() != name.casefold()}
                if now := column if is_joined else _column_now(column, headers, _header_of(source, name)):
                    columns[name] = now
        return columns


def recall(holdings: Holdings, arrival: Arrival) -> Memory | None:
    """The earlier readings of a file with this name or with these rows, if the user gave options for them."""
    request = arrival.request
    is_settled = arrival.way is Way.UPLOAD and request.model_dump(exclude_defaults=True).keys() - {"file", "sheet"}
    if arrival.note or request.new_source or is_settled:
        return None
    sources = named(holdings, arrival.place) or _with_the_same_rows(holdings, arrival)
    if request.sheet:
        sources = [source for source in sources if request.sheet in (source.sheet, source.reading.get("sheet"))]
    if request.properties:
        wanted = {clean_name(name).casefold(): column for name, column in request.properties.items()}
        sources = [source for source in sources if _reads_one_of(source, wanted)]
    if len({source.sheet for source in sources if not source.is_part}) > 1 or not any(map(_has_options, sources)):
        return None
    return Memory([source for source in sources if _selection_of(source) == _selection_of(sources[-1])])


def _has_options(source: HeldSource) -> bool:
    return any(source.reading.get(name) for name in _OF_THE_FILE + _OF_THE_COLUMNS)


def _selection_of(source: HeldSource) -> list[Any]:
    return [source.reading.get(name) or None for name in ("conditions", "where")]


def _reads_one_of(source: HeldSource, wanted: dict[str, str]) -> bool:
    """Another column under the same name may be in another unit."""
    headers = list(source.headers)
    for name, column in wanted.items():
        header = _header_of(source, name)
        if header is not None and header in [headers[number] for number in matching_columns(headers, column)]:
            return True
    return False


def _with_the_same_rows(holdings: Holdings, arrival: Arrival) -> list[HeldSource]:
    """The sources of the file whose headers, names and values are mostly among this file's cells.

    The cells are compared as text, because without its options the file may not be readable.
    """
    candidates = [source for source in holdings.sources.values() if source.is_a_users_file and _has_options(source)]
    if not candidates or len(arrival.files) != 1:
        return []
    try:
        body = read_contents(arrival.files[0], arrival.request).body
    except PolyseekError:
        return []
    texts = set() if isinstance(body, str) else {tidy(cell) for line in body.lines for cell in line.cells}
    best, most = None, 0
    for source in candidates:
        has_its_columns = all(tidy(header) in texts for header, name in source.headers.items() if name)
        cells = source.cells if source.headers and has_its_columns else ()
        shared = sum(cell.value_as_written in texts and (not cell.name or tidy(cell.name) in texts) for cell in cells)
        if 2 * shared > len(source.cells) and shared >= most:
            best, most = source, shared
    return named(holdings, best.file) if best else []


def _header_of(source: HeldSource, name: str) -> str | None:
    """The header of the column that a source read under a name."""
    wanted = clean_name(name).casefold()
    return next((header for header, own in source.headers.items() if own and own.casefold() == wanted), None)


def _column_now(column: str, headers: Sequence[str], header_then: str | None = None) -> str | None:
    """How to name today the column that was named so before."""
    for text in filter(None, (column, header_then, read_header(header_then or column).name)):
        if len(matching_columns(headers, text)) == 1:
            return text
    return None


def _header_now(
    source: HeldSource, name: str, read: dict[str, str], headers: Sequence[str], are_named: bool
) -> str | None:
    """The header under which a property or condition of a source is read now. Empty for one that has no column."""
    key, then = clean_name(name).casefold(), _header_of(source, name)
    if key not in read and are_named:
        return None
    if column := _column_now(read.get(key) or then or name, headers, then):
        return headers[matching_columns(headers, column)[0]]
    return "" if key in read else None
