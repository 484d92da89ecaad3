"""A branched resin or a network as its monomers and their mole fractions, after full reaction."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import ClassVar

from rdkit import Chem

from polyseek.chem.copolymers.composition import TRACE, normalised
from polyseek.chem.descriptors.counting import Amounts
from polyseek.chem.errors import RowError
from polyseek.chem.graph.unit import Architecture
from polyseek.chem.networks import counts
from polyseek.chem.networks.chemistries import Chemistry
from polyseek.chem.networks.monomers import Monomer, monomers_of
from polyseek.chem.networks.residues import flanked_residue, residues_with

WORD = "network"
# Amounts that are this close to a balance are in balance. The id counts six decimals.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Network:
    """Make one with `network_of`. Its average unit has two monomers that need a partner, or one that needs none."""

    monomers: tuple[Monomer, ...]
    fractions: tuple[float, ...]

    kind: ClassVar[str] = "a resin or network"
    architecture: ClassVar[Architecture] = Architecture.BRANCHED
    plain_unit: ClassVar[None] = None
    mixed_units: ClassVar[tuple[()]] = ()

    @property
    def shares(self) -> list[tuple[Monomer, float]]:
        return list(zip(self.monomers, self.fractions, strict=True))

    @property
    def weight_fractions(self) -> list[float]:
        """Of the monomers as they are weighed in."""
        return normalised([fraction * monomer.molar_mass for monomer, fraction in self.shares])

    @property
    def chemistry(self) -> Chemistry:
        return self.monomers[0].chemistry

    @property
    def family(self) -> str:
        return self.chemistry.family

    @cached_property
    def stoichiometry(self) -> float:
        """Groups of side 1 for each of side 0, such as amine hydrogens for each epoxide. Vinyl groups have 1."""
        first, second = (math.fsum(f * m.ends_by_side[side] for m, f in self.shares) for side in (0, 1))
        return 1.0 if abs(second / first - 1) < _ROUNDING else second / first

    @property
    def conversions(self) -> tuple[float, float]:
        """The share of each side's groups that has reacted once the scarcer are used up."""
        return min(self.stoichiometry, 1), min(1 / self.stoichiometry, 1)

    def group_names(self, side: int) -> list[str]:
        return sorted({s.group.name for monomer in self.monomers for s in monomer.sites if s.group.side == side})

    @cached_property
    def junctions(self) -> float:
        """In the average unit. A junction has three arms, so one with four counts twice."""
        return counts.expected_junctions(self._stages)

    @property
    def junction_density(self) -> float:
        """In mol/kg."""
        return 1000 * self.junctions / self.physical_sums()["mass"]

    @property
    def gels(self) -> bool:
        return self._branching(1.0) > 1 + _ROUNDING

    @property
    def gel_point(self) -> float | None:
        """The conversion of the scarcer groups at which it gels, by Flory and Stockmayer.

        None if it never does, and in chain growth, where it comes early and depends on the length of the chains.
        """
        if not self.gels or self.chemistry.chain_growth:
            return None
        low, high = 0.0, 1.0
        while high - low > _ROUNDING:
            middle = (low + high) / 2
            low, high = (low, middle) if self._branching(middle) > 1 else (middle, high)
        return high

    @cached_property
    def id(self) -> str:
        """It ignores the order and spelling of the monomers, and counts six decimals."""
        amounts: dict[str, float] = defaultdict(float)
        for monomer, fraction in self.shares:
            amounts[monomer.reacting_form] += fraction
        parts = sorted(f"{form}:{amount + 1e-11:.6f}" for form, amount in amounts.items())
        return hashlib.sha256(" ".join([*parts, WORD]).encode()).hexdigest()[:16]

    @property
    def system(self) -> str:
        """What networks of the same monomers in any ratio share."""
        return " ".join(sorted({monomer.reacting_form for monomer in self.monomers}))

    @property
    def formula(self) -> str:
        amounts: dict[str, float] = defaultdict(float, C=0, H=0)
        for (symbol, hydrogens, _), amount in sorted(counts.expected_atoms(self._stages).items()):
            amounts[symbol] += amount
            amounts["H"] += amount * hydrogens
        return "".join(f"{symbol}{round(amount, 2):g}" for symbol, amount in amounts.items() if round(amount, 2))

    @cached_property
    def heavy_atoms(self) -> float:
        return math.fsum(counts.expected_atoms(self._stages).values())

    def descriptors(self, rho: int) -> Amounts:
        return counts.expected_descriptors(self._stages, rho)

    def features(self) -> dict[str, float]:
        return counts.expected_features(self._stages)

    def physical_sums(self) -> dict[str, float]:
        return counts.expected_sums(self._stages)

    def softened(self) -> "Network":
        """As in a linear copolymer, each pair of partners is made scarcer if it holds only a trace of the atoms."""
        sizes = [f * len(residues_with(m, m.sites_by_side)[0].atoms) for m, f in self.shares]
        atoms = normalised(sizes)
        sides = [[f * m.ends_by_side[side] * (not m.ends_by_side[1 - side]) for m, f in self.shares] for side in (0, 1)]
        kept = [share / (share + TRACE) for share in atoms]
        if all(map(any, sides)):
            ends = [normalised(side) for side in sides]
            paired: dict[int, float] = defaultdict(float)
            for a, b in product(*([place for place, share in enumerate(side) if share] for side in ends)):
                share = atoms[a] * ends[1][b] + atoms[b] * ends[0][a]
                paired[a] += ends[1][b] * share / (share + TRACE)
                paired[b] += ends[0][a] * share / (share + TRACE)
            kept = [paired.get(place, alone) for place, alone in enumerate(kept)]
        return Network(self.monomers, tuple(normalised([f * k for f, k in zip(self.fractions, kept, strict=True)])))

    def pieces(self, flanked: bool = False) -> list[Chem.Mol]:
        """Its monomers. If `flanked`, each as it is after reaction, among each of its partners."""
        if flanked:
            pairs = product(self.monomers, repeat=2)
            return [
                flanked_residue(a, b)
                for a, b in pairs
                if any(a.ends_by_side[s] and b.ends_by_side[1 - s] for s in (0, 1))
            ]
        return [Chem.MolFromSmiles(monomer.smiles) for monomer in self.monomers]

    def written(self, aromatic: bool) -> str:
        texts = [monomer.smiles if aromatic else _kekule(monomer.smiles) for monomer in self.monomers]
        return "|".join([".".join(texts), *(f"{fraction:.12g}" for fraction in self.fractions), WORD])

    @cached_property
    def _stages(self) -> counts.Stages:
        units = math.fsum(f if all(monomer.ends_by_side) else f / 2 for monomer, f in self.shares)
        stages = []
        for monomer, fraction in self.shares:
            sites = monomer.sites_by_side
            for reacted in product(range(sites[0] + 1), range(sites[1] + 1)):
                sides = zip(self.conversions, reacted, sites, strict=True)
                if chance := math.prod(p**k * (1 - p) ** (n - k) for p, k, n in sides):
                    stages.append((counts.Stage(monomer, reacted), chance * fraction / units))
        return stages

    def _branching(self, progress: float) -> float:
        """By what factor the joints multiply from one residue to the next. Above 1 they never end."""
        onward, arrivals = [[0.0, 0.0], [0.0, 0.0]], [0.0, 0.0]
        for monomer, fraction in self.shares:
            for site in monomer.sites:
                own = Counter(side for _, side in site.group.ends)
                for _, entered in site.group.ends:
                    arrivals[entered] += fraction
                    for left in (0, 1):
                        others = (monomer.ends_by_side[left] - own[left]) * progress * self.conversions[left]
                        onward[entered][1 - left] += fraction * (others + own[left] - (left == entered))
        (a, b), (c, d) = ([amount / total for amount in row] for row, total in zip(onward, arrivals, strict=True))
        return (a + d) / 2 + math.sqrt((a - d) ** 2 / 4 + b * c)


