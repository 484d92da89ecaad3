"""Values as evidence about names: an abbreviation whose Tg is far from that of its polymer may mean another."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import resources
from statistics import median

from polyseek.chem.errors import RowError, quote
from polyseek.etl.columns.commands import Commands
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.quantities import Quantity
from polyseek.etl.columns.substances import id_of
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.table import Table
from polyseek.etl.ingestion.predicted import OwnPredictions
from polyseek.etl.ingestion.rows import Judged
from polyseek.etl.names import table as names
from polyseek.etl.names.results import AmbiguousName, NameKind

UNEXPECTED = "a value far from that of the named polymer"
# In kelvin. Samples of one polymer differ by less, and so do a model and its polymers.
_FROM_A_RESULT, _FROM_A_PREDICTION = 150, 220
_CELSIUS, _SCATTER = 273.15, 50
_MOST_NAMES = 3


def unexpected_rows(
    judged: Judged,
    properties: Sequence[Quantity],
    stored: Mapping[str, Mapping[str, float]],
    predictions: OwnPredictions,
) -> dict[int, RowError]:
    """`stored` has each property's values in the workspace, by polymer."""
    by_abbreviation = {
        row for row, derivation in judged.derivations.items() if derivation.kind == NameKind.ABBREVIATION
    }
    structures = {row.row: judged.structures[row.structure_id] for row in judged.rows}
    found = {}
    for quantity in properties if by_abbreviation else ():
        common = common_property(read_header(quantity.name))
        if not common or common.name not in ("Tg", "Tm") or quantity.stored_unit != "K":
            continue
        earlier = stored.get(quantity.name, {})
        usual = {**(_example_values() if common.name == "Tg" else {}), **earlier}
        values = [(value, number, structures[value.row]) for value, number in judged.numbers_of(quantity.name)]
        offsets = [number - earlier[own.polymer_id] for _, number, own in values if own.polymer_id in earlier]
        if offsets and abs(abs(median(offsets)) - _CELSIUS) < _SCATTER:  # That is a doubt about the unit.
            continue
        values = [each for each in values if each[0].row in by_abbreviation]
        new = list({own.psmiles for _, _, own in values if own.polymer_id not in usual})
        predicted = dict(zip(new, predictions.of(quantity.name, new), strict=True))
        for value, number, own in values:
            prediction = predicted.get(own.psmiles)
            expected = prediction.value if prediction else usual.get(own.polymer_id, number)
            if abs(number - expected) > (_FROM_A_PREDICTION if prediction else _FROM_A_RESULT):
                text, how, _ = judged.derivations[value.row]
                detail = (
                    f"{quote(text)} was read as the {how}, whose {quantity.name} is near {expected:.0f} K, but the "
                    f"row has {number:.0f} K. Check the value, or write the full name."
                )
                found[value.row] = RowError(UNEXPECTED, detail)
    return found


def notes_on_doubtful_names(table: Table, judged: Judged, commands: Commands) -> Iterator[str]:
    """Offer the meanings of the names that were refused for having several, or for their values."""
    meanings = {}
    unexpected = {rejection.row for rejection in judged.result.rejected if rejection.cause == UNEXPECTED}
    for record in table.records:
        if isinstance(record.fault, AmbiguousName):
            meanings[record.fault.text] = [reading.how for reading in record.fault.readings]
        elif record.row in unexpected and record.derivation and (listed := names.listed(record.derivation.text)):
            meanings[record.derivation.text] = [entry.name for entry in listed.entries]
    for name, full_names in [each for each in meanings.items() if each[1] and names.listed(each[0])][:_MOST_NAMES]:
        choices = [commands.with_more(meanings={name: full_name}) for full_name in full_names]
        yield commands.note(f"Say what {quote(name)} stands for. The answer is remembered:", *choices)


@cache
def _example_values() -> dict[str, float]:
    """The Tg of the well-known polymers, which a new workspace can go by."""
    lines = (resources.files("polyseek.etl") / "example.csv").read_text("utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {key: float(row["Tg (K)"]) for row in rows if row["Tg (K)"] and (key := id_of(row["PSMILES"]))}
