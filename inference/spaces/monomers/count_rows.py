"""Named rows of counts, each worked out once, which are added up in bulk. They depend on no model."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.descriptors.physics import TRAITS
from polyseek.inference.plan.cache import Arrays, from_json, to_json
from polyseek.inference.spaces.monomers.pairs import Array

T = TypeVar("T")

EMPTY = 0  # The place of a row of zeros.
SUMS = sorted({name for trait in TRAITS for name in (trait.of, trait.per)})
_LABELS = 6
_WORTH_WRITING = 300  # new rows, which take about as long to work out as all take to write


class Row(NamedTuple):
    """`counts` are by a profile's keys, and `sums` those behind the physical descriptors. `labels` are any texts."""

    counts: Mapping[int, int]
    sums: Mapping[str, float] = {}
    labels: Sequence[str] = ("",) * _LABELS


class Totals(NamedTuple):
    """Sparse rows: from each of the `starts` on, `counts` of the sorted `keys` at `columns`. `sums` follow `SUMS`."""

    keys: NDArray[np.int64]
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    counts: NDArray[np.float32]
    sums: Array


class CountRows:
    """Rows, keys and labels are numbered as they come."""

    def __init__(self, kept: Arrays) -> None:
        names, texts = from_json(kept["texts"]) if kept else ([""], [""])
        self._texts: list[str] = texts
        empty: Arrays = {
            "keys": np.zeros(0, np.int64),
            "lengths": np.zeros(1, np.int32),
            "columns": np.zeros(0, np.int32),
            "counts": np.zeros(0, np.float32),
            "sums": np.zeros((1, len(SUMS))),
            "labels": np.zeros((1, _LABELS), np.int64),
        }
        self._arrays = {name: kept.get(name, array) for name, array in empty.items()}
        self._places, self._label_numbers = _numbered(names), _numbered(self._texts)
        self._columns = _numbered(self._arrays["keys"].tolist())
        self._new: list[Row] = []
        self._written = len(names)

    @property
    def labels(self) -> NDArray[np.int64]:
        """The numbers of each row's labels."""
        self._take_in_new()
        return self._arrays["labels"]

    def text_of(self, label: int) -> str:
        """Return the label with a number."""
        return self._texts[label]

    def place_of(self, name: str, work_out: Callable[[], Row]) -> int:
        """Return the place of a row, which is worked out if it is new."""
        if name not in self._places:
            self._new.append(work_out())
            self._places[name] = len(self._places)
        return self._places[name]

    def added(self, terms: NDArray[np.int64]) -> Totals:
        """Return, for each line of `terms`, the sum of the rows at those places."""
        from scipy import sparse  # Only a model with a refinement needs it.

        self._take_in_new()
        keys, lengths, columns, counts, sums, _ = self._arrays.values()
        starts = np.cumsum(np.append(0, lengths), dtype=np.int32)
        rows = sparse.csr_array((counts, columns, starts), shape=(len(lengths), len(keys)))
        lines = np.arange(0, terms.size + 1, terms.shape[1], dtype=np.int32)
        chosen = (np.ones(terms.size, np.float32), terms.ravel().astype(np.int32), lines)
        choice = sparse.csr_array(chosen, shape=(len(terms), len(lengths)))
        total = choice @ rows  # Whole numbers of this size add exactly in single precision.
        used = np.flatnonzero(np.bincount(total.indices))
        used = used[keys[used].argsort()]
        moved = np.zeros(len(keys), np.int32)
        moved[used] = np.arange(len(used))
        return Totals(keys[used], total.indptr, moved[total.indices], total.data, choice @ sums)

    def to_keep(self) -> Arrays | None:
        if len(self._places) < self._written + _WORTH_WRITING:
            return None
        self._take_in_new()
        self._written = len(self._places)
        return {**self._arrays, "texts": to_json([list(self._places), self._texts])}

    def _take_in_new(self) -> None:
        if not (new := self._new):
            return
        columns, numbers = self._columns, self._label_numbers
        more = {
            "lengths": [len(row.counts) for row in new],
            "columns": [columns.setdefault(key, len(columns)) for row in new for key in row.counts],
            "counts": list(chain.from_iterable(row.counts.values() for row in new)),
            "sums": [[row.sums.get(name, 0.0) for name in SUMS] for row in new],
            "labels": [[numbers.setdefault(text, len(numbers)) for text in row.labels] for row in new],
        }
        for name, values in more.items():
            self._arrays[name] = np.concatenate([self._arrays[name], np.array(values, self._arrays[name].dtype)])
        self._arrays["keys"] = np.fromiter(columns, np.int64, len(columns))
        self._texts, self._new = list(numbers), []


def _numbered(items: Sequence[T]) -> dict[T, int]:
    return {item: number for number, item in enumerate(items)}
