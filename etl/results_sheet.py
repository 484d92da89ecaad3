"""Write the sheet on which the results of a batch are entered. `columns/own_files.py` recognises it again."""

import io
import math
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from polyseek.chem.drawing import draw_png
from polyseek.chem.errors import PolyseekError
from polyseek.chem.samples.conditions import Conditions, Setting, overruled
from polyseek.etl.columns.meanings import CHAIN_LENGTHS, condition_named
from polyseek.etl.columns.own_files import AIM, CHOSEN_IN, LABEL, MEASURED, PREDICTED, RUN, has_entries
from polyseek.etl.counterparts import name_to_measure
from polyseek.etl.files.export import export
from polyseek.etl.files.readers import File, read_table
from polyseek.etl.results.entering import Quantities
from polyseek.etl.results.settings import setting_for_a_form, setting_in_words
from polyseek.etl.shown_units import ShownUnit
from polyseek.schema.files import replacing
from polyseek.schema.library import PREFIX
from polyseek.schema.records import DesignedPolymer, DesignResult, Estimate, SuggestedPolymer, SuggestResult, figure
from polyseek.schema.references import property_in
from polyseek.schema.requests import TableOptions
from polyseek.schema.store import Row, Store

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

SHEET_ENDINGS = (".xlsx", ".csv", ".tsv")
# A longer table is an export, and would take seconds to read.
_MOST_BYTES = {".xlsx": math.inf, ".csv": 2e6, ".tsv": 2e6}
_DRAWING = "Drawing"
_PIXELS = (360, 170)
_WIDTHS = {"Sample": 28, _DRAWING: 53, "Repeat unit": 24, "Made from": 44, "Recipe": 60, PREDICTED: 30, "Why": 44}
_USUAL_WIDTH, _POINTS_A_PIXEL, _TO_FILL_IN = 20, 0.75, "FFF6D5"


def write_sheet(store: Store, result: DesignResult, path: Path) -> None:
    """One row for each test, with an empty cell for each property. Predictions are sentences, never numbers."""
    if path.suffix.lower() not in SHEET_ENDINGS:
        raise PolyseekError(f"{path.name}: a sheet must end in {', '.join(SHEET_ENDINGS)}.")
    refuse_to_overwrite_results(path)
    quantities = Quantities(store)
    to_measure = _to_measure(result, quantities)
    blanks = {with_unit(f"{MEASURED}{name}", unit): None for name, unit in to_measure.items()}
    offered = quantities.offered_for(*to_measure)
    tests = [test for polymer in result.polymers for test in _tests_of(polymer, to_measure)]
    planned = [condition for _, settings in tests for condition in quantities.to_fill_in(settings)]
    conditions = [name for name in dict.fromkeys([*offered, *planned]) if name not in to_measure]
    rows = [_row(result, polymer, blanks | _sample(settings, conditions, quantities)) for polymer, settings in tests]
    columns = list(max(rows, key=len) if rows else ["Sample", "Repeat unit", *blanks, PREDICTED])
    if path.suffix.lower() == ".xlsx":
        _write_workbook(rows, [columns[0], _DRAWING, *columns[1:]], path)
    else:
        export(rows, columns, path)


def refuse_to_overwrite_results(path: Path) -> None:
    """Last week's sheet may hold the only record of its measurements."""
    try:
        may_be_a_sheet = path.is_file() and path.stat().st_size <= _MOST_BYTES.get(path.suffix.lower(), 0)
        has_results = may_be_a_sheet and has_entries(read_table(File.at(path), TableOptions()))
    except PolyseekError:
        return
    if has_results:
        raise PolyseekError(f"{path.name} has results in it, which would be overwritten. Give another name.")


def _to_measure(result: DesignResult, quantities: Quantities) -> Mapping[str, str | None]:
    if isinstance(result, SuggestResult):
        return result.to_measure
    shown = {
        label: ShownUnit.instead_of(result.units.get(label), result.shown_units.get(label)) for label in result.models
    }
    units, stored = {}, {name: declared.unit for name, declared in quantities.properties.items()}
    for label, unit in shown.items():
        name = label if label in quantities.properties else property_in(label)
        units[name_to_measure(name, stored)] = unit.symbol if unit else result.units.get(label)
    return units


def _tests_of(polymer: DesignedPolymer, properties: Container[str]) -> list[tuple[DesignedPolymer, Conditions]]:
    """Each row's predictions and conditions. A target with its own, as soluble[toluene] has, needs its own row."""
    by_pin: dict[tuple[tuple[str, Setting], ...], dict[str, Estimate]] = {}
    for label, estimate in polymer.predictions.items():
        is_pinned = "[" in label and label.removeprefix(PREFIX) not in properties
        own = estimate.conditions.items() - polymer.settings.items() if is_pinned else set()
        by_pin.setdefault(tuple(sorted(own)), {})[label] = estimate
    return [
        (polymer.model_copy(update={"predictions": estimates}), overruled(polymer.settings, dict(pin)))
        for pin, estimates in (by_pin or {(): {}}).items()
    ]