def network_of(amounts: Iterable[tuple[str, float]], names: Sequence[str] = ()) -> Network:
    """The network of monomers, given as SMILES with their moles on any scale. Those at 0 drop out.

    >>> glyptal = network_of([("OCC(O)CO", 2), ("O=C1OC(=O)c2ccccc12", 3)])
    >>> glyptal.family, round(glyptal.gel_point, 3)
    ('polyester', 0.707)
    """
    given = list(amounts)
    if not all(0 <= moles < 1e100 for _, moles in given) or not any(moles for _, moles in given):
        raise RowError("fractions that do not add up", "the amounts of the monomers must be 0 or more, and not all 0.")
    present = [place for place, (_, moles) in enumerate(given) if moles]
    monomers = monomers_of([given[place][0] for place in present], [names[place] for place in present if names])
    merged: dict[Monomer, float] = defaultdict(float)
    for monomer, place in zip(monomers, present, strict=True):
        merged[monomer] += given[place][1]
    network = Network(tuple(merged), tuple(normalised(list(merged.values()))))
    if any(not any(sum(m.ends_by_side) > 1 for m in merged if m.ends_by_side[side]) for side in (0, 1)):
        detail = "the monomers of one side each react only once, so they end every chain and no polymer forms."
        raise RowError("monomers that make no polymer", detail)
    if min(network.conversions) < 0.01:
        detail = "one kind of group is over a hundred times as plentiful as its partner, so no polymer forms."
        raise RowError("monomers that make no polymer", detail)
    return network


def _kekule(smiles: str) -> str:
    return str(Chem.MolToSmiles(Chem.MolFromSmiles(smiles), kekuleSmiles=True))
