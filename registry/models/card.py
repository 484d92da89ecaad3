"""A trained model with all that is needed to predict from PSMILES. It is stored as JSON, never pickled."""

import builtins
import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import Amounts, DescriptorSet, spelling_free
from polyseek.chem.descriptors.keys import Descriptor, Kind, parse_descriptor
from polyseek.chem.descriptors.names import element_name, readable
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.unit import HYDROGEN, Architecture, Element
from polyseek.chem.linear import ConditionTerm, LinearModel
from polyseek.chem.samples.conditions import RING, Conditions, Setting
from polyseek.registry.models.samples import classes
from polyseek.registry.models.samples.card import SampleCard
from polyseek.registry.models.samples.variables import Variable
from polyseek.schema.records import Lean
from polyseek.schema.requests import Recipe

FORMAT = 4
MIN_POLYMERS = 10
RELIABLE_R2 = 0.5
_RELIABLE_R2_OF_CLASSES = 0.2  # Even a perfect probability is far from each single yes or no.
_FRAGMENTS = (Kind.FRINGE, Kind.EDGE, Kind.LINK_EDGE, Kind.LEAF, Kind.CONNECTING)
_NAMED_FRAGMENTS = 4
_FLATTERED = (
    "The {} model of an earlier release may score too well on new chemistry, since its lenders had seen relatives of "
    "the held-out polymers. Training it again gives a score without them."
)


class ConditionCard(BaseModel):
    """`typical`, the median in training, stands in when no value is given."""

    weight: float
    log: bool
    low: float
    high: float
    typical: float


class RefinementCard(BaseModel):
    """No correction is larger than `bound`. If that is 0, the refinement did not help and only sets the intervals.

    `interval_factor` times a polymer's deviation, with `least_spread` added in quadrature, is its 90% interval. A
    best similarity below `unlike_below` gets a warning. `digest` names the file that holds the Gaussian process.

    The interval is then multiplied by a factor that depends on the predicted value: `widening` has pairs of the two,
    to interpolate between. `slope_bounds` has, for each condition whose effect depends on the polymer, how far a
    polymer's slope can lie from the Lasso's.
    """

    bound: float
    interval_factor: float
    unlike_below: float
    linear_r2: float
    linear_mae: float
    digest: str
    least_spread: float = 0.0
    widening: list[tuple[float, float]] = []
    slope_bounds: dict[str, float] = {}
    linear_new_chemistry_r2: float | None = None
    linear_new_chemistry_mae: float | None = None


class LenderCard(BaseModel):
    """A version that lent to a model."""

    property: str
    version: int
    model_id: str


class TrainingRow(BaseModel):
    """`predicted` comes from the other folds, and so does `linear_predicted`, the value of the Lasso alone.

    `measured` has the results behind the `value`, as they were stored. The models of earlier releases lack it.
    The `qualifier` is that of a result. In a model of samples, `sample_part` is what the conditions add to the
    polymer's level, on the fitted scale.
    """

    polymer_id: str | None
    name: str | None
    psmiles: str | None
    conditions: dict[str, Setting]
    value: float
    predicted: float
    fold: int
    linear_predicted: float | None = None
    measured: list[float] | None = None
    qualifier: str = "="
    sample_part: float = 0.0

    @property
    def is_bound(self) -> bool:
        """Whether the true value only lies beyond this one."""
        return self.qualifier in ("<", ">")


