"""Derive specifications from known polymers: those given with `like`, or else the nearest to the targets."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice

from polyseek.chem.descriptors.environments import Environment
from polyseek.chem.errors import PolyseekError, quote
from polyseek.chem.reactions.backwards import Disconnection, routes_of
from polyseek.chem.reactions.forwards import residues_of
from polyseek.chem.smiles import one_unit, parse_psmiles
from polyseek.etl.polymers import GivenPolymer
from polyseek.inference.plan.chemistry import ANY_FAMILY
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.drawing import search
from polyseek.inference.spaces.atoms.derive import Derived, common_environments, derive_spaces
from polyseek.inference.spaces.atoms.example_order import ExampleOrder
from polyseek.inference.spaces.atoms.linkages import keeping
from polyseek.inference.spaces.atoms.seed_from_example import Example
from polyseek.inference.spaces.monomers.choose import monomer_space
from polyseek.inference.spaces.scope import Scope

# Each seed graph gives about one good design, but costs time to derive and to refute.
FEWEST_SPACES = 24
MOST_SPACES = 200
_SPACES_IN_A_HURRY = 12
_SHORTLIST = 400
_NEAR = 40  # So many of the nearest examples add their environments to those of the training sample.
_BUILT_EXAMPLES, _BUILDING_SECONDS, _SECONDS_FOR_BEST_PAIRS = 8, 1.5, 6.0


class NoExample(PolyseekError):
    """Nothing to derive a space from."""


def derived_scope(plan: Plan, count: int, deadline: float) -> Scope:
    """The seed graphs in which to look for `count` polymers. Past the deadline, a few must do."""
    deriver = _Deriver(plan, deadline)
    return deriver.around_given(count) if plan.like else deriver.around_nearest(count)


class _Deriver:
    def __init__(self, plan: Plan, deadline: float) -> None:
        self._deadline = deadline
        self._plan, self._options, self._chemistry = plan, plan.options, plan.chemistry
        self._order = ExampleOrder(plan)
        self._ids, self._largest = self._order.ids, self._order.largest

    def around_given(self, count: int) -> Scope:
        """The spaces of the `like` polymers, with their linkages kept unless any family will do."""
        given = [self._given_example(polymer) for polymer in self._plan.like]
        description = f"the polymers built on the rings and backbone of {', '.join(example.name for example in given)}"
        group_source = next(self._ranked(list(self._ids), []), None) if self._options.require else None
        if ANY_FAMILY in map(str.lower, self._plan.request.families):
            return Scope.around(self._derive(given, (), None, group_source), description, needs_route=False)
        if pinned := [way for example in given for way in self._pinned(example, every_way=True)]:
            derived = self._derive(pinned, (), None, group_source)
            return Scope.around(derived, description, needs_route=self._chemistry.restricts)
        # It is all linkage, as methyl acrylate is, or not of the kind asked for. Its relatives show what may vary.
        relatives = self.around_nearest(count)
        unchanged = [replace(example, pinned=frozenset(example.trees)) for example in given]
        themselves = Scope.around(self._derive(unchanged, (), None, None), description, needs_route=True)
        return replace(relatives, spaces=[*themselves.spaces, *relatives.spaces])

    def around_nearest(self, count: int) -> Scope:
        """Examples with a route come first. The others are used only if those give nothing."""
        if not self._ids and not self._chemistry.restricts:
            raise NoExample(
                "The models were imported without structures to derive a space from. Give `spec=` or `like=`."
            )
        most = min(max(FEWEST_SPACES, 2 * count), MOST_SPACES)
        routed = [text for text, identity in self._ids.items() if self._has_fitting_route(identity)]
        specs, needs_route = self._nearest(routed, most), True
        if not specs and not self._chemistry.restricts:
            specs, needs_route = self._nearest(list(self._ids), most), False
        if not specs:
            raise NoExample(
                "No training polymer fits the options for elements, atoms, SMARTS and monomers, so there is nothing "
                "to derive a space from. Loosen them, or give a polymer that has what you need with `like=`."
            )
        kind = "training and lenders'" if any(self._plan.lent.values()) else "training"
        graphs = f"{len(specs)} seed graphs" if len(specs) > 1 else "seed graph"
        source = f"{len(self._ids):,} {kind} polymers{' and those of known monomers' if self._best_pairs else ''}"
        return Scope.around(specs, f"the {graphs} nearest the targets among {source}", needs_route)

    def _nearest(self, texts: list[str], most: int) -> list[Derived]:
        lacking: list[Example] = []
        having = self._ranked(texts, lacking)
        near = list(islice(having, _NEAR))
        if not near and self._chemistry.restricts:
            near = [example for example in self._built_examples() if self._options.has_required_groups(example.unit)]
            return self._derive(near, near, most, next(iter(near), None))
        if not near:
            return []
        pinned = chain.from_iterable(map(self._pinned, chain(near, islice(having, _SHORTLIST), lacking)))
        more = self._built_examples() if self._chemistry.restricts else ()
        return self._derive(chain(self._best_pairs, pinned, more), near, most, near[0])

    def _derive(
        self, examples: Iterable[Example], near: Sequence[Example], most: int | None, source: Example | None
    ) -> list[Derived]:
        common = common_environments([*self._background, *(example.environments for example in near)])
        derived = []
        spaces = derive_spaces(examples, common, self._largest, self._options, bool(most), source)
        for space in islice(spaces, most):
            derived.append(space)
            if most and len(derived) >= _SPACES_IN_A_HURRY and time.monotonic() > self._deadline:
                break
        return derived

    @cached_property
    def _background(self) -> list[list[Environment]]:
        """The environments of each sampled training polymer that the options tolerate."""
        sampled = dict(entry for sample in chain(*self._plan.samples.values()) for entry in sample.parsed().items())
        if self._options.elements is None and not self._options.exclude:
            return list(sampled.values())
        return [sampled[text] for text in sampled if self._options.tolerates(parse_psmiles(text))]

    def _ranked(self, texts: list[str], lacking: list[Example]) -> Iterator[Example]:
        """The examples that have the required groups, nearest first. Those passed over join `lacking`."""
        for text in self._order.nearest_first(texts):
            if (example := self._order.example(text)) and self._options.tolerates(example.unit):
                if self._options.has_required_groups(example.unit):
                    yield example
                elif len(lacking) < _SHORTLIST:
                    lacking.append(example)

    def _given_example(self, given: GivenPolymer) -> Example:
        name = quote(given.text)
        if not (example := Example.of(name, one_unit(given.polymer, name), self._plan.rho)):
            raise PolyseekError(f"`like={name}`: its backbone has no single bond to cut.", option="like")
        return example

    @cached_property
    def _best_pairs(self) -> list[Example]:
        """Under a refined objective, the best polymers of known monomers, with either monomer kept.

        They lie beyond all that was measured, so a new monomer has most to gain there.
        """
        problem = self._plan.problem
        if not problem.score_bound:
            return []
        deadline = min(self._deadline, time.monotonic() + _SECONDS_FOR_BEST_PAIRS)
        best = search([monomer_space(self._plan)], problem, _BUILT_EXAMPLES, deadline).candidates
        examples = filter(None, (Example.of(pair.psmiles, pair.unit, self._plan.rho) for pair in best))
        fitting = (example for example in examples if self._options.admits(example.unit))
        return [way for example in fitting for way in self._pinned(example, every_way=True)]

    def _built_examples(self) -> Iterator[Example]:
        """Polymers of known monomers near the targets, for when too few training polymers have what is asked."""
        space, problem = monomer_space(self._plan), self._plan.problem
        deadline = time.monotonic() + _BUILDING_SECONDS
        candidates = search([space], problem, _BUILT_EXAMPLES, deadline).candidates
        if not candidates:
            candidates = search([space], problem.without_targets(), _BUILT_EXAMPLES, deadline + 1).candidates
        for candidate in candidates:
            if example := Example.of(candidate.psmiles, candidate.unit, self._plan.rho):
                yield from self._pinned(example)

    def _has_fitting_route(self, identity: str | None) -> bool:
        chemistry = self._chemistry
        family, monomers = chemistry.library.routes.get(identity or "", (None, ()))
        if not family or not chemistry.allows(family) or not self._ruled_out.isdisjoint(monomers):
            return False
        return not chemistry.asks_for_monomers or not self._at_hand.isdisjoint(monomers)

    @cached_property
    def _ruled_out(self) -> set[str]:
        """The known monomers that are avoided in some form, and that nothing stands in for."""
        chemistry = self._chemistry
        replaced = {block.key for block in chemistry.stand_ins}
        return {b.smiles for b in chemistry.library.blocks if chemistry.avoids(b) and b.key not in replaced}

    @cached_property
    def _at_hand(self) -> set[str]:
        return {block.smiles for block in self._chemistry.library.blocks if self._chemistry.is_at_hand(block.key)}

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

    def _places_to_keep(self, route: Disconnection) -> list[int | None]:
        chemistry = self._chemistry
        if len(route.monomers) == 1:
            return [] if chemistry.asks_for_monomers else [None]
        monomers = zip(route.monomers, route.roles, strict=True)
        keys = [(role.name, residues_of(smiles, role)[0]) for smiles, role in monomers]
        uses = [sum(block.polymers for block in chemistry.library.by_key.get(key, ())) for key in keys]
        return [place for place in sorted((0, 1), key=lambda place: -uses[place]) if chemistry.is_at_hand(keys[place])]
