"""How often the 90% intervals hold, and whether `chance` keeps its promise, on polymers that no fit has seen."""

import argparse
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.learning.in_memory import Outcome, dataset_of, polymer_of, predictor_of, tried_on
from benchmarks.learning.library_tables import Table, cache_folder, cached, read_tables
from benchmarks.reference import PROPERTIES, ingest_paper, judged, scratch_workspace
from polyseek.chem.likeness import fingerprint, similarities
from polyseek.registry.opening import open_store
from polyseek.registry.training.dataset import Dataset, Sample, load_dataset
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe

# With the paper's sets, these are the sets of docs/benchmarks.md.
PUBLIC_SETS = ["density", "Tg", "CO2", "density_md", "refractive_index_md", "thermal_conductivity_md"]
PUBLIC_SETS += ["bandgap_dft", "refractive_index_dft", "electron_affinity_dft"]
FIFTHS = 5
ENOUGH_TESTED = 1000
BEST, HIGH_SHARE = 20, 0.05
MEDIUM, REPEATS, CLUSTER_SEEDS = 300, 300, 20


class Tried(NamedTuple):
    """For each held-out polymer, `chances` has its chance of passing a high threshold and whether it did."""

    outcome: Outcome
    chances: list[tuple[float, bool]]


def tried(dataset: Dataset, is_out: Sequence[bool], threshold: float) -> Tried:
    """Fit and calibrate without the samples that are out, and predict those."""
    kept = [sample for sample, out in zip(dataset.samples, is_out, strict=True) if not out]
    tested = [sample for sample, out in zip(dataset.samples, is_out, strict=True) if out]
    predictor = predictor_of(fit(replace(dataset, samples=kept), Recipe()))
    scaled, rows, chances = predictor.card.to_model_scale, [], {}
    for sample in tested:
        estimate = predictor.estimate(polymer_of(sample.psmiles), sample.conditions)
        values = [scaled(value) for value in sample.values(predictor.card.descriptors)]
        weight = 1 / sum(len(other.measured) for other in tested if other.polymer_id == sample.polymer_id)
        middle = scaled(estimate.value)
        rows += [(value, middle, scaled(estimate.high) - middle, weight) for value in values]
        chance = predictor.chance(estimate, scaled(threshold), math.inf)
        chances[sample.polymer_id] = (chance, bool(np.median(values) >= scaled(threshold)))
    return Tried(Outcome(*np.array(rows).T), list(chances.values()))


def by_fifths(dataset: Dataset) -> Tried:
    """Hold out each fifth of the polymers in turn, until enough have been tested."""
    ids = sorted({sample.polymer_id for sample in dataset.samples})
    fifth_of = {identity: place % FIFTHS for place, identity in enumerate(random.Random(0).sample(ids, len(ids)))}
    threshold = float(np.quantile([np.median(sample.measured) for sample in dataset.samples], 1 - HIGH_SHARE))
    fifths = range(min(FIFTHS, math.ceil(ENOUGH_TESTED * FIFTHS / len(ids))))
    parts = [tried(dataset, [fifth_of[s.polymer_id] == fifth for s in dataset.samples], threshold) for fifth in fifths]
    return Tried(Outcome.joined(part.outcome for part in parts), [pair for part in parts for pair in part.chances])


def coverage_by_fifths(outcome: Outcome) -> list[float]:
    """From the lowest predictions to the highest."""
    order = np.argsort(outcome.predicted)
    reached = np.cumsum(outcome.weights[order]) / outcome.weights.sum()
    parts = np.split(order, np.searchsorted(reached, np.arange(1, FIFTHS) / FIFTHS))
    return [outcome.part(part).coverage for part in parts]


def whole_sets(datasets: Sequence[Dataset]) -> None:
    promised, delivered = [], []
    for dataset in datasets:
        outcome, chances = by_fifths(dataset)
        fifths = coverage_by_fifths(outcome)
        chance, passed = np.mean(sorted(chances, reverse=True)[:BEST], axis=0)
        promised.append(chance)
        delivered.append(passed)
        figure = f"{outcome.coverage:.0%}; by fifths {', '.join(f'{share:.0%}' for share in fifths)}"
        figure += f"; chance {chance:.2f}, passed {passed:.2f}"
        judged(f"{dataset.property}, {len(chances):,} polymers", figure, min(fifths[0], fifths[-1]) >= 0.83)
    gap = float(np.mean(np.abs(np.subtract(promised, delivered))))
    figure = f"mean chance {np.mean(promised):.2f}, passed {np.mean(delivered):.2f}, mean gap {gap:.2f}"
    judged(f"The {BEST} likeliest to be in the top {HIGH_SHARE:.0%}", figure, gap <= 0.12)


def cluster_out(samples: Sequence[Sample], seed: int) -> list[bool]:
    """A quarter of the clusters around random polymers. They are by Morgan counts, which training does not use."""
    prints = [fingerprint(polymer_of(sample.psmiles)) for sample in samples]
    centres = random.Random(seed).sample(prints, CLUSTER_SEEDS)
    return [int(np.argmax(similarities(polymer, centres))) < CLUSTER_SEEDS // 4 for polymer in prints]


def medium_sets(tables: Sequence[Table]) -> Iterator[tuple[str, Outcome]]:
    for table in (table for table in tables if len(table.shown) >= MEDIUM):
        values, tested = dict(table.draw(MEDIUM, 0)), table.tested(150)
        first = next(iter(values))
        repeats = {first: [values[first][0] * random.Random(n).gauss(1, 0.003) for n in range(REPEATS)]}
        for label, trained in (("300 polymers", values), ("300 repeats of one of them", values | repeats)):
            yield label, tried_on(predictor_of(fit(dataset_of(trained, log=table.log), Recipe())), tested)
        for size in (40, MEDIUM):
            for seed in range(3 if size < MEDIUM else 1):
                dataset = dataset_of(table.draw(size, seed), log=table.log)
                is_out = cluster_out(dataset.samples, seed)
                yield f"Clusters held out of {size} polymers", tried(dataset, is_out, 1.0).outcome


def paper_sets() -> list[Dataset]:
    with scratch_workspace() as workspace:
        for name in PROPERTIES:
            ingest_paper(workspace, name)
        return [load_dataset(open_store(workspace.path), name, Recipe()) for name in PROPERTIES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the tables once they are read")
    with cache_folder(parser.parse_args().cache) as cache:
        tables = {table.name: table for table in cached(cache, "tables", read_tables)}
        datasets = cached(cache, "paper", paper_sets)
    chosen = [tables[f"library.{name}"] for name in PUBLIC_SETS]
    whole_sets(datasets + [dataset_of({**t.shown, **t.hidden}, t.name, t.unit, t.log) for t in chosen])
    outcomes = list(medium_sets(chosen))
    for label in dict(outcomes):
        coverage = Outcome.joined(outcome for other, outcome in outcomes if other == label).coverage
        judged(label, f"{coverage:.1%}", 0.86 <= coverage <= 0.95)


if __name__ == "__main__":
    main()
