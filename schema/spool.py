"""A list that is kept on disk, so that a long result takes little memory."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Generic, Self, TypeVar

T = TypeVar("T")

_ITEMS_A_CHUNK = 500


class Spool(Generic[T]):
    """Takes all the items at once, and can then be read any number of times. Its file has no name."""

    def __init__(self, items: Iterable[T]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  It is closed with the spool.
        self._starts: list[int] = []
        remaining = iter(items)
        try:
            while chunk := list(islice(remaining, _ITEMS_A_CHUNK)):
                self._starts.append(self._file.tell())
                pickle.dump(chunk, self._file)
        except BaseException:
            self._file.close()
            raise

    def __iter__(self) -> Iterator[T]:
        for start in self._starts:
            self._file.seek(start)
            yield from pickle.load(self._file)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()
