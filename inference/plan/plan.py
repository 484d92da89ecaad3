"""All that a design needs from the workspace, as a plain value, so that it can run anywhere."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from polyseek.chem.copolymers.composition import linear_shares
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.patterns import unstable_groups, unstable_groups_named_by
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.etl.monomers.tables import RULES
from polyseek.etl.polymers import GivenPolymer
from polyseek.inference.plan.cache import Cache
from polyseek.inference.plan.chemistry import Chemistry
from polyseek.inference.plan.ladders import LadderChemistry
from polyseek.inference.plan.listed import CandidateList
from polyseek.inference.plan.samples import Choices
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.plan.targets import Ends
from polyseek.inference.problem import Objective, Problem, Window
from polyseek.inference.spec.model import Specification
from polyseek.registry.catalogue import Quantity, RegisteredModel
from polyseek.registry.environment_sample import EnvironmentSample
from polyseek.registry.lent_examples import LentExample
from polyseek.registry.models.card import TrainingRow
from polyseek.schema.options import LONG_LIST, SOLVING_SECONDS
from polyseek.schema.records import MeasuredPolymer
from polyseek.schema.requests import DesignRequest

T = TypeVar("T")

# Raise it when a change to the search makes earlier answers wrong, so that batches answer those requests again.
_SEARCH_REVISION = 6


@dataclass(frozen=True)
class Plan:
    """`targets` are in the properties' units; the problem's windows are on the models' scales.

    `rows` are each model's training rows that are one plain unit, and `lent` its lenders' polymers. A lone objective
    is the problem's too. `like` and `specs` are the request's polymers and specification, read.
    `shown_units` are the user's units, where they differ from the stored ones. If the request asks for samples,
    `made` has those of each known polymer that may be made again in another way. `ladders` compete with the linear
    polymers of the `chemistry`. The `cache` only saves time.
    """

    request: DesignRequest
    models: dict[str, Quantity]
    targets: dict[str, Ends]
    objectives: list[Objective]
    problem: Problem
    rows: dict[str, list[TrainingRow]]
    lent: dict[str, list[LentExample]]
    samples: dict[str, list[EnvironmentSample]]
    known_ids: frozenset[str]
    notes: list[str]
    options: StructureOptions
    measured: list[MeasuredPolymer]
    chemistry: Chemistry
    like: list[GivenPolymer]
    specs: list[Specification]
    choices: Choices
    condition_units: dict[str, str | None] = field(default_factory=dict)
    shown_units: dict[str, str] = field(default_factory=dict)
    candidates: CandidateList | None = None
    ladders: LadderChemistry | None = None
    made: Mapping[str, list[Conditions]] = field(default_factory=dict)
    cache: Cache = field(default_factory=Cache)

    @property
    def rho(self) -> int:
        """The branch parameter, which all models share."""
        return next((model.card.rho for model in self.models.values()), DEFAULT_RHO)

    @property
    def is_long(self) -> bool:
        """Whether the list is one to screen further, and not to read. Its designs are described more briefly."""
        return self.request.count > LONG_LIST

    @property
    def registered_models(self) -> dict[str, RegisteredModel]:
        """The models without the products."""
        return {label: model for label, model in self.models.items() if isinstance(model, RegisteredModel)}

    @cached_property
    def model_keys(self) -> dict[str, object]:
        """All that decides each model's predictions: its version, and the conditions that it is under."""
        return {
            label: [
                model.key,
                model.predictor.bound,
                [(part.card.refinement, part.ranges, part.samples) for part in model.parts],
            ]
            for label, model in self.models.items()
        }

    @property
    def like_units(self) -> list[RepeatUnit]:
        """The repeat units of the polymers to stay near."""
        return [unit for given in self.like for (unit, _), _ in linear_shares(given.polymer)]

    def asking_for(self, direction: Objective) -> "Plan":
        """Return the plan of a request with the same options, for nothing but one extreme."""
        keys = {part.key for part in self.models[direction.name].parts}
        labels = [label for label, model in self.models.items() if label == direction.name or model.key in keys]

        def of_those(by_label: Mapping[str, T]) -> dict[str, T]:
            return {label: by_label[label] for label in labels if label in by_label}

        return replace(
            self,
            request=self.request.model_copy(update={"targets": {}, "maximize": [], "minimize": [], "count": 1}),
            models=of_those(self.models),
            targets={},
            objectives=[direction],
            problem=replace(self.problem, models=of_those(self.problem.models), windows={}, objective=direction),
            rows=of_those(self.rows),
            lent=of_those(self.lent),
            samples=of_those(self.samples),
        )

    def prepare(self, polymers: Sequence[Polymer]) -> None:
        """Get every model ready to give these polymers' estimates, which is quicker for all at once."""
        for model in self.models.values():
            model.predictor.prepare(polymers, with_intervals=True)

    def is_known(self, identity: str, sample: Conditions) -> bool:
        """Whether the lab has this polymer. With another salt or molar mass than it had, it is a new design."""
        if identity not in self.made:
            return identity in self.known_ids
        return any(self.choices.is_made(sample, measured) for measured in self.made[identity])

    def is_example(self, identity: str) -> bool:
        """Whether this is a polymer to stay near. Others are wanted, unless its own samples are to be chosen."""
        return identity not in self.made and any(identity == given.polymer.id for given in self.like)

    def instability(self, unit: RepeatUnit) -> str | None:
        """Why a polymer is unlikely to be stable, unless the user asked for that very group."""
        groups = [group for group in unstable_groups(unit) if group not in self._tolerated_groups]
        return f"has {groups[0]}" if groups else None

    @cached_property
    def _tolerated_groups(self) -> set[str]:
        of_like = {group for unit in self.like_units for group in unstable_groups(unit)}
        required = {group for smarts in self.options.require for group in unstable_groups_named_by(smarts)}
        return of_like | required

    @cached_property
    def key(self) -> str:
        """Equal for plans that get the same answer. It covers the request and all that was read for it."""
        library = self.chemistry.library
        parts = [
            self.request.model_dump() | {"time_limit": self.request.time_limit or SOLVING_SECONDS},
            sorted(model.key for model in self.models.values()),
            [given.psmiles for given in self.like],
            self.chemistry.kept,
            [(sorted(bound.compounds), sorted(bound.keys)) for bound in self.chemistry.shares],
            [(block.smiles, block.role, block.polymers, sorted(block.stocks)) for block in library.blocks],
            library.namings,
            *filter(None, [sorted(library.in_networks), self.ladders and self.ladders.pairs]),
            self.shown_units,
            sorted(self.known_ids),
            [(polymer.id, polymer.name, polymer.values) for polymer in self.measured],
            self.candidates and [polymer[:3] for polymer in self.candidates.polymers],
            [type(self.request).__name__, self.chemistry.avoided, RULES, _SEARCH_REVISION],
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

    def bound_of(self, score: float) -> float | None:
        """A score that no fitting polymer can beat, in the unit of the objective."""
        objective = self.problem.objective
        if not objective or not math.isfinite(score):
            return None
        low, high = self.problem.windows.get(objective.name, Window())
        inside_window = min(max(objective.sign * score, low), high)
        return self.models[objective.name].card.from_model_scale(inside_window)