class QuantityCard(BaseModel):
    """What design and prediction know of a quantity, be it one property or a product of several.

    Weights, intercept and `half_width` are on the fitted scale: log10 of the value if `log_scale`. `half_width` is
    that of the linear part's interval. `largest` is the most that training had of each descriptor count, by name.
    Unless it `learns_copolymers`, a model predicts them by a mixing rule.

    A model has linear `conditions` or else `variables`. One with `classes` is fitted on a hidden scale, which the
    `thresholds` divide among them.
    """

    property: str
    unit: str | None
    log_scale: bool
    descriptors: DescriptorSet
    rho: int
    weights: dict[str, float]
    intercept: float
    conditions: dict[str, ConditionCard]
    half_width: float
    largest: dict[str, int]
    measured_range: tuple[float, float] | None = None
    learns_copolymers: bool = False
    variables: list[Variable] = []
    classes: list[str] = []
    thresholds: list[float] = []

    @cached_property
    def linear(self) -> LinearModel:
        weights = {parse_descriptor(name): weight for name, weight in self.weights.items()}
        terms = {name: ConditionTerm(card.weight, card.log) for name, card in self.conditions.items()}
        return LinearModel(self.descriptors, weights, self.intercept, self.rho, terms)

    @cached_property
    def seen(self) -> dict[Descriptor, int]:
        return {parse_descriptor(name): count for name, count in self.largest.items()}

    @cached_property
    def elements(self) -> set[Element]:
        return {key.subject for key in self.seen if isinstance(key.subject, Element)} | {HYDROGEN}

    @builtins.property
    def condition_names(self) -> list[str]:
        return [*self.conditions, *(variable.name for variable in self.variables)]

    @builtins.property
    def is_of_rings(self) -> bool:
        """Whether it belongs to the ring that opens to a polymer, so that most polymers have none."""
        return any(variable.name == RING for variable in self.variables)

    @builtins.property
    def scale(self) -> float:
        """The size of a large difference, on the fitted scale."""
        low, high = map(self.to_model_scale, self.measured_range or (1.0, 1.0))
        return (high - low) or self.half_width or abs(self.intercept) or 1.0

    def steps(self, conditions: Conditions) -> dict[str, float]:
        """How far each condition lies from its typical value, on the scale on which it was fitted."""
        terms = self.linear.conditions
        return {
            name: terms[name].scaled(conditions[name]) - terms[name].scaled(card.typical)
            for name, card in self.conditions.items()
        }

    def to_model_scale(self, value: float) -> float:
        if self.classes:
            return classes.hidden_at(value, self.thresholds) if math.isfinite(value) else value
        if not self.log_scale:
            return value
        return math.log10(value) if value > 0 else -math.inf

    def from_model_scale(self, value: float) -> float:
        return classes.expected_class(value, self.thresholds) if self.classes else self.as_term(value)

    def as_term(self, amount: float) -> float:
        """A part of a prediction, as it is shown: a factor on a log scale, and otherwise as it is."""
        return 10 ** min(amount, 300) if self.log_scale else amount

    def with_unit(self, value: float) -> str:
        if self.classes and value in range(len(self.classes)):
            return self.classes[int(value)]
        if len(self.classes or ()) == 2:
            return f"{value:.0%} {self.classes[1]}"
        if self.classes:
            return f"about {self.classes[min(max(round(value), 0), len(self.classes) - 1)]}"
        return f"{value:.4g} {self.unit}" if self.unit else f"{value:.4g}"


