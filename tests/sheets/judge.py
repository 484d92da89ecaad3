"""Read generated sheets as `ingest` does, and compare what would be stored with the known samples.

python -m tests.sheets.judge FIRST_SEED COUNT
"""

import sys
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.files.readers import File
from polyseek.etl.ingestion.arrivals import Arrival
from polyseek.etl.ingestion.ingest import reader_for
from polyseek.schema.requests import IngestRequest
from polyseek.schema.store import Store
from tests.sheets.writing import write_sheet

READ, IN_PART, ASKED, REFUSED = "read", "read, but for a good row", "asked", "refused"
MOST_QUESTIONS = 6


class Verdict(NamedTuple):
    """`wrong` lists what would be stored wrongly, at once or after a true answer to each question."""

    outcome: str
    wrong: list[str]
    message: str = ""


def judge_sheet(sheet, folder):
    options, message = {"roles": {}, "ignore": []}, ""
    for _ in range(MOST_QUESTIONS):
        try:
            intake, judged = _read(sheet, folder, options)
        except PolyseekError as error:
            message = message or error.statement
            if error.option != "roles" or error.item not in sheet.answers:
                return Verdict(ASKED if error.choices else REFUSED, [], error.statement)
            if answer := sheet.answers[error.item]:
                options["roles"][error.item] = answer
            else:
                options["ignore"].append(error.item)
            continue
        wrong, missing = _compare(sheet, intake, judged)
        reasons = [rejection.reason for rejection in judged.result.rejected if rejection.row in missing]
        return Verdict(ASKED if message else IN_PART if missing else READ, wrong, message or " ".join(reasons[:1]))
    return Verdict(ASKED, ["the questions do not end"], message)


def _read(sheet, folder, options):
    reader = reader_for(Store(Path(folder) / "empty"))
    arrival = Arrival([File("sheet.csv", sheet.text.encode())], "sheet.csv", IngestRequest(file="sheet.csv", **options))
    intake = reader.take_in(arrival)
    return intake, reader.judge_rows(intake, reader.commands_for(arrival))


def _compare(sheet, intake, judged):
    """What is wrong, and the rows of good samples that lack a value."""
    wrong, found = [], set()
    structures = {row.row: judged.structures[row.structure_id].psmiles for row in judged.rows}
    headers = {quantity.name: intake.table.as_written(quantity.column) for quantity in intake.columns.properties}
    for value in judged.values:
        sample, header = sheet.samples[value.row - sheet.first_row], headers[value.property]
        name = next((name for name in sample.values if name in _kind_of(header)), None)
        faults = _faults_of(sample, structures[value.row], value.conditions)
        if sheet.answers.get(header):
            faults.append(f"'{header}' is stored as a property")
        if name and abs(value.outcome.value / sample.values[name] - 1) > 0.001:
            faults.append(f"{name} is {value.outcome.value}, not {sample.values[name]}")
        if not name and value.property.lower() in ("tg", "density"):
            faults.append(f"'{header}' is stored as {value.property}")
        wrong += [f"row {value.row}: {fault}" for fault in faults]
        found.add((value.row, name))
    good = {row: sample for row, sample in enumerate(sheet.samples, sheet.first_row) if not sample.foreign}
    return wrong, {row for row, sample in good.items() if any((row, name) not in found for name in sample.values)}


def _kind_of(header):
    if header.startswith(("Tg", "T_g", "TG", "Glass tr", "glass tr")):
        return ["Tg"]
    return ["density"] if header.startswith(("Density", "density", "rho", "Dichte", "Mass density")) else []


def _faults_of(sample, psmiles, conditions):
    if sample.foreign:
        return [f"a {sample.foreign} is stored as {psmiles}"]
    faults = []
    units = ".".join(known.unit for known in sample.parts)
    truth = "|".join([units, *(f"{share:.6f}" for share in sample.parts.values())]) if len(sample.parts) > 1 else units
    if _id(psmiles) != _id(truth):
        faults.append(f"{truth} is stored as {psmiles}")
    stated = {name: setting for name, setting in conditions.items() if setting not in ("none", 0)}
    if sample.loading and not any(_is_or_has(setting, sample.loading) for setting in stated.values()):
        faults.append(f"the loading {sample.loading} is not among {conditions}")
    if not sample.loading and any(name.endswith("loading") for name in stated):
        faults.append(f"a neat sample has {conditions}")
    if sample.is_treated and not stated:
        faults.append("a treated sample is stored as untreated")
    return faults


def _is_or_has(setting, number):
    return setting == number or (isinstance(setting, str) and f"{number:g}" in setting)


@cache
def _id(psmiles):
    return parse_polymer(psmiles).id


def main(first, count):
    outcomes, wrong = Counter(), 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            verdict = judge_sheet(sheet := write_sheet(seed), folder)
            outcomes[verdict.outcome] += 1
            wrong += bool(verdict.wrong)
            if verdict.wrong:
                print(f"WRONG {seed} {sheet.story}: {verdict.wrong[0]}\n{sheet.text}", flush=True)
            elif verdict.outcome != READ:
                print(f"{verdict.outcome} {seed} {sheet.story}: {verdict.message[:170]}", flush=True)
    print(f"{count:,} sheets, {wrong} with something stored wrongly: {dict(outcomes)}")
    return wrong


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
