"""Write specifications in polyseek's own format, as briefly as their meaning allows."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache

import tomlkit

from polyseek.chem.descriptors.fringe import DEFAULT_RHO, FringeTree
from polyseek.chem.descriptors.keys import Descriptor, Kind
from polyseek.chem.graph.unit import BOND_SIGNS, HYDROGEN
from polyseek.inference.spec.model import (
    ANY,
    NONE,
    ONE,
    UNBOUNDED,
    Bounds,
    SeedEdge,
    SeedVertex,
    Specification,
)
from polyseek.inference.spec.toml_read import FORMAT, LISTS, SIZES

WIDTH = 110

# A field's value as TOML text: one scalar, or the items of an array.
Fields = dict[str, str | list[str]]


def write_toml(specs: Sequence[Specification]) -> str:
    """The inverse of `parse_toml`. What several spaces share is written once, at the top."""
    spaces = [_fields(spec) for spec in specs]
    if len(spaces) == 1:
        return _table({"format": str(FORMAT), **spaces[0]})
    shared: Fields = {"format": str(FORMAT)}
    for field, value in list(spaces[0].items()):
        if all(space.get(field) == value for space in spaces):
            shared[field] = value
        elif field in ("environments", "limits") and all(field in space for space in spaces):
            common = set(value).intersection(*(space[field] for space in spaces))
            shared[field] = [item for item in value if item in common]
            for space in spaces:
                space[f"extra_{field}"] = [item for item in space[field] if item not in common]
    particular = [{field: value for field, value in space.items() if field not in shared} for space in spaces]
    return "\n[[space]]\n".join(map(_table, [shared, *particular]))


def _table(fields: Fields) -> str:
    lines = []
    for field, value in fields.items():
        if isinstance(value, str) or len(field) + len(_array(value)) + 3 <= WIDTH:
            lines.append(f"{field} = {value if isinstance(value, str) else _array(value)}")
            continue
        lines += [f"{field} = [", ""]
        for item in value:
            if lines[-1] and (item.startswith("{") or len(lines[-1]) + len(item) + 2 > WIDTH):
                lines.append("")
            lines[-1] = f"{lines[-1] or ' '} {item},"
        lines.append("]")
    return "\n".join(lines) + "\n"


# Derived specifications share most of their fringe trees and environments.
_name = lru_cache(maxsize=1 << 12, typed=True)(str)


@lru_cache(maxsize=1 << 12)
def _text(text: str) -> str:
    return tomlkit.string(text).as_string()


def _texts(values: Iterable[Hashable]) -> list[str]:
    return [_text(text) for text in sorted(map(_name, values))]


def _array(items: Iterable[str]) -> str:
    return f"[{', '.join(items)}]"


def _range(bounds: Bounds) -> str:
    return str(bounds.low) if bounds.low == bounds.high else _array(map(str, bounds))


def _fields(spec: Specification) -> Fields:
    fields: Fields = {"name": _text(spec.name)}
    if spec.rho != DEFAULT_RHO:
        fields["rho"] = str(spec.rho)
    if spec.drop_unseen_elements:
        fields["drop_unseen_elements"] = "true"
    fields |= {str(size): _range(spec.bounds(size)) for size in SIZES if size in spec.limits}
    arrays = {
        "bonds": _bonds(spec, aromatic=False),
        "aromatic_bonds": _bonds(spec, aromatic=True),
        "edges": _edges(spec),
        "vertices": _vertices(spec),
    }
    fields |= {field: items for field, items in arrays.items() if items}
    implied = sorted({environment.tree for environment in spec.environments or ()})
    for field, kind in LISTS.items():
        if kind in spec.allowed and not (kind is Kind.FRINGE and spec.trees == implied):
            fields[field] = _texts(spec.allowed[kind])
    for field, listed in (("path_trees", spec.path_trees), ("environments", spec.environments)):
        if listed is not None:
            fields[field] = _texts(listed)
    return fields | {"limits": _limits(spec)}


def _fixed_order(edge: SeedEdge) -> int | None:
    """The order of an edge that is one plain bond off the backbone."""
    if edge.length != ONE or edge.link:
        return None
    counts = (edge.double_bonds.narrowed(Bounds(0, 1)), edge.triple_bonds.narrowed(Bounds(0, 1)))
    return 2 if counts[0] == ONE else 3 if counts[1] == ONE else 1 if counts == (NONE, NONE) else None


def _bonds(spec: Specification, aromatic: bool) -> list[str]:
    """Chain the fixed bonds into strings such as `1=2-3=4-5=6-1`."""
    rest = [(edge.ends, order) for edge in spec.edges if edge.aromatic == aromatic and (order := _fixed_order(edge))]
    chains = []
    while rest:
        here = rest[0][0][0]
        chain = spec.vertices[here].name
        while bond := next((bond for bond in rest if here in bond[0]), None):
            rest.remove(bond)
            here = sum(bond[0]) - here
            chain += BOND_SIGNS[bond[1]] + spec.vertices[here].name
        chains.append(_text(chain))
    return chains


def _side_chain_rules(owner: SeedVertex | SeedEdge) -> list[str]:
    if owner.side_chains == NONE:
        return []
    rules = [f"side_chains = {_range(owner.side_chains)}"]
    if owner.side_chain_length != ANY:
        rules.append(f"side_chain_length = {_range(owner.side_chain_length)}")
    return rules


def _edges(spec: Specification) -> list[str]:
    groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for edge in (edge for edge in spec.edges if not _fixed_order(edge)):
        rules = [f"{flag} = true" for flag in ("link", "aromatic") if getattr(edge, flag)]
        if edge.length != ONE:
            rules.append(f"length = {_range(edge.length)}")
        rules += _side_chain_rules(edge)
        for field, bounds in (("double_bonds", edge.double_bonds), ("triple_bonds", edge.triple_bonds)):
            if bounds.low > 0 or bounds.high < edge.length.high:
                rules.append(f"{field} = {_range(bounds)}")
        groups[tuple(rules)].append(_text(" ".join(spec.vertices[end].name for end in edge.ends)))
    return [_inline([f"between = {_array(pairs)}", *rules]) for rules, pairs in groups.items()]


def _vertices(spec: Specification) -> list[str]:
    groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for vertex in spec.vertices:
        lists = (("elements", vertex.elements), ("fringe_trees", vertex.trees))
        rules = [f"{field} = {_array(_texts(listed))}" for field, listed in lists if listed is not None]
        groups[(*rules, *_side_chain_rules(vertex))].append(vertex.name)
    return [_inline([f"names = {_text(' '.join(names))}", *rules]) for rules, names in groups.items() if rules]


def _limits(spec: Specification) -> list[str]:
    groups: dict[tuple[Kind, Bounds], list[object]] = defaultdict(list)
    for descriptor, bounds in spec.limits.items():
        if descriptor not in SIZES and (bounds.low or bounds.high < _ceiling(spec, descriptor)):
            groups[descriptor.kind, bounds].append(descriptor.subject)
    entries = []
    for (kind, (low, high)), subjects in sorted(groups.items()):
        ends = [f"min = {low}"] if low > 0 else []
        if high < UNBOUNDED:
            ends.append(f"max = {high}")
        entries.append(_inline([f"{kind} = {_array(_texts(subjects))}", *ends]))
    return entries


def _ceiling(spec: Specification, descriptor: Descriptor) -> int:
    """A count that the size of the unit already rules out going above."""
    kind, subject = descriptor
    if isinstance(subject, FringeTree):
        return spec.max_atoms // len(list(subject.nodes())) if subject in spec.allowed[kind] else 0
    if kind is Kind.CONNECTING:
        return 2
    if kind in (Kind.EDGE, Kind.BOND, Kind.BOND_ORDER):
        return spec.max_atoms + len(spec.edges) - len(spec.vertices)
    return UNBOUNDED if subject == HYDROGEN else spec.max_atoms


def _inline(parts: list[str]) -> str:
    return f"{{ {', '.join(parts)} }}"
