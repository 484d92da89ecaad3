"""Read mol-infer's instance and fringe files. Both are positional; comment lines mean nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.fringe import FringeTree
from polyseek.chem.descriptors.keys import AtomClass, BondConfig, Descriptor, EdgeConfig, Kind, Subject, parse_element
from polyseek.chem.descriptors.listing import tree_from_listing
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.unit import HYDROGEN, Element
from polyseek.inference.spec.model import ANY, Bounds, SeedEdge, SeedVertex, SpecError, Specification
from polyseek.inference.spec.validate import validated

T = TypeVar("T")
Words = list[str]


def parse_instance(instance: str, fringe: str, instance_name: str, fringe_name: str) -> Specification:
    """Build a specification from the text of the two files; the names go into error messages."""
    lines = _Lines(instance, instance_name)
    limits: dict[Descriptor, Bounds] = {}
    vertices, edges = _read_seed(lines)
    for size in (keys.INTERIOR_ATOMS, keys.LINK_EDGES, keys.HEAVY_ATOMS):
        limits[size] = Bounds(lines.number(f"least {size}"), lines.number(f"most {size}"))
    rho = lines.number("rho")
    paths = [index for index, edge in enumerate(edges) if edge.length.high > 1]
    for field, symbol in (("side_chain_length", "ch"), ("side_chains", "bl")):
        for index, bounds in lines.indexed(f"{symbol} of a vertex", len(vertices), len(vertices)):
            vertices[index] = replace(vertices[index], **{field: bounds})  # type: ignore[arg-type]
        for index, bounds in lines.indexed(f"{symbol} of a path", len(paths), len(edges)):
            edges[index] = replace(edges[index], **{field: bounds})  # type: ignore[arg-type]

    listed = _read_lists(lines)
    for _ in vertices:
        index, elements = lines.row("Lambda_star", lambda w: (_index(w[0], len(vertices)), _elements(w[1:])))
        vertices[index] = replace(vertices[index], elements=frozenset(elements))
    _read_limits(lines, listed, limits)
    if count := lines.number("number of link edges"):
        for index in lines.row("E_C_lnk", lambda w: [_index(word, len(edges)) for word in w], count):
            edges[index] = replace(edges[index], link=True)
    for field, symbol in (("double_bonds", "bd2"), ("triple_bonds", "bd3")):
        for index, bounds in lines.indexed(symbol, len(edges), len(edges)):
            edges[index] = replace(edges[index], **{field: bounds})  # type: ignore[arg-type]

    leaves = dict(lines.table("ac_lf", lambda w: (_leaf(w), _bounds(w[3:])), 5))
    other_leaves = lines.row("bounds of the other leaf edges", _bounds, 2)
    lines.finish()
    trees = _read_trees(_Lines(fringe, fringe_name))
    listed[Kind.FRINGE] = list(trees)
    limits |= {Descriptor(Kind.FRINGE, tree): bounds for tree, bounds in trees.items()}
    in_trees = [leaf for tree in trees for leaf in keys.leaf_edges(tree)]
    limits |= {Descriptor(Kind.LEAF, leaf): leaves.get(leaf, other_leaves) for leaf in [*leaves, *in_trees]}
    allowed = {kind: frozenset(subjects) for kind, subjects in listed.items()}
    spec = Specification(tuple(vertices), tuple(edges), allowed, limits, rho=rho, name=instance_name)
    return validated(replace(spec, drop_unseen_elements=True))


class _Lines:
    """The data lines of a file, handed out in order."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        numbered = [(number, line.split("#")[0].strip()) for number, line in enumerate(text.splitlines(), 1)]
        self._rest = [(number, line) for number, line in numbered if line][::-1]

    def __bool__(self) -> bool:
        return bool(self._rest)

    @contextmanager
    def take(self, field: str) -> Iterator[str]:
        if not self._rest:
            raise SpecError(f"{self.name}: the file ends before {field}.")
        number, line = self._rest.pop()
        try:
            yield line
        except PolyseekError as error:
            raise SpecError(f"{self.name}, line {number} ({field}): {error}.") from None

    def row(self, field: str, read: Callable[[Words], T], width: int | None = None) -> T:
        with self.take(field) as line:
            if width not in (None, len(line.split())):
                raise SpecError(f"expected {width} values, found '{line}'")
            return read(line.split())

    def number(self, field: str) -> int:
        return self.row(field, lambda words: _whole(words[0]), 1)

    def table(self, field: str, read: Callable[[Words], T], width: int) -> list[T]:
        return [self.row(field, read, width) for _ in range(self.number(f"number of rows of {field}"))]

    def indexed(self, field: str, rows: int, size: int) -> list[tuple[int, Bounds]]:
        seen: set[int] = set()

        def read(words: Words) -> tuple[int, Bounds]:
            if (index := _index(words[0], size)) in seen:
                raise SpecError(f"index {words[0]} occurs twice")
            seen.add(index)
            return index, _bounds(words[1:])

        return [self.row(field, read, 3) for _ in range(rows)]

    def finish(self) -> None:
        if self._rest:
            with self.take("end of file") as line:
                raise SpecError(f"unexpected '{line}'")


