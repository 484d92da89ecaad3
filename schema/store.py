"""The DuckDB database of a workspace.

A write changes a copy of the newest state, and renames that to the next number. Readers therefore need no lock, and a
killed writer or a full disk leaves the newest state whole. No file is replaced while polyseek has it open, which
Windows forbids. SQL clients get a copy that polyseek itself never opens.
"""

import json
import os
import shutil
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from importlib import resources
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock, Timeout

from polyseek.chem.errors import PolyseekError, PolyseekWarning, Remedy
from polyseek.schema import engines
from polyseek.schema.engines import identifier, literal
from polyseek.schema.files import StorageError, discard, flush, flush_names
from polyseek.schema.states import State, checksum_of, states_in

__all__ = [
    "Connection",
    "DamagedError",
    "Query",
    "Row",
    "StorageError",
    "Store",
    "fetch",
    "first_line",
    "identifier",
    "insert",
    "migrations",
]

Connection = engines.Connection
Row = dict[str, Any]
# Runs a query with its parameters: `Store.rows` outside a write, and `fetch` on its connection inside one.
Query = Callable[..., list[Row]]
Opener = Callable[[Path], AbstractContextManager[Connection]]


class DamagedError(StorageError):
    """The newest state is not as it was written. Nothing is written until it has been restored."""

    def __init__(self, root: Path) -> None:
        super().__init__(root, place=str(root), remedy=Remedy.RESTORE)

    @property
    def statement(self) -> str:
        return f"The database of {self.place} is damaged or missing."


_for_own_queries, _for_users_queries = engines.KeptConnection(), engines.KeptConnection()
if hasattr(os, "register_at_fork"):
    # A forked process would wait for ever for the threads of this engine, which it does not have.
    os.register_at_fork(before=_for_users_queries.close)


def migrations() -> list[str]:
    """The SQL that takes a workspace from each version to the next, starting from nothing."""
    folder = resources.files("polyseek.schema") / "migrations"
    return [file.read_text("utf-8") for file in sorted(folder.iterdir(), key=lambda file: file.name)]