class ModelCard(QuantityCard):
    """A trained model, with how it was trained and how it scored.

    The scores are those of the whole model, and `mae` is on the fitted scale. Format 1 has neither `measured_range`
    nor `refinement`, and format 2 nothing that follows them here.

    `borrowed` are the lenders, the weightiest first, and `lent_largest` is the `largest` of them all. `offered` are
    the ids of all models that it could have borrowed from. `blind_lenders` says that the clusters of the scores on
    new chemistry were hidden from the lenders too. `architectures` are those of its own training polymers.
    It `leans_on` the library's model of the same quantity, with the share that this has for polymers like its own.
    """

    format: int = FORMAT
    fewest_atoms: int
    protocol: str
    recipe: Recipe
    alpha: float | None
    r2: float
    grouped_r2: float
    mae: float
    n_polymers: int
    n_rows: int
    n_descriptors: int
    fingerprint: str
    notes: list[str] = []
    refinement: RefinementCard | None = None
    new_chemistry_r2: float | None = None
    new_chemistry_mae: float | None = None
    borrowed: list[LenderCard] = []
    lent_largest: dict[str, int] = {}
    offered: list[str] = []
    blind_lenders: bool = False
    samples: SampleCard | None = None
    architectures: list[Architecture] = [Architecture.LINEAR]
    leans_on: Lean | None = None

    @classmethod
    def from_json(cls, text: str) -> "ModelCard":
        fields = json.loads(text)
        if fields["format"] > FORMAT:
            raise PolyseekError(f"The {fields['property']} model has format {fields['format']}, from a newer polyseek.")
        card = cls.model_validate(fields)
        note = _FLATTERED.format(card.property)
        if card.has_flattered_score and note not in card.notes:
            card.notes.append(note)
        return card

    @cached_property
    def seen(self) -> dict[Descriptor, int]:
        """The most of each count that training or a lender had."""
        counts = {name: max(count, self.largest.get(name, 0)) for name, count in self.lent_largest.items()}
        return {parse_descriptor(name): count for name, count in (self.largest | counts).items()}

    @cached_property
    def elements(self) -> set[Element]:
        """Those of its own training polymers. No lender but the one that it leans on can show what an element does."""
        subjects = (parse_descriptor(name).subject for name in self.largest)
        return {subject for subject in subjects if isinstance(subject, Element)} | {HYDROGEN}

    @builtins.property
    def anchors_copolymers(self) -> bool:
        """Whether a copolymer rests on measured homopolymers. A model of an earlier release predicts as it did.

        One with variables or classes knows its measured homopolymers already, at whatever conditions are asked for.
        """
        return self.format >= 3 and not self.variables and not self.classes

    @builtins.property
    def has_flattered_score(self) -> bool:
        """Whether its lenders had seen the chemistry that its scores call new, as they had in earlier releases."""
        return bool(self.borrowed) and not self.blind_lenders

    @builtins.property
    def learner(self) -> Literal["lasso", "refined"]:
        return "refined" if self.samples or (self.refinement and self.refinement.bound) else "lasso"

    @builtins.property
    def linear_r2(self) -> float:
        return self.refinement.linear_r2 if self.refinement else self.r2

    def lasso_alone(self) -> "ModelCard":
        """The card without its refinement, and with the Lasso's own scores."""
        if not self.refinement:
            return self
        scores: dict[str, float | None] = {"r2": self.linear_r2, "grouped_r2": self.linear_r2}
        scores["mae"] = self.refinement.linear_mae
        scores |= {
            "new_chemistry_r2": self.refinement.linear_new_chemistry_r2,
            "new_chemistry_mae": self.refinement.linear_new_chemistry_mae,
        }
        return self.model_copy(
            update={**scores, "refinement": None, "samples": None, "variables": [], "leans_on": None}
        )

    def doubts(self) -> list[str]:
        """What holds for every use of this model."""
        if self.grouped_r2 >= self._reliable_r2:
            return []
        unreliable = "unreliable for new polymers" if self.is_reliable_for_samples else "unreliable"
        return [f"The {self.property} model is {unreliable}: its R² on held-out polymers is {self.grouped_r2:.2f}."]

    @builtins.property
    def is_reliable_for_samples(self) -> bool:
        """Whether it predicts new samples of its own polymers well."""
        score = self.samples and (self.samples.scores.new_compound or self.samples.scores.new_sample)
        return bool(score and score.r2 >= self._reliable_r2)

    @builtins.property
    def _reliable_r2(self) -> float:
        return _RELIABLE_R2_OF_CLASSES if self.classes else RELIABLE_R2

    def warnings(self, counts: Amounts, conditions: Conditions) -> list[str]:
        """The doubts, and what this polymer and these conditions have that training did not."""
        model, found = f"The {self.property} model", self.doubts()
        if new := sorted({key.subject for key in counts if isinstance(key.subject, Element)} - self.elements):
            found.append(f"{model} has never seen the element {', '.join(map(element_name, new))}.")
        fragments = {self._as_modelled(key) for key in counts if key.kind in _FRAGMENTS} - self._seen_as_modelled
        unseen = sorted(filter(None, fragments), key=lambda key: (_FRAGMENTS.index(key.kind), str(key)))
        if names := [readable(key) for key in unseen]:
            more = f" and {len(names) - _NAMED_FRAGMENTS} more" if len(names) > _NAMED_FRAGMENTS else ""
            found.append(f"{model} has never seen these fragments: {'; '.join(names[:_NAMED_FRAGMENTS])}{more}.")
        size, most = counts[keys.HEAVY_ATOMS], self.seen[keys.HEAVY_ATOMS]
        # A small unit is in range if some multiple of it is, where multiples make no difference.
        if size > most or (size < self.fewest_atoms and self.descriptors is not DescriptorSet.PER_ATOM):
            found.append(f"{model} saw sizes of {self.fewest_atoms} to {most} heavy atoms; this unit has {size:g}.")
        for name, card in self.conditions.items():
            if name not in conditions:
                found.append(f"{model} needs the condition {name}; it used {card.typical:g}, the median in training.")
            elif not card.low <= float(conditions[name]) <= card.high:
                found.append(
                    f"{model} saw the condition {name} from {card.low:g} to {card.high:g}, not {conditions[name]:g}."
                )
        return found

    def _as_modelled(self, key: Descriptor) -> Descriptor | None:
        return key if self.descriptors is DescriptorSet.PAPER else spelling_free(key)

    @cached_property
    def _seen_as_modelled(self) -> set[Descriptor | None]:
        return set(map(self._as_modelled, self.seen))


class HeldOutValues(NamedTuple):
    """On the fitted scale, with a row for the ordinary folds and one for those of clusters, and a column per row."""

    whole: NDArray[np.float64]
    linear: NDArray[np.float64]


@dataclass(frozen=True)
class Fitted:
    """A model that is ready to be registered. `search` has a row for each descriptor set and penalty that was tried.

    A refinement comes as its file, with the held-out predictions of the Lasso alone for comparison.
    `held_out` is what the scores were worked out from.
    """

    card: ModelCard
    rows: list[TrainingRow]
    search: list[dict[str, str | float]] = field(default_factory=list)
    refinement: bytes | None = None
    lasso_rows: list[TrainingRow] = field(default_factory=list)
    held_out: HeldOutValues | None = None
