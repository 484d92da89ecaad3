"""Learn each of the library's properties from a few polymers and the other tables.

Then take some of the library's own Tg values, shifted, as those of a lab.
"""

import argparse
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.learning.in_memory import Outcome, Values, dataset_of, predictor_of, tried_on
from benchmarks.learning.library_tables import (
    MORE_FILES,
    Table,
    cache_folder,
    cached,
    lenders_of,
    offer_without,
    read_tables,
)
from benchmarks.reference import judged
from polyseek.registry.models.predictor import Predictor
from polyseek.registry.training.borrowing import Lender, Offer
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe

# The draws of each size, for every eight of 30 polymers. Larger draws differ less, and take longer.
DRAWS = {15: 3, 30: 8, 60: 2, 150: 1}
TESTED, WITH_INTERVALS = 150, 30
LAB_POLYMERS, LAB_SHIFT, LABS = 25, 10.0, 20


def some_of(tested: Values, seed: int) -> Values:
    """Intervals are slow, so each draw takes the next few polymers."""
    start = seed * WITH_INTERVALS % len(tested)
    return dict(islice([*tested.items()] * 2, start, start + WITH_INTERVALS))


def held_out_tables(
    tables: Sequence[Table], lending: Sequence[Table], lenders: Mapping[str, Lender], draws_of_30: int
) -> None:
    medians, means, intervals = defaultdict(list), defaultdict(list), defaultdict(list)
    for table in tables:
        offer, tested = offer_without(table, lending, lenders), table.tested(TESTED)
        sizes = [size for size in DRAWS if size <= len(table.shown)]
        for size in sizes:
            scores = []
            for seed in range(max(DRAWS[size] * draws_of_30 // DRAWS[30], 1)):
                dataset = dataset_of(table.draw(size, seed), "lab", table.unit, table.log)
                predictor = predictor_of(fit(dataset, Recipe(), offer))
                scores.append(tried_on(predictor, tested, intervals=False).r2)
                intervals[size].append(tried_on(predictor, some_of(tested, seed)))
            medians[size].append(np.median(scores))
            means[size].append(np.mean(scores))
        print(f"{table.name:<34}", *(f"{medians[size][-1]:15.2f}" for size in sizes), flush=True)
    for size in medians:
        print(f"{size} polymers: R² {np.mean(medians[size]):.3f}, by the mean of the draws {np.mean(means[size]):.3f}")
        coverage = Outcome.joined(intervals[size]).coverage
        judged(f"  90% intervals at {size} polymers", f"{coverage:.1%}", 0.86 <= coverage <= 0.95)


def shifted(values: Values) -> Values:
    return {text: [value + LAB_SHIFT for value in repeats] for text, repeats in values.items()}


def labs_with_an_offset(table: Table, lenders: Mapping[str, Lender]) -> None:
    """No lender has seen a lab's polymers, or those that it is tested on."""
    hidden = list(table.tested(len(table.hidden)).items())
    tested, offer = dict(hidden[LABS * LAB_POLYMERS :]), Offer(list(lenders.values()))
    lender = lenders[table.name]
    library = tried_on(Predictor(lender.card, lender.refinement), tested, intervals=False)
    outcomes = []
    for lab in range(LABS):
        measured = shifted(dict(hidden[lab * LAB_POLYMERS : (lab + 1) * LAB_POLYMERS]))
        predictor = predictor_of(fit(dataset_of(measured, "Tg", table.unit), Recipe(), offer))
        outcomes.append(tried_on(predictor, shifted(tested), intervals=False))
    ratios, biases = np.array([(outcome.mae / library.mae, outcome.bias) for outcome in outcomes]).T
    figure = f"{ratios.mean():.3f} times the library's {library.mae:.1f} K; {np.sum(ratios <= 1.15)} within 15%"
    judged(f"Mean error of {LABS} labs", figure, ratios.mean() <= 1.15)
    figure = f"{biases.mean():+.1f} K, {np.abs(biases).mean():.1f} K in size; {np.sum(np.abs(biases) <= 5)} within 5 K"
    judged("Their bias", figure, np.abs(biases).mean() <= 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the lenders")
    parser.add_argument("--draws", type=int, default=DRAWS[30], help="of 30 polymers, for each property")
    arguments = parser.parse_args()
    with cache_folder(arguments.cache) as cache:
        tables = cached(cache, "tables", read_tables)
        more = cached(cache, "more tables", partial(read_tables, MORE_FILES))
        lenders = lenders_of(tables + more, cache)
        print(f"{'Median R²':<34}", *(f"{f'{size} polymers':>15}" for size in DRAWS))
        for some in (tables, more):
            held_out_tables(some, tables + more, lenders, arguments.draws)
        labs_with_an_offset(tables[0], lenders)


if __name__ == "__main__":
    main()
