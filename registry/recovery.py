"""Back up a workspace, and restore it from a backup or from its own last good state."""

import shutil
import tempfile
import zipfile
from contextlib import suppress
from itertools import count
from pathlib import Path

from polyseek.chem.errors import PolyseekError, Remedy, counted
from polyseek.registry.opening import open_store
from polyseek.registry.tracking.location import Location
from polyseek.schema import backups, engines
from polyseek.schema.records import Backup, Restored
from polyseek.schema.runs import now
from polyseek.schema.states import State, states_in
from polyseek.schema.store import DamagedError, Row, Store, fetch

_CONTENTS = """
    SELECT (SELECT count(*) FROM observed_values) AS results, (SELECT count(*) FROM models WHERE registered) AS models,
           (SELECT max(change) FROM changes) AS change
"""
DAMAGED_REGISTRY = f"The model registry is damaged. {Remedy.RESTORE_BACKUP}"


def back_up(store: Store, out: Path) -> Backup:
    """Other commands and the app may go on meanwhile. Damage is never copied, so an earlier backup stays good."""
    if out.is_dir() or (out.exists() and not _is_a_backup(out)):
        raise PolyseekError(
            f"{out} exists and is no backup, so it is not overwritten. Give another name.", option="file"
        )
    with store.lock("registry"), tempfile.TemporaryDirectory() as folder:
        if not backups.is_sound(store.root / backups.REGISTRY):
            raise PolyseekError(DAMAGED_REGISTRY)
        with store.lock("write"):
            state, copy = store.newest, Path(folder, "data.duckdb")
            assert state
            shutil.copyfile(state.path, copy)
        if not state.is_whole_in(copy):
            raise DamagedError(store.root)
        with engines.reading(copy) as connection:
            (contents,) = fetch(connection, _CONTENTS)
        backups.write_backup(store, out, copy, state)
    return Backup(file=out, **contents)


def restore(root: Path, file: Path | None) -> Restored:
    """What the workspace held before becomes a backup in its folder `replaced`."""
    store, notes = Store(root), list[str]()
    if file:
        with backups.unpacked(file) as folder:
            replaced = _restore(store, folder / backups.DATABASE, folder)
    else:
        database, notes = _last_good_state(store)
        replaced = _restore(store, database, None)
    contents: Row = open_store(root).rows(_CONTENTS)[0]
    return Restored(**contents, replaced=replaced, notes=notes)


def _restore(store: Store, database: Path, folder: Path | None) -> Path | None:
    """No other write can come between keeping the present state and replacing it."""
    store.private.mkdir(parents=True, exist_ok=True)
    was_absent = store.is_absent
    with store.lock("registry"), store.write(starting_from=database) as connection:
        replaced = None if was_absent else _keep_present_state(store)
        ended = "UPDATE runs SET status = 'interrupted', message = 'The workspace was restored.', finished_at = ?"
        connection.execute(f"{ended} WHERE status = 'running'", [now()])
        Location(store).forget_mirroring()
        if folder:
            backups.put_files_back(store, folder)
    return replaced


def _keep_present_state(store: Store) -> Path:
    stem, folder = f"{now():%Y-%m-%d-%H%M%S}", store.root / "replaced"
    out = next(path for number in count(1) if not (path := folder / f"{stem}-{number}.zip").exists())
    state = store.newest
    database = state.path if state else store.snapshot if store.snapshot.exists() else None
    backups.write_backup(store, out, database, state)
    return out


def _last_good_state(store: Store) -> tuple[Path, list[str]]:
    """The copy for SQL clients is a second copy of some state, and most often of the newest."""
    if store.is_absent:
        raise PolyseekError(f"There is no workspace at {store.root}. Give the backup to restore.", option="file")
    with suppress(DamagedError):
        store.check()
        problem = "The database has no damage, so there is nothing to restore it from but a backup."
        if not backups.is_sound(store.root / backups.REGISTRY):
            problem = DAMAGED_REGISTRY
        raise PolyseekError(problem, option="file")
    states, published = states_in(store.private), store.published_number()
    latest = max([published, *(state.number for state in states)])
    candidates = [(state, path) for state in reversed(states) for path in (state.path, store.snapshot)]
    # A state that is gone has left no checksum, so its copy can only be read through.
    unlisted = State(published, None, store.snapshot), store.snapshot
    candidates.insert(0 if all(state.number < published for state in states) else len(candidates), unlisted)
    for state, path in candidates:
        if state.is_whole_in(path):
            lost = latest - state.number
            note = f"No copy of the last {counted(lost, 'write')} was whole. Check the history for what is missing."
            return path, [note if lost else "Nothing was lost."]
    raise PolyseekError(f"{store.root} has no undamaged copy of its database. Give a backup to restore.", option="file")


def _is_a_backup(file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return backups.MANIFEST in archive.namelist()
    except zipfile.BadZipFile:
        return not file.stat().st_size
