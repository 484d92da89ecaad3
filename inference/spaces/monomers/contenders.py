"""Find the pairs that may get past the bars of a contest.

The most promising pairs go first, so that the bars are soon near their final levels and stop the rest before those are
valued. The order proves nothing: a pair is passed over only if a bar stops the best that it can be.
"""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from polyseek.inference.search.boxes import Scores
from polyseek.inference.search.contest import Contest
from polyseek.inference.spaces.monomers.pairs import Array, Pair
from polyseek.inference.spaces.monomers.sieve import Bounded, Mask, Sieve

FIRST_BATCH, _LARGEST_BATCH = 128, 65_536
MOST_HELD = 2_000_000  # pairs, which take about 200 MB
_DIRECTIONS = 12
_UNLIKELY = 1000  # deviations of promise, for a pair that is not expected to meet the targets


def contenders(sieve: Sieve, contest: Contest, deadline: float) -> Iterator[Pair]:
    """Return pairs until all others are stopped, or until the deadline. Each is to be entered before the next."""
    sieve.recall()
    for pairs in _in_heaps(sieve.scan()):
        order, start, size = np.argsort(-_promise(sieve, contest, pairs)), 0, FIRST_BATCH
        while start < len(order):
            batch = _still_in(sieve, contest, pairs.take(order[start : start + size]))
            for row in range(len(sieve.names)):
                if not batch.is_valued[row].all():
                    sieve.value(batch, row, deadline=deadline)
                    batch = _still_in(sieve, contest, batch)
            yield from _best_first(sieve, contest, batch)
            if time.monotonic() > deadline:
                return
            start, size = start + size, min(2 * size, _LARGEST_BATCH)


def _in_heaps(batches: Iterator[Bounded]) -> Iterator[Bounded]:
    heap: list[Bounded] = []
    for batch in batches:
        heap += [batch] if len(batch.numbers) else []
        if sum(len(each.numbers) for each in heap) >= MOST_HELD:
            joined, heap = Bounded.joined(heap), []
            yield joined
    if heap:
        yield Bounded.joined(heap)


def _promise(sieve: Sieve, contest: Contest, pairs: Bounded) -> Array:
    """Return by how many deviations each pair is expected to stand out, under the weights that suit it best."""
    middles = (pairs.low + pairs.high) / 2
    expected = pairs._replace(low=middles, high=middles)
    merits = _standardised(_merits(sieve, contest, expected).astype(np.float32))
    weights = np.eye(len(merits))
    if len(merits) > 1:
        weights = np.vstack([weights, np.random.default_rng(0).dirichlet(np.ones(len(merits)), _DIRECTIONS)])
    spreads = np.sqrt(np.sum(weights @ (merits @ merits.T) * weights, axis=1, keepdims=True) / merits.shape[1])
    promise = np.full(merits.shape[1], -np.inf, np.float32)
    for direction in (weights / np.where(spreads > 0, spreads, 1)).astype(np.float32):
        np.maximum(promise, direction @ merits, out=promise)
    return np.where(sieve.may_fit(expected), promise, promise - _UNLIKELY)


def _standardised(rows: Array) -> Array:
    spreads = rows.std(axis=1, keepdims=True)
    return np.asarray((rows - rows.mean(axis=1, keepdims=True)) / np.where(spreads > 0, spreads, 1))


def _best_first(sieve: Sieve, contest: Contest, pairs: Bounded) -> Iterator[Pair]:
    """None of the others beats the pair with the highest total."""
    merits, places = _merits(sieve, contest, pairs), np.arange(len(pairs.numbers))
    places = places[np.argsort(-merits.sum(axis=0), kind="stable")]
    while len(places):
        known_bars = len(contest.bars)
        yield sieve.pair_at(pairs, places[0])
        places = places[1:]
        if new_bars := contest.bars[known_bars:]:
            places = places[_gets_past(merits[:, places], new_bars)]


def _still_in(sieve: Sieve, contest: Contest, pairs: Bounded) -> Bounded:
    return pairs.take(sieve.may_fit(pairs) & _gets_past(_merits(sieve, contest, pairs), contest.bars))


def _merits(sieve: Sieve, contest: Contest, pairs: Bounded) -> Array:
    return contest.merits(*(dict(zip(sieve.names, ends, strict=True)) for ends in (pairs.low, pairs.high)))


def _gets_past(merits: Array, bars: Sequence[Scores]) -> Mask:
    """The latest bars are the highest, and leave few pairs for the others."""
    passes, places = np.zeros(merits.shape[1], dtype=bool), np.arange(merits.shape[1])
    for bar in reversed(bars):
        staying = np.flatnonzero((merits > np.array(bar)[:, None]).any(axis=0))
        merits, places = merits.take(staying, axis=1), places[staying]
    passes[places] = True
    return passes
