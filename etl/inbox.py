"""The inbox folder, from which scheduled retraining takes new and changed files."""

import os
import re
import time
from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.readers import is_hidden
from polyseek.etl.files.text import read_toml
from polyseek.etl.ingestion.ingest import ingest
from polyseek.schema.records import IngestResult
from polyseek.schema.requests import IngestRequest, checked
from polyseek.schema.store import StorageError, Store, insert

# Options, notes, and copies that are under way. Any other file is read, so that none is passed over in silence.
_NO_DATA = re.compile(r"readme(\..*)?|thumbs\.db|desktop\.ini|.*\.(toml|md|part|partial|tmp|crdownload|filepart)", re.I)
QUIET_SECONDS = 2
# A copy that has stalled in mid-line would store a cut-off number, so such a file gets longer to finish.
UNFINISHED_LINE_SECONDS = 60


def waiting_files(store: Store, inbox: Path) -> list[Path]:
    """The files that are new or changed and have stopped growing."""
    inbox.mkdir(parents=True, exist_ok=True)
    done = {(row["file"], row["stamp"]) for row in store.rows("FROM inbox_files")}
    files, waiting = _arrivals(inbox), []
    for path in files:
        is_values_file = path.name.endswith("_values.txt")
        if is_values_file and path.with_name(path.name.removesuffix("_values.txt") + ".sdf") in files:
            continue  # It is read with its structures.
        try:
            name = str(path.relative_to(inbox))
            is_new = done.isdisjoint((name, _stamp(store, path, failed)) for failed in (False, True))
            is_waiting = is_new and _has_stopped_growing(path)
        except OSError:  # Unless it was moved away meanwhile, reading it will say what is wrong.
            is_waiting = os.path.lexists(path)
        if is_waiting:
            waiting.append(path)
    return waiting


def ingest_waiting(store: Store, inbox: Path, path: Path) -> IngestResult:
    """A bad file gives a result with `errors`, and is not read again until it or what the workspace knows changes."""
    name = str(path.relative_to(inbox))
    try:
        stamps = {failed: _stamp(store, path, failed) for failed in (False, True)}
    except OSError as error:
        return IngestResult(file=name, errors=[f"{name} could not be read: {error.strerror}."])
    try:
        result = ingest(store, _request(path), unattended=True)
        if not any(result.values.values()):
            result.errors.append(f"{name} gave no value of any property. Name its columns in {path.name}.toml.")
    except StorageError:
        raise
    except PolyseekError as error:
        result = IngestResult(file=name, errors=[str(error)])
    with store.write() as connection:
        connection.execute("DELETE FROM inbox_files WHERE file = ?", [name])
        row = {"file": name, "stamp": stamps[bool(result.errors)], "error": " ".join(result.errors) or None}
        insert(connection, "inbox_files", [row])
    return result


def _arrivals(inbox: Path) -> list[Path]:
    """Links to nothing count, and so does a folder that cannot be listed."""
    found: list[Path] = []
    for folder, _, names in os.walk(inbox, onerror=lambda error: found.append(Path(error.filename))):
        found.extend(Path(folder, name) for name in names if not _NO_DATA.fullmatch(name))
    return sorted(path for path in found if not is_hidden(path.relative_to(inbox)))


def _companions(path: Path) -> tuple[Path, Path]:
    """A file's options, and its mol-infer values file."""
    return path.with_name(f"{path.name}.toml"), path.with_name(f"{path.stem}_values.txt")


def _request(path: Path) -> IngestRequest:
    options, values = _companions(path)
    fields = read_toml(options) if options.exists() else {}
    if path.suffix == ".sdf" and values.exists():
        fields = {"properties": {path.stem: path.stem}, **fields, "values": str(values)}
    return checked(IngestRequest, {**fields, "file": str(path)}, options.name)


def _stamp(store: Store, path: Path, failed: bool) -> str:
    """What must change for a file to be read again. If it failed, its permissions, a property or a stock will do."""
    files = [path, *filter(os.path.exists, _companions(path))]
    statuses = [file.stat(follow_symlinks=file.exists()) for file in files]
    if not failed:
        return "".join(f"{status.st_size}@{status.st_mtime_ns} " for status in statuses)
    known = store.rows("FROM properties ORDER BY property") + store.rows("SELECT run_id FROM stocks ORDER BY stock")
    return "".join(f"{status.st_size}@{status.st_mtime_ns}@{status.st_ctime_ns} " for status in statuses) + str(known)


def _has_stopped_growing(path: Path) -> bool:
    age = time.time() - path.stat().st_ctime
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2, 0))
        ends_a_line = file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
    is_text = path.suffix.lower() not in (".xlsx", ".xlsm", ".parquet")
    return age >= (UNFINISHED_LINE_SECONDS if is_text and not ends_a_line else QUIET_SECONDS)
