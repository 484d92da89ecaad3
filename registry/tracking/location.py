"""Where a workspace's MLflow registry is, and whether DuckDB has seen its latest state. Imports no MLflow."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

from polyseek.chem.errors import PolyseekError
from polyseek.schema.files import write_text
from polyseek.schema.store import Store, identifier


class Location:
    def __init__(self, store: Store) -> None:
        self.folder = store.root / "mlflow"
        self.database = self.folder / "mlflow.db"
        self.artifacts = self.folder / "artifacts"
        self.local_uri = sqlite_uri(self.database)
        self.uri = os.environ.get("MLFLOW_TRACKING_URI") or self.local_uri
        self._home = self.folder / "location"
        self._mirrored = store.private / "mirrored"

    @property
    def is_local(self) -> bool:
        return self.uri == self.local_uri

    def is_mirrored(self) -> bool:
        """A server may change at any time; the local file shows it by its size and time."""
        if not self.is_local:
            return False
        if not self._mirrored.exists():
            return not self.database.exists()
        return self._mirrored.read_text(encoding="utf-8") == self._stamp()

    def mark_mirrored(self) -> None:
        with suppress(PolyseekError):  # Without the mark, the next command only compares again.
            write_text(self._mirrored, self._stamp())

    def forget_mirroring(self) -> None:
        """Make the next command compare DuckDB with the registry."""
        self._mirrored.unlink(missing_ok=True)

    def follow_move(self) -> None:
        """MLflow stores absolute artifact paths. Point those from an earlier place of the workspace to this one."""
        here = self.artifacts.as_uri()
        before = self._home.read_text(encoding="utf-8") if self._home.exists() else None
        if before not in (None, here) and self.database.exists():
            with closing(sqlite3.connect(self.database, timeout=30)) as connection, connection:
                for table, column in _path_columns(connection):
                    connection.execute(
                        f"UPDATE {table} SET {column} = ?2 || substr({column}, length(?1) + 1) "
                        f"WHERE substr({column} || '/', 1, length(?1) + 1) = ?1 || '/'",
                        [before, here],
                    )
        if before != here:
            write_text(self._home, here)

    def _stamp(self) -> str:
        status = self.database.stat() if self.is_local and self.database.exists() else None
        return f"{self.database} {status.st_size} {status.st_mtime_ns}" if status else "elsewhere"


def sqlite_uri(file: Path) -> str:
    return f"sqlite:///{quote(file.as_posix(), safe='/:')}"


def _path_columns(connection: sqlite3.Connection) -> list[tuple[str, str]]:
    query = """
        SELECT tables.name, columns.name FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
        WHERE tables.type = 'table' AND (columns.name LIKE '%location' OR columns.name IN ('artifact_uri', 'source'))
    """
    return [(identifier(table), identifier(column)) for table, column in connection.execute(query)]
