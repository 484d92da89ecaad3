"""Monomers, and the routes that join them."""

from typing import Literal, get_args

from pydantic import BaseModel, computed_field

Availability = Literal["stock", "registered", "inferred", "new"]
# The easiest to get comes first.
AVAILABILITIES: tuple[Availability, ...] = get_args(Availability)
MEANINGS: dict[Availability, str] = {
    "stock": "in one of your stock lists",
    "registered": "a compound with a name and a CAS number, which need not be for sale",
    "inferred": "only inferred from a polymer in your data",
    "new": "none of these, so it has to be made",
}
HAZARD = "Hazard:"  # A caution that starts so is about safety, and not about difficulty.
NOT_COMPLETE = (
    "Conditions and cautions come from model-compiled rules. The list of hazards is not complete: read the safety data "
    "sheet of every reagent."
)


class Precedent(BaseModel):
    """An ingested polymer whose route uses a monomer."""

    id: str
    name: str | None
    psmiles: str


class Relative(BaseModel):
    """The registered monomer of the same kind that is most like one that is not registered."""

    smiles: str
    name: str | None
    cas: str
    similarity: float


class Monomer(BaseModel):
    """`known` says that an ingested polymer uses it or a stock list has it, in any form of its building block.

    `availability` has one of the `MEANINGS`, and `difficulty` runs from 1 (at hand) to 10. Runs stored by earlier
    releases have neither. A monomer of a resin or network has its `grams` in a batch.
    """

    smiles: str
    name: str | None = None
    cas: str | None = None
    known: bool
    availability: Availability | None = None
    difficulty: float | None = None
    precedent: Precedent | None = None
    relative: Relative | None = None
    grams: float | None = None

    @property
    def weighed(self) -> str:
        """The words before its name, such as "22.55 g of ". Empty without `grams`."""
        return "" if self.grams is None else f"{self.grams:.2f} g of "

    @property
    def standing(self) -> str:
        """The word that is shown beside it."""
        return self.availability or ("known" if self.known else "new")


class CeilingTemperature(BaseModel):
    """The temperature in K above which a polymer returns to its ring, while `concentration` mol/L of that are present.

    `low` and `high` are its 90% interval. Without a `value` there is probably no ceiling, and without a `high` there
    may be none. A ring without strain has a `floor` in its place. The `enthalpy` is in kJ/mol, and the `entropy` in
    J/(mol K) at 1 mol/L.
    """

    value: float | None
    low: float
    high: float | None
    floor: float | None = None
    concentration: float
    polymer_state: str
    enthalpy: float
    entropy: float

    def __str__(self) -> str:
        where = f"at {self.concentration:g} mol/L, for {self.polymer_state} polymer"
        basis = f"ΔH {self.enthalpy:.3g} kJ/mol and ΔS° {self.entropy:.3g} J/(mol K)"
        return f"Ceiling temperature {where}: {self._verdict()}. Predicted from {basis}."

    def _verdict(self) -> str:
        low, high, value, floor = (round((end or 0) - 273.15) for end in (self.low, self.high, self.value, self.floor))
        if self.value:
            ends = [f"above {low}" if self.low else "", f"below {high}" if self.high else ""]
            interval = f"{low} to {high}" if all(ends) else "".join(ends) or "a guess"
            return f"{value} °C ({interval}{'' if self.high else ', and there may be none'})"
        if self.floor:
            return f"probably none, but a floor temperature of about {floor} °C, below which it stays a ring"
        if self.enthalpy > 0:
            return "none, since it probably polymerises at no temperature"
        return "probably none that the polymer survives" + (f", and none below {low} °C" if self.low else "")


class Route(BaseModel):
    """If `irregular`, a monomer enters either way round, and the real chain mixes the unit with its isomers.

    `cautions` say what makes the route difficult, and end with the hazards of its reagents. `for_sample` says what
    the sample's conditions ask of it, such as a stereoselective catalyst. For a resin or network, `batch` gives
    the size of the batch, its stoichiometry, and whether it gels. A ring opening has its `ceiling_temperature`,
    if the library is there.
    """

    family: str
    method: str
    monomers: list[Monomer]
    irregular: bool = False
    mechanism: str | None = None
    conditions: str | None = None
    cautions: list[str] = []
    for_sample: list[str] = []
    batch: str | None = None
    ceiling_temperature: CeilingTemperature | None = None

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

    @computed_field  # type: ignore[prop-decorator]
    @property
    def availability(self) -> Availability:
        """One of the `MEANINGS`."""
        return "stock" if self.stocks else "registered" if self.cas else "inferred"
