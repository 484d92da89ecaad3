"""BigSMILES: one unit, two that must alternate, or several with their amounts."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from polyseek.chem.copolymers.composition import ChainSequence, Component, component_id, compose, normalised
from polyseek.chem.errors import RowError
from polyseek.chem.graph.forms import join
from polyseek.chem.notation.molecule import Reading, a_blend, no_composition, read_smiles

_DESCRIPTOR = re.compile(r"\[([$<>]\d*)(?:\|([\d. ]+)\|)?\]|([$<>])")
_TERMINALS = re.compile(r"\[[$<>]?\d*\](.*)\[[$<>]?\d*\]")
_PARTNERS = str.maketrans("<>", "><")


class _Unit(NamedTuple):
    """`ends` are its two bond descriptors, and `weight` is what generative BigSMILES writes in them."""

    component: Component
    ends: tuple[str, str]
    weight: float | None

    @property
    def joins_itself(self) -> bool:
        return _fit(*self.ends)


def read_bigsmiles(
    text: str, label: str, amounts: Sequence[float], sequence: ChainSequence | None, by_weight: bool
) -> Reading:
    """`amounts` and `sequence` are those that follow the text between bars, if any do."""
    objects = re.findall(r"\{([^{}]*)\}", text)
    outside = re.sub(r"\{[^{}]*\}(\|[^|{}]*\|)?", "{}", text)
    if outside.count("{") != outside.count("}"):
        raise RowError("invalid SMILES", f"{label} has an unclosed BigSMILES brace.")
    if "*" in outside or outside.count("{") != len(objects):
        detail = f"{label} has a chain within a repeat unit (a graft or a segment of unspecified length); write it out."
        raise RowError("a bracket of unspecified length", detail)
    if re.search(r"\}[^{]*\.[^{]*\{", outside):
        raise a_blend(label)
    loose = [piece for piece in outside.split(".") if "{" not in piece]
    units = [unit for body in objects for unit in _repeat_units(_read_units(body, label, loose), label)]
    if not amounts:
        distinct = {component_id(unit.component)[0] for unit in units}
        if len(distinct) == 1:
            return Reading(units[0].component.homopolymer)
        weights = [unit.weight for unit in units if unit.weight is not None]
        if len(weights) < len(units) or len(objects) > 1 or not sum(weights):
            raise no_composition(label)
        amounts = normalised(weights)
    usual = ChainSequence.BLOCK if len(objects) == len(units) else ChainSequence.RANDOM
    return Reading(compose([unit.component for unit in units], amounts, sequence or usual, by_weight))


def _read_units(body: str, label: str, loose: Sequence[str]) -> list[_Unit]:
    """A charged unit takes the `loose` molecules that stand outside the braces."""
    inner = _TERMINALS.fullmatch(body := body.strip())
    if inner and len(_DESCRIPTOR.findall(inner[1])) >= 2:
        body = inner[1]  # without the terminal descriptors, which the older notation lacks
    units = []
    for text in body.split(";")[0].split(","):  # End groups follow a semicolon.
        smiles, found = _DESCRIPTOR.sub("*", text.strip()), _DESCRIPTOR.findall(text)
        component = read_smiles(smiles, label).component
        if loose and sum(atom.charge for atom in component.atoms):
            component = read_smiles(".".join([smiles, *loose]), label).component
        head, tail = [bracketed or bare for bracketed, _, bare in found] if len(found) == 2 else ("$", "$")
        weights = [float(weight) for _, weight, _ in found if re.fullmatch(r" *\d*\.?\d+ *", weight)]
        units.append(_Unit(component, (head, tail), max(weights, default=None)))
    return units


def _repeat_units(units: Sequence[_Unit], label: str) -> list[_Unit]:
    """Units that cannot join themselves, such as a diacid's and a diamine's, are joined to each other."""
    whole = [unit for unit in units if unit.joins_itself]
    halves = list({(component_id(u.component)[0], frozenset(u.ends)): u for u in units if not u.joins_itself}.values())
    if not halves:
        return whole
    if len(halves) > 2:
        raise no_composition(label)
    first, second = halves[0], halves[-1]
    for flipped in (False, True):
        head, tail = second.ends[::-1] if flipped else second.ends
        orders = {half.component.unit.connecting_bond.order for half in halves}
        if len(halves) == 2 and len(orders) == 1 and _fit(first.ends[1], head) and _fit(tail, first.ends[0]):
            unit = join(first.component.unit, second.component.unit, flipped)
            ions = tuple(sorted(first.component.ions + second.component.ions))
            return [*whole, _Unit(Component(unit, ions), ("<", ">"), None)]
    detail = (
        f"the bond descriptors of {label} do not let its units join head to tail; a unit or its partner is missing."
    )
    raise RowError("bond descriptors that do not match", detail)


def _fit(first: str, second: str) -> bool:
    return first.translate(_PARTNERS) == second
