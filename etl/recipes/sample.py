"""What a sample asks of its route: stereocontrol, a chain length, and what is to be blended in."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

from rdkit import Chem

from polyseek.chem.copolymers.composition import ChainSequence, Composition, as_composition, is_linear
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.forwards import polymerise, reaction_of
from polyseek.chem.recipes.chain_length import for_dispersity, for_molar_mass, usual_dispersity
from polyseek.chem.recipes.mechanisms import ANIONIC, RADICAL, Mechanism
from polyseek.chem.recipes.obstacles import Step, step_of
from polyseek.chem.recipes.procedures import procedures_for
from polyseek.chem.recipes.stereocontrol import for_cis_content, for_tacticity
from polyseek.chem.samples.conditions import NONE, STEREOISOMER, Conditions
from polyseek.chem.samples.molecules import is_compound
from polyseek.etl.columns.meanings import CURE, is_additive
from polyseek.etl.columns.units import conversion
from polyseek.etl.compounds import compound_name
from polyseek.schema.records import Route

Units = Mapping[str, str | None]

_OTHER_ISOHEXIDES = {"isomannide": "641-74-7", "isoidide": "24332-71-6"}


def for_sample(routes: Sequence[Route], polymer: Polymer, conditions: Conditions, units: Units) -> list[Route]:
    """Return a polymer's routes, each with what a sample of these conditions asks of it.

    `units` has the stored unit of each condition. An amount without one is not worked out.
    """
    if not conditions:
        return list(routes)
    blending = list(_blending(conditions, units))
    found = []
    for route in routes:
        route = route.model_copy(deep=True)
        needs = [
            *(
                _of_the_reaction(route, as_composition(polymer), conditions, units)
                if is_linear(polymer) and not route.batch
                else ()
            ),
            *_stereoisomers(route, conditions),
            *(_own_cure(conditions) if route.batch else ()),
            *blending,
        ]
        route.for_sample = list(dict.fromkeys(needs))
        found.append(route)
    return found


def _of_the_reaction(route: Route, composition: Composition, conditions: Conditions, units: Units) -> list[str]:
    ways = [(step, mechanism) for step in _steps(route, composition) if (mechanism := _mechanism(step, route))]
    stereo = [
        need(step, mechanism, conditions) for step, mechanism in ways for need in (for_tacticity, for_cis_content)
    ]
    needs = list(filter(None, stereo))
    mechanisms = {mechanism for _, mechanism in ways}
    is_one_flask = len(ways) == len(composition.components) and len(mechanisms) == 1
    if not is_one_flask or composition.sequence is ChainSequence.BLOCK:
        return needs
    (mechanism,) = mechanisms
    if needs and mechanism in (RADICAL, ANIONIC):  # A stereoselective catalyst takes its place.
        mechanism = Mechanism("stereoselective")
    steps = [(step, share) for (step, _), share in zip(ways, composition.weight_fractions, strict=True)]
    return [*needs, *_chain_length(steps, mechanism, conditions, units)]


def _chain_length(
    steps: Sequence[tuple[Step, float]], mechanism: Mechanism, conditions: Conditions, units: Units
) -> Iterator[str]:
    mn, mw = (_amount(conditions, name, units.get(name), "g/mol") for name in ("Mn", "Mw"))
    dispersity = mw / mn if mn and mw else _number(conditions, "dispersity")
    aim = f"an Mn of {_in_kg(mn)}" if mn else ""
    if mw and not mn:
        assumed = dispersity or usual_dispersity(mechanism)
        mn, aim = mw / assumed, f"an Mw of {_in_kg(mw)} at a dispersity of {assumed:.3g}"
    if mn and (how := for_molar_mass(steps, mechanism, mn)):
        yield f"For {aim}, {how}."
    if dispersity and (advice := for_dispersity(steps[0][0], mechanism, dispersity)):
        yield advice


def _steps(route: Route, composition: Composition) -> list[Step]:
    """Return the step that makes each unit, or none if the route's monomers do not tell."""
    if len(composition.components) == 1:
        return [step_of(tuple(route.smiles))] if reaction_of(route.smiles) else []
    groups = [group for size in (2, 1) for group in permutations(route.smiles, size)]
    makers = {polymer_id(made.unit): group for group in groups if (made := polymerise(group))}
    wanted = [polymer_id(unit) for unit, _ in composition.components]
    return [step_of(makers[unit]) for unit in wanted] if all(unit in makers for unit in wanted) else []


