"""Say why a specification holds no polymer: which of its bounds conflict."""

import time
from dataclasses import replace

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.keys import Descriptor, Kind
from polyseek.inference.problem import Problem
from polyseek.inference.search.drawing import search
from polyseek.inference.search.proof import Status
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spec.model import Bounds, Specification
from polyseek.inference.spec.toml_read import LISTS

_SECONDS_A_TRIAL = 1.5


def explain_empty(spec: Specification, seconds: float) -> str:
    """Say why a specification holds no polymer at all."""
    rules = conflict(spec, seconds)
    if rules is None:
        return f"No conflicting bounds were found in {spec.name} within {seconds:g} s."
    if not rules:
        lists = "fringe trees" if spec.environments is None else "environments"
        return f"The seed graph of {spec.name} cannot be built from its {lists} under its vertex and edge rules."
    if len(rules) == 1:
        return f"The seed graph of {spec.name} cannot be built under this rule: {rules[0]}."
    return f"On the seed graph of {spec.name}, these cannot hold together: {'; '.join(rules)}."


def conflict(spec: Specification, seconds: float) -> list[str] | None:
    """Bounds and lists that together admit no polymer on this seed graph, none of them found to be spare.

    The list is empty if the seed graph cannot be built at all, and None if no conflict could be proved.
    """
    deadline = time.monotonic() + seconds
    rules: list[Descriptor | Kind] = [
        *spec.limits,
        *(kind for kind in spec.allowed if kind is not Kind.FRINGE),
    ]

    def impossible(kept: list[Descriptor | Kind]) -> bool:
        limits = {keys.HEAVY_ATOMS: Bounds(0, 2 * spec.max_atoms + spec.least_interior)}
        limits |= {descriptor: bounds for descriptor, bounds in spec.limits.items() if descriptor in kept}
        allowed = {kind: listed for kind, listed in spec.allowed.items() if kind in kept or kind is Kind.FRINGE}
        space = SpecificationSpace(replace(spec, limits=limits, allowed=allowed))
        findings = search([space], Problem(), 1, min(deadline, time.monotonic() + _SECONDS_A_TRIAL))
        return findings.proof.status is Status.INFEASIBLE

    if not impossible(rules):
        return None
    size = len(rules)
    while size:
        for chunk in [rules[start : start + size] for start in range(0, len(rules), size)]:
            if impossible(fewer := [rule for rule in rules if rule not in chunk]):
                rules = fewer
        size = 0 if size == 1 else (size + 1) // 2
    fields = {kind: field for field, kind in LISTS.items()}
    return [f"the list {fields[rule]}" if isinstance(rule, Kind) else f"{rule} ({spec.limits[rule]})" for rule in rules]
