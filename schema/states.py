"""The numbered files of a workspace's database. Each is one state of it, and never changes once it has its name."""

import re
import zlib
from pathlib import Path
from typing import NamedTuple

from polyseek.schema import engines

_NAME = re.compile(r"data(?:-(?P<number>\d+)-(?P<checksum>[0-9a-f]{8}))?\.duckdb")
_BYTES_AT_ONCE = 1 << 20


class State(NamedTuple):
    """The one file of a workspace from before schema 9 has the number 0, and no checksum."""

    number: int
    checksum: str | None
    path: Path

    @classmethod
    def named_for(cls, file: Path, number: int) -> "State":
        """The state that a finished file becomes when it is renamed."""
        checksum = checksum_of(file)
        return cls(number, checksum, file.with_name(f"data-{number:06}-{checksum}.duckdb"))

    def is_intact(self) -> bool:
        return self.is_whole_in(self.path)

    def is_whole_in(self, copy: Path) -> bool:
        """Whether a file holds this state without damage."""
        try:
            return checksum_of(copy) == self.checksum if self.checksum else engines.reads_through(copy)
        except OSError:
            return False


def states_in(folder: Path) -> list[State]:
    """The oldest first."""
    try:
        names = [_NAME.fullmatch(path.name) for path in folder.iterdir()]
    except OSError:
        return []
    states = [State(int(name["number"] or 0), name["checksum"], folder / name[0]) for name in names if name]
    return sorted(states, key=lambda state: state.number)


def checksum_of(file: Path) -> str:
    checksum = 0
    with file.open("rb") as stream:
        while piece := stream.read(_BYTES_AT_ONCE):
            checksum = zlib.crc32(piece, checksum)
    return f"{checksum:08x}"
