"""Read polyseek's own specification format."""

import difflib
import re
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.environments import parse_environment
from polyseek.chem.descriptors.fringe import DEFAULT_RHO, parse_tree
from polyseek.chem.descriptors.keys import Descriptor, EdgeConfig, Kind, Subject, parse_element, parse_subject
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.unit import BOND_SIGNS, HYDROGEN
from polyseek.inference.spec.model import (
    ANY,
    NONE,
    ONE,
    UNBOUNDED,
    Bounds,
    SeedEdge,
    SeedVertex,
    SpecError,
    Specification,
)
from polyseek.inference.spec.validate import validated

T = TypeVar("T")

FORMAT = 1
DEFAULT_ATOMS = Bounds(1, 50)
DEFAULT_TREES = (
    *("*C*", "*C(*)*", "*C(*)(*)*", "*C(*)C", "*C(*)(*)C", "*C(*)(C)C", "*C(*)=O", "*O*", "*N*", "*N(*)*"),
    *("*CCC", "*COC", "*OCC", "*C(=O)OC"),
)
# The field that lists what is allowed, for each kind of descriptor.
LISTS = {
    "elements": Kind.ELEMENT,
    "interior_elements": Kind.INTERIOR_ELEMENT,
    "atom_classes": Kind.ATOM_CLASS,
    "bond_configs": Kind.BOND,
    "edge_configs": Kind.EDGE,
    "link_bond_configs": Kind.LINK_BOND,
    "link_configs": Kind.LINK_EDGE,
    "fringe_trees": Kind.FRINGE,
}
SIZES = (keys.HEAVY_ATOMS, keys.INTERIOR_ATOMS, keys.LINK_EDGES, keys.RANK)
_LIMITED = [*LISTS.values(), Kind.EXTERIOR_ELEMENT, Kind.LEAF, Kind.CONNECTING]
_LIMITED += [Kind.DEGREE, Kind.INTERIOR_DEGREE, Kind.BOND_ORDER]


def _range(value: object) -> Bounds:
    pair = value if isinstance(value, list) else [value, value]
    if len(pair) != 2 or not all(type(end) is int and end <= UNBOUNDED for end in pair):
        raise ValueError(f"expected a whole number or [low, high], found {value!r}")
    return Bounds(*pair)


_BoundsField = Annotated[Bounds, BeforeValidator(_range)]
_ListField = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _Vertices(_Section):
    names: str
    elements: _ListField | None = None
    fringe_trees: _ListField | None = None
    side_chains: _BoundsField = NONE
    side_chain_length: _BoundsField = ANY


class _Edges(_Section):
    between: _ListField
    length: _BoundsField = ONE
    link: bool = False
    aromatic: bool = False
    side_chains: _BoundsField = NONE
    side_chain_length: _BoundsField = ANY
    double_bonds: _BoundsField = ANY
    triple_bonds: _BoundsField = ANY


class _SpaceSection(_Section):
    name: str | None = None
    rho: int = DEFAULT_RHO
    drop_unseen_elements: bool = False
    heavy_atoms: _BoundsField = DEFAULT_ATOMS
    interior_atoms: _BoundsField = ANY
    link_edges: _BoundsField = ANY
    rank: _BoundsField = ANY
    elements: _ListField | None = None
    interior_elements: _ListField | None = None
    atom_classes: _ListField | None = None
    bond_configs: _ListField | None = None
    edge_configs: _ListField | None = None
    link_bond_configs: _ListField | None = None
    link_configs: _ListField | None = None
    fringe_trees: _ListField | None = None
    path_trees: _ListField | None = None
    environments: _ListField | None = None
    extra_environments: _ListField = []
    bonds: _ListField = []
    aromatic_bonds: _ListField = []
    edges: list[_Edges] = []
    vertices: list[_Vertices] = []
    limits: list[dict[str, Any]] = []
    extra_limits: list[dict[str, Any]] = []


def parse_toml(text: str, name: str) -> list[Specification]:
    """One specification, or one for each `[[space]]` table; top-level fields are defaults for all of them."""
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SpecError(f"{name} is not valid TOML: {error}.") from None
    if (version := document.pop("format", FORMAT)) != FORMAT:
        raise SpecError(f"{name}, format: this polyseek reads format {FORMAT}, not {version!r}.")
    spaces = document.pop("space", None)
    if spaces is None:
        return [_specification(document, name, name)]
    if not (isinstance(spaces, list) and spaces and all(isinstance(space, dict) for space in spaces)):
        raise SpecError(f"{name}, space: write each one as a [[space]] table.")
    specs = [_specification(document | s, f"{name}, space {n}", f"space {n}") for n, s in enumerate(spaces, 1)]
    if len({spec.rho for spec in specs}) > 1:
        raise SpecError(f"{name}, rho: all spaces must have the same one.")
    return specs


def _specification(fields: dict[str, Any], place: str, default_name: str) -> Specification:
    try:
        space = _SpaceSection.model_validate(fields)
        spec = _build(space)
    except ValidationError as error:
        raise SpecError(f"{place}, {_explain(error)}.") from None
    except PolyseekError as error:
        raise SpecError(f"{place}, {error}.") from None
    return replace(validated(replace(spec, name=place)), name=space.name or default_name)


def _explain(error: ValidationError) -> str:
    first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    field = ", ".join(f"entry {part + 1}" if isinstance(part, int) else part for part in first["loc"])
    if first["type"] != "extra_forbidden":
        return f"{field}: {first['msg'].removeprefix('Value error, ')}"
    tables: dict[object, type[_Section]] = {"edges": _Edges, "vertices": _Vertices}
    table = tables.get(first["loc"][0], _SpaceSection)
    return f"{field}: {_unknown(str(first['loc'][-1]), table.model_fields)}"


