"""What each job is asked to do. These are also the typed parameters of the Prefect flows."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple, Self, TypeVar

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
from polyseek.chem.descriptors.fringe import MAX_RHO
from polyseek.chem.descriptors.keys import SYMBOLS
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.unit import MAX_ATOMS
from polyseek.schema.faults import fault_in_words
from polyseek.schema.options import (
    FRONT_DESIGNS,
    LONG_LIST,
    Basis,
    DecimalMark,
    DescriptorChoice,
    DesignOptions,
    FileOptions,
    GivenRole,
    IngestOptions,
    IsomerOptions,
    Learner,
    Protocol,
    ReadOptions,
    ReplayOptions,
    ServiceName,
    SpaceChoice,
    StockOptions,
    SuggestOptions,
    TrainOptions,
    UpOptions,
    options_of,
)
from polyseek.schema.shares import StoredEnd, share_range

R = TypeVar("R", bound="Request")

_AMOUNT = re.compile(r"(?P<amount>[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*(?P<unit>([^\W\d_]|[°%˚]).*)?")


def _symbol(text: str) -> str:
    if text.strip().capitalize() not in SYMBOLS:
        raise ValueError(f"'{text}' is not an element symbol")
    return text.strip().capitalize()


def _finite(ends: tuple[float | None, float | None]) -> None:
    if any(end is not None and not math.isfinite(end) for end in ends):
        raise ValueError("the ends must be finite numbers")


def _ordered(ends: tuple[Any, Any]) -> tuple[Any, Any]:
    _finite(ends)
    if None not in ends and ends[0] > ends[1]:
        raise ValueError(f"the lower end {ends[0]:g} is above the upper end {ends[1]:g}")
    return ends


def amount_and_unit(text: str) -> tuple[float, str | None]:
    """Split a target's end, such as `150C` or `1.2 g/cm3`."""
    if not (found := _AMOUNT.fullmatch(text.strip().replace("−", "-"))):
        raise ValueError(f"'{text}' is not a number, or a number with a unit such as 150C")
    return float(found["amount"]), found["unit"]


def is_amount(text: str) -> bool:
    """Whether `amount_and_unit` can split it."""
    return bool(_AMOUNT.fullmatch(text.strip().replace("−", "-")))


def _as_pair(given: object) -> object:
    """A lone class is both ends of its target."""
    return (given, given) if isinstance(given, str) and not is_amount(given) else given


def _ordered_target(ends: tuple[float | str | None, float | str | None]) -> tuple[Any, Any]:
    """An end stays text only if it has a unit. Such ends are compared once they have been converted."""
    if any(isinstance(end, str) and not is_amount(end) for end in ends):  # A class, which only a model can tell.
        return ends
    split = [amount_and_unit(end) if isinstance(end, str) else (end, None) for end in ends]
    (low, low_unit), (high, high_unit) = split
    if not (low_unit or high_unit):
        return _ordered((low, high))
    _finite((low, high))
    return ends[0] if low_unit else low, ends[1] if high_unit else high


def _one_or_several(names: object) -> object:
    """A lone objective is kept as text, as the first release stored it."""
    if isinstance(names, list | tuple) and len(names) < 2:
        return next(iter(names), None)
    return names


Symbol = Annotated[str, AfterValidator(_symbol)]
Share = Annotated[tuple[StoredEnd, StoredEnd], BeforeValidator(lambda given: share_range(given).stored)]
Target = Annotated[
    tuple[float | str | None, float | str | None], BeforeValidator(_as_pair), AfterValidator(_ordered_target)
]
Objectives = Annotated[str | list[str] | None, BeforeValidator(_one_or_several)]
Range = Annotated[tuple[float, float], AfterValidator(_ordered)]
AtomCount = Annotated[int, Field(ge=1, le=MAX_ATOMS)]
AtomRange = Annotated[tuple[AtomCount, AtomCount], AfterValidator(_ordered)]
GivenCondition = tuple[float | str, ...] | str
Texts = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Labels = Annotated[
    list[str], BeforeValidator(lambda value: re.split("[,;]", value) if isinstance(value, str) else value)
]
PathText = Annotated[str | None, BeforeValidator(lambda path: str(path) if path else None)]
Seconds = Annotated[float, Field(gt=0, le=1e7)]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


def _option(group: type, name: str, **limits: Any) -> Any:
    """A field with the default and the meaning that `options.py` gives it."""
    option = options_of(group)[name]
    return Field(option.default, description=option.meaning, **limits)


