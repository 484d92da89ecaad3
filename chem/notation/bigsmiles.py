"""BigSMILES: one unit, residues that must alternate, or several units with their amounts."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.copolymers.composition import ChainSequence, Component, component_id, compose, joined
from polyseek.chem.copolymers.joints import is_one_chain
from polyseek.chem.errors import RowError
from polyseek.chem.graph.mols import to_mol
from polyseek.chem.notation.bond_weights import Descriptor, fractions_by_weights, has_transitions
from polyseek.chem.notation.molecule import Reading, a_blend, no_composition, read_smiles

_DESCRIPTOR = re.compile(r"\[([$<>]\d*)(?:\|([\d. ]+)\|)?\]|([$<>])")
_TERMINAL = r"\[([$<>]?\d*)(?:\|[\d. ]+\|)?\]"
_TERMINALS = re.compile(rf"{_TERMINAL}(.*){_TERMINAL}")
_PARTNERS = str.maketrans("<>", "><")


class _Fragment(NamedTuple):
    """What stands between two commas: a repeat unit, or the residue of a monomer. `ends` are its head and tail."""

    component: Component
    ends: tuple[Descriptor, Descriptor]

    @property
    def joins_itself(self) -> bool:
        return _fit(*self.ends)

    def may_join(self, other: "_Fragment") -> bool:
        return any(_fit(end, other_end) for end in self.ends for other_end in other.ends)


class _Unit(NamedTuple):
    """A whole repeat unit. `source` is the fragment that sets its place among the units, and its amount."""

    component: Component
    source: _Fragment


class _Object(NamedTuple):
    """What one pair of braces holds. `terminal` is the descriptor at its left brace, or empty."""

    terminal: str
    fragments: list[_Fragment]
    units: list[_Unit]


def read_bigsmiles(
    text: str, label: str, amounts: Sequence[float], sequence: ChainSequence | None, by_weight: bool
) -> Reading:
    """`amounts` and `sequence` are those that follow the text between bars, if any do."""
    bodies, loose = _split_objects(text, label)
    objects = [_read_object(body, label, loose) for body in bodies]
    components = [unit.component for each in objects for unit in each.units]
    if not amounts and _are_one_polymer(components):
        return Reading(components[0].homopolymer)
    if not all(is_one_chain(each.fragments, _Fragment.may_join) for each in objects):
        raise a_blend(label)
    sequence = sequence or _sequence_of(objects, label)
    amounts = amounts or _weighted_fractions(objects, label)
    if len(amounts) != len(components):
        detail = (
            f"{label} has {len(components)} repeat units but {len(amounts)} fractions. Give one for each, in the "
            "written order. Residues that must alternate, as a diol's and a diacid's do, count as one unit."
        )
        raise RowError("fractions that do not add up", detail)
    return Reading(compose(components, amounts, sequence, by_weight))


def _split_objects(text: str, label: str) -> tuple[list[str], list[str]]:
    """The text within each pair of braces, and the loose molecules beside the chain."""
    bodies = re.findall(r"\{([^{}]*)\}", text)
    outside = re.sub(r"\{[^{}]*\}(\|[^|{}]*\|)?", "{}", text)
    if outside.count("{") != outside.count("}"):
        raise RowError("invalid SMILES", f"{label} has an unclosed BigSMILES brace.")
    if "*" in outside or outside.count("{") != len(bodies):
        detail = f"{label} has a chain within a repeat unit (a graft or a segment of unspecified length); write it out."
        raise RowError("a bracket of unspecified length", detail)
    if re.search(r"\}[^{]*\.[^{]*\{", outside):
        raise a_blend(label)
    return bodies, [piece for piece in outside.split(".") if "{" not in piece]


def _read_object(body: str, label: str, loose: Sequence[str]) -> _Object:
    terminal, body = "", body.strip()
    inner = _TERMINALS.fullmatch(body)
    # The older notation has no terminal descriptors. There, the first fragment would lose one of its ends.
    if inner and len(_DESCRIPTOR.findall(inner[2].split(",")[0])) >= 2:
        terminal, body = inner[1], inner[2]
    texts = body.split(";")[0].split(",")  # End groups follow a semicolon.
    fragments = [_read_fragment(text.strip(), label, loose) for text in texts]
    return _Object(terminal, fragments, _repeat_units(fragments, label))


def _read_fragment(text: str, label: str, loose: Sequence[str]) -> _Fragment:
    """A charged fragment takes the `loose` molecules that stand outside the braces."""
    smiles = _DESCRIPTOR.sub("*", text)
    if re.search(r"\*\s*\*|\[\]", smiles):
        detail = (
            f"{label} has a bond descriptor that is bonded to no atom. Write one terminal descriptor inside each "
            "brace, and one at each end of a unit, as in {[>][<]CCO[>][<]}."
        )
        raise RowError("a misplaced bond descriptor", detail)
    component = read_smiles(smiles, label).component
    if loose and sum(atom.charge for atom in component.atoms):
        component = read_smiles(".".join([smiles, *loose]), label).component
    found = [Descriptor(bracketed or bare, weight.strip()) for bracketed, weight, bare in _DESCRIPTOR.findall(text)]
    head, tail = found if len(found) == 2 else [Descriptor("$")] * 2
    return _Fragment(component, (head, tail))


def _repeat_units(fragments: Sequence[_Fragment], label: str) -> list[_Unit]:
    """The units in the written order. Residues, which cannot join themselves, are joined to each other."""
    units = [_Unit(fragment.component, fragment) for fragment in fragments if fragment.joins_itself]
    residues: dict[object, _Fragment] = {}
    for fragment in fragments:
        if not fragment.joins_itself:
            residues.setdefault(_spelling_free(fragment), fragment)
    if residues:
        units += _paired(list(residues.values()), label)
    return sorted(units, key=lambda unit: [fragment is unit.source for fragment in fragments].index(True))


def _spelling_free(residue: _Fragment) -> object:
    """The id of a homopolymer would not do: it is the same for the residues of ethanediol and butanediol."""
    smiles = Chem.MolToSmiles(to_mol(residue.component.unit))
    return smiles, residue.component.ions, frozenset(end.symbol for end in residue.ends)


def _paired(residues: Sequence[_Fragment], label: str) -> list[_Unit]:
    """One residue must alternate with all the others, as the diacid of a copolyester does with its diols."""
    # Of just two, the second counts as the shared one, so that the unit stands where it begins.
    for shared in reversed(residues):
        others = [residue for residue in residues if residue is not shared]
        pairs = [_Unit(pair, other) for other in others if (pair := _alternation(other, shared))]
        if others and len(pairs) == len(others):
            return pairs
    if all(any(_alternation(residue, other) for other in residues) for residue in residues):
        detail = (
            f"{label} has several residues of each kind, and does not say how they pair. "
            "Write whole repeat units with their mole fractions, as in *CC*.*CC(*)Cl|0.8|0.2."
        )
        raise RowError("several units: a copolymer or blend", detail)
    detail = (
        f"the bond descriptors of {label} do not let its units join head to tail; a unit or its partner is missing."
    )
    raise RowError("bond descriptors that do not match", detail)


def _alternation(first: _Fragment, second: _Fragment) -> Component | None:
    """The unit in which two residues alternate: as written, if their descriptors allow either way round."""
    if first is second or not _have_like_ends(first.component, second.component):
        return None
    for flipped in (False, True):
        head, tail = second.ends[::-1] if flipped else second.ends
        if _fit(first.ends[1], head) and _fit(tail, first.ends[0]):
            return joined(first.component, second.component, flipped)
    return None


def _are_one_polymer(components: Sequence[Component]) -> bool:
    """Units of one homopolymer that are cut between the same elements, as a monomer added either way round is.

    Other cuts, such as -CCO- and -COC-, make another chain when they are mixed.
    """
    return len({(component_id(component)[0], _end_elements(component)) for component in components}) == 1


def _end_elements(component: Component) -> frozenset[str]:
    return frozenset(component.unit.atoms[end].symbol for end in component.unit.edges[-1])


def _sequence_of(objects: Sequence[_Object], label: str) -> ChainSequence:
    """Each pair of braces is a block. Within one, the units follow each other at random."""
    mixed = [each for each in objects if not _are_one_polymer([unit.component for unit in each.units])]
    if not mixed:
        return ChainSequence.BLOCK if len(objects) > 1 else ChainSequence.RANDOM
    if len(objects) > 1:
        fault = "has a block that is itself a copolymer"
    elif any(has_transitions(fragment.ends) for fragment in mixed[0].fragments):
        fault = "gives its sequence by lists of weights"
    else:
        return ChainSequence.RANDOM
    detail = (
        f"{label} {fault}, which polyseek does not model. "
        "Put the mole fractions and the nearest sequence after it, as in |0.8|0.2|block."
    )
    raise RowError("an unknown sequence", detail)


def _weighted_fractions(objects: Sequence[_Object], label: str) -> list[float]:
    """Weights are shares only among fragments that compete for the same bonds, so all need the same descriptors."""
    ends = [unit.source.ends for unit in objects[0].units]
    kinds = {frozenset(end.symbol for end in pair) for pair in ends}
    if len(objects) > 1 or len(kinds) > 1 or not any(end.weight for pair in ends for end in pair):
        raise no_composition(label)
    return fractions_by_weights(ends, objects[0].terminal, label)


def _have_like_ends(first: Component, second: Component) -> bool:
    return first.unit.connecting_bond.order == second.unit.connecting_bond.order


def _fit(first: Descriptor, second: Descriptor) -> bool:
    return first.symbol.translate(_PARTNERS) == second.symbol
