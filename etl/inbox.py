"""The inbox folder, from which scheduled retraining takes new and changed files."""

import os
import re
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.readers import is_hidden
from polyseek.etl.files.text import read_toml
from polyseek.etl.ingestion.arrivals import Arrival, Way
from polyseek.etl.ingestion.ingest import arrival_of, ingest_all
from polyseek.etl.ingestion.predicted import Predict
from polyseek.schema.records import IngestResult
from polyseek.schema.requests import IngestRequest, checked
from polyseek.schema.store import Store, insert

# Options, notes, and copies that are under way. Any other file is read, so that none is passed over in silence.
_NO_DATA = re.compile(r"readme(\..*)?|thumbs\.db|desktop\.ini|.*\.(toml|md|part|partial|tmp|crdownload|filepart)", re.I)
QUIET_SECONDS = 2
# A copy that has stalled in mid-line would store a cut-off number, so such a file gets longer to finish.
UNFINISHED_LINE_SECONDS = 60


def waiting_files(store: Store, inbox: Path) -> list[Path]:
    """The files that are new or changed and have stopped growing."""
    inbox.mkdir(parents=True, exist_ok=True)
    done = {(row["file"], row["stamp"]) for row in store.rows("FROM inbox_files")}
    files, known, waiting = _arrivals(inbox), _what_is_known(store), []
    for path in files:
        is_values_file = path.name.endswith("_values.txt")
        if is_values_file and path.with_name(path.name.removesuffix("_values.txt") + ".sdf") in files:
            continue  # It is read with its structures.
        try:
            name = path.relative_to(inbox).as_posix()
            is_new = done.isdisjoint((name, _stamp(path, beside)) for beside in (None, known))
            is_waiting = is_new and _has_stopped_growing(path)
        except OSError:  # Unless it was moved away meanwhile, reading it will say what is wrong.
            is_waiting = os.path.lexists(path)
        if is_waiting:
            waiting.append(path)
    return waiting


def ingest_waiting(
    store: Store, inbox: Path, paths: Sequence[Path], predict: Predict | None = None
) -> list[IngestResult]:
    """The files are one change.

    A bad file gives a result with `errors`, and is not read again until it or what the workspace knows changes.
    """
    known, stamps = _what_is_known(store), {}

    def arrival(path: Path) -> Arrival:
        try:
            stamps[path] = {failed: _stamp(path, known if failed else None) for failed in (False, True)}
        except OSError as error:
            raise PolyseekError(f"{path.relative_to(inbox)} could not be read: {error.strerror}.") from None
        return arrival_of(store, path, [path], _request(path), Way.INBOX)

    coming = [partial(arrival, path) for path in paths]
    outcomes = ingest_all(store, coming, IngestRequest(file=str(inbox)), predict=predict)
    results, rows = [], []
    for path, outcome in zip(paths, outcomes, strict=True):
        name = path.relative_to(inbox).as_posix()
        result = IngestResult(file=name, errors=[str(outcome)]) if isinstance(outcome, PolyseekError) else outcome
        if not result.errors and not any(result.values.values()):
            result.errors = [f"{name} gave no value of any property. Name its columns in {path.name}.toml."]
        if path in stamps:
            rows.append(
                {"file": name, "stamp": stamps[path][bool(result.errors)], "error": " ".join(result.errors) or None}
            )
        results.append(result)
    if rows:
        with store.write() as connection:
            connection.execute("DELETE FROM inbox_files WHERE file IN ?", [[row["file"] for row in rows]])
            insert(connection, "inbox_files", rows)
    return results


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


def _stamp(path: Path, known: str | None) -> str:
    """What must change for a file to be read again. If it failed, its permissions or what is `known` will do."""
    files = [path, *filter(os.path.exists, _companions(path))]
    statuses = [file.stat(follow_symlinks=file.exists()) for file in files]
    if known is None:
        return "".join(f"{status.st_size}@{status.st_mtime_ns} " for status in statuses)
    return "".join(f"{status.st_size}@{status.st_mtime_ns}@{status.st_ctime_ns} " for status in statuses) + known


def _what_is_known(store: Store) -> str:
    return str(store.rows("FROM properties ORDER BY property") + store.rows("SELECT run_id FROM stocks ORDER BY stock"))


def _has_stopped_growing(path: Path) -> bool:
    age = time.time() - path.stat().st_ctime
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2, 0))
        ends_a_line = file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
    is_text = path.suffix.lower() not in (".xlsx", ".xlsm", ".parquet")
    return age >= (UNFINISHED_LINE_SECONDS if is_text and not ends_a_line else QUIET_SECONDS)