class InvalidOption(PolyseekError):
    """Its arguments are the names that lead to the field, and the fault."""

    @property
    def fault(self) -> str:
        """The fault as a sentence, for a front end that shows it beside the field."""
        return f"{self.args[1][:1].upper()}{self.args[1][1:]}."

    @property
    def statement(self) -> str:
        return f"{self.args[0]}: {self.args[1]}." if self.args[0] else f"{self.args[1]}."


def checked(kind: type[R], fields: Mapping[str, object], place: str = "") -> R:
    """Build a request, turning pydantic's report into one line that names the field."""
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        fields_at_fault = [part for part in first["loc"] if isinstance(part, str) and part not in ("float", "str")]
        where = ", ".join(filter(None, [place, *fields_at_fault]))  # Those two name a member of a union, not a field.
        option, item, *_ = [*fields_at_fault, None, None]
        raise InvalidOption(where, fault_in_words(first), option=option, item=item, place=place or None) from None


class FileRequest(Request):
    """How to read a file, where its contents do not settle it."""

    structure: str | None = _option(FileOptions, "structure")
    sheet: str | None = _option(FileOptions, "sheet")
    encoding: str | None = _option(FileOptions, "encoding")
    decimal: DecimalMark | None = _option(FileOptions, "decimal")


class TableOptions(FileRequest):
    fractions: Basis | None = _option(ReadOptions, "fractions")
    names: str | None = _option(ReadOptions, "names")


class IngestRequest(TableOptions):
    file: str
    properties: dict[str, str] = Field({}, description="The column of each property")
    monomers: Texts = _option(IngestOptions, "monomers")
    units: dict[str, str] = _option(IngestOptions, "units")
    conditions: dict[str, str] = _option(IngestOptions, "conditions")
    classes: dict[str, Labels] = _option(IngestOptions, "classes")
    ignore: Texts = _option(IngestOptions, "ignore")
    roles: dict[str, GivenRole] = _option(IngestOptions, "roles")
    meanings: dict[str, str] = _option(IngestOptions, "meanings")
    values: str | None = _option(IngestOptions, "values")
    log: list[str] = _option(IngestOptions, "log")
    where: dict[str, str] = _option(IngestOptions, "where")
    new_source: bool = _option(IngestOptions, "new_source")
    dry_run: bool = _option(IngestOptions, "dry_run")


class ReviewedRequest(IngestRequest):
    """From a user who has the table's headers before them, so that `units` may correct one."""


class Typed(NamedTuple):
    """A value as a person gave it. `unit` is the one that its form showed, which holds unless the text has its own."""

    value: float | str
    unit: str | None = None


class TypedResult(NamedTuple):
    property: str
    typed: Typed
    conditions: Mapping[str, Typed]


class Entry(NamedTuple):
    """What a form says of one polymer on the bench. If it could not be made, `failure` is the reason or empty.

    `seen` is the stamp of what the form showed. If it `replaces`, the polymer's other results of those properties go.
    """

    polymer_id: str
    psmiles: str
    name: str | None
    seen: str | None
    results: Sequence[TypedResult] = ()
    sample: str | None = None
    failure: str | None = None
    is_dropped: bool = False
    replaces: bool = False


