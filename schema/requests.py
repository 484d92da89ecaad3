"""What each job is asked to do. These are also the typed parameters of the Prefect flows."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from polyseek.chem.copolymers.composition import MAX_UNITS
from polyseek.chem.errors import PolyseekError
from polyseek.chem.fringe import MAX_RHO
from polyseek.chem.keys import SYMBOLS
from polyseek.chem.unit import MAX_ATOMS
from polyseek.schema.options import (
    Basis,
    DecimalMark,
    DescriptorChoice,
    DesignOptions,
    FileOptions,
    IngestOptions,
    IsomerOptions,
    Learner,
    Protocol,
    ReadOptions,
    Service,
    SpaceChoice,
    StockOptions,
    TrainOptions,
    UpOptions,
    options_of,
)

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
AtomRange = Annotated[tuple[AtomCount, AtomCount], AfterValidator(_ordered)]
Setting = Annotated[Range, BeforeValidator(lambda value: (value, value) if isinstance(value, int | float) else value)]
Texts = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Seconds = Annotated[float, Field(gt=0, le=1e7)]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


def _option(group: type, name: str, **limits: Any) -> Any:
    """A field with the default and the meaning that `options.py` gives it."""
    option = options_of(group)[name]
    return Field(option.default, description=option.meaning, **limits)


def checked(kind: type[R], fields: Mapping[str, object], place: str = "") -> R:
    """Build a request, turning pydantic's report into one line that names the field."""
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        where = ", ".join(filter(None, [place, *(part for part in first["loc"] if isinstance(part, str))]))
        message = "unknown field" if first["type"] == "extra_forbidden" else first["msg"].removeprefix("Value error, ")
        raise PolyseekError(f"{where}: {message}." if where else f"{message}.") from None


class FileRequest(Request):
    """How to read a file, where its contents do not settle it."""

    structure: str | None = _option(FileOptions, "structure")
    sheet: str | None = _option(FileOptions, "sheet")
    encoding: str | None = _option(FileOptions, "encoding")
    decimal: DecimalMark | None = _option(FileOptions, "decimal")


class TableOptions(FileRequest):
    fractions: Basis | None = _option(ReadOptions, "fractions")


class IngestRequest(TableOptions):
    file: str
    properties: dict[str, str] = Field({}, description="The column of each property")
    units: dict[str, str] = _option(IngestOptions, "units")
    conditions: dict[str, str] = _option(IngestOptions, "conditions")
    values: str | None = _option(IngestOptions, "values")
    log: list[str] = _option(IngestOptions, "log")
    where: dict[str, str] = _option(IngestOptions, "where")
    dry_run: bool = _option(IngestOptions, "dry_run")


class StockRequest(FileRequest):
    file: str
    stock: str | None = _option(StockOptions, "stock")


class Recipe(Request):
    """How a model is trained."""

    descriptors: DescriptorChoice = _option(TrainOptions, "descriptors")
    learner: Learner = _option(TrainOptions, "learner")
    protocol: Protocol = _option(TrainOptions, "protocol")
    elements: list[Symbol] | None = _option(TrainOptions, "elements")
    alpha: float | None = _option(TrainOptions, "alpha", ge=0, allow_inf_nan=False)
    rho: int = _option(TrainOptions, "rho", ge=1, le=MAX_RHO)
    log: bool | None = _option(TrainOptions, "log")

    @property
    def refines(self) -> bool:
        """The paper's descriptors and protocol are there to reproduce it, so they give the Lasso alone."""
        return self.learner == "auto" and "paper" not in (self.descriptors, self.protocol)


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
    maximize: str | None = _option(DesignOptions, "maximize")
    minimize: str | None = _option(DesignOptions, "minimize")
    conditions: dict[str, Setting] = _option(DesignOptions, "conditions")
    like: Texts = _option(DesignOptions, "like")
    spec: SpecText | None = _option(DesignOptions, "spec")
    space: SpaceChoice = _option(DesignOptions, "space")
    families: Texts = _option(DesignOptions, "families")
    monomers: Texts = _option(DesignOptions, "monomers")
    stock: str | None = _option(DesignOptions, "stock")
    elements: list[Symbol] | None = _option(DesignOptions, "elements")
    atoms: AtomRange | None = _option(DesignOptions, "atoms")
    require: Texts = _option(DesignOptions, "require")
    exclude: Texts = _option(DesignOptions, "exclude")
    copolymer: int | None = _option(DesignOptions, "copolymer", ge=2, le=MAX_UNITS)
    count: int = _option(DesignOptions, "count", ge=1, le=10_000)
    isomers: int = _option(DesignOptions, "isomers", ge=0, le=100_000)
    time_limit: Seconds | None = _option(DesignOptions, "time_limit")
    linear: bool = _option(DesignOptions, "linear")
    seed: int = _option(DesignOptions, "seed")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.maximize and self.minimize:
            raise ValueError("give maximize or minimize, not both")
        if self.copolymer and (self.spec or self.space == "atoms"):
            raise ValueError("a copolymer is made of known monomers; give it without spec or space atoms")
        if self.spec and self.like:
            raise ValueError("give spec or like, not both")
        if self.spec and self.space == "monomers":
            raise ValueError("a specification is a space of atoms; give spec or space monomers, not both")
        return self


class BatchRequest(Request):
    requests: dict[str, DesignRequest]


class UpRequest(Request):
    host: str = _option(UpOptions, "host")
    prefect_port: int = _option(UpOptions, "prefect_port", ge=0, le=65535)
    mlflow_port: int = _option(UpOptions, "mlflow_port", ge=0, le=65535)
    interval: float = _option(UpOptions, "interval", ge=1, le=1e8)
    cron: str | None = _option(UpOptions, "cron")
    inbox: str | None = _option(UpOptions, "inbox")
    services: list[Service] = _option(UpOptions, "services")


class IsomerRequest(Request):
    polymer: str
    spec: SpecText
    limit: int = _option(IsomerOptions, "limit", ge=0, le=100_000)
    time_limit: Seconds = _option(IsomerOptions, "time_limit")
    seed: int = _option(IsomerOptions, "seed")
