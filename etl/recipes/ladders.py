"""The routes of ladders. Model-compiled."""

from collections.abc import Sequence

from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.reactions.ladders import DIBENZODIOXIN, METHODS, TROEGER, LadderStep, steps_to, unblocked_amines
from polyseek.chem.recipes.groups import FunctionalGroup
from polyseek.chem.recipes.hazards import AROMATIC_AMINE_HAZARD, hazard_of
from polyseek.etl.monomers.ladder_monomers import well_known_monomers
from polyseek.etl.monomers.library import Library
from polyseek.schema.records import Route
from polyseek.schema.records.monomers import AVAILABILITIES, HAZARD

_MECHANISMS = {DIBENZODIOXIN: "nucleophilic aromatic substitution", TROEGER: "electrophilic aromatic substitution"}
_CONDITIONS = {
    DIBENZODIOXIN: "exactly 1:1, with 2.5 to 8 equivalents of dry K2CO3 under nitrogen, in DMF at 65 °C for 3 days, or "
    "in DMAc and toluene at 155 °C for under an hour; pour into water, and reprecipitate into methanol",
    TROEGER: "5 equivalents of dimethoxymethane in trifluoroacetic acid, added at 0 °C and then stirred at room "
    "temperature until viscous; pour into aqueous ammonia",
}
_NOUNS = {DIBENZODIOXIN: "dibenzodioxin ladder", TROEGER: "Tröger's base ladder"}
_CHLORIDE = "A chloride is slower than the fluoride: expect to need more heat, and to get shorter chains."
_FLAT = "The chain has no site of contortion, so it is likely to precipitate early and to be insoluble."
_TWO_SITES = "An amino group has two free ortho positions, so the chain can cross-link. Stop before it gels."
_ACID = f"{HAZARD} trifluoroacetic acid causes severe burns, and with it dimethoxymethane gives off formaldehyde."
_AMIDE = f"{HAZARD} DMF and DMAc pass through the skin, and harm the liver and the unborn child."
_STRAIGHT = "A bridged bis-catechol packs well, so the ladder may hardly dissolve: it is mostly used as a comonomer."
_RINGS = (
    "This pair closes rings easily, which gives short chains and brittle films: work concentrated, and reprecipitate."
)
_CONTORTED = FunctionalGroup("a site of contortion", "[$([CX4;D3,D4;!$(CF)]),$([c;D3]-!@[c;D3])]")
_BRIDGED = FunctionalGroup("a bridge across an anthracene", "C1(c:c2)c:cC2[#6]~[#6]1")
# Catechols on single bonds can turn towards each other, and four halogens in a row bend the chain.
_TURNING = FunctionalGroup("a catechol that turns", "[$(c1c([OH])c([OH])ccc1),$(c1cc([OH])c([OH])cc1)]-!@[#6;D3,D4]")
_BENT = FunctionalGroup("four halogens in a row", "[F,Cl]cc([F,Cl])c([F,Cl])c[F,Cl]")


def ladder_routes(library: Library, ladder: Ladder) -> list[Route]:
    """Those whose monomers are the easiest to get come first."""

    def effort(route: Route) -> tuple[int, int]:
        known = sum(monomer.known or monomer.smiles in well_known_monomers() for monomer in route.monomers)
        return -known, sum(AVAILABILITIES.index(monomer.availability or "new") for monomer in route.monomers)

    return sorted((route_of_step(library, step) for step in steps_to(ladder)), key=effort)


def route_of_step(library: Library, step: LadderStep) -> Route:
    """The route of just these monomers."""
    monomers = [library.described(smiles) for smiles in step.monomers]
    for monomer in monomers:
        if monomer.smiles not in library.stocked or not monomer.name:
            monomer.name = well_known_monomers().get(monomer.smiles, monomer.name)
    hazards = [f"{HAZARD} {hazard}" for hazard in map(hazard_of, step.monomers) if hazard]
    route = Route(
        family=step.family,
        method=METHODS[step.family],
        monomers=monomers,
        mechanism=_MECHANISMS[step.family],
        conditions=_CONDITIONS[step.family],
        cautions=[*_cautions(step.family, step.monomers), *hazards],
    )
    library.add_difficulties([route])
    return route


def ladder_name(route: Route) -> str | None:
    """Such as "dibenzodioxin ladder of A and B", if the monomers have names."""
    names = [monomer.name or "" for monomer in route.monomers[: 2 if route.family == DIBENZODIOXIN else 1]]
    return f"{_NOUNS[route.family]} of {' and '.join(names)}" if all(names) else None


def _cautions(family: str, monomers: Sequence[str]) -> list[str]:
    if family == TROEGER:
        return [*[_TWO_SITES] * bool(unblocked_amines(monomers[0])), _ACID, f"{HAZARD} {AROMATIC_AMINE_HAZARD}"]
    catechol, halide = monomers
    applies = {
        _CHLORIDE: "Cl" in halide,
        _FLAT: not any(map(_CONTORTED.is_in, monomers)),
        _STRAIGHT: _BRIDGED.is_in(catechol),
        _RINGS: _TURNING.is_in(catechol) or _BENT.is_in(halide),
        _AMIDE: True,
    }
    return [caution for caution, is_true in applies.items() if is_true]
