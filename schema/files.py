"""Writing files so that a crash or a full disk leaves the old version whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from polyseek.chem.errors import PolyseekError


class StorageError(PolyseekError):
    """The disk refused a write. Unlike bad input, this may pass on a retry."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block ends well."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        flush(scratch)
        scratch.replace(path)
    except OSError as error:
        raise StorageError(f"{path} could not be written: {error.strerror or error}.", place=str(path)) from None
    finally:
        discard(scratch)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def flush(path: Path) -> None:
    """Wait until a file is on the disk. Windows does that only for a file that is open for writing."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def flush_names(folder: Path) -> None:
    """Wait until a folder's new names are on the disk. Windows cannot open a folder, and logs names by itself."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def discard(path: Path) -> None:
    """Delete a file that is no longer needed, if that can be done now. Windows keeps one that is open."""
    with suppress(OSError):
        path.unlink()
