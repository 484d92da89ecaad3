"""Train labs that have one family of polymers beside the library, and test them inside that family and outside it.

No model of the library has a lab's polymers, or those that it is tested on. The library's Tg either keeps the rest of
the family, or has none of it.
"""

import argparse
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.learning.in_memory import Values, dataset_of, lender_of, predictor_of, tried_on
from benchmarks.learning.library_tables import Table, cache_folder, cached, lenders_of, read_tables
from benchmarks.learning.new_chemistry import draw, members_of_classes, train_lender, without
from benchmarks.reference import judged
from polyseek.registry.models.predictor import Predictor
from polyseek.registry.training.borrowing import Lender, Offer
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe

LAB_SIZES, LABS = (30, 100), 4
TESTED, FEWEST_TESTED, WITH_INTERVALS = 200, 10, 40
MOST_OUTSIDE, MOST_INSIDE = 1.1, 1.0


class Errors(NamedTuple):
    """Mean errors inside the family and outside it, and the shares of each inside the lab's 90% intervals."""

    inside: float
    library_inside: float
    alone_inside: float
    outside: float
    library_outside: float
    held_inside: float
    held_outside: float


def errors_of_lab(measured: Values, inside: Values, outside: Values, offer: Offer, library: Predictor) -> Errors:
    """Train a lab's Tg with the library and without it."""
    dataset = dataset_of(measured, "Tg", "K")
    lab, alone = predictor_of(fit(dataset, Recipe(), offer)), predictor_of(fit(dataset, Recipe()))
    trials = [(lab, inside), (library, inside), (alone, inside), (lab, outside), (library, outside)]
    errors = [tried_on(predictor, tested, intervals=False).mae for predictor, tested in trials]
    held = [tried_on(lab, draw(tested, WITH_INTERVALS, min(measured))).coverage for tested in (inside, outside)]
    return Errors(*errors, *held)


def labs_of_family(
    family: Values, outside: Values, lenders: Mapping[str, Lender], size: int, seeds: Sequence[str]
) -> Errors:
    """Return the mean errors of a lab for each seed."""
    offer, of_tg = Offer(list(lenders.values())), lenders["library.Tg"]
    library, errors = Predictor(of_tg.card, of_tg.refinement), []
    for seed in seeds:
        measured = draw(family, size, seed)
        errors.append(errors_of_lab(measured, draw(without(family, measured), TESTED, seed), outside, offer, library))
    return Errors(*np.mean(errors, axis=0))


def members_among(values: Values, members: Collection[str]) -> Values:
    """Return the values of the members."""
    return {text: repeats for text, repeats in values.items() if text in members}


def report(label: str, errors: Errors) -> None:
    """Print a family's errors against the library's and those of the lab alone."""
    inside = errors.inside / min(errors.library_inside, errors.alone_inside)
    outside = errors.outside / errors.library_outside
    figure = (
        f"inside {errors.inside:.1f} K, {inside:.3f} times the better of the library's {errors.library_inside:.1f} and "
        f"{errors.alone_inside:.1f} alone; outside {errors.outside:.1f} K, {outside:.3f} times the library's; "
        f"intervals hold {errors.held_inside:.0%} and {errors.held_outside:.0%}"
    )
    judged(label, figure, inside <= MOST_INSIDE and outside <= MOST_OUTSIDE)


def try_families(table: Table, tables: Sequence[Table], cache: Path, labs: int, knows_family: bool) -> None:
    """A library that knows a family leaves only the hidden fifth of it to the labs, which is too few of some."""
    lenders, found = lenders_of(tables, cache), {size: list[Errors]() for size in LAB_SIZES}
    for name, members in cached(cache, "members of classes", partial(members_of_classes, tables)).items():
        family = members_among(table.hidden if knows_family else {**table.shown, **table.hidden}, members)
        outside = draw(without(table.hidden, members), TESTED, name)
        if not knows_family:
            train = partial(train_lender, table, members)
            lenders[table.name] = lender_of(cached(cache, f"lender {table.name} without {name}", train))
        for size in (size for size in LAB_SIZES if size + FEWEST_TESTED <= len(family)):
            seeds = [f"lab {lab} of {size} {name}" for lab in range(labs)]
            found[size].append(labs_of_family(family, outside, lenders, size, seeds))
            report(f"  {size} {name}", found[size][-1])
    for size, errors in found.items():
        report(f"All labs of {size}", Errors(*np.mean(errors, axis=0)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the lenders")
    parser.add_argument("--labs", type=int, default=LABS, help="of each size, for each family")
    arguments = parser.parse_args()
    with cache_folder(arguments.cache) as cache:
        tables = cached(cache, "tables", read_tables)
        table = next(table for table in tables if table.name == "library.Tg")
        for knows_family in (True, False):
            print("The library has the rest of the family" if knows_family else "The library has none of the family")
            try_families(table, tables, cache, arguments.labs, knows_family)


if __name__ == "__main__":
    main()
