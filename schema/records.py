"""What the jobs return. With `--json`, a command prints its record."""

from collections import Counter
from datetime import datetime
from html import escape
from typing import Literal

from pydantic import BaseModel

from polyseek.chem.drawing import draw


def figure(value: float) -> str:
    """Four significant digits, without an exponent below a million."""
    return f"{float(f'{value:.4g}'):g}"


class Rejection(BaseModel):
    row: int
    reason: str
    cause: str
    text: str
    file: str


class ColumnSummary(BaseModel):
    """What was made of one column. `unit` is the file's. A column that was read has its range in `stored_unit`."""

    header: str
    role: str
    name: str | None = None
    unit: str | None = None
    stored_unit: str | None = None
    conversion: str | None = None
    values: int = 0
    low: float | None = None
    high: float | None = None


class IngestResult(BaseModel):
    """Rows add up: `rows` is `accepted` + `refused` + `empty`.

    `rejected` has an entry for each refused row, and for each accepted row that also had a bad value.
    `errors` names the files of a folder that could not be read at all. `doubts` are the notes about implausible
    values, and `disagreements` the sets of rows that count as repeats although they differ.
    """

    file: str
    rows: int = 0
    accepted: int = 0
    refused: int = 0
    empty: int = 0
    rejected: list[Rejection] = []
    values: dict[str, int] = {}
    unchanged: bool = False
    notes: list[str] = []
    errors: list[str] = []
    columns: list[ColumnSummary] = []
    doubts: list[str] = []
    disagreements: list[str] = []
    dry_run: bool = False

    @classmethod
    def combined(cls, file: str, parts: list["IngestResult"]) -> "IngestResult":
        sums = {
            field: sum(getattr(part, field) for part in parts) for field in ("rows", "accepted", "refused", "empty")
        }
        lists = {
            field: [x for part in parts for x in getattr(part, field)]
            for field in ("rejected", "notes", "errors", "columns", "doubts", "disagreements")
        }
        lists["notes"] = list(dict.fromkeys(lists["notes"]))
        values = sum((Counter(part.values) for part in parts), Counter[str]())
        states = {"unchanged": all(part.unchanged for part in parts), "dry_run": any(part.dry_run for part in parts)}
        return cls.model_validate({"file": file, "values": values, **states, **sums, **lists})


class Source(BaseModel):
    source_id: str
    file: str
    sheet: str | None
    values: dict[str, int]


class ModelSummary(BaseModel):
    """`r2` follows the protocol. `grouped_r2` and `mae` always come from polymers held out whole.

    All three are scores of what `predict` returns. `linear_r2` is the `r2` of the Lasso alone.
    """

    property: str
    version: int
    champion: bool
    descriptors: str
    protocol: str
    n_polymers: int
    n_rows: int
    n_descriptors: int
    n_weights: int
    learner: Literal["lasso", "refined"]
    r2: float
    linear_r2: float
    grouped_r2: float
    mae: float
    alpha: float | None
    unit: str | None
    log_scale: bool
    fingerprint: str
    decision: str
    warnings: list[str]
    notes: list[str]


class Neighbour(BaseModel):
    """A similar polymer on which a model was trained, with its measured value."""

    id: str
    name: str | None
    psmiles: str
    value: float
    similarity: float


class Contribution(BaseModel):
    """One term of a prediction: added in the property's unit, or a factor if the model is on a log scale.

    The refinement's term has in `polymers` the measured ones that are most like the polymer.
    """

    name: str
    descriptor: str | None = None
    value: float | None = None
    contribution: float
    polymers: list[Neighbour] = []


class Estimate(BaseModel):
    """A prediction with its 90% interval."""

    value: float
    low: float
    high: float
    unit: str | None = None
    version: int | None = None
    log_scale: bool = False
    contributions: list[Contribution] | None = None

    def __str__(self) -> str:
        return f"{figure(self.value)}{f' {self.unit}' if self.unit else ''} ({figure(self.low)} to {figure(self.high)})"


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
    """The best route comes first. A row of a file that holds no valid structure has the reason as its warning."""

    psmiles: str
    routes: list[Route]
    name: str | None = None
    warnings: list[str] = []


class KnownMonomer(BaseModel):
    """`polymers` is how many ingested polymers use it, and `kinds` are the roles that it can play."""

    smiles: str
    name: str | None
    cas: str | None
    polymers: int
    stocks: list[str]
    kinds: list[str]


class UnitShare(BaseModel):
    """One unit of a copolymer, with its mole `fraction`. A design's units have the last two fields.

    Within `fraction_range` the targets are met, if the other units keep their ratio.
    """

    psmiles: str
    smiles: str
    fraction: float
    weight_fraction: float
    fraction_range: tuple[float, float] | None = None
    monomers: list[Monomer] = []


