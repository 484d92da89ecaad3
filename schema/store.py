"""The DuckDB file of a workspace.

A write changes a copy and renames it into place. Readers therefore need no lock, a killed writer or a full
disk leaves the old file whole, and analysts get a second copy that polyseek itself never opens.
"""

import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from importlib import resources
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock

from polyseek.chem.errors import PolyseekError
from polyseek.schema import engines
from polyseek.schema.engines import literal
from polyseek.schema.files import flush

Connection = engines.Connection
Row = dict[str, Any]


class StorageError(PolyseekError):
    """The disk refused a write. Unlike bad input, this may pass on a retry."""


_for_own_queries, _for_users_queries = engines.KeptConnection(), engines.KeptConnection()
# A forked process would wait for ever for the threads of this engine, which it does not have.
os.register_at_fork(before=_for_users_queries.close)


def migrations() -> list[str]:
    """The SQL that takes a workspace from each version to the next, starting from nothing."""
    folder = resources.files("polyseek.schema") / "migrations"
    return [file.read_text("utf-8") for file in sorted(folder.iterdir(), key=lambda file: file.name)]


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root.expanduser().resolve()
        self.private = self.root / "store"
        self.snapshot = self.root / "polyseek.duckdb"
        self._file = self.private / "data.duckdb"
        self._next_file = self.private / "next.duckdb"
        self._next_snapshot = self.private / "next-snapshot.duckdb"

    @property
    def exists(self) -> bool:
        return self._file.exists()

    @property
    def is_absent(self) -> bool:
        """True where there is no workspace, and not even a damaged one."""
        return not self.exists and not self.snapshot.exists()

    def prepare(self) -> bool:
        """Create or migrate the database, and finish a publication that a crash cut short. True if it was migrated."""
        if not self.exists and self.snapshot.exists():
            raise PolyseekError(f"{self._file} is missing. To restore it, copy {self.snapshot} there.")
        is_old = self.exists and self._version(self.rows) < len(migrations())
        if not self.exists or is_old or not self.snapshot.exists():
            with self.write():
                pass
        elif self._next_snapshot.exists():
            with self.lock("write"):
                unfinished = self._next_snapshot.exists()
            if unfinished:
                with self.write():
                    pass
        return is_old

    def lock(self, name: str) -> FileLock:
        """A lock shared by all processes, which the system releases when its holder dies."""
        return FileLock(self.private / f"{name}.lock")

    def read(self) -> AbstractContextManager[Connection]:
        """A connection that sees one moment of the data. Use only that until the block ends.

        Opening costs more than most queries, so it is kept until the file changes.
        """
        return _for_own_queries.to(self.file_state(), self._opened(engines.reading(self._file)))

    def read_sealed(self, may_change_it: bool) -> AbstractContextManager[Connection]:
        """The same for a user's SQL, which must touch no file. A connection that it may change is not kept."""
        opening = self._opened(engines.sealed(self._file))
        return opening if may_change_it else _for_users_queries.to(self.file_state(), opening)

    def rows(self, query: str, *parameters: object) -> list[Row]:
        with self.read() as connection:
            return fetch(connection, query, *parameters)

    def file_state(self) -> tuple[object, ...]:
        """Each write gives a new inode, and the kept connection holds the old one, so that it cannot come back."""
        try:
            facts = self._file.stat()
        except OSError:
            return ()
        return self._file, facts.st_ino, facts.st_ctime_ns, facts.st_size

    @contextmanager
    def _opened(self, opening: AbstractContextManager[Connection]) -> Iterator[Connection]:
        with ExitStack() as closing:
            try:
                connection = closing.enter_context(opening)
            except duckdb.Error as error:
                raise PolyseekError(f"{self._file} cannot be opened: {first_line(error)}") from None
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A connection whose changes all appear, or none do. Writers take turns."""
        try:
            self.private.mkdir(parents=True, exist_ok=True)
            with self.lock("write"):
                try:
                    with self._working_copy() as connection:
                        yield connection
                    self._publish()
                finally:
                    self._discard_working_copy()
        except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
            cause = getattr(error, "strerror", None) or first_line(error)
            raise StorageError(f"{self.root} could not be written: {cause}. Its data are unchanged.") from None

    @contextmanager
    def _working_copy(self) -> Iterator[Connection]:
        self._discard_working_copy()
        if exists := self.exists:
            shutil.copyfile(self._file, self._next_file)
        with engines.writing(self._next_file) as connection:
            version = self._version(partial(fetch, connection)) if exists else 0
            connection.begin()
            for number, script in enumerate(migrations()[version:], version + 1):
                connection.execute(script)
                connection.execute(f"INSERT INTO schema_version VALUES ({number})")
            yield connection
            connection.commit()
            connection.execute("CHECKPOINT")

    def _publish(self) -> None:
        """Both copies are complete before either is renamed. A leftover snapshot marks a crash in between."""
        try:
            shutil.copyfile(self._next_file, self._next_snapshot)
            flush(self._next_file)
            flush(self._next_snapshot)
        except OSError:
            self._next_snapshot.unlink(missing_ok=True)
            raise
        self._next_file.replace(self._file)
        # A client that wrote to the old snapshot left a log, which must not be replayed on the new one.
        self.snapshot.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        self._next_snapshot.replace(self.snapshot)

    def _discard_working_copy(self) -> None:
        for path in (self._next_file, self._next_file.with_suffix(".duckdb.wal")):
            path.unlink(missing_ok=True)

    def _version(self, rows: Callable[[str], list[Row]]) -> int:
        try:
            version: int = rows("SELECT max(version) AS version FROM schema_version")[0]["version"]
        except duckdb.Error as error:
            raise PolyseekError(f"{self._file} is not a polyseek database: {first_line(error)}") from None
        if version > len(migrations()):
            raise PolyseekError(
                f"{self.root} has schema version {version}, from a newer polyseek; this one reads up to "
                f"{len(migrations())}. Upgrade polyseek. The workspace was left untouched."
            )
        return version


def fetch(connection: Connection, query: str, *parameters: object) -> list[Row]:
    result = connection.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def insert(connection: Connection, table: str, rows: Iterable[Mapping[str, object]]) -> None:
    """Append rows, passed in bulk as JSON. A column that a row lacks is NULL."""
    columns = connection.execute(f"DESCRIBE {table}").fetchall()
    shape = json.dumps([{name: "VARCHAR" if kind == "BIGNUM" else kind for name, kind, *_ in columns}])
    query = f"INSERT INTO {table} BY NAME SELECT unnest(from_json_strict(?, {literal(shape)}), max_depth := 2)"
    blank, remaining = dict.fromkeys(name for name, *_ in columns), iter(rows)
    while chunk := [{**blank, **row} for row in islice(remaining, 20_000)]:
        connection.execute(query, [json.dumps(chunk, default=str)])


def identifier(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def first_line(error: BaseException) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)
