"""Number the pairs of a space, so that a set of them is one array of whole numbers."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.inference.spaces.monomers.pairings import Pairing
from polyseek.inference.spaces.monomers.pairs import Pairs

Numbers = NDArray[np.signedinteger]

_PAIRS_AT_ONCE = 100_000  # The arrays of so many stay in the processor's cache.


class Stretch(NamedTuple):
    """The pairs with a range of `numbers`. Each of the `grids` is a column of first blocks against a row of seconds."""

    numbers: Numbers
    grids: list[Pairs]


class Numbering:
    """Pairs are counted by their pairing, then by their first block, and then by their second."""

    def __init__(self, pairings: Sequence[Pairing]) -> None:
        self._pairings = pairings
        self._widths = np.array([len(pairing.seconds) for pairing in pairings])
        heights = np.array([len(pairing.firsts) for pairing in pairings])
        self.starts = np.append(0, np.cumsum(heights * self._widths))
        self.size = int(self.starts[-1])
        self.type = np.int32 if self.size < 2**31 else np.int64
        self._firsts = np.concatenate([pairing.firsts for pairing in pairings])
        self._seconds = np.concatenate([pairing.seconds for pairing in pairings])
        self._first_starts, self._second_starts = np.cumsum(heights) - heights, np.cumsum(self._widths) - self._widths

    def pairs_at(self, numbers: Numbers) -> Pairs:
        """Return the pairs with these numbers."""
        pairing = self.starts.searchsorted(numbers, side="right") - 1
        row, column = np.divmod(numbers - self.starts[pairing], self._widths[pairing])
        first, second = self._first_starts[pairing] + row, self._second_starts[pairing] + column
        return Pairs(self._firsts[first], self._seconds[second], pairing.astype(np.int16))

    def stretches(self) -> Iterator[Stretch]:
        """Return all pairs, in the order of their numbers."""
        start, end, grids = 0, 0, []
        for number, (_, firsts, seconds, _) in enumerate(self._pairings):
            rows = max(_PAIRS_AT_ONCE // len(seconds), 1)
            for row in range(0, len(firsts), rows):
                some = firsts[row : row + rows]
                grids.append(Pairs(some[:, None], seconds[None, :], np.array([[number]], np.int16)))
                end += len(some) * len(seconds)
                if end - start >= _PAIRS_AT_ONCE or end == self.size:
                    yield Stretch(np.arange(start, end, dtype=self.type), grids)
                    start, grids = end, []