class Prediction(BaseModel):
    """A row of a file that holds no valid structure has no id, and the reason as its warning.

    `smiles` is the unit with aromatic rings in lower case. Designs and polymers given as monomers have `routes`.
    """

    id: str | None
    psmiles: str
    smiles: str | None = None
    routes: list[Route] = []
    components: list[UnitShare] = []
    name: str | None = None
    predictions: dict[str, Estimate] = {}
    warnings: list[str] = []

    def _repr_html_(self) -> str:
        lines = [f"<code>{escape(self.smiles or self.psmiles)}</code>"]
        lines += [escape(f"{name}: {estimate}") for name, estimate in self.predictions.items()]
        lines += [escape(" + ".join(m.name or m.smiles for m in route.monomers)) for route in self.routes[:1]]
        lines += [f"<em>{escape(warning)}</em>" for warning in self.warnings]
        return f"<div>{draw(self.psmiles) if self.id else ''}<p>{'<br>'.join(lines)}</p></div>"


class MeasuredPolymer(BaseModel):
    """A known polymer with its measured values."""

    id: str
    name: str | None
    psmiles: str
    values: dict[str, float]


class IsomerPrediction(BaseModel):
    psmiles: str
    predictions: dict[str, Estimate]
    meets_targets: bool


class ClosestPolymer(Prediction):
    """A polymer of the space that comes near the targets. `chance` is that its true values meet them all the same."""

    id: str
    chance: float
    conditions: dict[str, float]


class DesignedPolymer(Prediction):
    """`chance` is the probability that the true values meet all targets. Runs of the first release have none."""

    id: str
    rank: int
    chance: float | None = None
    formula: str
    conditions: dict[str, float]
    accessibility: float
    nearest: dict[str, Neighbour]
    isomer_count: int
    isomer_count_exact: bool
    isomers: list[str]
    isomer_predictions: list[IsomerPrediction] = []


class DesignResult(BaseModel):
    """`optimal` says that the first polymer is proved best, and `bound` what none in the space can beat.

    Under several `objectives`, none of the polymers beats another, and `optimal` says that none in the space beats
    any of them. `seconds` is the whole wait, and `solve_seconds` the part of it spent searching.
    `measured` are known polymers that meet the request. An empty result has `closest`, and `notes` to explain it.
    """

    status: Literal["found", "infeasible", "time_limit"]
    solve_seconds: float
    polymers: list[DesignedPolymer]
    space: str
    seconds: float | None = None
    objectives: dict[str, Literal["maximize", "minimize"]] = {}
    optimal: bool | None = None
    bound: float | None = None
    measured: list[MeasuredPolymer] = []
    closest: list[ClosestPolymer] = []
    linear: bool = False
    units: dict[str, str | None] = {}
    targets: dict[str, tuple[float | None, float | None]] = {}
    models: dict[str, int] = {}
    reachable: dict[str, tuple[float, float]] = {}
    notes: list[str] = []
    run_id: str = ""

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in [f"{self.status}: {self.space}", *self.notes])
        return notes + "".join(polymer._repr_html_() for polymer in self.polymers)


class IsomerResult(BaseModel):
    """If `exact` is false, `count` is a proved lower bound. Count and list include the polymer itself."""

    count: int
    exact: bool
    isomers: list[str]

    def _repr_html_(self) -> str:
        return f"<p>{'' if self.exact else 'At least '}{self.count:,} isomers</p>" + "".join(
            map(draw, self.isomers[:12])
        )


class SpaceSummary(BaseModel):
    """`buildable` is None if the time ran out before it was known."""

    name: str
    vertices: int
    edges: int
    fringe_trees: int
    heavy_atoms: tuple[int, int]
    buildable: bool | None
    example: str | None
    notes: list[str]


class BatchEntry(BaseModel):
    """`status` is that of the design, or `failed` with the reason in `error`."""

    name: str
    status: str
    polymers: int = 0
    run_id: str | None = None
    resumed: bool = False
    error: str | None = None


class RetrainResult(BaseModel):
    ingested: list[IngestResult] = []
    models: list[ModelSummary] = []
    designs: list[BatchEntry] = []
    errors: list[str] = []


class PropertyStatus(BaseModel):
    property: str
    polymers: int
    champion: int | None
    r2: float | None


class WorkspaceStatus(BaseModel):
    """Each of the `problems` needs a person, and says what to do. `failed_runs` are those of the last day."""

    healthy: bool
    problems: list[str]
    properties: list[PropertyStatus]
    servers: dict[str, str]
    last_retraining: datetime | None
    failed_runs: int
    free_bytes: int


class PipelineResult(BaseModel):
    ingest: IngestResult
    models: list[ModelSummary]
    design: DesignResult
    report: str | None = None
