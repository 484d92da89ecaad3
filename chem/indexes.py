"""Indexes of the large tables that come with other packages, kept in the user's cache folder.

Each takes a quarter of a second to build, which every design would pay. Without a cache it is built each time.
"""

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]


def kept_index(name: str, sources: Sequence[Path], build: Callable[[], Arrays]) -> Arrays:
    """What `build` returns. Change the `name` when it would return something else for the same `sources`."""
    stamps = [(str(source), source.stat().st_size, source.stat().st_mtime_ns) for source in sources]
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "polyseek"  # noqa: PTH111
    path = folder / f"{name}-{hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]}.npz"
    with suppress(OSError, ValueError, EOFError, BadZipFile), path.open("rb") as file:
        return dict(np.load(file, allow_pickle=False))
    arrays, scratch = build(), path.with_suffix(f".{os.getpid()}.npz")
    with suppress(OSError):
        if folder.is_absolute():  # It is not, for a user without a home.
            folder.mkdir(parents=True, exist_ok=True)
            np.savez(scratch, allow_pickle=False, **arrays)
            for outdated in folder.glob(f"{name}-{'?' * 16}.npz"):
                outdated.unlink()
            scratch.replace(path)
    return arrays