class PredictRequest(TableOptions):
    psmiles: Texts = []
    file: PathText = None
    monomers: Texts = []
    models: Texts = []
    conditions: dict[str, float | str] = {}
    explain: bool = False
    linear: bool = False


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
    borrow: Texts = _option(TrainOptions, "borrow")

    @model_validator(mode="after")
    def _can_borrow(self) -> Self:
        if (self.named_lenders and len(self.named_lenders) < len(self.borrow)) or {"auto", "none"} <= set(self.borrow):
            raise ValueError("`borrow=` takes auto, or none, or names, but not two of these")
        if self.named_lenders and not self.refines:
            raise ValueError("`borrow=` needs the refinement, which `learner=lasso` and the paper's options leave out")
        return self

    @property
    def named_lenders(self) -> list[str]:
        """The models that must lend."""
        return [name for name in self.borrow if name not in ("auto", "none")]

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
    targets: dict[str, Target] = Field({}, description="Low and high for each property, or NAME@VERSION")
    maximize: Objectives = _option(DesignOptions, "maximize")
    minimize: Objectives = _option(DesignOptions, "minimize")
    conditions: dict[str, Range] = _option(DesignOptions, "conditions")
    typed_conditions: dict[str, GivenCondition] = Field({}, description="Those that are not two numbers")
    like: Texts = _option(DesignOptions, "like")
    spec: SpecText | None = _option(DesignOptions, "spec")
    space: SpaceChoice = _option(DesignOptions, "space")
    families: Texts = _option(DesignOptions, "families")
    monomers: Texts = _option(DesignOptions, "monomers")
    avoid: Texts = _option(DesignOptions, "avoid")
    fraction: dict[str, Share] = _option(DesignOptions, "fraction")
    stock: str | None = _option(DesignOptions, "stock")
    candidates: PathText = _option(DesignOptions, "candidates")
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

    @model_validator(mode="before")
    @classmethod
    def _numbers_apart(cls, fields: Any) -> Any:
        """Programs read `conditions` as ranges of numbers. A unit, a compound or a list goes to `typed_conditions`."""
        if not (isinstance(fields, dict) and isinstance(given := fields.get("conditions"), Mapping)):
            return fields
        ranges, typed = dict[str, object](), dict(fields.get("typed_conditions") or {})
        for name, value in given.items():
            ends = (value, value) if isinstance(value, int | float) else value
            is_pair = isinstance(ends, list | tuple) and len(ends) == 2
            is_text = isinstance(ends, str) or (isinstance(ends, list | tuple) and not is_pair)
            (typed if is_text or (is_pair and any(isinstance(end, str) for end in ends)) else ranges)[name] = ends
        return {**fields, "conditions": ranges} | ({"typed_conditions": typed} if typed else {})

    @property
    def all_conditions(self) -> dict[str, GivenCondition]:
        return {**self.conditions, **self.typed_conditions}

    @property
    def objectives(self) -> list[tuple[str, int]]:
        """Each property with its sign: 1 to maximise it and -1 to minimise it."""
        sides = ((self.maximize, 1), (self.minimize, -1))
        listed = [([names] if isinstance(names, str) else names or [], sign) for names, sign in sides]
        return [(name, sign) for names, sign in listed for name in names if name]

    @property
    def is_front(self) -> bool:
        return len(self.objectives) > 1

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.is_front and "count" not in self.model_fields_set and not isinstance(self, SuggestRequest):
            self.count = FRONT_DESIGNS
        if self.candidates and (self.spec or self.like or self.copolymer or self.space != "both"):
            raise ValueError("the candidates are the whole space; give them without spec, like, copolymer or space")
        if self.copolymer and (self.spec or self.space == "atoms"):
            raise ValueError("a copolymer is made of known monomers; give it without spec or space atoms")
        if self.spec and self.like:
            raise ValueError("give spec or like, not both")
        if self.spec and self.space == "monomers":
            raise ValueError("a specification is a space of atoms; give spec or space monomers, not both")
        return self


class SuggestRequest(DesignRequest):
    count: int = _option(SuggestOptions, "count", ge=1, le=LONG_LIST)
    time_limit: Seconds | None = _option(SuggestOptions, "time_limit")


class ReplayRequest(Request):
    targets: dict[str, Target] = Field(min_length=1, description="Low and high for each property")
    start: int = _option(ReplayOptions, "start", ge=10, le=1000)
    count: int = _option(ReplayOptions, "count", ge=1, le=LONG_LIST)
    hits: int = _option(ReplayOptions, "hits", ge=1)
    repeats: int = _option(ReplayOptions, "repeats", ge=1, le=1000)
    seed: int = _option(ReplayOptions, "seed")


class BatchRequest(Request):
    requests: dict[str, DesignRequest]


class UpRequest(Request):
    host: str = _option(UpOptions, "host")
    prefect_port: int = _option(UpOptions, "prefect_port", ge=0, le=65535)
    mlflow_port: int = _option(UpOptions, "mlflow_port", ge=0, le=65535)
    app_port: int | None = _option(UpOptions, "app_port", ge=0, le=65535)
    interval: float = _option(UpOptions, "interval", ge=1, le=1e8)
    cron: str | None = _option(UpOptions, "cron")
    inbox: str | None = _option(UpOptions, "inbox")
    services: list[ServiceName] = _option(UpOptions, "services")


class IsomerRequest(Request):
    polymer: str
    spec: SpecText
    limit: int = _option(IsomerOptions, "limit", ge=0, le=100_000)
    time_limit: Seconds = _option(IsomerOptions, "time_limit")
    seed: int = _option(IsomerOptions, "seed")
