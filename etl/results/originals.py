"""The original of every file that was ingested, under the hash of its contents."""

import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.readers import TABLE_SUFFIXES, File, digest
from polyseek.schema.files import discard, replacing
from polyseek.schema.store import Connection, Store, fetch

FOLDER = "originals"
_HASH_LENGTH = 16
_NAME = re.compile(f"[0-9a-f]{{{_HASH_LENGTH}}}")


def keep_original(store: Store, files: Sequence[File]) -> None:
    """Several files that make one source, such as molfiles, are kept as a zip. The caller holds the write lock."""
    ending = Path(files[0].name).suffix.lower()
    ending = ".zip" if len(files) > 1 else ending if ending in TABLE_SUFFIXES else ".original"
    with replacing(store.root / FOLDER / f"{digest(files)[:_HASH_LENGTH]}{ending}") as scratch:
        if len(files) == 1:
            scratch.write_bytes(files[0].data)
            return
        with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
            for number, file in enumerate(files, 1):
                archive.writestr(f"{number}/{file.name}", file.data)


def original_of(store: Store, sha256: str) -> Path | None:
    return next((store.root / FOLDER).glob(f"{sha256[:_HASH_LENGTH]}.*"), None) if sha256 else None


def clear_unfinished(store: Store, connection: Connection) -> None:
    """Delete the copies that a write has left which was killed or failed."""
    recorded = {row["sha256"][:_HASH_LENGTH] for row in fetch(connection, "FROM originals")}
    for file in (store.root / FOLDER).glob("*"):
        if file.suffix == ".part" or (_NAME.fullmatch(file.stem) and file.stem not in recorded):
            discard(file)


def keep_originals_at_hand(store: Store) -> None:
    """For a workspace from before originals were kept: copy each file that is still as it was read."""
    for source in store.rows("FROM originals WHERE change = 0"):
        with suppress(PolyseekError), store.lock("write"):
            file = File.at(store.root / source["file"])
            if digest([file]) == source["sha256"]:
                keep_original(store, [file])