def _whole(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 10):
        raise SpecError(f"'{word}' is not a whole number")
    return int(word)


def _index(word: str, size: int) -> int:
    if not 1 <= _whole(word) <= size:
        raise SpecError(f"index {word} is not between 1 and {size}")
    return int(word) - 1


def _bounds(words: Words) -> Bounds:
    low, high = map(_whole, words)
    if low > high:
        raise SpecError(f"the lower bound {low} is above the upper bound {high}")
    return Bounds(low, high).narrowed(ANY)


def _order(word: str) -> int:
    if word not in ("1", "2", "3"):
        raise SpecError(f"'{word}' is not a bond order")
    return int(word)


def _elements(words: Words) -> list[Element]:
    return [parse_element(word) for word in words]


def _class(words: Words) -> AtomClass:
    return AtomClass(parse_element(words[0]), _whole(words[1]))


def _leaf(words: Words) -> BondConfig:
    return BondConfig(parse_element(words[0]), parse_element(words[1]), _order(words[2]))


def _bond(words: Words) -> BondConfig:
    return BondConfig.of(*_leaf(words))


def _edge(words: Words) -> EdgeConfig:
    return EdgeConfig.of(_class(words[:2]), _class(words[2:4]), _order(words[4]))


def _read_seed(lines: _Lines) -> tuple[list[SeedVertex], list[SeedEdge]]:
    size, count = lines.number("number of seed vertices"), lines.number("number of seed edges")
    ends = [lines.row("seed edge", lambda w: (_index(w[1], size), _index(w[2], size)), 3) for _ in range(count)]
    if size > 2 * count:
        raise SpecError(f"{lines.name}: {count} seed edges cannot join {size} seed vertices.")
    lengths = dict(lines.indexed("path length", count, count))
    edges = [SeedEdge(str(index + 1), pair, lengths[index]) for index, pair in enumerate(ends)]
    return [SeedVertex(str(index + 1)) for index in range(size)], edges


def _read_lists(lines: _Lines) -> dict[Kind, list[Subject]]:
    return {
        Kind.ELEMENT: [HYDROGEN, *lines.row("Lambda", _elements)],
        Kind.ATOM_CLASS: [*lines.table("Lambda_dg", _class, 2)],
        Kind.BOND: [*lines.table("Gamma_int_ac", _bond, 3)],
        Kind.EDGE: [*lines.table("Gamma_int", _edge, 5)],
        Kind.LINK_BOND: [*lines.table("Gamma_lnk_ac", _bond, 3)],
        Kind.LINK_EDGE: [*lines.table("Gamma_lnk", _edge, 5)],
    }


def _read_limits(lines: _Lines, listed: dict[Kind, list[Subject]], limits: dict[Descriptor, Bounds]) -> None:
    def limit(kind: Kind, subject: Subject, bounds: Bounds) -> None:
        descriptor = Descriptor(kind, subject)
        limits[descriptor] = limits.get(descriptor, ANY).narrowed(bounds)

    for kind, field in ((Kind.ELEMENT, "na"), (Kind.INTERIOR_ELEMENT, "na_int")):
        rows = lines.table(field, lambda w: (parse_element(w[0]), _bounds(w[1:])), 3)
        listed.setdefault(kind, [element for element, _ in rows])
        for element, bounds in rows:
            limit(kind, element, bounds)
    for kind, field in ((Kind.ATOM_CLASS, "ns_int"), (Kind.CONNECTING, "ns_cnt")):
        for atom_class, bounds in lines.table(field, lambda w: (_class(w), _bounds(w[2:])), 4):
            limit(kind, atom_class, bounds)
    by_index = {Kind.BOND: "ac_int", Kind.EDGE: "ec_int", Kind.LINK_BOND: "ac_lnk", Kind.LINK_EDGE: "ec_lnk"}
    for kind, field in by_index.items():
        for index, bounds in lines.indexed(field, lines.number(f"number of rows of {field}"), len(listed[kind])):
            limit(kind, listed[kind][index], bounds)


def _read_trees(lines: _Lines) -> dict[FringeTree, Bounds]:
    """A line numbers a tree, lists it in the three fields of `tree_from_listing`, and bounds its count."""
    trees: dict[FringeTree, Bounds] = {}
    while lines:
        with lines.take("fringe tree") as line:
            fields = line.split(",")
            if len(fields) != 6:
                raise SpecError(f"expected 6 fields between commas, found {len(fields)}")
            tree = tree_from_listing(fields[1].split(), fields[2].split(), fields[3].split())
            bounds = _bounds([fields[4].strip(), fields[5].strip()])
            # The published lists hold a tree whose root has no valence left. It can never be placed.
            if tree.free_valence > 0:
                if any(child.free_valence != order for node in tree.nodes() for order, child in node.branches):
                    raise SpecError("the bonds of an atom do not add up to its valence")
                trees[tree] = trees.get(tree, ANY).narrowed(bounds)
            elif bounds.low:
                raise SpecError("the tree is required, but its root has no valence left for a bond")
    return trees
