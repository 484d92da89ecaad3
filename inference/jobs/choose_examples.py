"""Derive specifications from known polymers: those given with `--like`, or else the nearest to the targets."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from statistics import pstdev

from polyseek.chem.errors import PolyseekError, quote
from polyseek.chem.keys import Kind
from polyseek.chem.reactions.backwards import Route, routes_of
from polyseek.chem.reactions.forwards import residues_of
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.jobs.chemistry import ANY_FAMILY
from polyseek.inference.jobs.choose_monomers import monomer_space
from polyseek.inference.jobs.plan import Plan
from polyseek.inference.jobs.scope import Scope
from polyseek.inference.problem import Window
from polyseek.inference.search import search
from polyseek.inference.spaces.derive import Derived, common_environments, derive_spaces
from polyseek.inference.spaces.linkages import keeping
from polyseek.inference.spaces.seed_from_example import Example

FEWEST_SPACES = 24
MOST_SPACES = 200
_SHORTLIST = 400
_BACKGROUND = 500
_ATOMS_PER_SPREAD = 80  # A unit this much larger must be one standard deviation nearer the target to tie.
_ONE_MONOMER_EVERY = 8  # Such an example keeps no known monomer, so it gets only every eighth place.
_BUILT_EXAMPLES, _BUILDING_SECONDS = 8, 1.5


class NoExample(PolyseekError):
    """Nothing to derive a space from."""


def derived_scope(plan: Plan, count: int) -> Scope:
    """The seed graphs in which to look for `count` polymers."""
    deriver = _Deriver(plan)
    return deriver.around_given(count) if plan.request.like else deriver.around_nearest(count)


class _Deriver:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._options, self._chemistry = plan, plan.options, plan.chemistry
        self._rows = {row.psmiles: row for rows in plan.rows.values() for row in rows if row.psmiles}
        seen = [model.card.seen for model in plan.models.values()]
        self._largest = {key: min(counts.get(key, 0) for counts in seen) for key in seen[0]}

    def around_given(self, count: int) -> Scope:
        request = self._plan.request
        given = [self._given_example(text) for text in request.like]
        names = ", ".join(example.name for example in given)
        having, _ = self._rank(list(self._rows)) if self._options.require else ([], [])
        source = next(iter(having), None)
        if ANY_FAMILY in map(str.lower, request.families):
            return Scope.around(
                self._derive(given, (), None, source), f"the polymers built on the rings and backbone of {names}", False
            )
        pinned = [own for example in given for own in self._pinned(example, every_way=True)]
        if not pinned:
            # It is all linkage, as methyl acrylate is, or not of the kind asked for. Its relatives show what may vary.
            relatives = self.around_nearest(count)
            whole = self._derive([replace(own, pinned=frozenset(own.trees)) for own in given], (), None, None)
            return replace(relatives, spaces=[*Scope.around(whole, "", True).spaces, *relatives.spaces])
        specs = self._derive(pinned, (), None, source)
        return Scope.around(
            specs, f"the polymers built on the rings and backbone of {names}", self._chemistry.restricts
        )

    def around_nearest(self, count: int) -> Scope:
        """Examples with a route come first. The others are used only if those give nothing."""
        if not self._rows and not self._chemistry.restricts:
            raise NoExample(
                "The models were imported without structures to derive a space from. Give --spec or --like."
            )
        most = min(max(FEWEST_SPACES, 2 * count), MOST_SPACES)
        routed = [text for text, row in self._rows.items() if self._has_fitting_route(row.polymer_id)]
        specs, needs_route = self._nearest(routed, most), True
        if not specs and not self._chemistry.restricts:
            specs, needs_route = self._nearest(list(self._rows), most), False
        if not specs:
            raise NoExample(
                "No training polymer fits the options for elements, atoms, SMARTS and monomers, so there is nothing "
                "to derive a space from. Loosen them, or give a polymer that has what you need with --like."
            )
        graphs = f"{len(specs)} seed graphs" if len(specs) > 1 else "seed graph"
        return Scope.around(
            specs, f"the {graphs} nearest the targets among {len(self._rows):,} training polymers", needs_route
        )

    def _nearest(self, texts: list[str], most: int) -> list[Derived]:
        having, lacking = self._rank(texts)
        if not having and self._chemistry.restricts:
            having = [example for example in self._built_examples() if self._options.is_met_by(example)]
            return self._derive(having, having, most, next(iter(having), None))
        if not having:
            return []
        ranked = chain(self._mostly_two_monomers(having), lacking)
        pinned = chain.from_iterable(map(self._pinned, ranked))
        more = self._built_examples() if self._chemistry.restricts else ()
        return self._derive(chain(pinned, more), having[: _SHORTLIST // 2], most, having[0])

    def _derive(
        self, examples: Iterable[Example], near: Sequence[Example], most: int | None, source: Example | None
    ) -> list[Derived]:
        common = common_environments([*self._background, *near])
        return derive_spaces(examples, common, self._largest, self._options, most, source)

    @cached_property
    def _background(self) -> list[Example]:
        return list(self._examples(sorted(self._rows)[:: len(self._rows) // _BACKGROUND + 1]).values())

    def _examples(self, texts: Sequence[str]) -> dict[str, Example]:
        made = {text: Example.of(self._rows[text].name or text, parse_psmiles(text), self._plan.rho) for text in texts}
        return {text: example for text, example in made.items() if example and self._options.tolerates(example)}

    def _given_example(self, text: str) -> Example:
        if not (example := Example.of(quote(text.strip()), parse_psmiles(text), self._plan.rho)):
            raise PolyseekError(f"--like {quote(text)}: its backbone has no single bond to cut.")
        return example

    def _built_examples(self) -> Iterator[Example]:
        """Polymers of known monomers near the targets, for when too few training polymers have what is asked."""
        deadline = time.monotonic() + _BUILDING_SECONDS
        outcome = search([monomer_space(self._plan)], self._plan.problem, _BUILT_EXAMPLES, deadline)
        if not outcome.candidates:
            outcome = search(
                [monomer_space(self._plan)], self._plan.problem.without_targets(), _BUILT_EXAMPLES, deadline + 1
            )
        for candidate in outcome.candidates:
            if example := Example.of(candidate.psmiles, candidate.unit, self._plan.rho):
                yield from self._pinned(example)

    def _has_fitting_route(self, identity: str | None) -> bool:
        chemistry = self._chemistry
        family, monomers = chemistry.library.routes.get(identity or "", (None, ()))
        if not family or not chemistry.allows(family):
            return False
        return not (chemistry.kept or chemistry.stock) or not self._at_hand.isdisjoint(monomers)

    @cached_property
    def _at_hand(self) -> set[str]:
        return {block.smiles for block in self._chemistry.library.blocks if self._chemistry.is_at_hand(block.key)}

    def _mostly_two_monomers(self, examples: list[Example]) -> Iterator[Example]:
        routes = self._chemistry.library.routes
        identities = {row.name or text: row.polymer_id for text, row in self._rows.items()}
        has_two = [len(routes.get(identities[example.name] or "", ("", ()))[1]) == 2 for example in examples]
        two, one = (
            [example for example, own in zip(examples, has_two, strict=True) if own == kind] for kind in (True, False)
        )
        for start in range(0, len(two), _ONE_MONOMER_EVERY - 1):
            yield from two[start : start + _ONE_MONOMER_EVERY - 1]
            yield from one[:1]
            del one[:1]
        yield from one

    def _pinned(self, example: Example, every_way: bool = False) -> list[Example]:
        """The example with its linkages and its best-known monomer pinned. One without a route stays as it is."""
        chemistry, routes = self._chemistry, routes_of(example.unit, first_only=not self._chemistry.restricts)
        if not routes:
            return [] if chemistry.restricts else [example]
        route = next((route for route in routes if chemistry.allows(route.reaction.family)), None)
        if not route or chemistry.needs_kept > 1:
            return []
        ways = (keeping(example.name, route, place, example.rho) for place in self._places_to_keep(route))
        return [way for way in ways if way][: None if every_way else 1]

    def _places_to_keep(self, route: Route) -> list[int | None]:
        chemistry = self._chemistry
        if len(route.monomers) == 1:
            return [] if chemistry.kept or chemistry.stock else [None]
        keys = [
            (role.name, residues_of(smiles, role)[0]) for smiles, role in zip(route.monomers, route.roles, strict=True)
        ]
        uses = [sum(block.polymers for block in chemistry.library.by_key.get(key, ())) for key in keys]
        return [place for place in sorted((0, 1), key=lambda place: -uses[place]) if chemistry.is_at_hand(keys[place])]

    def _rank(self, texts: list[str]) -> tuple[list[Example], list[Example]]:
        """The examples nearest the targets that have the required groups, and those that lack one."""
        distance, options = _Distance(self._plan), self._options
        found: dict[bool, list[tuple[float, Example]]] = {True: [], False: []}
        ordered = sorted(texts, key=lambda text: (distance.measured(text), text))
        for start in range(0, len(ordered), _SHORTLIST):
            for text, example in self._examples(ordered[start : start + _SHORTLIST]).items():
                if (is_met := options.is_met_by(example)) or not start:
                    gap = distance.measured(text) + distance.predicted(example) + self._awkwardness(example)
                    found[is_met].append((gap, example))
            if sum(options.atoms.holds(len(example.unit.atoms)) for _, example in found[True]) >= _SHORTLIST // 2:
                break
        having, lacking = (
            [example for _, example in sorted(pairs, key=lambda pair: pair[0])] for pairs in found.values()
        )
        return having, lacking

    def _awkwardness(self, example: Example) -> float:
        """Prefer small examples of the size asked for, made only of what every model has seen."""
        size, atoms = len(example.unit.atoms), self._options.atoms
        misfit = max(atoms.low - size, size - atoms.high, 0)
        unseen = sum(not self._largest.get(key) for key in example.counts if key.kind is Kind.FRINGE)
        return (size + 8 * misfit) / _ATOMS_PER_SPREAD + unseen


class _Distance:
    """How far a polymer lies from the targets, in standard deviations of the training data."""

    def __init__(self, plan: Plan) -> None:
        self._problem = problem = plan.problem
        self._aims: dict[str, tuple[Window, float]] = {}
        self._measured: dict[str, dict[str | None, float]] = {}
        for label, model in plan.models.items():
            values = [model.card.to_model_scale(row.value) for row in plan.rows[label]]
            window = problem.windows.get(label, Window())
            if problem.objective and problem.objective.name == label:
                end = min(max(values), window.high) if problem.objective.sign > 0 else max(min(values), window.low)
                window = Window(end, end)
            self._aims[label] = (window, pstdev(values))
            self._measured[label] = dict(zip((row.psmiles for row in plan.rows[label]), values, strict=True))

    def measured(self, psmiles: str) -> float:
        """A property that was not measured counts as one deviation."""
        return sum(self._gap(name, known[psmiles]) if psmiles in known else 1 for name, known in self._measured.items())

    def predicted(self, example: Example) -> float:
        conditions = {name: window.low for name, window in self._problem.conditions.items()}
        return sum(
            self._gap(name, model.linear.predict(example.counts, conditions))
            for name, model in self._problem.models.items()
        )

    def _gap(self, name: str, value: float) -> float:
        window, spread = self._aims[name]
        return window.distance(value) / spread
