"""The share that some monomers have of a polymer, by mole or by weight."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.chem.copolymers.composition import Component, as_composition
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.networks.monomers import Monomer
from polyseek.chem.networks.network import Network
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.families import REACTIONS, Reaction
from polyseek.chem.reactions.forwards import residue_unit
from polyseek.chem.reactions.ladders import LadderStep
from polyseek.chem.recipes.obstacles import Units, step_of

# A share that equals an end of its bound may cross it in the last digits.
SLACK = 1e-9
LONE_ROLES = {reaction.roles[0].name for reaction in REACTIONS if len(reaction.roles) == 1}


class Portion(NamedTuple):
    """What the monomers of a bound add to its share, and what all monomers add to the whole."""

    part: float
    whole: float


@dataclass(frozen=True)
class ShareBound:
    """Some `compounds` make up between `low` and `high` of a polymer. `label` is what the user calls them.

    They count in any form: as one of the building blocks in `keys`, or as a ring or an open form that gives one of
    the `homopolymers`. If they are `of_one_kind`, such as diols, a mole share is of that kind in a step-growth polymer.
    """

    label: str
    low: float
    high: float
    by_weight: bool
    of_one_kind: bool
    compounds: frozenset[str]
    keys: frozenset[tuple[str, str]]
    homopolymers: frozenset[str]

    def holds(self, share: float) -> bool:
        """Whether a share lies within the bound."""
        return self.low - SLACK <= share <= self.high + SLACK

    def counts(self, role: str, residue: str) -> bool:
        """Whether a building block is one of the bound's."""
        if (role, residue) in self.keys:
            return True
        may_be_other_form = role in LONE_ROLES and bool(self.homopolymers)
        return may_be_other_form and polymer_id(residue_unit(residue)) in self.homopolymers

    def portion_of_monomer(self, residue: str, is_counted: bool, in_steps: bool) -> Portion:
        """Return what one monomer adds. Of a step-growth pair, only one is of the bound's kind."""
        if self.by_weight:
            mass = Component(residue_unit(residue)).molar_mass
            return Portion(mass * is_counted, mass)
        return Portion(float(is_counted), 0.5 if self.of_one_kind and in_steps else 1.0)

    def portion_of_unit(self, monomers: Sequence[str], component: Component | None = None) -> Portion:
        """Return what a mole of one unit adds. A unit without a route has no `monomers`, and counts for the others.

        The `component` gives the mass of the unit as it is written, with its counter-ions.
        """
        part, whole = 0.0, 0.0 if monomers else 1.0
        if monomers:
            step = step_of(tuple(monomers))
            for smiles, role, residue in zip(step.monomers, step.reaction.roles, step.residues, strict=False):
                is_counted = self.counts(role.name, residue) or self.names(smiles, component.ions if component else ())
                added = self.portion_of_monomer(residue, is_counted, is_step_growth_pair(step.reaction))
                part, whole = part + added.part, whole + added.whole
        if self.by_weight and component:
            return Portion(component.molar_mass * part / whole, component.molar_mass)
        return Portion(part, whole)

    def counts_in_mixture(self, monomer: Monomer) -> bool:
        """Whether a monomer of a resin or network is one of the compounds. An anhydride counts as its acid too."""
        return monomer.smiles in self.compounds or monomer.reacting_form in self.compounds

    def share_of_mixture(self, network: Network) -> float:
        """Return the share among the monomers as they are weighed in. One kind is those with the same groups."""
        amounts = network.weight_fractions if self.by_weight else network.fractions
        shares = list(zip(network.monomers, amounts, strict=True))
        counted = [(monomer, amount) for monomer, amount in shares if self.counts_in_mixture(monomer)]
        if counted and self.of_one_kind and not self.by_weight:
            sides = {bool(monomer.sites_by_side[0]) for monomer, _ in counted}
            shares = [(monomer, amount) for monomer, amount in shares if bool(monomer.sites_by_side[0]) in sides]
        return sum(amount for _, amount in counted) / sum(amount for _, amount in shares)

    def share_of_ladder(self, step: LadderStep) -> float:
        """Return the share in a ladder, which has one monomer of each kind."""
        masses = step.residue_masses
        counted = self.compounds.intersection(masses)
        if self.by_weight:
            return sum(masses[smiles] for smiles in counted) / sum(masses.values())
        return float(bool(counted)) if self.of_one_kind else len(counted) / len(masses)

    def names(self, monomer: str, ions: Sequence[str]) -> bool:
        """Whether a monomer, alone or as its salt with these ions, is one of the very compounds."""
        return monomer in self.compounds or any(
            set(compound.split(".")) == {monomer, *ions} for compound in self.compounds if ions
        )


def share_in(polymer: Polymer, units: Units, bound: ShareBound) -> float:
    """Return the share of a bound's monomers in a polymer, given the monomers of each of its units."""
    if isinstance(polymer, Network):
        return bound.share_of_mixture(polymer)
    part = whole = 0.0
    for (component, fraction), monomers in zip(as_composition(polymer).shares, units, strict=True):
        portion = bound.portion_of_unit(monomers, component)
        part, whole = part + fraction * portion.part, whole + fraction * portion.whole
    return part / whole


def is_step_growth_pair(reaction: Reaction) -> bool:
    """Whether two kinds of monomer must be weighed out mole for mole, as a diol and a diacid are."""
    return len(reaction.chain_roles) == 2 and not reaction.links