def _mechanism(step: Step, route: Route) -> Mechanism | None:
    """The route of a block copolymer has one for each stage."""
    names = (route.mechanism or "").split(", then ")
    ways = procedures_for(step.reaction, step.monomers, as_comonomer=True)
    return next((way.mechanism for way in ways if way.mechanism.name in names), None)


def _stereoisomers(route: Route, conditions: Conditions) -> Iterator[str]:
    """Isosorbide's name and number are put right, because people order by them."""
    isomers = [
        name for name in str(conditions.get(STEREOISOMER, "")).split(", ") if name not in ("", NONE, "not stated")
    ]
    for monomer in route.monomers:
        other = next((name for name in isomers if name in _OTHER_ISOHEXIDES), None)
        if other and (monomer.name or "").lower() == "isosorbide" and "isosorbide" not in isomers:
            monomer.name, monomer.cas, monomer.availability = other, _OTHER_ISOHEXIDES[other], "registered"
    named = {(monomer.name or "").lower() for monomer in route.monomers}
    # Such a polymer may not have the group at all, if the condition was fixed for a whole design.
    unnamed = [name for name in isomers if name not in named and not name.startswith("iso")]
    if unnamed and any(len(Chem.FindPotentialStereo(Chem.MolFromSmiles(smiles))) > 1 for smiles in route.smiles):
        yield f"Use the {' and '.join(unnamed)} form of the monomer; what is sold may be a mixture of isomers."


def _own_cure(conditions: Conditions) -> Iterator[str]:
    if any(CURE in name.replace("-", " ").split() for name in conditions):
        yield "The predictions are for the sample's own cure, given above: follow that in place of the usual schedule."


def _blending(conditions: Conditions, units: Units) -> Iterator[str]:
    """A share by weight is of the whole blend, and a molality is per kilogram of polymer."""
    added = {name: str(setting) for name, setting in conditions.items() if is_additive(name) and setting != NONE}
    loadings = {name: f"{name} loading" for name in added}
    if len(added) == 1 and "loading" in conditions:
        loadings = {name: own if own in conditions else "loading" for name, own in loadings.items()}
    grams = {name: _beside_the_polymer(added[name], conditions, own, units.get(own)) for name, own in loadings.items()}
    percents = {name: _amount(conditions, own, units.get(own), "wt%") for name, own in loadings.items()}
    # The polymer, and what is measured against it, make up the rest of the blend.
    rest_grams, rest_percent = 100 + sum(filter(None, grams.values())), 100 - sum(filter(None, percents.values()))
    for name, loading in loadings.items():
        if (percent := percents[name]) and rest_percent > 0:
            grams[name] = rest_grams * percent / rest_percent
        amount, label = _number(conditions, loading), compound_name(added[name])
        stated = f"{amount:.3g} {units.get(loading) or ''}".strip() if amount else ""
        if weight := grams[name]:
            yield f"For {stated} of {label}, blend in {float(f'{weight:.3g}'):g} g per 100 g of polymer."
        elif conditions.get(loading) != 0:
            yield f"Blend in {label}, at {stated}." if stated else f"Blend in {label}."


def _beside_the_polymer(setting: str, conditions: Conditions, loading: str, unit: str | None) -> float | None:
    """Return the grams per 100 g of polymer of a loading in phr or mol/kg."""
    if (molality := _amount(conditions, loading, unit, "mol/kg")) and is_compound(setting):
        atoms = Chem.AddHs(Chem.MolFromSmiles(setting)).GetAtoms()
        return molality * math.fsum(atom.GetMass() for atom in atoms) / 10
    return _amount(conditions, loading, unit, "phr")


def _number(conditions: Conditions, name: str) -> float | None:
    value = conditions.get(name)
    return value if isinstance(value, int | float) and value > 0 else None


def _amount(conditions: Conditions, name: str, stored: str | None, wanted: str) -> float | None:
    value = _number(conditions, name)
    return unit.convert(value) if value and (unit := conversion(stored, wanted)) else None


def _in_kg(grams: float) -> str:
    return f"{float(f'{grams / 1000:.3g}'):,g} kg/mol"
