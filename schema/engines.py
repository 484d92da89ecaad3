"""DuckDB engines, to which a database file is attached.

Idle ones are kept: starting one for each query and write makes a design in the app a sixth slower.
"""

import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection

# An idle engine has no threads of its own, so that it is safe in a forked process, and nowhere to spill to.
_IDLE: dict[str, Any] = {"threads": 1, "temp_directory": ""}
_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_STORAGE = "v1.4.0"  # the oldest format that holds BIGNUM

_idle_engines: list[Connection] = []


class KeptConnection:
    """The connection that was last read with, and which state of which file it shows. Threads take turns with it."""

    def __init__(self) -> None:
        self._connection: Connection | None = None
        self._file_state: tuple[object, ...] = ()
        self._closing = ExitStack()
        self._lock = threading.Lock()

    @contextmanager
    def to(self, file_state: tuple[object, ...], opening: AbstractContextManager[Connection]) -> Iterator[Connection]:
        """The same connection again if the file is as it was, or else the one that `opening` gives."""
        with self._lock:
            if not (self._connection and file_state and file_state == self._file_state):
                self._connection = None
                self._closing.close()
                self._connection, self._file_state = self._closing.enter_context(opening), file_state
            yield self._connection

    def close(self) -> None:
        with self._lock:
            self._connection = None
            self._closing.close()


@contextmanager
def reading(file: Path) -> Iterator[Connection]:
    """For polyseek's own queries, which need no second thread."""
    with _lent_engine() as engine, _attached(engine, file, "READ_ONLY") as connection:
        yield connection


@contextmanager
def writing(file: Path) -> Iterator[Connection]:
    """The file is created if there is none, and closed afterwards."""
    with _where_writable(file) as place, _lent_engine() as engine:
        engine.execute(f"RESET threads; SET temp_directory = {literal(f'{place}.tmp')}")
        with _attached(engine, place, f"STORAGE_VERSION '{_STORAGE}'") as connection:
            yield connection


@contextmanager
def sealed(file: Path) -> Iterator[Connection]:
    """For a user's queries: an engine of their own, which can read this file and touch no other."""
    with duckdb.connect(config=_OFFLINE) as connection:
        connection.execute(f"ATTACH {literal(str(file))} AS polyseek (READ_ONLY); USE polyseek")
        # Without the second setting, a query could detach the file and attach it again for writing.
        connection.execute("SET enable_external_access = false; SET disabled_filesystems = 'LocalFileSystem'")
        connection.execute("SET lock_configuration = true")
        yield connection


def reads_through(file: Path) -> bool:
    """Whether every value of a database can be read. DuckDB checks each block as it loads it."""
    try:
        with reading(file) as connection:
            query = "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'polyseek'"
            tables = connection.execute(query).fetchall()
            for schema, table in tables:
                connection.execute(f"SELECT sum(hash(COLUMNS(*))) FROM {identifier(schema)}.{identifier(table)}")
                connection.fetchall()
    except duckdb.Error:
        return False
    return bool(tables)


def identifier(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


@contextmanager
def _where_writable(file: Path) -> Iterator[Path]:
    """DuckDB takes a question mark for the start of a URL's query, and seeks its log in a folder that is not there."""
    if "?" not in str(file):
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        elsewhere = Path(folder) / file.name
        if file.exists():
            shutil.copyfile(file, elsewhere)
        yield elsewhere
        shutil.copyfile(elsewhere, file)


@contextmanager
def _lent_engine() -> Iterator[Connection]:
    """An engine that has met any error is not used again: a failed write can leave it unable to work."""
    try:
        engine = _idle_engines.pop()
    except IndexError:
        engine = duckdb.connect(config=_OFFLINE | _IDLE)
    try:
        yield engine
    except BaseException:
        engine.close()
        raise
    try:
        engine.execute("SET threads = 1; SET temp_directory = ''")
    except duckdb.Error:  # It has spilled to the disk, and must keep that folder.
        engine.close()
    else:
        _idle_engines.append(engine)


@contextmanager
def _attached(engine: Connection, file: Path, options: str) -> Iterator[Connection]:
    engine.execute(f"ATTACH {literal(str(file))} AS polyseek ({options})")
    with engine.cursor() as connection:
        connection.execute("USE polyseek")
        yield connection
    engine.execute("DETACH polyseek")