def _unknown(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower(), list(known), n=1)
    return f"unknown field; did you mean {close[0]}" if close else f"unknown field; use one of {', '.join(known)}"


def _each(field: str, texts: Iterable[str], parse: Callable[[str], T]) -> frozenset[T]:
    try:
        return frozenset(parse(text.strip()) for text in texts)
    except PolyseekError as error:
        raise SpecError(f"{field}: {error}") from None


def _subjects(field: str, kind: Kind, texts: Iterable[str]) -> frozenset[Subject]:
    subjects = _each(field, texts, lambda text: parse_subject(kind, text))
    if any(isinstance(s, EdgeConfig | keys.BondConfig) and s.order == keys.ANY_ORDER for s in subjects):
        raise SpecError(f"{field}: write each bond order with -, = or #")
    return subjects


def _build(space: _SpaceSection) -> Specification:
    environments = None
    if space.environments is not None or space.extra_environments:
        environments = _each("environments", (space.environments or []) + space.extra_environments, parse_environment)
    listed = {field: texts for field in LISTS if (texts := getattr(space, field)) is not None}
    allowed = {LISTS[field]: _subjects(field, LISTS[field], texts) for field, texts in listed.items()}
    if Kind.ELEMENT in allowed:
        allowed[Kind.ELEMENT] |= {HYDROGEN}
    if Kind.FRINGE not in allowed:
        usual = [tree for tree in map(parse_tree, DEFAULT_TREES) if tree.height <= space.rho]
        allowed[Kind.FRINGE] = frozenset(usual if environments is None else [e.tree for e in environments])
    limits = {size: bounds for size in SIZES if (bounds := getattr(space, str(size))) != ANY}
    for number, entry in enumerate(space.limits + space.extra_limits, 1):
        for descriptor, bounds in _limits(entry, f"limits, entry {number}"):
            limits[descriptor] = limits.get(descriptor, bounds).narrowed(bounds)
    path_trees = None if space.path_trees is None else _each("path_trees", space.path_trees, parse_tree)
    names: dict[str, int] = {}
    edges = tuple(_edges(space, names))
    return Specification(
        _vertices(space, names),
        edges,
        allowed,
        limits,
        path_trees,
        environments,
        space.rho,
        drop_unseen_elements=space.drop_unseen_elements,
    )


def _limits(entry: dict[str, Any], place: str) -> Iterable[tuple[Descriptor, Bounds]]:
    ends = [entry.get("min", 0), entry.get("max", UNBOUNDED)]
    kinds = [field for field in entry if field not in ("min", "max")]
    if not all(type(end) is int and end <= UNBOUNDED for end in ends) or not kinds or len(kinds) == len(entry):
        raise SpecError(f"{place}: it needs what to count, and min or max as a whole number")
    for field in kinds:
        if field not in _LIMITED:
            raise SpecError(f"{place}, {field}: {_unknown(field, [*map(str, _LIMITED), 'min', 'max'])}")
        texts = entry[field] if isinstance(entry[field], list) else [entry[field]]
        for subject in _subjects(f"{place}, {field}", Kind(field), map(str, texts)):
            yield Descriptor(Kind(field), subject), Bounds(*ends)


def _edges(space: _SpaceSection, names: dict[str, int]) -> Iterable[SeedEdge]:
    def ends(pair: list[str]) -> tuple[int, int]:
        return names.setdefault(pair[0], len(names)), names.setdefault(pair[1], len(names))

    orders = {sign: order for order, sign in BOND_SIGNS.items()}
    for field in ("bonds", "aromatic_bonds"):
        for chain in getattr(space, field):
            if not re.fullmatch(r"\s*\w+(\s*[-=#]\s*\w+)+\s*", chain):
                raise SpecError(f"{field}: '{chain}' is not vertex names joined by -, = or #, such as a=b-c")
            words = re.findall(r"\w+|[-=#]", chain)
            for first, sign, second in zip(words[::2], words[1::2], words[2::2], strict=False):
                edge = SeedEdge(f"{first}-{second}", ends([first, second]), aromatic=field != "bonds")
                yield edge.with_order(orders[sign])
    for number, entry in enumerate(space.edges, 1):
        rules = {field: value for field, value in entry if field != "between"}
        for text in entry.between:
            if len(pair := text.split()) != 2 or not all(re.fullmatch(r"\w+", name) for name in pair):
                raise SpecError(f"edges, entry {number}, between: '{text}' is not two vertex names, such as \"a b\"")
            yield SeedEdge("-".join(pair), ends(pair), **rules)


def _vertices(space: _SpaceSection, names: dict[str, int]) -> tuple[SeedVertex, ...]:
    vertices = {name: SeedVertex(name) for name in names}
    described: set[str] = set()
    for number, entry in enumerate(space.vertices, 1):
        place = f"vertices, entry {number}"
        elements = None if entry.elements is None else _each(f"{place}, elements", entry.elements, parse_element)
        trees = None if entry.fringe_trees is None else _each(f"{place}, fringe_trees", entry.fringe_trees, parse_tree)
        for name in entry.names.split():
            if name not in names or name in described:
                raise SpecError(f"{place}, names: '{name}' is {'described twice' if name in names else 'on no edge'}")
            described.add(name)
            vertices[name] = SeedVertex(name, elements, trees, entry.side_chains, entry.side_chain_length)
    return tuple(vertices.values())
