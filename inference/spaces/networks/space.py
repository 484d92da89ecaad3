"""The resins and networks that some ingredients give, at the amounts of their families' grids."""

from collections.abc import Sequence

from polyseek.chem.errors import RowError
from polyseek.chem.formulations.ingredients import ingredient
from polyseek.chem.formulations.mixtures import Grid
from polyseek.chem.formulations.schemes import SEGMENTED_POLYURETHANE, Scheme
from polyseek.chem.formulations.segmented import as_copolymer, as_mixture
from polyseek.chem.networks.network import network_of
from polyseek.chem.polymer import Polymer
from polyseek.inference.check.mixtures import is_on_grid
from polyseek.inference.isomers.counting import IsomerCount
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.problem import Problem
from polyseek.inference.spaces.networks.cursor import MixtureCursor
from polyseek.inference.spaces.networks.ledger import Ledger


class NetworkSpace:
    """Every search in it must have the models and the samples of `problem`."""

    def __init__(
        self, chemistry: NetworkChemistry, options: StructureOptions, grids: Sequence[Grid], problem: Problem
    ) -> None:
        self._chemistry = chemistry
        self._options = options
        self._ledger = Ledger(grids, self._member, problem)

    @property
    def size(self) -> int:
        """At least as many as it holds."""
        return sum(grid.size for grid in self._ledger.grids)

    def cursors(self, problem: Problem, count: int, seed: int) -> list[MixtureCursor]:
        return [MixtureCursor(self._ledger, problem, seed)]

    def faults(self, polymer: Polymer) -> list[str]:
        chemistry = self._chemistry
        if not (mixture := as_mixture(polymer)) or not chemistry.admits(mixture):
            return ["monomers: it is not a network of the family, the monomers and the shares asked for"]
        if not {part.smiles for part in chemistry.at_hand}.issuperset(monomer.smiles for monomer in mixture.monomers):
            return ["monomers: one is not at hand"]
        if not any(is_on_grid(mixture, scheme) for scheme in chemistry.schemes):
            return ["amounts: they are not on the grid of its family, or it does not gel as it should"]
        return [f"options: it {reason}"] if (reason := self._options.objection(polymer)) else []

    def isomers(self, polymer: Polymer, limit: int, deadline: float, seed: int) -> IsomerCount:
        """A network has none."""
        return IsomerCount(1, True, [])

    def name_of(self, identity: str) -> None:
        """Each ratio is a design of its own, which its recipe names."""

    def _member(self, scheme: Scheme, moles: dict[str, float]) -> Polymer | None:
        try:
            network = network_of(moles.items())
        except RowError:
            return None
        # The network may count a group that the scheme has not dosed.
        parts = ((monomer, ingredient(monomer.smiles)) for monomer in network.monomers)
        if not all(part and scheme.equivalents(part) == monomer.functionality for monomer, part in parts):
            return None
        if network.gels != scheme.gels or not self._chemistry.admits(network):
            return None
        polymer = as_copolymer(network) if scheme.family == SEGMENTED_POLYURETHANE else network
        return polymer if polymer and (self._options == StructureOptions() or self._options.admits(polymer)) else None
