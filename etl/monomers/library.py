"""The known monomers of a workspace as a plain value, and routes told in their terms."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from pathlib import Path

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.networks.network import WORD
from polyseek.chem.reactions import backwards
from polyseek.chem.reactions.blocks import Block, Residue
from polyseek.chem.reactions.families import ROLES, with_members
from polyseek.chem.reactions.forwards import is_irregular, residues_of
from polyseek.chem.reactions.ladders import LADDER_FAMILIES
from polyseek.chem.reactions.roles import Role
from polyseek.chem.recipes.obstacles import Step, Units, step_of
from polyseek.chem.recipes.recipe import Recipe, recipe_of
from polyseek.etl.monomers.names import find_monomer, monomer_smiles
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.monomers.tables import complete_monomers
from polyseek.etl.recipes.difficulty import difficulty_of, nearest_relative, synthesis_caution
from polyseek.etl.recipes.forms import best_forms
from polyseek.etl.recipes.namings import Naming, common_namings, naming_of
from polyseek.schema.records import Monomer, Route
from polyseek.schema.records.monomers import HAZARD, Availability, Precedent
from polyseek.schema.store import Store

RULED_OUT = "It cannot be made this way."
Key = tuple[str, str]

# A monomer's precedent is the smallest polymer that uses it, and one with a name if there is any.
_ROUTED = """
    WITH users AS (
        SELECT polymer_id AS unit_id, polymer_id FROM structures
        UNION SELECT unit_id, polymer_id FROM structure_components JOIN structures USING (structure_id)
    )
    SELECT polymers.polymer_id, unit_id, family, monomers, name, psmiles
    FROM polymer_routes JOIN users ON unit_id = polymer_routes.polymer_id
    JOIN polymers ON polymers.polymer_id = users.polymer_id
    WHERE family IS NOT NULL ORDER BY name IS NULL, unit_id <> polymers.polymer_id, heavy_atoms, polymers.polymer_id
"""
_IN_NETWORKS = """
    SELECT DISTINCT ON (monomer) * FROM (
        SELECT unnest(string_split(split_part(psmiles, '|', 1), '.')) AS monomer, polymer_id, name, psmiles
        FROM polymers WHERE ends_with(psmiles, ?)
    ) ORDER BY monomer, name IS NULL, length(psmiles), polymer_id
"""
# These change whenever a polymer, a name or a stock does, and not when a value is corrected.
_CONTENTS = """
    SELECT coalesce(string_agg(id, ' ' ORDER BY id), '') AS contents
    FROM (
        SELECT source_id || run_id AS id FROM sources UNION ALL SELECT run_id FROM stocks
        UNION ALL SELECT max("at")::VARCHAR FROM changes WHERE added + removed > 0
    )
