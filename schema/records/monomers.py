"""Monomers, and the routes that join them."""

from pydantic import BaseModel


class Monomer(BaseModel):
    """`known` says that an ingested polymer uses it or a stock list has it."""

    smiles: str
    name: str | None = None
    cas: str | None = None
    known: bool


class Route(BaseModel):
    """If `irregular`, a monomer enters either way round, and the real chain mixes the unit with its isomers."""

    family: str
    method: str
    monomers: list[Monomer]
    irregular: bool = False

    @property
    def smiles(self) -> list[str]:
        return [monomer.smiles for monomer in self.monomers]


class PolymerRoutes(BaseModel):
    """The best route comes first. A row of a file that holds no valid structure has the reason as its warning.

    For a polymer given by its `name`, `how` says how that was read.
    """

    psmiles: str
    routes: list[Route]
    name: str | None = None
    how: str | None = None
    warnings: list[str] = []


class KnownMonomer(BaseModel):
    """`polymers` is how many ingested polymers use it, and `kinds` are the roles that it can play."""

    smiles: str
    name: str | None
    cas: str | None
    polymers: int
    stocks: list[str]
    kinds: list[str]
