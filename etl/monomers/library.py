"""The known monomers of a workspace as a plain value, and routes told in their terms."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.reactions import backwards
from polyseek.chem.reactions.blocks import Block, Residue
from polyseek.chem.reactions.families import with_members
from polyseek.chem.reactions.forwards import polymerise, reaction_of, residues_of
from polyseek.etl.monomers.names import Naming, find_monomer, look_up
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.monomers.tables import complete_monomers
from polyseek.schema.records import Monomer, Route
from polyseek.schema.store import Store


@dataclass(frozen=True)
class Library:
    """A monomer is *known* if an ingested polymer's route or a stock list has it, in any form of its building block.

    `routes` has the family and the monomers of each ingested polymer that has a route.
    """

    blocks: list[Block] = field(default_factory=list)
    namings: dict[str, Naming] = field(default_factory=dict)
    routes: dict[str, tuple[str, tuple[str, ...]]] = field(default_factory=dict)
    stocks: list[str] = field(default_factory=list)
    stock_names: dict[str, str] = field(default_factory=dict)

    def find(self, text: str) -> str:
        """The SMILES of a monomer given by SMILES, name, abbreviation or CAS number."""
        return find_monomer(text, self.stock_names)

    @cached_property
    def by_key(self) -> dict[tuple[str, str], list[Block]]:
        """The forms of each building block, the most used first."""
        forms: dict[tuple[str, str], list[Block]] = {}
        for block in sorted(self.blocks, key=lambda block: (-block.polymers, len(block.smiles), block.smiles)):
            forms.setdefault(block.key, []).append(block)
        return forms

    def routes_for(self, unit: RepeatUnit) -> list[Route]:
        """A polymer's routes, those with the fewest new monomers first. New monomers have no names yet."""
        routes = [self.route_from(self._in_known_forms(route)) for route in backwards.routes_of(unit)]
        return sorted(
            routes, key=lambda route: sum(not monomer.known for monomer in route.monomers) / len(route.monomers)
        )

    def route_from(self, monomers: Sequence[str]) -> Route:
        """The route of monomers that polymerise."""
        made = polymerise(monomers)
        assert made
        described = [
            Monomer(smiles=smiles, known=smiles in self.namings, **self.namings.get(smiles, Naming())._asdict())
            for smiles in monomers
        ]
        reaction = made.reaction
        return Route(family=reaction.family, method=reaction.method, monomers=described, irregular=made.irregular)

    def _in_known_forms(self, route: backwards.Disconnection) -> Sequence[str]:
        """The monomers, with an acid's chloride or ester in its place if only that is known."""
        monomers = []
        for smiles, role in zip(route.monomers, route.roles, strict=True):
            forms = self.by_key.get((role.name, residues_of(smiles, role)[0]))
            monomers.append(forms[0].smiles if forms and smiles not in self.namings else smiles)
        return monomers if reaction_of(monomers) == reaction_of(route.monomers) else route.monomers


def copolymer_route(routes: Sequence[Route]) -> Route:
    """One route with the monomers of a copolymer's units."""
    families = list(dict.fromkeys(route.family for route in routes))
    is_vinyl = len(families) > 1 and with_members(["vinyl", "diene"]).issuperset(families)
    return Route(
        family="vinyl" if is_vinyl else " and ".join(families),
        method=" and ".join(dict.fromkeys(route.method for route in routes)),
        monomers=list({monomer.smiles: monomer for route in routes for monomer in route.monomers}.values()),
        irregular=any(route.irregular for route in routes),
    )


def name_new_monomers(routes: Iterable[Route]) -> None:
    """Fill in names and CAS numbers."""
    new = [monomer for route in routes for monomer in route.monomers if not monomer.known]
    namings = look_up(monomer.smiles for monomer in new)
    for monomer in new:
        monomer.name, monomer.cas = namings[monomer.smiles]


def load_library(store: Store) -> Library:
    complete_monomers(store)
    blocks, namings = [], {}
    for row in store.rows("SELECT monomers.*, roles FROM monomers JOIN monomer_facts USING (smiles) ORDER BY smiles"):
        namings[row["smiles"]] = Naming(row["name"], row["cas"])
        for role, residue in json.loads(row["roles"]).items():
            blocks.append(Block(row["smiles"], role, Residue(*residue), row["polymers"], tuple(row["stocks"])))
    routed = store.rows("FROM polymer_routes SEMI JOIN structures USING (polymer_id) WHERE family IS NOT NULL")
    return Library(
        blocks,
        namings,
        routes={row["polymer_id"]: (row["family"], tuple(row["monomers"])) for row in routed},
        stocks=[row["stock"] for row in store.rows("SELECT stock FROM stocks ORDER BY stock")],
        stock_names=stock_names(store),
    )
