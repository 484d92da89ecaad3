"""What a route needs to give a certain molar mass and dispersity. End groups are neglected."""

import math
from collections.abc import Sequence

from polyseek.chem.copolymers.composition import Component
from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.reactions.forwards import residue_unit
from polyseek.chem.recipes import mechanisms as by
from polyseek.chem.recipes.mechanisms import Mechanism
from polyseek.chem.recipes.obstacles import Step

# Each initiator starts one chain. With each mechanism goes what keeps the distribution narrow.
_FAST_START = "start all chains at once, with very pure monomer"
_LIVING = {
    by.ANIONIC: _FAST_START,
    by.ENOLATE: _FAST_START,
    by.ANIONIC_OPENING: _FAST_START,
    by.AMINE_OPENING: _FAST_START,
    by.COORDINATION_OPENING: "run it cool and stop short of full conversion, before chains exchange",
    by.METATHESIS: "use a fast-starting catalyst, such as Grubbs's third",
}
_CONTROLLED = {
    by.RADICAL: "use RAFT, ATRP or another controlled method; free radicals give 1.5 or more",
    by.COORDINATION: "use a living catalyst; metallocenes give about 2, and Ziegler-Natta catalysts more",
}
# A unit of these is not the residue of one monomer, or the rings open without an initiator.
_UNCOUNTED = {kinds.ACETAL_ALDEHYDE, kinds.PHOSPHAZENE_SIDE_GROUP, kinds.PARACYCLOPHANE}
_NARROW = 1.5
_SHORTEST_CHAIN = 3


def usual_dispersity(mechanism: Mechanism) -> float:
    """Return Mw/Mn as a mechanism gives it without special care."""
    return 1.2 if mechanism in _LIVING else 2.0


def for_molar_mass(steps: Sequence[tuple[Step, float]], mechanism: Mechanism, mn: float) -> str | None:
    """Return how to reach an Mn in g/mol, as the end of a sentence. Each unit's step comes with its share by weight."""
    if any(_UNCOUNTED.intersection(step.reaction.roles) for step, _ in steps):
        return None
    units = [mn * share / _mass(step) for step, share in steps]
    monomers = math.fsum(count * len(step.residues) for count, (step, _) in zip(units, steps, strict=True))
    if not _SHORTEST_CHAIN <= monomers < 1e9:
        return None
    length = f"{float(f'{monomers:.2g}'):,.0f}"
    if mechanism.is_step_growth:
        conversion = f"the conversion must reach {_short_of(100, 100 / monomers)}% (Carothers)"
        if all(len(step.residues) == 2 for step, _ in steps):
            ratio = _short_of(1, 2 / (monomers + 1))
            return f"{conversion}; at full conversion, a ratio of {ratio}:1 between the two end groups stops it there"
        return f"{conversion}; at full conversion, one monofunctional stopper to {length} monomers stops it there"
    if mechanism in _LIVING:
        return f"use about {length} monomer molecules for each chain that is started, at full conversion"
    if mechanism is by.RADICAL:
        return f"a chain has about {length} monomers: set that with the initiator and a chain-transfer agent"
    return f"a chain has about {length} monomers"


def for_dispersity(step: Step, mechanism: Mechanism, dispersity: float) -> str | None:
    """Return what a narrow distribution needs. A broad one needs nothing."""
    if not 1 <= dispersity < _NARROW:
        return None
    if mechanism.is_step_growth:
        advice = "fractionate the polymer; step growth gives about 2"
    elif kinds.LACTAM in step.reaction.roles:
        advice = "fractionate the polymer; its chains exchange, which gives about 2"
    else:
        advice = (_LIVING | _CONTROLLED).get(
            mechanism, "use a living form of this reaction, or fractionate the polymer"
        )
    return f"For a dispersity of {dispersity:.3g}, {advice}."


def _mass(step: Step) -> float:
    return math.fsum(Component(residue_unit(residue)).molar_mass for residue in step.residues)


def _short_of(whole: float, gap: float) -> str:
    """Write a number just below a whole, with two figures of its gap."""
    return f"{whole - gap:.{max(0, 1 - math.floor(math.log10(gap)))}f}"
