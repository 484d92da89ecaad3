"""What earlier designs have worked out, kept as files that can be deleted at any time.

A file is named for all that its contents depend on, and for the code that made them. So it cannot be out of date.
One that is damaged fails its checksum, and counts as absent.
"""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import numpy as np
import rdkit
from numpy.typing import NDArray

from polyseek import chem, inference, registry
from polyseek.schema.files import StorageError, discard, replacing

Arrays = Mapping[str, NDArray[Any]]

_MOST_BYTES, _MOST_FILES = 500_000_000, 1000


class Growing(Protocol):
    """Something that is added to while a design runs."""

    def to_keep(self) -> Arrays | None:
        """Return all that it holds, or None if that is not worth writing again."""


G = TypeVar("G", bound=Growing)


@dataclass
class Cache:
    """Without a `folder` it keeps nothing beyond its own life. A key is anything with a stable `repr`."""

    folder: Path | None = None
    _opened: dict[str, Growing] = field(default_factory=dict)

    def read(self, key: object) -> Arrays:
        """Return what was written under a key, or nothing."""
        return self._read(repr(key))

    def write(self, key: object, arrays: Arrays) -> None:
        """On a full disk, or away from the workspace, the next design works them out again."""
        self._write(repr(key), arrays)

    def open(self, key: object, restore: Callable[[Arrays], G]) -> G:
        """Return the one object for a key, made from what is kept of it."""
        if (name := repr(key)) not in self._opened:
            self._opened[name] = restore(self._read(name))
        return cast(G, self._opened[name])

    def save(self) -> None:
        """Write what has been added to the objects that were opened."""
        for name, opened in self._opened.items():
            if self.folder and (arrays := opened.to_keep()):
                self._write(name, arrays)

    def _read(self, name: str) -> Arrays:
        if not self.folder:
            return {}
        path = _path_in(self.folder, name)
        try:
            with zipfile.ZipFile(path) as archive:
                # To read a member whole is what tests its checksum.
                members = {member: io.BytesIO(archive.read(member)) for member in archive.namelist()}
            arrays = {member.removesuffix(".npy"): np.load(data) for member, data in members.items()}
            if from_json(arrays.pop("contents")) != sorted(arrays):
                return {}
        except Exception:  # Damage to an archive's headers can raise nearly anything.
            return {}
        with suppress(OSError):
            os.utime(path)
        return arrays

    def _write(self, name: str, arrays: Arrays) -> None:
        if not self.folder or not self.folder.parent.is_dir():
            return
        with suppress(StorageError, OSError):
            with replacing(_path_in(self.folder, name)) as scratch, scratch.open("wb") as file:
                np.savez(file, contents=to_json(sorted(arrays)), **cast(Any, arrays))
            _discard_least_used(self.folder)


def to_json(value: object) -> NDArray[np.uint8]:
    """Return texts, or lists of them, as an array."""
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def from_json(array: NDArray[np.uint8]) -> Any:
    """The inverse of `to_json`."""
    return json.loads(array.tobytes())


def _path_in(folder: Path, name: str) -> Path:
    return folder / f"{hashlib.sha256(f'{_code_digest()} {name}'.encode()).hexdigest()[:32]}.npz"


@cache
def _code_digest() -> str:
    """Return a hash of the source of the chemistry, the models and the search."""
    digest = hashlib.sha256(rdkit.__version__.encode())
    for package in (chem, registry, inference):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _discard_least_used(folder: Path) -> None:
    """Those of earlier models go first, as nothing reads them any more."""
    files, total = {path: path.stat() for path in folder.iterdir()}, 0
    for path in sorted(files, key=lambda path: -files[path].st_mtime):
        total += max(files[path].st_size, _MOST_BYTES // _MOST_FILES)
        if total > _MOST_BYTES:
            discard(path)
