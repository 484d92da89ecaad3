"""The rows that a model is trained on, and their descriptor matrices."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import Amounts, DescriptorSet, descriptor_values
from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.descriptors.keys import Descriptor, Kind
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.unit import Element
from polyseek.chem.samples.conditions import STEREOISOMER, TACTICITY
from polyseek.chem.smiles import has_fractions, is_network, parse_polymer
from polyseek.etl.descriptor_tables import complete_counts, load_counts
from polyseek.etl.files.numbers import spans_decades
from polyseek.etl.results.settings import declared_conditions
from polyseek.registry.catalogue import champions, fingerprint_of, property_row, results_of
from polyseek.registry.lending import can_lean_on
from polyseek.registry.models.card import MIN_POLYMERS
from polyseek.registry.training.clusters import cluster_folds
from polyseek.registry.training.folds import MIN_GROUPS, Folds, Groups, assign_folds, groups_of
from polyseek.registry.training.samples.table import NUMBERS, SampleTable, sample_table
from polyseek.registry.training.scores import weights_of
from polyseek.schema.library import is_in_library
from polyseek.schema.requests import Recipe
from polyseek.schema.store import Row, Store

Array = NDArray[np.float64]
# With fewer systems of copolymers, or a smaller share of the rows, a mixing rule is safer than what can be learnt.
MIN_SYSTEMS, MIN_COPOLYMER_SHARE = 5, 0.05

# The published tables have these columns even where they are zero throughout, and count them in K.
_ALWAYS = [Descriptor(kind, degree) for kind in (Kind.DEGREE, Kind.INTERIOR_DEGREE) for degree in (1, 2, 3, 4)]
_ALWAYS += [Descriptor(Kind.BOND_ORDER, order) for order in (2, 3)]


class Sample(NamedTuple):
    """One training row: a polymer's measurements under one set of conditions.

    `per_unit` has them rescaled to this unit, for a property that grows with the unit as it was written.
    """

    polymer_id: str | None
    name: str | None
    psmiles: str | None
    counts: Amounts
    conditions: Mapping[str, float]
    measured: Sequence[float]
    per_unit: Sequence[float]

    def values(self, descriptor_set: DescriptorSet) -> Sequence[float]:
        return self.per_unit if descriptor_set is DescriptorSet.PER_UNIT else self.measured


class Matrix(NamedTuple):
    """Columns are `descriptors`, then the conditions, then any lenders.

    If `logged`, the conditions that span decades are logarithms. `y` has each sample's median. `measured` has every
    measurement, `owners` the sample of each, and `weights` its share of its polymer.
    """

    descriptor_set: DescriptorSet
    descriptors: list[Descriptor]
    conditions: list[str]
    logged: bool
    x: sparse.csr_array
    y: Array
    measured: Array
    owners: NDArray[np.int_]
    weights: Array


@dataclass
class Dataset:
    """With a `table`, a model of samples is fitted to that, and the `samples` only stand for its polymers.

    Where the values are the polymers' levels in such a model, `usual_part` is what a usual sample adds to a level.
    """

    property: str
    unit: str | None
    log_scale: bool
    samples: list[Sample]
    fingerprint: str
    notes: list[str] = field(default_factory=list)
    rho: int = DEFAULT_RHO
    table: SampleTable | None = None
    usual_part: float = 0.0

    @cached_property
    def grouping(self) -> Groups:
        return groups_of([(sample.psmiles, sample.counts) for sample in self.samples], self.rho)

    @cached_property
    def _groups(self) -> list[int]:
        return self.grouping.hashes

    @cached_property
    def learns_copolymers(self) -> bool:
        systems = [
            group
            for sample, group in zip(self.samples, self._groups, strict=True)
            if has_fractions(sample.psmiles or "") or is_network(sample.psmiles or "")
        ]
        return len(set(systems)) >= MIN_SYSTEMS and len(systems) >= MIN_COPOLYMER_SHARE * len(self.samples)

    @cached_property
    def folds(self) -> Folds:
        """Each sample's fold. Samples that the descriptors cannot tell apart share one, as does a copolymer system."""
        return assign_folds(self._groups)

    @cached_property
    def splits(self) -> list[Folds]:
        """The `folds`, and then folds that each hold whole clusters of similar polymers."""
        return [self.folds, cluster_folds([sample.counts for sample in self.samples], self._groups)]

    @cached_property
    def n_polymers(self) -> int:
        return len({sample.polymer_id or sample.name for sample in self.samples})

    def check(self) -> None:
        """Refuse data that no model can be fitted to and scored on."""
        polymers = {sample.polymer_id or group for sample, group in zip(self.samples, self._groups, strict=True)}
        if len(polymers) < MIN_POLYMERS:
            raise PolyseekError(
                f"{self.property} has too few rows to train on: {len(polymers)} different polymers, "
                f"and at least {MIN_POLYMERS} are needed."
            )
        if (kinds := len(set(self._groups))) < MIN_GROUPS:
            raise PolyseekError(
                f"{self.property} has too few rows to train on: its {len(polymers)} polymers have only {kinds} "
                f"different sets of descriptors or copolymer systems, and at least {MIN_GROUPS} are needed. "
                "Add some that are not isomers."
            )
        values = [median(sample.measured) for sample in self.samples]
        values = [result.value for result in self.table.results] if self.table else values
        if math.isclose(min(values), max(values)):
            raise PolyseekError(
                f"{self.property} is constant: every polymer has {values[0]:g}, so there is nothing to learn."
            )

    def matrices(self, descriptor_set: DescriptorSet, try_log: bool) -> list[Matrix]:
        """One matrix, or two if the conditions could also be taken as logarithms."""
        rows = [descriptor_values(sample.counts, descriptor_set) for sample in self.samples]
        extra = _ALWAYS if descriptor_set is DescriptorSet.PAPER else []
        descriptors = sorted({key for row in rows for key in row}.union(extra), key=str)
        column = {key: place for place, key in enumerate(descriptors)}
        entries = (
            [v for row in rows for v in row.values()],
            [column[k] for row in rows for k in row],
            np.cumsum([0, *map(len, rows)]),
        )
        x = sparse.csr_array(entries, shape=(len(rows), len(descriptors)), dtype=float)
        repeats = [sample.values(descriptor_set) for sample in self.samples]
        y, measured = np.array([median(values) for values in repeats]), np.concatenate(repeats)
        if self.log_scale:
            y, measured = np.log10(y), np.log10(measured)
        owners = np.repeat(np.arange(len(repeats)), [len(values) for values in repeats])
        weights = weights_of([self.samples[owner].polymer_id for owner in owners])
        names = sorted(self.samples[0].conditions)
        settings = np.array([[s.conditions[name] for name in names] for s in self.samples]).reshape(
            len(rows), len(names)
        )
        wide = np.array([self.spans_decades(name) for name in names], dtype=bool)
        choices = {False: settings}
        if try_log and wide.any():
            choices[True] = np.where(wide, np.log10(np.where(wide, settings, 1)), settings)
        return [
            Matrix(
                descriptor_set,
                descriptors,
                names,
                logged,
                sparse.hstack([x, sparse.csr_array(columns)], format="csr"),
                y,
                measured,
                owners,
                weights,
            )
            for logged, columns in choices.items()
        ]

    def spans_decades(self, condition: str) -> bool:
        """Whether a condition varies enough to try its logarithm."""
        return spans_decades([sample.conditions[condition] for sample in self.samples], 1)


