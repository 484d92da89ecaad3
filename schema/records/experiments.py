"""What to make next, what is on the bench, and how earlier predictions came out."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from polyseek.schema.records.designs import DesignedPolymer, DesignResult


class SuggestedPolymer(DesignedPolymer):
    """`chance_of_best` is the probability that it meets the targets and no measured polymer beats it."""

    why: str
    chance_of_best: float | None = None


class SuggestResult(DesignResult):
    """A first batch, chosen for its variety before there is a model, has no predictions.

    `to_measure` has the properties that the request is about, each with the unit in which to write its results.
    """

    polymers: list[SuggestedPolymer]  # type: ignore[assignment]
    is_first_batch: bool = False
    to_measure: dict[str, str | None] = {}


class Experiment(BaseModel):
    """`why` is the user's word on a failure. `run_id` is the design or suggestion that it came from."""

    id: str
    psmiles: str
    state: Literal["planned", "measured", "failed"]
    name: str | None = None
    why: str | None = None
    run_id: str | None = None
    since: datetime


class TrackRecord(BaseModel):
    """Of the `predictions` of one property that were later measured, how many came true. Each polymer counts once.

    `best_by_round` starts with what was known before the first prediction. It has the value that comes nearest the
    latest request, which `aim` words.
    """

    property: str
    unit: str | None
    predictions: int
    in_interval: int
    with_target: int
    met_target: int
    aim: str
    best_by_round: list[float | None]


class ReplayResult(BaseModel):
    """The mean numbers of experiments, after the start and in whole rounds, until `hits` polymers met the targets.

    The table has so many `polymers`, of which `meeting` do. `each` has the experiments of each campaign.
    `found` and `random_found` are the mean numbers of hits after each round of `count` experiments.
    """

    experiments: float
    random_experiments: float
    each: list[int]
    hits: int
    count: int
    polymers: int
    meeting: int
    found: list[float]
    random_found: list[float]
    lenders: list[str] = []
    notes: list[str] = []
    plot: str | None = None
    run_id: str = ""
