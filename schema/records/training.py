"""What training returns."""

import builtins
from typing import Literal

from pydantic import BaseModel

from polyseek.schema.library import Origin


class Borrowed(BaseModel):
    """A version that lent to a model."""

    property: str
    version: int


class Lean(BaseModel):
    """The library's model of the same quantity, and its `share` in a prediction, from 0 to 1."""

    property: str
    share: float

    @builtins.property
    def of_model_in_words(self) -> str:
        """What the mean share means. It follows the model's name."""
        return f"leans on {self.property}: by {self.share:.0%} for polymers like yours, and wholly far from them"


class Score(BaseModel):
    """Of held-out results. `mae` is on the fitted scale, and `right` the share of classes that were predicted."""

    results: int
    r2: float
    mae: float
    right: float | None = None


class SampleScores(BaseModel):
    """On a new sample of a known polymer, on one with another solvent, salt or additive, and on a new polymer."""

    new_sample: Score | None = None
    new_compound: Score | None = None
    new_polymer: Score


class ModelSummary(BaseModel):
    """`r2` follows the protocol. `grouped_r2` and `mae` always come from polymers held out whole.

    All three are scores of what `predict` returns. `linear_r2` is the `r2` of the Lasso alone.
    The scores for `new_chemistry` come from whole clusters of similar polymers held out. Older models have none.
    The `origin` is that of its property's values. Public ones have a `credit` and `terms`.
    The share in `leans_on` is the mean for new polymers like those of the model.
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
    new_chemistry_r2: float | None = None
    new_chemistry_mae: float | None = None
    borrowed: list[Borrowed] = []
    conditions: list[str] = []
    classes: list[str] = []
    sample_scores: SampleScores | None = None
    label: str
    origin: Origin
    credit: str | None = None
    terms: str | None = None
    leans_on: Lean | None = None

    @builtins.property
    def scores_in_words(self) -> list[str]:
        """What a model of samples knows, and how well it predicts. Each follows the model's name."""
        if not (scores := self.sample_scores):
            return []
        kinds = {
            "a new sample of a known polymer": scores.new_sample,
            "a known polymer with another compound": scores.new_compound,
            "a new polymer": scores.new_polymer,
        }
        lines = [f"tells samples apart by {', '.join(self.conditions)}"] if self.conditions else []
        return lines + [f"on {kind}: {self._in_words(score)}" for kind, score in kinds.items() if score]

    def _in_words(self, score: Score) -> str:
        if score.right is not None:
            return f"{score.right:.0%} right"
        error = f"×{10**score.mae:.3g}" if self.log_scale else f"{score.mae:.3g} {self.unit or ''}".strip()
        return f"R² {score.r2:.3f}, mean error {error}"