"""
_MONOMERS = "SELECT monomers.* EXCLUDE (kinds), roles FROM monomers JOIN monomer_facts USING (smiles) ORDER BY smiles"


@dataclass(frozen=True)
class Library:
    """A monomer is *known* if an ingested polymer's route or a stock list has it, in any form of its building block.

    `routes` has the family and the monomers of each ingested linear polymer with a route, and `precedents` the id, the
    name and the PSMILES of a polymer for each of those monomers. `in_networks` has the same for each monomer of a
    resin or network, and `in_stock` the compounds of each stock.
    """

    blocks: list[Block] = field(default_factory=list)
    namings: dict[str, Naming] = field(default_factory=dict)
    routes: dict[str, tuple[str, tuple[str, ...]]] = field(default_factory=dict)
    stocks: list[str] = field(default_factory=list)
    stock_names: dict[str, str] = field(default_factory=dict)
    stocked: frozenset[str] = frozenset()
    precedents: dict[str, tuple[str, str | None, str]] = field(default_factory=dict)
    in_stock: dict[str, list[str]] = field(default_factory=dict)
    in_networks: dict[str, tuple[str, str | None, str]] = field(default_factory=dict)

    def find(self, text: str) -> str:
        """The SMILES of a monomer given by SMILES, name, abbreviation or CAS number."""
        return find_monomer(text, self.stock_names)

    @cached_property
    def by_key(self) -> dict[Key, list[Block]]:
        """The forms of each building block, the most used first."""
        forms: dict[Key, list[Block]] = {}
        for block in sorted(self.blocks, key=lambda block: (-block.polymers, len(block.smiles), block.smiles)):
            forms.setdefault(block.key, []).append(block)
        return forms

    def routes_for(self, unit: RepeatUnit, wanted: Collection[Block] = ()) -> list[Route]:
        """A polymer's routes: those from stock first, then those that can be had without a synthesis."""
        routes = [self.best_route((route.monomers,), wanted=wanted) for route in backwards.routes_of(unit)]
        return sorted(routes, key=_effort)

    def best_route(self, units: Units, fractions: Sequence[float] = (), wanted: Collection[Block] = ()) -> Route:
        """The route of these building blocks in their best forms. The `wanted` forms come before all others."""
        return self.route_of(self.in_best_forms(units, wanted), fractions)

    def in_best_forms(self, units: Units, wanted: Collection[Block] = ()) -> Units:
        """The monomers of each unit, as `best_route` shows them."""
        return best_forms(units, partial(self._forms_at_hand, wanted), self._registered)

    def route_from(self, monomers: Sequence[str]) -> Route:
        """The route of monomers that polymerise, in just the forms given."""
        return self.route_of((tuple(monomers),))

    def route_of(self, units: Units, fractions: Sequence[float] = ()) -> Route:
        """The route of each unit's monomers, in one flask. If it is ruled out, its one caution says why."""
        steps, recipe = [step_of(monomers) for monomers in units], recipe_of(units, tuple(fractions))
        families = list(dict.fromkeys(step.reaction.family for step in steps))
        is_vinyl = len(families) > 1 and with_members(["vinyl", "diene"]).issuperset(families)
        monomers = {monomer.smiles: monomer for unit in units for monomer in self.describe(unit)}
        return Route(
            family="vinyl" if is_vinyl else " and ".join(families),
            method=" and ".join(dict.fromkeys(step.reaction.method for step in steps)),
            monomers=list(monomers.values()),
            irregular=any(map(_is_irregular, steps)),
            mechanism=recipe.mechanism,
            conditions=recipe.conditions,
            cautions=_cautions(recipe),
        )

    def describe(self, monomers: tuple[str, ...]) -> list[Monomer]:
        """The monomers of one unit, with their names and where they come from."""
        keyed = zip(monomers, block_keys(monomers), strict=True)
        return [self.described(smiles, self.by_key.get(key, ())) for smiles, key in keyed]

    def described(self, smiles: str, other_forms: Iterable[Block] = ()) -> Monomer:
        """One monomer, which is also known if another form of its building block is."""
        forms = [smiles, *(block.smiles for block in other_forms)]
        known = any(form in self.namings for form in forms)
        name, cas = self.namings.get(smiles) or naming_of(smiles)
        monomer = Monomer(smiles=smiles, name=name, cas=cas, known=known)
        monomer.availability = self.availability(smiles, is_registered=bool(cas), is_known=known)
        if used := next((self.precedents[form] for form in forms if form in self.precedents), None):
            monomer.precedent = Precedent(id=used[0], name=used[1], psmiles=used[2])
        return monomer

    def availability(self, smiles: str, is_registered: bool, is_known: bool = True) -> Availability:
        """The easiest way to get a monomer."""
        if smiles in self.stocked:
            return "stock"
        return "registered" if is_registered else "inferred" if is_known else "new"

    def add_difficulties(self, routes: Iterable[Route]) -> None:
        """Judge the monomers of routes that are to be shown. This takes too long to do for every candidate."""
        for route in routes:
            for monomer in route.monomers:
                monomer.difficulty = difficulty_of(monomer)
                if monomer.availability in ("inferred", "new"):
                    monomer.relative = nearest_relative(monomer.smiles, self._registered_like(monomer.smiles))
            route.cautions = list(
                dict.fromkeys([*filter(None, map(synthesis_caution, route.monomers)), *route.cautions])
            )

    @cached_property
    def _registered(self) -> frozenset[str]:
        return frozenset(smiles for smiles, naming in self.namings.items() if naming.cas)

    def _registered_like(self, smiles: str) -> dict[str, Naming]:
        """The registered monomers that can play the first of a monomer's roles."""
        role = next((role for role in ROLES.values() if residues_of(smiles, role)), None)
        alike = self.registered_in(role) if role else {}
        return {other: naming for other, naming in alike.items() if other != smiles}

    def registered_in(self, role: Role) -> dict[str, Naming]:
        """The registered monomers that can play a role: the workspace's, and the common ones."""
        if role.name not in self._registered_by_role:
            alike = {other: naming_of(other) for other in common_namings() if residues_of(other, role)}
            alike |= {block.smiles: self.namings[block.smiles] for block in self.blocks if block.role == role.name}
            self._registered_by_role[role.name] = {other: naming for other, naming in alike.items() if naming.cas}
        return self._registered_by_role[role.name]

    @cached_property
    def _registered_by_role(self) -> dict[str, dict[str, Naming]]:
        """Filled as the roles are asked for."""
        return {}

    def _forms_at_hand(self, wanted: Collection[Block], monomers: tuple[str, ...]) -> list[set[str]]:
        return [
            {block.smiles for block in wanted if block.key == key}
            or {block.smiles for block in self.by_key.get(key, ()) if block.stocks}
            for key in block_keys(monomers)
        ]


