"""Compare the error on new chemistry that a borrowing model states with the one that it delivers.

Each class of polymers is hidden in turn from every model of the library, and from labs that borrow from them all. The
labs take their Tg from the fifth of PolyMetriX that no lender ever has. Their models are tested on the hidden class.
"""

import argparse
import random
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rdkit import Chem

from benchmarks.learning.in_memory import Values, dataset_of, lender_of, predictor_of, tried_on
from benchmarks.learning.library_tables import Table, cache_folder, cached, read_tables
from benchmarks.reference import judged
from polyseek.registry.lending import LEAST_R2, library_recipe
from polyseek.registry.models.card import Fitted
from polyseek.registry.training.borrowing import Offer
from polyseek.registry.training.dataset import Array
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe

# A class is every polymer with its group. The chain is closed to a ring, so `@` is a bond of the backbone.
CLASSES = {
    "imides": "O=[#6]@[#7X3]@[#6]=O",
    "amides": "[#6][CX3](=O)@[NH][#6]",
    "esters": "[#6][CX3](=O)@[OX2][#6]",
    "carbonates and urethanes": "[OX2]@[CX3](=O)@[OX2,NX3]",
    "sulfones": "*@[SX4](=O)(=O)@*",
    "acrylics": "[CH2]@[CX4]!@[CX3](=O)[OX2,NX3]",
    "styrenics": "[CX4]@[CH2]@[CX4](@[CH2])!@c",
    "silicon in the chain": "*@[Si]@*",
}
LAB_SIZES = (30, 100)
LABS, TESTED, WITH_INTERVALS = 4, 150, 25
TOLERANCE = 0.15


class Errors(NamedTuple):
    """A lab's mean errors: on new chemistry as its model states it, and on the hidden class.

    `coverage` is the share of that class that lies inside the 90% intervals.
    """

    stated: float
    delivered: float
    coverage: float


def closed_chain(text: str) -> Chem.Mol:
    """Return a ring of three units, in which no linkage is cut."""
    unit = Chem.MolFromSmiles(text)
    ring = Chem.Mol()
    for number in range(3):
        ends = [atom for atom in unit.GetAtoms() if atom.GetAtomicNum() == 0]
        ends[0].SetAtomMapNum(number + 1)
        ends[1].SetAtomMapNum((number + 1) % 3 + 1)
        ring = Chem.CombineMols(ring, unit)
    closed = Chem.molzip(ring)
    closed.UpdatePropertyCache()
    Chem.FastFindRings(closed)  # To list every ring of such a chain would take minutes.
    return closed


def members_of_classes(tables: Sequence[Table]) -> dict[str, set[str]]:
    """Return the polymers of each class. A polymer can be in several."""
    groups = {name: Chem.MolFromSmarts(smarts) for name, smarts in CLASSES.items()}
    members: dict[str, set[str]] = {name: set() for name in CLASSES}
    for text in {text for table in tables for text in [*table.shown, *table.hidden]}:
        chain = closed_chain(text)
        for name, group in groups.items():
            if chain.HasSubstructMatch(group):
                members[name].add(text)
    return members


def without(values: Values, left_out: Collection[str]) -> Values:
    """Return the values of the other polymers."""
    return {text: repeats for text, repeats in values.items() if text not in left_out}


def draw(values: Values, size: int, seed: str) -> Values:
    """Return a sample that depends only on the seed, or all the values if there are no more."""
    texts = random.Random(seed).sample(sorted(values), min(size, len(values)))
    return {text: values[text] for text in texts}


def train_lender(table: Table, members: Collection[str]) -> Fitted:
    """Train the library's model of a table without a class."""
    shown = without(table.shown, members)
    return fit(dataset_of(shown, table.name, table.unit, table.log), library_recipe(len(shown)))


def library_without(name: str, members: Collection[str], tables: Sequence[Table], cache: Path) -> Offer:
    """Return the library's models that `borrow=auto` would offer, had no table had this class."""
    lenders = []
    for table in tables:
        fitted = cached(cache, f"lender {table.name} without {name}", partial(train_lender, table, members))
        if fitted.card.grouped_r2 >= LEAST_R2:
            lenders.append(lender_of(fitted))
    return Offer(lenders)


def errors_of_lab(measured: Values, unit: str | None, offer: Offer, tested: Values) -> Errors:
    """Train a lab's model with the default recipe, and test it."""
    fitted = fit(dataset_of(measured, "Tg", unit), Recipe(), offer)
    assert fitted.card.new_chemistry_mae is not None
    predictor = predictor_of(fitted)
    delivered = tried_on(predictor, tested, intervals=False).mae
    some = draw(tested, WITH_INTERVALS, seed=min(measured))  # Intervals are slow, so each lab takes a few.
    return Errors(fitted.card.new_chemistry_mae, delivered, tried_on(predictor, some).coverage)


def errors_on_class(table: Table, name: str, members: Collection[str], offer: Offer, labs: int) -> Array:
    """Return the `Errors` for each size of lab and each lab, with this class hidden."""
    for_labs = without(table.hidden, members)
    of_class = {text: repeats for text, repeats in {**table.shown, **table.hidden}.items() if text in members}
    tested = draw(of_class, TESTED, name)
    errors = np.zeros((len(LAB_SIZES), labs, len(Errors._fields)))
    for place, size in enumerate(LAB_SIZES):
        for lab in range(labs):
            measured = draw(for_labs, size, f"{name} {size} {lab}")
            errors[place, lab] = errors_of_lab(measured, table.unit, offer, tested)
    return errors


def report(label: str, errors: Array, has_target: bool = True) -> None:
    """Print the mean of some labs' `Errors`."""
    stated, delivered, coverage = errors.reshape(-1, len(Errors._fields)).mean(axis=0)
    gap = stated / delivered - 1
    figure = f"states {stated:.1f} K, delivers {delivered:.1f} K ({gap:+.1%}); {coverage:.0%} inside the intervals"
    if has_target:
        judged(label, figure, abs(gap) <= TOLERANCE)
    else:
        print(f"{label}: {figure}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the lenders")
    parser.add_argument("--labs", type=int, default=LABS, help="of each size, for each class")
    arguments = parser.parse_args()
    by_class = []
    with cache_folder(arguments.cache) as cache:
        tables = cached(cache, "tables", read_tables)
        table = next(table for table in tables if table.name == "library.Tg")
        for name, members in cached(cache, "members of classes", partial(members_of_classes, tables)).items():
            offer = library_without(name, members, tables, cache)
            by_class.append(errors_on_class(table, name, members, offer, arguments.labs))
            polymers = len(members.intersection([*table.shown, *table.hidden]))
            report(f"{name}, {polymers} polymers", by_class[-1], has_target=False)
    errors = np.array(by_class)
    for place, size in enumerate(LAB_SIZES):
        report(f"Labs of {size} polymers", errors[:, place])
    report("All labs", errors)


if __name__ == "__main__":
    main()
