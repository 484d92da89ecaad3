"""What a card holds of a model of samples."""

from pydantic import BaseModel

from polyseek.schema.records import SampleScores


class NoveltyCard(BaseModel):
    """How a prediction is calibrated when so much of its sample is new.

    `slope` and `shift` bring the process onto the hidden scale of classes. The rest is as in a `RefinementCard`.
    """

    slope: float = 1.0
    shift: float = 0.0
    interval_factor: float = 1.0
    least_spread: float = 0.0
    widening: list[tuple[float, float]] = []


class SampleCard(BaseModel):
    """The process's values are `centre` plus `spread` times its mean. `novelties` has an entry for each `Novelty`.

    The Lasso and its refinement learn each polymer's *level*, which is its mean over the conditions of training. A new
    polymer takes the share `blend` of its level from them, and so does a known one unless the process `knows_levels`.
    Beside the effect that its conditions have on the average polymer, no prediction is further than `bound` from the
    Lasso's. `usual_part` is that effect for the sample that is assumed when none is given.
    """

    centre: float
    spread: float
    blend: float
    knows_levels: bool
    bound: float
    novelties: list[NoveltyCard]
    scores: SampleScores
    usual_part: float = 0.0
