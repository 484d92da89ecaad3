"""What each job is asked to do. These are also the typed parameters of the Prefect flows."""

import math
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from polyseek.chem.errors import PolyseekError
from polyseek.chem.fringe import DEFAULT_RHO, MAX_RHO
from polyseek.chem.keys import SYMBOLS
from polyseek.chem.smiles import MAX_ATOMS

R = TypeVar("R", bound="Request")


def _symbol(text: str) -> str:
    if text.strip().capitalize() not in SYMBOLS:
        raise ValueError(f"'{text}' is not an element symbol")
    return text.strip().capitalize()


def _ordered(ends: tuple[Any, Any]) -> tuple[Any, Any]:
    if any(end is not None and not math.isfinite(end) for end in ends):
        raise ValueError("the ends must be finite numbers")
    if None not in ends and ends[0] > ends[1]:
        raise ValueError(f"the lower end {ends[0]:g} is above the upper end {ends[1]:g}")
    return ends


Symbol = Annotated[str, AfterValidator(_symbol)]
OpenRange = Annotated[tuple[float | None, float | None], AfterValidator(_ordered)]
Range = Annotated[tuple[float, float], AfterValidator(_ordered)]
AtomCount = Annotated[int, Field(ge=1, le=MAX_ATOMS)]
Setting = Annotated[Range, BeforeValidator(lambda value: (value, value) if isinstance(value, int | float) else value)]
Texts = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Seconds = Annotated[float, Field(gt=0, le=1e7)]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


def checked(kind: type[R], fields: dict[str, Any], place: str = "") -> R:
    """Build a request, turning pydantic's report into one line that names the field."""
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        where = ", ".join(filter(None, [place, *(part for part in first["loc"] if isinstance(part, str))]))
        message = "unknown field" if first["type"] == "extra_forbidden" else first["msg"].removeprefix("Value error, ")
        raise PolyseekError(f"{where}: {message}." if where else f"{message}.") from None


class TableOptions(Request):
    """How to read a file, where its contents do not settle it."""

    structure: str | None = Field(None, description="The column that holds the repeat units")
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None


class IngestRequest(TableOptions):
    file: str
    properties: dict[str, str] = Field({}, description="The column of each property")
    units: dict[str, str] = Field({}, description="The unit in which the file gives a property or condition")
    conditions: dict[str, str] = Field({}, description="The column of each condition, or its one value")
    values: str | None = Field(None, description="A table of values, joined to the structures by name")
    log: list[str] = Field([], description="Properties to model on a log scale")


class Recipe(Request):
    """How a model is trained."""

    descriptors: Literal["auto", "paper", "per-unit", "per-atom"] = "auto"
    protocol: Literal["grouped", "paper"] = "grouped"
    elements: list[Symbol] | None = None
    alpha: float | None = Field(None, ge=0, allow_inf_nan=False)
    rho: int = Field(DEFAULT_RHO, ge=1, le=MAX_RHO)
    log: bool | None = None


class TrainRequest(Request):
    property: str
    recipe: Recipe = Recipe()


class ImportRequest(Request):
    prefix: str
    property: str
    unit: str | None = None


class SpecText(Request):
    """A specification's files, read once, so that a stored request does not depend on them."""

    name: str
    text: str
    fringe_name: str | None = None
    fringe_text: str | None = None


class DesignRequest(Request):
    targets: dict[str, OpenRange] = Field({}, description="Low and high for each property, or NAME@VERSION")
    maximize: str | None = None
    minimize: str | None = None
    conditions: dict[str, Setting] = Field({}, description="Low and high for each measurement condition")
    like: Texts = Field([], description="Derive the search space from these PSMILES")
    spec: SpecText | None = Field(None, description="An explicit specification")
    elements: list[Symbol] | None = None
    atoms: Annotated[tuple[AtomCount, AtomCount], AfterValidator(_ordered)] | None = Field(
        None, description="Heavy atoms"
    )
    require: Texts = Field([], description="SMARTS that must all occur")
    exclude: Texts = Field([], description="SMARTS that must not occur")
    count: int = Field(1, ge=1, le=10_000)
    isomers: int = Field(100, ge=0, le=100_000, description="Isomers to list for each polymer")
    time_limit: Seconds = 60
    seed: int = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.maximize and self.minimize:
            raise ValueError("give maximize or minimize, not both")
        if self.spec and self.like:
            raise ValueError("give spec or like, not both")
        return self


class BatchRequest(Request):
    requests: dict[str, DesignRequest]


class UpRequest(Request):
    host: str = "127.0.0.1"
    prefect_port: int = Field(4200, ge=0, le=65535)
    mlflow_port: int = Field(5000, ge=0, le=65535)
    interval: float = Field(3600, ge=1, le=1e8)
    cron: str | None = None
    inbox: str | None = None
    services: list[Literal["prefect", "mlflow", "flows"]] = ["prefect", "mlflow", "flows"]


class IsomerRequest(Request):
    polymer: str
    spec: SpecText
    limit: int = Field(100, ge=0, le=100_000)
    time_limit: Seconds = 30
    seed: int = 0