def load_dataset(store: Store, name: str, recipe: Recipe) -> Dataset:
    """Under the paper's protocol every observation is a row; otherwise repeats become their median."""
    declared = property_row(store, name)
    name, rows = declared["property"], results_of(store, declared["property"])
    log_scale = recipe.log
    if log_scale is None:
        log_scale = declared["log_scale"] or _leans_on_logarithms(store, declared, rows, recipe)
    dataset = Dataset(name, declared["unit"], log_scale, [], fingerprint_of(declared, rows), rho=recipe.rho)
    complete_counts(store, recipe.rho)
    with store.read() as connection:
        counts = load_counts(connection, name, recipe.rho)
    for row in rows:
        # Another process may have replaced the structure's source since the rows were read.
        descriptors = counts.get(row["structure_id"]) or parse_polymer(row["psmiles"]).descriptors(recipe.rho)
        row |= {"counts": descriptors, "conditions": json.loads(row["conditions"])}
    if recipe.elements is not None:
        rows = [row for row in rows if _symbols(row["counts"]) <= set(recipe.elements)]
    if recipe.refines:
        conditions = declared_conditions(store.rows) | declared_conditions(store.rows, is_in_library(name))
        dataset.table = sample_table(rows, declared, conditions, log_scale)
    if dataset.table:
        rows = [{**row, "conditions": {}} for row in rows if row["value"] is not None]
    else:
        rows = _with_common_conditions(_numbers(rows, name, dataset.notes), dataset.notes)
    used, noted = {row["source_id"] for row in rows}, store.rows("FROM sources WHERE note IS NOT NULL")
    dataset.notes += sorted({source["note"] for source in noted if source["source_id"] in used})
    if log_scale and (bad := next((row for row in rows if row["value"] <= 0), None)):
        raise PolyseekError(f"{bad['file']}, row {bad['row']}: {name} is {bad['value']:g}, which has no logarithm.")
    repeats: dict[object, list[Row]] = defaultdict(list)
    for number, row in enumerate(rows):
        repeats[number if recipe.protocol == "paper" else (row["polymer_id"], str(row["conditions"]))].append(row)
    dataset.samples = [_sample(group) for group in repeats.values()]
    dataset.check()
    if dataset.grouping.by_mixture:
        dataset.notes.append(
            f"{name} is scored by sample, as it has too few sets of monomers to hold whole sets out. "
            "The scores hold for new ratios of these monomers, and not for new monomers."
        )
    return dataset


