"""What lies around one polymer: its measured neighbours, its isomers, and its relatives with another monomer."""

import time
from collections.abc import Mapping
from functools import cached_property
from itertools import starmap
from typing import NamedTuple

from polyseek.chem.descriptors.environments import Environment
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.likeness import weighted_fingerprint
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.chem.smiles import is_one_unit, write_aromatic
from polyseek.etl.monomers.library import Library
from polyseek.inference.design.nearest import Nearest
from polyseek.inference.jobs.swaps import swaps_of
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.spaces.atoms.derive import common_environments, derive_spaces
from polyseek.inference.spaces.atoms.seed_from_example import Example
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.registry.catalogue import RegisteredModel, training_rows
from polyseek.registry.environment_sample import environment_sample
from polyseek.registry.predict import predict_polymer
from polyseek.schema.records import IsomerResult, Monomer, Neighbour, Prediction, Route
from polyseek.schema.store import Store

NEIGHBOURS = 4
ISOMERS = 7
_ISOMER_SECONDS = 0.4


class Swap(NamedTuple):
    """The polymer in which `monomer` takes the place of another."""

    monomer: Monomer
    polymer: Prediction


class Relatives:
    """Answers for any polymer, under one set of models."""

    def __init__(self, store: Store, models: Mapping[str, RegisteredModel]) -> None:
        self._store = store
        self._models = models
        self._rows = {label: training_rows(store, model) for label, model in models.items()}
        units = {label: [row for row in rows if is_one_unit(row.psmiles or "")] for label, rows in self._rows.items()}
        self._nearest = Nearest(models, units)
        self._rho = next((model.card.rho for model in models.values()), DEFAULT_RHO)

    def neighbours(self, polymer: Polymer, conditions: Conditions) -> dict[str, list[Neighbour]]:
        """The most similar other training polymers of each model. Those of a homopolymer are homopolymers."""
        nearest = self._nearest if polymer.plain_unit else self._nearest_of_any_kind
        return {
            label: [other for other in found if other.id != polymer.id][:NEIGHBOURS]
            for label, found in nearest.several(polymer, conditions).items()
        }

    def isomers(self, unit: RepeatUnit) -> IsomerResult | None:
        """Those with the same descriptors, in the space that has the polymer's rings and backbone.

        None if there is no such space, because the backbone has no single bond.
        """
        if not (example := Example.of("this polymer", unit, self._rho)):
            return None
        (derived,) = derive_spaces([example], self._common_environments, {}, StructureOptions(), False, None)
        space = SpecificationSpace(derived.spec)
        found = space.isomers(example.unit, ISOMERS, time.monotonic() + _ISOMER_SECONDS)
        if not all(map(space.holds, found.isomers)):
            raise RuntimeError(f"an isomer of {write_aromatic(unit)} failed the independent check")
        return IsomerResult(count=found.count, exact=found.exact, isomers=list(map(write_aromatic, found.isomers)))

    def swaps(
        self, library: Library, polymer: Polymer, route: Route, conditions: Conditions
    ) -> list[tuple[Monomer, list[Swap]]]:
        """Each monomer of a route, with a few that can take its place, and what is predicted then."""

        def predicted(monomer: Monomer, made: Polymer) -> Swap:
            return Swap(monomer, predict_polymer(made, write_aromatic(made), self._models, conditions))

        return [(leaving, list(starmap(predicted, found))) for leaving, found in swaps_of(library, polymer, route)]

    @cached_property
    def _nearest_of_any_kind(self) -> Nearest:
        return Nearest(self._models, self._rows, fingerprint_of=weighted_fingerprint)

    @cached_property
    def _common_environments(self) -> set[Environment]:
        samples = (environment_sample(self._store, rows, self._rho) for rows in self._rows.values())
        return common_environments(found for sample in samples for found in sample.parsed().values())
