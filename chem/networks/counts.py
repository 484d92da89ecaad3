"""The counts expected of a network, in which all like groups are as likely to react and partners meet at random."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeVar

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import bond_counts
from polyseek.chem.descriptors.keys import AtomClass, Descriptor, Kind
from polyseek.chem.descriptors.physics import bond_sums
from polyseek.chem.graph.unit import Atom
from polyseek.chem.networks.chemistries import VINYL
from polyseek.chem.networks.monomers import Monomer
from polyseek.chem.networks.residues import End, Partners, residues_with

JUNCTIONS = "junctions"
_NEGLIGIBLE = 1e-13

K = TypeVar("K")


class Stage(NamedTuple):
    """A monomer of which so many groups of each side have reacted. Its counts are sums over all the ways."""

    monomer: Monomer
    reacted: tuple[int, int]


# How many of each of a stage's residues the average unit holds.
Stages = Sequence[tuple[Stage, float]]


def expected_descriptors(stages: Stages, rho: int) -> dict[Descriptor, float]:
    parts: list[tuple[Mapping[Descriptor, float], float]] = [(_descriptors(s, rho), amount) for s, amount in stages]
    joints = _joints(stages)
    total = sum(joints.values())
    for (a, b), amount in joints.items():
        parts.append((dict(bond_counts(a.element, a.degree, b.element, b.degree, 1, True)), amount))
        parts += [({Descriptor(Kind.CONNECTING, AtomClass(e.element, e.degree)): 1}, amount / total) for e in (a, b)]
    return _summed([*parts, ({keys.LINK_EDGES: total, keys.RANK: 1}, 1)])  # The chain itself counts once.


def expected_features(stages: Stages) -> dict[str, float]:
    """As in a linear copolymer, an atom that sees two joints of one side sees the same partner at both."""
    ends = [_shares(_end_amounts(stages, side)) for side in (0, 1)]
    parts: list[tuple[Mapping[str, float], float]] = [({JUNCTIONS: expected_junctions(stages)}, 1)]
    in_chain = _vinyl_partners(stages)
    for stage, amount in stages:
        parts += [(_features(stage, pair), amount * share) for pair, share in in_chain or _partners(stage, ends)]
    return _summed(parts)


def expected_sums(stages: Stages) -> dict[str, float]:
    parts: list[tuple[Mapping[str, float], float]] = [(_sums(stage), amount) for stage, amount in stages]
    for (a, b), amount in _joints(stages).items():
        turns = min(a.degree, b.degree) > 1
        parts.append((dict(bond_sums(turns, a.is_unsaturated and b.is_unsaturated, True)), amount))
    return _summed(parts)


def expected_atoms(stages: Stages) -> dict[Atom, float]:
    return _summed((_atoms(stage), amount) for stage, amount in stages)


def expected_junctions(stages: Stages) -> float:
    """A residue with three joints is one junction, and each further joint makes one more."""
    return sum(
        amount * max(len(residues[0].joints) - 2, 0) * len(residues)
        for stage, amount in stages
        if (residues := residues_with(*stage))
    )


def _joints(stages: Stages) -> dict[tuple[End, End], float]:
    first, second = _end_amounts(stages, 0), _shares(_end_amounts(stages, 1))
    return {(a, b): amount * share for (a, amount), (b, share) in product(first.items(), second.items())}


def _end_amounts(stages: Stages, side: int) -> dict[End, float]:
    return _summed(((_ends(stage, side), amount) for stage, amount in stages), least=0)


def _partners(stage: Stage, ends: Sequence[Mapping[End, float]]) -> Iterator[tuple[Partners, float]]:
    unjoined: list[tuple[End | None, float]] = [(None, 1.0)]
    choices = [list(ends[1 - side].items()) if stage.reacted[side] else unjoined for side in (0, 1)]
    for (first, share), (second, other_share) in product(*choices):
        yield (first, second), share * other_share


def _vinyl_partners(stages: Stages) -> list[tuple[Partners, float]]:
    """A vinyl group lies between two of one kind: its head meets their tail, and its tail their head."""
    amounts: dict[Partners, float] = defaultdict(float)
    for stage, amount in stages:
        if stage.monomer.sites[0].group == VINYL:
            ends = [end for _, end in residues_with(*stage)[0].ends]
            for head, tail in zip(ends[::2], ends[1::2], strict=True):
                amounts[tail, head] += amount
    return list(_shares(amounts).items())


def _shares(amounts: Mapping[K, float]) -> dict[K, float]:
    total = sum(amounts.values())
    return {key: amount / total for key, amount in amounts.items()}


def _summed(parts: Iterable[tuple[Mapping[K, float], float]], least: float = _NEGLIGIBLE) -> dict[K, float]:
    total: dict[K, float] = defaultdict(float)
    for counts, times in parts:
        for key, count in counts.items():
            total[key] += times * count
    return {key: amount for key, amount in total.items() if amount > least}


@lru_cache(maxsize=1 << 12)
def _descriptors(stage: Stage, rho: int) -> dict[Descriptor, float]:
    return _summed((residue.descriptors(rho), 1) for residue in residues_with(*stage))


@lru_cache(maxsize=1 << 14)
def _features(stage: Stage, partners: Partners) -> dict[str, float]:
    return _summed((residue.features(partners), 1) for residue in residues_with(*stage))


@lru_cache(maxsize=1 << 12)
def _sums(stage: Stage) -> dict[str, float]:
    return _summed((residue.physical_sums(), 1) for residue in residues_with(*stage))


@lru_cache(maxsize=1 << 12)
def _atoms(stage: Stage) -> Counter[Atom]:
    return Counter(atom for residue in residues_with(*stage) for atom in residue.atoms)


@lru_cache(maxsize=1 << 13)
def _ends(stage: Stage, side: int) -> Counter[End]:
    return Counter(end for residue in residues_with(*stage) for its_side, end in residue.ends if its_side == side)