def _leans_on_logarithms(store: Store, declared: Row, rows: Sequence[Row], recipe: Recipe) -> bool:
    """Whether the library has this quantity on a log scale. A lab's model must have the same scale to lean on it."""
    if "auto" not in recipe.borrow or not recipe.refines or any((row["value"] or 0) <= 0 for row in rows):
        return False
    cards = (model.card for model in champions(store))
    return any(card.log_scale and can_lean_on(card, declared["property"], declared["unit"]) for card in cards)


def with_rho(dataset: Dataset, rho: int) -> Dataset:
    """The same rows in the same folds, counted with another branch parameter."""
    samples = [s._replace(counts=parse_polymer(s.psmiles or "").descriptors(rho)) for s in dataset.samples]
    recounted = replace(dataset, samples=samples, rho=rho)
    recounted.folds, recounted.splits = dataset.folds, dataset.splits
    return recounted


def _symbols(counts: Amounts) -> set[str]:
    return {key.subject.symbol for key in counts if isinstance(key.subject, Element)}


def _numbers(rows: list[Row], name: str, notes: list[str]) -> list[Row]:
    """The Lasso alone takes neither bounds, ranges and classes, nor conditions that are text."""
    kept = [row for row in rows if row["qualifier"] in NUMBERS]
    if not kept and any(row["value"] is not None for row in rows):
        raise PolyseekError(
            f"{name} has only classes, bounds or ranges. Those need `learner=auto` and the usual protocol."
        )
    if len(kept) < len(rows):
        notes.append(f"{len(rows) - len(kept)} results of {name} that are not plain numbers are left out.")
    return kept


def _matters(condition: str, rows: list[Row]) -> bool:
    """Whether it is worth saying that a condition is ignored. Stereochemistry is often only implied by a name."""
    if condition not in (TACTICITY, STEREOISOMER):
        return True
    kinds = {(row["polymer_id"], row["conditions"].get(condition)) for row in rows}
    return len(kinds) > len({row["polymer_id"] for row in rows})


def _with_common_conditions(rows: list[Row], notes: list[str]) -> list[Row]:
    """Model the numbers that at least half the rows give, and leave out the rows that lack one."""
    settings = [item for row in rows for item in row["conditions"].items()]
    given = Counter(name for name, setting in settings if not isinstance(setting, str))
    texts = sorted({name for name, setting in settings if isinstance(setting, str) and _matters(name, rows)})
    notes += [f"The condition {name} is ignored, so samples that differ in it count as repeats." for name in texts]
    used = sorted(name for name, count in given.items() if 2 * count >= len(rows))
    notes += [
        f"The condition {name} is given for only {given[name]} of the rows and is ignored."
        for name in given
        if name not in used
    ]
    kept = [
        {**r, "conditions": {n: r["conditions"][n] for n in used}} for r in rows if r["conditions"].keys() >= set(used)
    ]
    if len(kept) < len(rows):
        notes.append(f"{len(rows) - len(kept)} rows without the condition {' or '.join(used)} are left out.")
    return kept


def _sample(rows: Sequence[Row]) -> Sample:
    sizes = [row["counts"][keys.HEAVY_ATOMS] for row in rows]
    size = Counter(sorted(sizes)).most_common(1)[0][0]
    shown = rows[sizes.index(size)]
    measured = [row["value"] for row in rows]
    rescaled = [value * (size / as_measured) for value, as_measured in zip(measured, sizes, strict=True)]
    name = next((row["name"] for row in rows if row["name"]), None)
    return Sample(shown["polymer_id"], name, shown["psmiles"], shown["counts"], shown["conditions"], measured, rescaled)
