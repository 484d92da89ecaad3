"""The folder in which uploaded files and their previews wait until they are stored, so that they take no memory."""

import pickle
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock

from polyseek.workspace.views.previews import Preview

_PREFIX, _LOCK = "polyseek-uploads-", "in-use"
_SECONDS_TO_KEEP = 24 * 3600
_SECONDS_TO_TAKE_A_LOCK = 60


class WaitingRoom:
    """It is outside the workspace, which may not exist yet. Each upload has a folder in it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    @contextmanager
    def opened(cls) -> Iterator["WaitingRoom"]:
        """The room of an app that was killed is cleared by the next."""
        for other in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
            with suppress(OSError):  # That includes the time-out of a lock that is held.
                if (other / _LOCK).exists() or _age(other) > _SECONDS_TO_TAKE_A_LOCK:
                    with FileLock(other / _LOCK, timeout=0):
                        pass
                    shutil.rmtree(other)
        room = tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True)
        with room as folder, FileLock(Path(folder, _LOCK)):
            yield cls(Path(folder))

    def take(self, stream: BinaryIO) -> Path:
        """Keep the contents of an upload. Those that nobody has stored for a day make way."""
        for old in self._folder.iterdir():
            with suppress(OSError):
                if old.is_dir() and _age(old) > _SECONDS_TO_KEEP:
                    shutil.rmtree(old)
        (folder := self._folder / secrets.token_hex(8)).mkdir()
        with (path := folder / "contents").open("wb") as file:
            shutil.copyfileobj(stream, file)
        return path


def put_aside(preview: Preview) -> Path:
    """Write a preview beside its upload."""
    path = preview.upload.path.with_name(secrets.token_hex(8))
    path.write_bytes(pickle.dumps(preview))
    return path


def preview_at(path: Path) -> Preview | None:
    """None once its upload is gone."""
    try:
        preview: Preview = pickle.loads(path.read_bytes())
    except OSError:
        return None
    return preview


def clear(upload: Path) -> None:
    """Delete an upload and its previews."""
    shutil.rmtree(upload.parent, ignore_errors=True)


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime
