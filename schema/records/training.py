"""What training returns."""

from typing import Literal

from pydantic import BaseModel


class Borrowed(BaseModel):
    """A version that lent to a model."""

    property: str
    version: int


class ModelSummary(BaseModel):
    """`r2` follows the protocol. `grouped_r2` and `mae` always come from polymers held out whole.

    All three are scores of what `predict` returns. `linear_r2` is the `r2` of the Lasso alone.
    The scores for `new_chemistry` come from whole clusters of similar polymers held out. Older models have none.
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
