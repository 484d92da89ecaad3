"""Test a polymer against the rules of a specification."""

from collections import Counter
from collections.abc import Iterator

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.descriptors.environments import aromatic_bonds, environments
from polyseek.chem.descriptors.fringe import FringeTree, split_layers
from polyseek.chem.descriptors.keys import AtomClass, Descriptor, EdgeConfig, Kind
from polyseek.chem.graph.unit import HYDROGEN, RepeatUnit
from polyseek.inference.check.embedding import seed_faults
from polyseek.inference.spec.model import Specification


def broken_rules(
    unit: RepeatUnit, spec: Specification, explain: bool = True, taken_as_aromatic: set[int] | None = None
) -> list[str]:
    """List the rules of a specification that a unit breaks, as drawn and as cut.

    Without `explain`, the list may name less, but it is empty in just the same cases. `taken_as_aromatic`
    stands in for the bonds that are aromatic, to tell whether anything else is wrong.
    """
    trees = split_layers(unit, spec.rho)
    faults = list(_count_faults(unit, trees, spec))
    if unit.connecting_bond.order != 1:
        faults.append("connecting bond: the chain must be cut at a single bond")
    aromatic = None
    if spec.environments is not None:
        aromatic = aromatic_bonds(unit) if taken_as_aromatic is None else taken_as_aromatic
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
