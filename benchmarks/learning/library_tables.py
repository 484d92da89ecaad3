"""The library's tables, read from the reference data, and a cache for what is slow to work out from them."""

import csv
import math
import pickle
import random
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from benchmarks.learning.in_memory import Values, dataset_of, lender_of, polymer_of
from benchmarks.reference import PUBLIC
from polyseek import PolyseekError
from polyseek.etl.public_data import LIBRARY
from polyseek.registry.lending import library_recipe
from polyseek.registry.models.card import Fitted
from polyseek.registry.training.borrowing import Lender, Offer
from polyseek.registry.training.fitting import fit

T = TypeVar("T")

# The reference copy of each upstream file.
COPIES = {
    "data/Polymer_Tg.csv": "polymetrix_Tg.csv",
    "src/simpoly/poly_arena/experiment/resources/data.csv": "simpoly_experiment.csv",
    "data/PI1070.csv": "PI1070.csv",
    **{f"datasets/{name}.csv": f"khazana_{name}.csv" for name in ("Eea", "Egb", "Nc")},
    **{f"data/labeled/msa/{gas}_raw.csv": f"msa_{gas}.csv" for gas in ("CO2", "CH4", "O2", "N2", "H2")},
    "Figures/Data/220426_stereo_MW_prepolymer.csv": "stereo_samples.csv",
    "data/csvs/df_atactic_NOPE_nr_norad_nomol.csv": "polysol.csv",
    "sample_data/data_Chi.csv": "chi.csv",
    "data/clean_train_data.csv": "electrolytes.csv",
    "data/input_experimental.xlsx": "tropic.xlsx",
}
# The files of the 16 tables by which borrowing is judged, and those of the other tables that have no conditions.
JUDGED_FILES, MORE_FILES = list(COPIES)[:8], list(COPIES)[8:11]
HIDDEN_SHARE = 0.2


@dataclass(frozen=True)
class Table:
    """One property. The `hidden` polymers are the same fifth in every table, and no model is trained on them."""

    name: str
    file: str
    unit: str | None
    log: bool
    shown: Values
    hidden: Values

    def draw(self, size: int, seed: int) -> Values:
        """Training polymers. They depend on nothing but the table, the size and the seed."""
        texts = random.Random(f"{self.name} {size} {seed}").sample(sorted(self.shown), size)
        return {text: self.shown[text] for text in texts}

    def tested(self, most: int) -> Values:
        """Always the same hidden polymers."""
        texts = random.Random(self.name).sample(sorted(self.hidden), len(self.hidden))
        return {text: self.hidden[text] for text in texts[:most]}


def make_mirror(folder: Path) -> Path:
    """A folder for `fetch library --from`."""
    for path, copy in COPIES.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes((PUBLIC / copy).read_bytes())
    return folder


def cached(folder: Path, name: str, compute: Callable[[], T]) -> T:
    """What `compute` returns, from the folder if an earlier run left it there."""
    path = folder / f"{name}.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps(compute()))
    return pickle.loads(path.read_bytes())


def read_tables(files: Sequence[str] = JUDGED_FILES) -> list[Table]:
    """Each polymer has one spelling in all of them."""
    spellings: dict[str, str] = {}
    tables = []
    for part in (part for data_set in LIBRARY.values() for part in data_set.parts if part.file in files):
        rows = list(_rows(PUBLIC / COPIES[part.file], part.options["structure"]))
        for name, column in part.options["properties"].items():
            log = name in part.options["log"]
            shown, hidden = defaultdict(list), defaultdict(list)
            for identity, text, row in rows:
                value = float(row[column] or "nan")
                if math.isfinite(value) and (value > 0 or not log):
                    side = hidden if random.Random(identity).random() < HIDDEN_SHARE else shown
                    side[spellings.setdefault(identity, text)].append(value)
            tables.append(Table(name, part.file, part.options["units"].get(name), log, dict(shown), dict(hidden)))
    return tables


def _rows(path: Path, structure: str) -> Iterator[tuple[str, str, dict[str, str]]]:
    """The rows that hold a polymer, with its id and its PSMILES."""
    with path.open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(line for line in file if not line.startswith("%")):
            try:
                yield polymer_of(row[structure]).id, row[structure], row
            except PolyseekError:
                continue


def lenders_of(tables: Sequence[Table], cache: Path) -> dict[str, Lender]:
    """The library's models, trained without the hidden polymers."""

    def train(table: Table) -> Fitted:
        return fit(dataset_of(table.shown, table.name, table.unit, table.log), library_recipe(len(table.shown)))

    return {table.name: lender_of(cached(cache, f"lender {table.name}", partial(train, table))) for table in tables}


def offer_without(table: Table, tables: Sequence[Table], lenders: Mapping[str, Lender]) -> Offer:
    """The lenders of the other files. The columns of one file would tell too much of each other."""
    return Offer([lenders[other.name] for other in tables if other.file != table.file])


@contextmanager
def cache_folder(given: Path | None) -> Iterator[Path]:
    """The folder that was given, or else one for this run alone."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = given or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        yield folder