def block_keys(monomers: Sequence[str]) -> list[Key]:
    """The building block that each monomer is, in the reaction that they have with each other."""
    step = step_of(tuple(monomers))
    roles = dict(zip(step.monomers, step.reaction.roles, strict=True))
    return [(roles[smiles].name, residues_of(smiles, roles[smiles])[0]) for smiles in monomers]


def _cautions(recipe: Recipe) -> list[str]:
    if recipe.obstacle:
        return [f"{RULED_OUT} {recipe.obstacle.reason}"]
    return [*recipe.cautions, *(f"{HAZARD} {hazard}" for hazard in recipe.hazards)]


def _is_irregular(step: Step) -> bool:
    return is_irregular(step.reaction, list(map(residues_of, step.monomers, step.reaction.chain_roles)))


def _effort(route: Route) -> tuple[bool, float]:
    """Among routes that take equal effort, the order of the table of reactions holds."""
    availabilities = [monomer.availability for monomer in route.monomers]
    to_make = availabilities.count("new") + availabilities.count("inferred") / 2
    return set(availabilities) != {"stock"}, to_make / len(availabilities)


def load_library(store: Store) -> Library:
    """Routes that other rules gave are worked out again first."""
    complete_monomers(store)
    return _read_library(store.root, store.rows(_CONTENTS)[0]["contents"])


@lru_cache(maxsize=1)
def _read_library(root: Path, contents: str) -> Library:
    """A process that answers many requests reads it once for each state of its `contents`."""
    store = Store(root)
    stocks = [row["stock"] for row in store.rows("SELECT stock FROM stocks ORDER BY stock")]
    blocks, namings, stocked = [], {}, set()
    in_stock: dict[str, list[str]] = {stock: [] for stock in stocks}
    for row in store.rows(_MONOMERS):
        namings[row["smiles"]] = Naming(row["name"], row["cas"])
        for stock in row["stocks"]:
            stocked.add(row["smiles"])
            in_stock[stock].append(row["smiles"])
        for role, residue in json.loads(row["roles"]).items():
            blocks.append(Block(row["smiles"], role, Residue(*residue), row["polymers"], tuple(row["stocks"])))
    routes, precedents = {}, {}
    for row in store.rows(_ROUTED):
        if row["unit_id"] == row["polymer_id"] and row["family"] not in LADDER_FAMILIES:
            routes[row["polymer_id"]] = (row["family"], tuple(row["monomers"]))
        for smiles in row["monomers"]:
            if smiles not in precedents:
                precedents[smiles] = (row["polymer_id"], row["name"], row["psmiles"])
    names = stock_names(store)
    return Library(
        blocks, namings, routes, stocks, names, frozenset(stocked), precedents, in_stock, _in_networks(store)
    )


def _in_networks(store: Store) -> dict[str, tuple[str, str | None, str]]:
    rows = store.rows(_IN_NETWORKS, f"|{WORD}")
    return {monomer_smiles(row["monomer"]) or "": (row["polymer_id"], row["name"], row["psmiles"]) for row in rows}
