"""A backup: one zip file with a workspace's database, its models and the files that it keeps."""

import json
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePosixPath

from polyseek.chem.errors import PolyseekError
from polyseek.schema import progress
from polyseek.schema.files import StorageError, replacing
from polyseek.schema.states import State
from polyseek.schema.store import Store

FORMAT = 1
MANIFEST, DATABASE, REGISTRY = "polyseek-backup.json", "store/data.duckdb", "mlflow/mlflow.db"
# Downloads can be had again, and logs and Prefect's history are no one's work.
_KEPT = ("mlflow/artifacts", "mlflow/location", "store/refinements", "originals", "uploads", "sheets", "reports")


def write_backup(store: Store, out: Path, database: Path | None, state: State | None) -> None:
    """`database` holds the `state`, unless it is damaged. The caller holds the registry's lock."""
    files = sorted(_kept_files(store, out))
    with (
        replacing(out) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive,
    ):
        archive.writestr(MANIFEST, json.dumps({"format": FORMAT, "checksum": state.checksum if state else None}))
        if database:
            archive.write(database, DATABASE)
        if (registry := store.root / REGISTRY).exists():
            _add_registry(archive, registry)
        with progress.stage(f"Writing {out.name}", len(files)) as advance:
            for file in files:
                with suppress(FileNotFoundError):  # A report may be replaced meanwhile.
                    archive.write(file, file.relative_to(store.root).as_posix())
                advance(1)


@contextmanager
def unpacked(file: Path) -> Iterator[Path]:
    """Yield a folder with a backup's contents, once all of them have proved to be whole."""
    with tempfile.TemporaryDirectory(prefix="polyseek-restore-") as folder:
        try:
            with zipfile.ZipFile(file) as archive:
                manifest = json.loads(archive.read(MANIFEST))
                if manifest["format"] > FORMAT:
                    raise PolyseekError(f"{file} is a backup by a newer polyseek. Upgrade polyseek.", place=str(file))
                archive.extractall(folder, [name for name in archive.namelist() if _belongs(name)])
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, NotImplementedError):
            raise PolyseekError(f"{file} is no backup of polyseek's, or is damaged.", place=str(file)) from None
        database = Path(folder, DATABASE)
        if not State(0, manifest.get("checksum"), database).is_intact():
            raise PolyseekError(f"The database in {file} is damaged.", place=str(file))
        yield Path(folder)


def put_files_back(store: Store, folder: Path) -> None:
    """Copy an unpacked backup's files and registry into a workspace. The caller holds the registry's lock."""
    for file in sorted(_kept_files(Store(folder), None)):
        with replacing(store.root / file.relative_to(folder.resolve())) as scratch:
            shutil.copyfile(file, scratch)
    if (folder / REGISTRY).exists():
        registry = store.root / REGISTRY
        # The file itself stays, because a running MLflow has it open.
        if not is_sound(registry):
            registry.write_bytes(b"")
        _copy_registry(folder / REGISTRY, registry)


def is_sound(registry: Path) -> bool:
    """Whether MLflow's SQLite file is free of damage, or is not there yet."""
    if not registry.exists():
        return True
    try:
        with closing(sqlite3.connect(registry, timeout=30)) as connection:
            return bool(connection.execute("PRAGMA quick_check").fetchall() == [("ok",)])
    except sqlite3.OperationalError:  # It is busy, or the disk is full.
        return True
    except sqlite3.DatabaseError:
        return False


def _add_registry(archive: zipfile.ZipFile, registry: Path) -> None:
    """A damaged one can only be kept as it is."""
    if not is_sound(registry):
        archive.write(registry, REGISTRY)
        return
    with tempfile.TemporaryDirectory() as folder:
        _copy_registry(registry, copy := Path(folder, "mlflow.db"))
        archive.write(copy, REGISTRY)


def _copy_registry(source: Path, target: Path) -> None:
    try:
        with closing(sqlite3.connect(source, timeout=30)) as one, closing(sqlite3.connect(target, timeout=30)) as other:
            one.backup(other)
    except sqlite3.Error as error:
        raise StorageError(f"{source} could not be copied to {target}: {error}.") from None


def _kept_files(store: Store, but: Path | None) -> Iterator[Path]:
    for name in _KEPT:
        place = store.root / name
        for path in [place, *place.rglob("*")]:
            if path.is_file() and not path.name.startswith(".") and path != but:
                yield path


def _belongs(name: str) -> bool:
    return name in (DATABASE, REGISTRY) or any(PurePosixPath(name).is_relative_to(kept) for kept in _KEPT)
