"""Every polymer of a shelf, and a grid of its copolymers, each as `predict` gives it."""

from functools import cache
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from rdkit import Chem

from polyseek import PolyseekError
from polyseek.chem.patterns import unstable_groups
from polyseek.chem.reactions.backwards import formal_routes_of
from polyseek.chem.reactions.forwards import polymerise
from polyseek.chem.smiles import parse_psmiles
from polyseek.etl.monomers.library import RULED_OUT
from polyseek.etl.polymers import polymer_of_monomers
from polyseek.inference.jobs.planning import make_plan
from polyseek.schema.requests import DesignRequest
from polyseek.schema.store import Store
from tests.shelves.catalogue import BLOCK_OF, REAGENTS

FRACTIONS = (0.01, 0.2, 0.5, 0.8, 0.99)
VINYL_FAMILIES = {"vinyl", "acrylate", "methacrylate", "acrylamide", "styrenic"}
# Between them, its runs of three are all that two units have.
EVERY_TRIAD = (0, 0, 0, 1, 0, 1, 1, 1, 0, 0)


class Made(NamedTuple):
    """The polymer of some monomers, in the order in which they were given."""

    monomers: tuple
    id: str
    psmiles: str
    values: dict
    family: str
    method: str
    is_practical: bool


class Truth:
    """Remembers what a workspace's models predict, which no stock list changes."""

    def __init__(self, workspace):
        self._workspace = workspace
        self._made = {}
        self._values = {}
        self._ingested = set(workspace.sql("SELECT polymer_id FROM polymers")["polymer_id"])
        self._known_monomers = set(workspace.sql("SELECT smiles FROM monomers")["smiles"])
        plan = make_plan(Store(workspace.path), DesignRequest(maximize=["Tg", "density"]))
        self.half_widths = {name: model.card.half_width for name, model in plan.models.items()}
        self.routes_of = cache(lambda psmiles: workspace.routes(psmiles)[0].routes)

    def polymers_of(self, monomers):
        """Those of each monomer alone, and of each pair in both orders."""
        return self._made_from([recipe for size in (1, 2) for recipe in permutations(sorted(set(monomers)), size)])

    def polycarbonates(self, shelf):
        """Those of a shelf's and the workspace's monomers, alone or with any carbonyl source."""
        known = sorted(self._known_monomers.union(shelf))
        sources = [*REAGENTS, *{"O=C=O"}.intersection(known)]
        recipes = [(monomer, *other) for monomer in known for other in [(), *([source] for source in sources)]]
        return [made for made in self._made_from(recipes) if made.family == "polycarbonate"]

    def _made_from(self, recipes):
        recipes = [recipe for recipe in recipes if _polymerises(recipe)]
        if new := [recipe for recipe in recipes if recipe not in self._made]:
            predictions = self._workspace.predict(monomers=[" + ".join(recipe) for recipe in new])
            for recipe, found in zip(new, predictions, strict=True):
                route = found.routes[0]
                is_practical = RULED_OUT not in str(route.cautions) and not unstable_groups(
                    parse_psmiles(found.psmiles)
                )
                self._made[recipe] = Made(
                    recipe, found.id, found.psmiles, values_of(found), route.family, route.method, is_practical
                )
        return [self._made[recipe] for recipe in recipes]

    def is_known(self, made):
        """Whether it, or the polymer of the same monomers the other way round, has been ingested."""
        return any(
            other.id in self._ingested for other in self.polymers_of(made.monomers) if _same_monomers(made, other)
        )

    def values_of(self, texts):
        """What `predict` gives for each PSMILES."""
        if new := [text for text in texts if text not in self._values]:
            self._values |= zip(new, map(values_of, self._workspace.predict(new)), strict=True)
        return [self._values[text] for text in texts]

    def grids(self, pairs, share=None):
        """For each pair of units, the values at each of the `FRACTIONS` that a share allows, and at its ends."""
        grids = []
        for first, second in (sorted(pair, key=lambda made: made.psmiles) for pair in pairs):
            own = share.first_fractions(self, [first.monomers, second.monomers], FRACTIONS) if share else FRACTIONS
            grids.append({f: f"{first.psmiles}.{second.psmiles}|{f:.12g}|{1 - f:.12g}" for f in own})
        self.values_of([text for grid in grids for text in grid.values()])
        return [dict(zip(grid, self.values_of(list(grid.values())), strict=True)) for grid in grids]

    def families_of(self, psmiles):
        return {route.family for route in self.routes_of(psmiles)}


def values_of(prediction):
    return {name: estimate.value for name, estimate in prediction.predictions.items()}


def copolymer_pairs(units):
    """The pairs of units that one reaction makes together, as docs/copolymers.md has it."""
    chain_growth = VINYL_FAMILIES | {"diene"}
    for first, second in combinations(units, 2):
        if first.id == second.id or _same_monomers(first, second):
            continue
        by_one_reaction = (first.family, first.method) == (second.family, second.method)
        both_alone = len(first.monomers) == len(second.monomers) == 1
        share_a_monomer = len(first.monomers) == len(second.monomers) and blocks_of(first) & blocks_of(second)
        if {first.family, second.family} <= chain_growth or (by_one_reaction and (both_alone or share_a_monomer)):
            yield first, second


def blocks_of(made):
    return {BLOCK_OF.get(monomer, monomer) for monomer in made.monomers}


@cache
def blocks_on_paper(psmiles):
    """The building blocks of every route of a polymer, whether or not it can work."""
    routes = formal_routes_of(parse_psmiles(psmiles))
    return {BLOCK_OF.get(monomer, monomer) for route in routes for monomer in route.monomers}


def elements_of(psmiles):
    return {atom.GetSymbol() for atom in Chem.MolFromSmiles(psmiles).GetAtoms()} - {"*"}


@cache
def has_group(units, smarts):
    """Whether a chain of one or two units, joined head to tail in every sequence, holds a group."""
    chain, ends = Chem.RWMol(), []
    for place in EVERY_TRIAD:
        unit, start = Chem.MolFromSmiles(units[place % len(units)]), chain.GetNumAtoms()
        chain.InsertMol(unit)
        stars = sorted((atom for atom in unit.GetAtoms() if not atom.GetAtomicNum()), key=_tail_likeness)
        ends.append([start + star.GetIdx() for star in stars])
    for label, ((_, tail), (head, _)) in enumerate(pairwise(ends), 1):
        chain.GetAtomWithIdx(tail).SetAtomMapNum(label)
        chain.GetAtomWithIdx(head).SetAtomMapNum(label)
    joined = Chem.molzip(chain.GetMol())
    Chem.SanitizeMol(joined)
    return joined.HasSubstructMatch(Chem.MolFromSmarts(smarts))


def _tail_likeness(star):
    (end,) = star.GetNeighbors()
    return end.GetSymbol() == "C", end.GetDegree()


def _same_monomers(first, second):
    return (
        len(first.monomers) == len(second.monomers)
        and blocks_of(first) == blocks_of(second)
        and (first.method == second.method)
    )


@cache
def _polymerises(recipe):
    """One refusal would fail a whole call of `predict`, so ask its reader first. That reads more than is designed."""
    if not polymerise([Chem.CanonSmiles(monomer) for monomer in recipe]):
        return False
    try:
        polymer_of_monomers(" + ".join(recipe), {})
    except PolyseekError:
        return False
    return True