class Store:
    """`snapshot` is the copy for SQL clients."""

    def __init__(self, root: Path) -> None:
        self.root = root.expanduser().resolve()
        self.private = self.root / "store"
        self.snapshot = self.root / "polyseek.duckdb"
        self._working_file = self.private / "next.duckdb"
        self._next_snapshot = self.private / "next-snapshot.duckdb"
        self._published = self.private / "published"  # It names the state that the snapshot shows.

    @property
    def newest(self) -> State | None:
        states = states_in(self.private)
        return states[-1] if states else None

    @property
    def exists(self) -> bool:
        return self.newest is not None

    @property
    def is_absent(self) -> bool:
        """True where there is no workspace, and not even a damaged one."""
        return not self.exists and not self.snapshot.exists()

    def prepare(self) -> bool:
        """Create or migrate the database, and let a snapshot that is behind catch up. True if it was migrated."""
        self._refuse_a_lost_state()
        is_old = self.exists and self._version(self.rows) < len(migrations())
        if is_old or not self.exists:
            with self.write():
                pass
        elif self._is_behind():
            self.refresh_snapshot()
        return is_old

    def lock(self, name: str) -> FileLock:
        """A lock shared by all processes, which the system releases when its holder dies."""
        return FileLock(self.private / f"{name}.lock")

    def read(self) -> AbstractContextManager[Connection]:
        """A connection that sees one moment of the data. Use only that until the block ends.

        It is kept until there is a newer state, which halves the time of a page.
        """
        return self._blaming_damage(_for_own_queries.to(self.file_state(), self._opened(engines.reading)))

    def read_sealed(self, may_change_it: bool) -> AbstractContextManager[Connection]:
        """The same for a user's SQL, which must touch no file. A connection that it may change is not kept."""
        opening = self._opened(engines.sealed)
        return self._blaming_damage(opening if may_change_it else _for_users_queries.to(self.file_state(), opening))

    def rows(self, query: str, *parameters: object) -> list[Row]:
        with self.read() as connection:
            return fetch(connection, query, *parameters)

    def file_state(self) -> tuple[object, ...]:
        """Return a value that changes whenever the database is written."""
        with suppress(OSError):
            if newest := self.newest:
                facts = newest.path.stat()
                return newest.path, facts.st_ino, facts.st_mtime_ns, facts.st_size
        return ()

    def check(self) -> None:
        """Raise `DamagedError` unless the newest state is as it was written."""
        self._refuse_a_lost_state()
        newest = self.newest
        if newest and not newest.is_intact() and newest == self.newest:  # Or else a writer has just deleted it.
            raise DamagedError(self.root)

    @contextmanager
    def write(self, starting_from: Path | None = None) -> Iterator[Connection]:
        """A connection whose changes all appear, or none do. Writers take turns. An error means that none appeared.

        `starting_from` is a database, checked by the caller, that takes the place of the newest state.
        """
        with ExitStack() as ending:
            try:
                self.private.mkdir(parents=True, exist_ok=True)
                ending.enter_context(self.lock("write"))
                ending.callback(self._discard_working_files)
                self._discard_working_files()
                self._start_working_file(starting_from)
                with self._in_a_transaction() as connection:
                    yield connection
                state = self._commit()
            except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
                raise self.could_not_be_written(error) from None
            if problem := self._publish(state):
                warnings.warn(problem, PolyseekWarning, 3)

    def could_not_be_written(self, error: Exception) -> StorageError:
        """The error for a write that the disk refused."""
        cause = getattr(error, "strerror", None) or first_line(error)
        return StorageError(f"{self.root} could not be written: {cause}.", place=str(self.root))

    def refresh_snapshot(self) -> str | None:
        """Make the snapshot show the newest state, unless a writer is about to. If it stays behind, say why."""
        with suppress(Timeout, OSError), self.lock("write").acquire(timeout=0):
            newest = self.newest
            if newest and (self._is_behind() or checksum_of(self.snapshot) != newest.checksum):
                self.check()
                return self._publish(newest)
        return None

    def _refuse_a_lost_state(self) -> None:
        """The state before a lost one must not pass for the newest."""
        published, has_snapshot = self.published_number(), self.snapshot.exists()
        newest = self.newest  # This is looked at last, because a writer makes it first.
        if newest.number < published if newest else has_snapshot:
            raise DamagedError(self.root)

    def published_number(self) -> int:
        """The number of the state that the snapshot shows, or -1 if that is not known."""
        try:
            return int(self._published.read_text("utf-8"))
        except (OSError, ValueError):
            return -1

    def _is_behind(self) -> bool:
        newest = self.newest
        return bool(newest and newest.number != self.published_number()) or not self.snapshot.exists()

    @contextmanager
    def _opened(self, opener: Opener) -> Iterator[Connection]:
        with ExitStack() as closing:
            yield self._open_newest(opener, closing)

    def _open_newest(self, opener: Opener, closing: ExitStack) -> Connection:
        while newest := self.newest:
            try:
                return closing.enter_context(opener(newest.path))
            except duckdb.Error as error:
                if newest == self.newest:  # Or else writers have overtaken this reader.
                    self.check()
                    raise PolyseekError(f"{newest.path} cannot be opened: {first_line(error)}") from None
        raise DamagedError(self.root)

    @contextmanager
    def _blaming_damage(self, reading: AbstractContextManager[Connection]) -> Iterator[Connection]:
        try:
            with reading as connection:
                yield connection
        except duckdb.Error:
            self.check()
            raise

    def _start_working_file(self, database: Path | None) -> None:
        """The older states go only once the copy of the newest has proved to be whole."""
        if database:
            shutil.copyfile(database, self._working_file)
            return
        self._refuse_a_lost_state()
        if states := states_in(self.private):
            *older, newest = states
            shutil.copyfile(newest.path, self._working_file)
            if not newest.is_whole_in(self._working_file):
                raise DamagedError(self.root)
            for state in older:
                discard(state.path)

    @contextmanager
    def _in_a_transaction(self) -> Iterator[Connection]:
        is_new = not self._working_file.exists()
        with engines.writing(self._working_file) as connection:
            version = 0 if is_new else self._version(partial(fetch, connection))
            connection.begin()
            for number, script in enumerate(migrations()[version:], version + 1):
                connection.execute(script)
                connection.execute(f"INSERT INTO schema_version VALUES ({number})")
            yield connection
            connection.commit()
            connection.execute("CHECKPOINT")

    def _commit(self) -> State:
        """The write has happened once the file has its number. Nothing after that may fail."""
        before = self.newest
        number = max(before.number if before else 0, self.published_number()) + 1
        flush(self._working_file)
        state = State.named_for(self._working_file, number)
        self._working_file.rename(state.path)
        flush_names(self.private)
        if before and not before.checksum:
            discard(before.path)  # An older polyseek would go on writing to it.
        return state

    def _publish(self, state: State) -> str | None:
        """Copy a state to the snapshot. If that fails, say so: the next command tries again."""
        try:
            shutil.copyfile(state.path, self._next_snapshot)
            # A client that wrote to the old snapshot left a log, which must not be replayed on the new one.
            self.snapshot.with_suffix(".duckdb.wal").unlink(missing_ok=True)
            self._next_snapshot.replace(self.snapshot)
            self._published.write_text(str(state.number), "utf-8")
        except OSError as error:
            discard(self._next_snapshot)
            cause = "a program has it open" if isinstance(error, PermissionError) else error.strerror
            return (
                f"{self.snapshot}, the copy for SQL clients, is behind the workspace: {cause}. "
                "Once that is mended, any polyseek command brings it up to date."
            )
        return None

    def _discard_working_files(self) -> None:
        for path in (self._working_file, self._working_file.with_suffix(".duckdb.wal"), self._next_snapshot):
            discard(path)
        shutil.rmtree(f"{self._working_file}.tmp", ignore_errors=True)

    def _version(self, rows: Query) -> int:
        try:
            version: int = rows("SELECT max(version) AS version FROM schema_version")[0]["version"]
        except duckdb.Error as error:
            raise PolyseekError(f"{self.private} holds no polyseek database: {first_line(error)}") from None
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


def first_line(error: BaseException) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)
