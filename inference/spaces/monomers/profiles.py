"""The profile of a pair's polymer, which the refinement needs, found by adding up counts."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property, lru_cache
from typing import TypeVar

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import spelling_free
from polyseek.chem.descriptors.joining import Joinable, features_at_ends, whole_sums
from polyseek.chem.descriptors.keys import parse_descriptor
from polyseek.chem.descriptors.physics import traits_from
from polyseek.chem.graph.forms import join
from polyseek.chem.profiles import Profile, key_of, profile_from
from polyseek.chem.reactions.blocks import Residue
from polyseek.chem.reactions.forwards import residue_unit
from polyseek.inference.spaces.monomers.pairings import Pairing, Way
from polyseek.inference.spaces.monomers.pairs import Pairs, Tallies

K = TypeVar("K")
N = TypeVar("N", int, float)


class _Part:
    """All that one residue brings, whatever its partner. Its `counts` are of features and descriptors, by key."""

    def __init__(self, residue: Residue) -> None:
        self.psmiles = residue.psmiles
        self.size = residue.counts[str(keys.HEAVY_ATOMS)]
        features, ends, self.physics = _joinable(residue.psmiles)
        self.counts = features | _by_key(residue.counts)
        self.counts[key_of(keys.RINGS)] -= 1  # The rank counts the chain as a ring.
        self.ends, self.seen = ends, ends.as_seen_by_partner()

    @cached_property
    def turned(self) -> "_Part":
        """The same residue end for end."""
        other = copy(self)
        other.ends, other.seen = self.ends.turned, self.seen.turned
        return other

    @property
    def end_atoms(self) -> tuple[str, str]:
        return self.ends.atoms[self.ends.head].plain, self.ends.atoms[self.ends.tail].plain


class PairProfiles:
    """Descriptors add as `pairs.py` says, and features as `chem/descriptors/joining.py` does.

    The sums behind the physical descriptors add too. A joining bond counts by the two atoms that it joins, so what the
    joints change is measured once for each kind of end atoms.
    """

    def __init__(self, tallies: Tallies, pairings: Sequence[Pairing]) -> None:
        self._tallies = tallies
        self._pairings = pairings
        self._parts: dict[int, _Part] = {}
        self._joint_counts: dict[int, dict[int, int]] = {}
        self._joint_sums: dict[tuple[str, ...], dict[str, float]] = {}

    def of(self, pairs: Pairs, with_physics: bool) -> tuple[list[Profile], list[int]]:
        """Each pair's profile, and its number of heavy atoms."""
        found = [self._profile(*pair, with_physics) for pair in pairs.each()]
        return [profile for profile, _ in found], [size for _, size in found]

    def _profile(self, first: int, second: int, pairing: int, with_physics: bool) -> tuple[Profile, int]:
        one = self._part(first)
        if second == self._tallies.empty_block:
            counts = _added(one.counts, features_at_ends(one.ends, one.seen))
            return profile_from(counts, one.size, tuple(traits_from(one.physics)) if with_physics else ()), one.size
        is_turned = self._pairings[pairing].way is Way.TURNED
        other = self._part(second).turned if is_turned else self._part(second)
        at_ends = features_at_ends(one.ends, other.seen), features_at_ends(other.ends, one.seen)
        counts = _added(one.counts, other.counts, *at_ends, self._joint(pairing))
        physics = self._physics(one, other, is_turned) if with_physics else ()
        return profile_from(counts, one.size + other.size, physics), one.size + other.size

    def _part(self, block: int) -> _Part:
        if block not in self._parts:
            self._parts[block] = _Part(self._tallies.residue(block))
        return self._parts[block]

    def _joint(self, pairing: int) -> dict[int, int]:
        """Two residues bring two chains, of which the joints take away one. `_Part` has taken away both."""
        if pairing not in self._joint_counts:
            change = _by_key(self._tallies.joint_change(self._pairings[pairing]))
            self._joint_counts[pairing] = _added(change, {key_of(keys.RINGS): 1})
        return self._joint_counts[pairing]

    def _physics(self, one: _Part, other: _Part, is_turned: bool) -> tuple[float, ...]:
        apart = _added(one.physics, other.physics)
        if (kind := (*one.end_atoms, *other.end_atoms)) not in self._joint_sums:
            whole = whole_sums(join(residue_unit(one.psmiles), residue_unit(other.psmiles), is_turned))
            self._joint_sums[kind] = _added(whole, {name: -amount for name, amount in apart.items()})
        return tuple(traits_from(_added(apart, self._joint_sums[kind])))


@lru_cache(maxsize=1 << 14)
def _joinable(residue: str) -> Joinable:
    """This takes a millisecond. Stored, it would double the database, which each write copies."""
    return Joinable.of(residue_unit(residue))


def _added(first: Mapping[K, N], *others: Mapping[K, N]) -> dict[K, N]:
    total = dict(first)
    for counts in others:
        for key, count in counts.items():
            total[key] = total[key] + count if key in total else count
    return total


def _by_key(counts: Mapping[str, int]) -> dict[int, int]:
    """The per-unit descriptors that a profile has, from counts by name."""
    merged: dict[int, int] = {}
    for name, count in counts.items():
        if key := _key_of(name):
            merged[key] = merged.get(key, 0) + count
    return merged


@lru_cache(maxsize=1 << 16)
def _key_of(name: str) -> int | None:
    descriptor = spelling_free(parse_descriptor(name))
    return key_of(descriptor) if descriptor and descriptor != keys.HEAVY_ATOMS else None
