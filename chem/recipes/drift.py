"""Whether a copolymer's composition changes while it is made, because one monomer is used up first."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.recipes.alkenes import alkene_class, reactivity_ratio
from polyseek.chem.recipes.groups import ARYL_AMINE_END, PHENOL_END, FunctionalGroup
from polyseek.chem.recipes.mechanisms import (
    ALCOHOL_ACYLATION,
    AMINE_ACYLATION,
    ISOCYANATE_WITH_ALCOHOL,
    RADICAL,
    Mechanism,
)
from polyseek.chem.recipes.obstacles import Step, only_as_comonomer
from polyseek.chem.recipes.procedures import ALKENE_ROLES

# Q and e give a reactivity ratio only to within about this factor, so a smaller preference says nothing.
_NOTICEABLE = 2.0
# With ratios this far apart, as styrene's and vinyl acetate's are, the eager monomer all but stops the other.
_INHIBITING = 200.0
_ALTERNATING_SHARE = 0.5 + 1e-6
_REMEDY = "Feed the faster one gradually, or stop at low conversion."
# Rings of one kind that still open at very different rates.
_UNSUBSTITUTED_RINGS = FunctionalGroup("glycolide or ethylene oxide", "[$(O=C1[CH2]OC(=O)[CH2]O1),$([CH2]1O[CH2]1)]")
_ARYL_ISOCYANATE_END = FunctionalGroup("an aromatic isocyanate", "[#0]C(=O)[NH]c")
# In solution no exchange evens out the sequence, as it does in the melt.
_SLOWER_ENDS = {
    ALCOHOL_ACYLATION: (PHENOL_END, "Phenols and alcohols"),
    AMINE_ACYLATION: (ARYL_AMINE_END, "Aromatic and aliphatic amines"),
    ISOCYANATE_WITH_ALCOHOL: (_ARYL_ISOCYANATE_END, "Aromatic and aliphatic isocyanates"),
}


def drift_cautions(steps: Sequence[Step], fractions: Sequence[float], mechanism: Mechanism) -> Iterator[str]:
    """What to expect of a batch with these mole fractions. Step growth runs to the end, so it does not drift."""
    if mechanism in _SLOWER_ENDS:
        slower, both = _SLOWER_ENDS[mechanism]
        if len({any(map(slower.is_in, step.residues)) for step in steps}) > 1:
            yield f"{both} react at different rates, so the units will tend to come in blocks."
    if mechanism.is_step_growth or kinds.SILANE in steps[0].reaction.roles:
        return
    for (first, share), (second, other_share) in combinations(zip(steps, fractions, strict=True), 2):
        if mechanism is RADICAL and {first.reaction.roles[0], second.reaction.roles[0]} <= ALKENE_ROLES:
            yield from _radical_drift(first.monomers[0], second.monomers[0], share / (share + other_share))
        elif _kind(first) != _kind(second):
            yield f"The composition will drift: the comonomers are of classes that add at different rates. {_REMEDY}"


def exceeds_alternation(steps: Sequence[Step], fractions: Sequence[float], mechanism: Mechanism) -> bool:
    """Whether monomers that cannot follow one another would have to fill more than every other place."""
    shares = zip(steps, fractions, strict=True)
    return sum(share for step, share in shares if only_as_comonomer(step, mechanism)) > _ALTERNATING_SHARE


def _kind(step: Step) -> object:
    role, monomer = step.reaction.roles[0], step.monomers[0]
    return alkene_class(monomer) if role in ALKENE_ROLES else (role, _UNSUBSTITUTED_RINGS.is_in(monomer))


def _radical_drift(first: str, second: str, share: float) -> Iterator[str]:
    """By Mayo and Lewis's equation, for a feed that has the `share` of the first monomer."""
    r1, r2 = reactivity_ratio(first, second), reactivity_ratio(second, first)
    preference = (r1 * share + 1 - share) / (share + r2 * (1 - share))
    if 1 / _NOTICEABLE < preference < _NOTICEABLE:
        return
    faster, slower = (
        alkene_class(monomer).name for monomer in ((first, second) if preference > 1 else (second, first))
    )
    ratios = " and ".join(f"{float(f'{ratio:.1g}'):g}" for ratio in ((r1, r2) if preference > 1 else (r2, r1)))
    yield (
        f"The composition will drift: the {faster} is used up before the {slower} "
        f"(reactivity ratios about {ratios}, from Q and e). {_REMEDY}"
    )
    if max(r1 / r2, r2 / r1) > _INHIBITING:
        yield f"The {slower} hardly adds while any {faster} is left, so a batch gives nearly two homopolymers."
