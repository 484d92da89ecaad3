"""The independent check: test a polymer against a specification and targets, from its PSMILES alone.

Nothing here is shared with the MILP or the isomer search; an import rule enforces that.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from polyseek.chem import keys
from polyseek.chem.descriptors import count_descriptors
from polyseek.chem.environments import aromatic_bonds, environments
from polyseek.chem.fringe import FringeTree, split_layers
from polyseek.chem.keys import AtomClass, Descriptor, EdgeConfig, Kind
from polyseek.chem.smiles import parse_psmiles
from polyseek.chem.unit import HYDROGEN, RepeatUnit
from polyseek.inference.check.embedding import seed_faults
from polyseek.inference.problem import Problem
from polyseek.inference.spec.model import Specification


def check(psmiles: str, spec: Specification, problem: Problem, conditions: Mapping[str, float]) -> list[str]:
    """List the rules and targets that a polymer breaks. An empty list means that it passes."""
    unit = parse_psmiles(psmiles)
    return [*broken_rules(unit, spec), *_missed_targets(unit, problem, conditions)]


def broken_rules(unit: RepeatUnit, spec: Specification, explain: bool = True) -> list[str]:
    """List the rules of a specification that a unit breaks, as drawn and as cut.

    Without `explain`, the list may name less, but it is empty in just the same cases.
    """
    trees = split_layers(unit, spec.rho)
    faults = list(_count_faults(unit, trees, spec))
    if unit.connecting_bond.order != 1:
        faults.append("connecting bond: the chain must be cut at a single bond")
    aromatic = None
    if spec.environments is not None:
        aromatic = aromatic_bonds(unit)
        unlisted = set(environments(unit, trees, aromatic).values()) - spec.environments
        faults += [f"environments: '{environment}' is not listed" for environment in sorted(unlisted)]
    return faults or seed_faults(unit, trees, aromatic, spec, explain)


def _count_faults(unit: RepeatUnit, trees: dict[int, FringeTree], spec: Specification) -> Iterator[str]:
    counts = Counter(count_descriptors(unit, spec.rho))
    counts.update(Descriptor(Kind.ELEMENT, element) for element in unit.elements)
    counts[Descriptor(Kind.ELEMENT, HYDROGEN)] = counts[keys.HYDROGENS]
    classes = (AtomClass(tree.element, len(unit.neighbours[atom])) for atom, tree in trees.items())
    counts.update(Descriptor(Kind.ATOM_CLASS, atom_class) for atom_class in classes)
    for (kind, config), number in list(counts.items()):
        if isinstance(config, EdgeConfig):
            counts[Descriptor(Kind.BOND if kind is Kind.EDGE else Kind.LINK_BOND, config.bond)] += number
    for descriptor in dict.fromkeys([*counts, *spec.limits]):
        bounds = spec.bounds(descriptor)
        if not bounds.holds(counts[descriptor]):
            rule = f"allows {bounds}" if bounds.high else "does not allow it"
            yield f"{descriptor}: the polymer has {counts[descriptor]}; the specification {rule}"


def _missed_targets(unit: RepeatUnit, problem: Problem, conditions: Mapping[str, float]) -> Iterator[str]:
    for name, window in problem.conditions.items():
        if not window.holds(conditions[name]):
            yield f"condition {name}: {conditions[name]:g} is outside {window.low:g} to {window.high:g}"
    for name, window in problem.windows.items():
        model = problem.models[name]
        value = model.predict(count_descriptors(unit, model.rho), conditions)
        if not window.holds(value):
            yield f"target {name}: the prediction {value:g} is outside {window.low:g} to {window.high:g}"