def _sample(settings: Conditions, conditions: Sequence[str], quantities: Quantities) -> Row:
    """The cells for the sample as it comes out. A chain's length must be measured, so that is only given as an aim."""
    cells: Row = {LABEL: None}
    aims, planned = [], quantities.to_fill_in(settings)
    for name in conditions:
        unit, declared = quantities.unit_to_show(name), quantities.planned_conditions.get(name)
        setting = planned.get(name)
        if setting is not None and condition_named(name) in CHAIN_LENGTHS:
            aims.append(f"{name} about {setting_in_words(setting, declared)}")
            setting = None
        cells[with_unit(name, unit)] = None if setting is None else setting_for_a_form(setting, declared, unit)
    return cells | ({AIM: ", ".join(aims)} if aims else {})


def _row(result: DesignResult, polymer: DesignedPolymer, to_fill_in: Row) -> Row:
    route = next(iter(polymer.routes), None)
    monomers = [
        monomer.weighed
        + ", ".join(
            filter(None, [monomer.name, monomer.cas and f"CAS {monomer.cas}", monomer.smiles, monomer.standing])
        )
        for monomer in (route.monomers if route else ())
    ]
    recipe = []
    if route:
        recipe = [f"{route.family.capitalize()}, by {route.method}: {route.conditions}."]
        recipe += [*filter(None, [route.batch]), *route.for_sample, *route.cautions]
    return {
        "Sample": polymer.name or polymer.formula,
        **to_fill_in,
        "Notes": None,
        "Repeat unit": polymer.psmiles if polymer.components else polymer.smiles,
        "Made from": "; ".join(monomers),
        "Recipe": " ".join([*_ratio(polymer), *recipe]),
        PREDICTED: "; ".join(_predicted(result, polymer, label) for label in polymer.predictions) or "no model yet",
        "Why": polymer.why if isinstance(polymer, SuggestedPolymer) else None,
        CHOSEN_IN: f"{RUN}{result.run_id}" if result.run_id else None,
    }


def _ratio(polymer: DesignedPolymer) -> list[str]:
    """A sentence with a copolymer's ratio, if it is one."""
    units = [f"{unit.in_words} {unit.source}" for unit in polymer.components]
    return [f"In the chain: {'; '.join(units)}."] if len(units) > 1 else []


def _predicted(result: DesignResult, polymer: DesignedPolymer, label: str) -> str:
    estimate = polymer.predictions[label]
    if estimate.unlikely or estimate.probabilities:
        return f"{label}: {estimate}"
    unit = ShownUnit.instead_of(estimate.unit, result.shown_units.get(label))
    value, low, high = (
        figure(unit.value(end) if unit else end) for end in (estimate.value, estimate.low, estimate.high)
    )
    symbol = unit.symbol if unit else estimate.unit
    return f"about {value}{f' {symbol}' if symbol else ''} for {label}, likely from {low} to {high}"


def with_unit(name: str, unit: str | None) -> str:
    """A column's header."""
    return f"{name} ({unit})" if unit else name


def _write_workbook(rows: list[Row], columns: list[str], path: Path) -> None:
    from openpyxl import Workbook  # Slow to import and seldom needed.
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.drawing.image import Image

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Results"
    for number, row in enumerate([{column: column for column in columns}, *rows], 1):
        for place, value in enumerate(map(row.get, columns), 1):
            cell = sheet.cell(number, place, ILLEGAL_CHARACTERS_RE.sub("", value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type = "s"  # A name that starts with = stays text.
    for number, row in enumerate(rows, 2):
        sheet.add_image(Image(io.BytesIO(draw_png(row["Repeat unit"], *_PIXELS))), f"B{number}")
        sheet.row_dimensions[number].height = _POINTS_A_PIXEL * _PIXELS[1] + 4
    _style(sheet, columns)
    with replacing(path) as scratch:
        book.save(scratch)


def _style(sheet: "Worksheet", columns: list[str]) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "B2"
    last_to_fill_in = columns.index("Notes" if "Notes" in columns else PREDICTED)
    for place, column in enumerate(columns, 1):
        letter = get_column_letter(place)
        sheet.column_dimensions[letter].width = _WIDTHS.get(column, _USUAL_WIDTH)
        for cell in sheet[letter]:
            cell.alignment = Alignment(wrap_text=True, vertical="center")
            cell.font = Font(bold=cell.row == 1)
            if 2 < place <= last_to_fill_in and column != AIM:
                cell.fill = PatternFill("solid", fgColor=_TO_FILL_IN)
