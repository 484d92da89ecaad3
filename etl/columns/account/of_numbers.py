"""Judge a column of numbers or ratios: is it a measurement, or an amount of something in the material?"""

import re
from collections.abc import Sequence

from polyseek.etl.columns import substances
from polyseek.etl.columns.account import statements, treatments
from polyseek.etl.columns.account.elements import of_an_element
from polyseek.etl.columns.account.entries import AMOUNTS, COMPOSITION, IN_THE_SAMPLE, REACTION, SERIES, UNITS, Entry
from polyseek.etl.columns.account.evidence import RATIO, Column, number_in
from polyseek.etl.columns.account.statements import is_a_homopolymer, is_another_polymer
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.quantities import stated_unit
from polyseek.etl.columns.subjects import AMOUNT, Subject, plain
from polyseek.etl.columns.vocabulary import common_condition
from polyseek.etl.files.numbers import tidy
from polyseek.etl.files.table import Record
from polyseek.etl.layouts.marks import basis_of, is_feed, ratio_parts, slot_of

_ONLY_A_RECIPE_HAS = re.compile(r"\b(phr|pph|php|loading|dosage)\b")
_OF_AN_ANALYSIS = re.compile("[CHNSO]|AV|OHN|OHV|IV")
_OF_THE_FEED = re.compile("(monomer |molar )?(feed|target|nominal|theoretical)( ratio)?|(co)?polymer")
_A_DURATION = re.compile(r"\b(hours?|days?|weeks?|months?)\b")
_OF_A_SYNTHESIS = re.compile("t|time|duration|zeit")
_A_SHARE_OF = re.compile(r"%|(?:[wx]|phi|φ)[(_]")
_ION_EXCHANGE = re.compile(r"\biec\b|ion exchange")
_ZERO = re.compile("0([.,]0*)?")
_SAYS_LITTLE = re.compile(r"[A-Z]\w?[A-Z]\w{0,2}|.*[a-z]ation\b.*|.*[0-9].*")  # An abbreviation, a process or a grade
_MASSES = ("g", "mg", "kg", "mmol")
_ROWS_TRIED = 30


def of_numbers(column: Column) -> Entry:
    header, subject = column.header, column.subject
    unit = stated_unit(column.samples.table, column.place) or ""
    is_a_share = is_an_amount(column) or "%" in header + unit or unit in ("", "ppm", *_MASSES)
    if subject is Subject.PROCEDURE or subject is Subject.REMARK:
        return Entry(subject)
    if subject is Subject.MEASUREMENT:
        return _of_a_measurement(column, column.samples.disagreeing_repeats)
    if subject is Subject.CHANGE and (is_a_share or column.texts == ["1"]):
        return treatments.of_a_change(column)
    if subject is Subject.BLEND and is_a_share:
        return column.refusing(statements.a_blend, lambda text, _: _is_a_part(text) or len(header.split()) == 1)
    if subject is Subject.CHANGE and not all(map(statements.is_a_network, column.samples.rows)):
        return Entry(question=REACTION)
    if subject in (Subject.CHANGE, Subject.TREATMENT):
        return treatments.of_a_treatment(column)
    if common_condition(read_header(header)):
        return Entry(Subject.PROCEDURE)
    if subject is Subject.DESCRIPTION and not is_an_amount(column):
        return Entry(subject)
    if _A_DURATION.search(plain(header)) and "%" not in header and column.has_a_baseline:
        return treatments.of_a_treatment(column)
    if is_a_share:
        return _of_shares(column)
    if is_an_exposure(column) or (column.has_a_baseline and _look_chosen(column)):
        return Entry(question=SERIES)
    return _of_a_measurement(column, column.samples.repeats)


def of_shares_beside_names(column: Column) -> Entry:
    """Judge a column of compositions beside names, of which a homopolymer's row has used nothing."""
    return column.refusing(statements.a_comonomer, lambda text, row: is_a_homopolymer(row) and _is_a_part(text))


def is_an_exposure(column: Column) -> bool:
    """Whether a column has hours of something unknown. Few results are in hours, but weathering and ageing are."""
    is_in_hours = stated_unit(column.samples.table, column.place) in ("h", "d")
    return is_in_hours and not column.subject and not _OF_A_SYNTHESIS.fullmatch(plain(read_header(column.header).name))


def is_an_amount(column: Column) -> bool:
    """Whether a column says that it has amounts. A number of grams alone is more often the size of a batch."""
    unit = stated_unit(column.samples.table, column.place) or ""
    words = plain(f"{read_header(column.header).name} {'' if '/' in unit else unit}")
    is_said = AMOUNT.search(words) and unit not in _MASSES
    return bool(is_said or column.has_ratios or unit in ("mol/kg", "w/w", "v/v") or _A_SHARE_OF.match(column.header))


def _of_a_measurement(column: Column, repeats: Sequence[Sequence[Record]]) -> Entry:
    """What one polymer has none of in one row, and some of in another, is in the sample: water, or ionic groups."""
    zeros = (
        {row.row for row in column.samples.rows if _ZERO.fullmatch(tidy(row.cells[column.place]))} if repeats else ()
    )
    is_a_series = any(
        any(row.row in zeros for row in rows) and any(row.row in column.filled_rows for row in rows) for rows in repeats
    )
    is_of_ions = _ION_EXCHANGE.search(plain(column.header)) and any(map(_is_named_without_ions, column.samples.rows))
    return Entry(question=IN_THE_SAMPLE) if is_a_series or is_of_ions else Entry(Subject.MEASUREMENT)


def _is_named_without_ions(record: Record) -> bool:
    return bool(record.derivation) and not re.search(r"[-+]\]|S\(=O\)\(=O\)O|\(=O\)O(?![\w(*])", record.structure)


def _of_shares(column: Column) -> Entry:
    """Bare numbers and percentages are amounts if their header is a substance, or if they look chosen."""
    header, substance = column.header, substances.substance_in(column.header)
    if entry := of_an_element(column):
        return entry
    is_an_acid_number = header == "AN" and column.samples.table.layout.monomers
    if is_an_acid_number or _OF_AN_ANALYSIS.fullmatch(substance):
        return Entry(Subject.MEASUREMENT)
    is_stated, is_chosen = is_an_amount(column), _look_chosen(column)
    if is_stated or is_chosen or "%" in header:
        if entry := _by_substance(column, substance, has_terms=is_stated or "%" in header):
            return entry
        if is_stated and (column.has_ratios or not substance):
            return Entry(question=COMPOSITION)
        if is_stated:
            return Entry(question=UNITS if basis_of(header) == "mole" else AMOUNTS)
    if "%" in header:
        is_doubtful = is_chosen or column.has_a_baseline or bool(_SAYS_LITTLE.fullmatch(substance))
    else:
        is_doubtful = is_chosen and column.has_a_baseline and column.varies_within(column.samples.repeats)
    return Entry(question=AMOUNTS) if is_doubtful else Entry(Subject.MEASUREMENT)


def _by_substance(column: Column, substance: str, has_terms: bool) -> Entry | None:
    """What follows from the substance in a header. It `has_terms` if it says that the numbers are its amounts."""
    if column.subject is Subject.ADDITIVE or substances.additive_in(substance):
        return Entry(question=AMOUNTS.plainly if has_terms and not column.has_ratios else AMOUNTS)
    if _repeats_a_composition(column, ratio_parts(column.header) or [substance]):
        return Entry("a composition that was read already")
    is_a_monomer, polymers = substances.is_a_monomer(substance), substances.polymers_in(substance)
    is_of_polymers = len(polymers) > 1 or (substances.polymer_ids(substance) and not is_a_monomer)
    if is_of_polymers and has_terms and any(map(is_a_homopolymer, column.samples.rows)):
        return column.refusing(statements.a_blend, lambda text, record: _adds(substance, text, record))
    basis = basis_of(column.header)
    is_a_weight_of_liquid = substances.is_a_liquid(substance) and basis == "weight"
    is_a_product = substances.brand_of(substance) and basis != "mole"
    is_of_a_recipe = substance and not is_a_monomer and _ONLY_A_RECIPE_HAS.search(plain(column.header))
    if has_terms and (is_a_weight_of_liquid or is_a_product or is_of_a_recipe):
        return Entry(question=AMOUNTS.plainly)
    return Entry(question=AMOUNTS) if is_of_polymers or substances.is_a_compound(substance) else None


def _repeats_a_composition(column: Column, subjects: Sequence[str]) -> bool:
    """As that of the feed does: it is about the rows' own monomers, and only copolymers have some of each."""
    rows = column.samples.rows
    mixed = [record for text, records in column.filled.items() if _is_a_part(text) for record in records]
    if all(map(is_a_homopolymer, rows)) or any(map(is_a_homopolymer, mixed)):
        return False
    units = {unit for record in rows[:_ROWS_TRIED] for unit in record.structure.partition("|")[0].split(".")}
    read = " ".join(record.derivation.text for record in rows[:_ROWS_TRIED] if record.derivation).casefold()

    def is_read(subject: str) -> bool:
        is_vague = len(subject) < 2 or slot_of(subject) or _OF_THE_FEED.fullmatch(plain(subject))
        if is_vague or re.search(rf"\b{re.escape(subject.casefold())}\b", read):
            return True
        from polyseek.etl.layouts.monomers.comonomers import places_of  # It loads the reactions.

        monomer = subject.removeprefix("P") if substances.polymer_ids(subject) else subject
        return bool(places_of(monomer, [unit for unit in units if substances.id_of(unit)], {}))

    return all(map(is_read, subjects)) and (any(subjects) or column.has_ratios or is_feed(column.header))


def _look_chosen(column: Column) -> bool:
    """Whether numbers are round shares, as those of a recipe are and those of a measurement are not."""
    largest = max(map(abs, map(number_in, column.texts)))
    scale = 100 if largest <= 1 else 2
    return largest <= 100 and column.mostly(lambda text: round(number_in(text) * scale, 6).is_integer())


def _is_a_part(text: str) -> bool:
    """Whether an amount or a ratio is that of a mixture, and not of one thing alone."""
    if RATIO.fullmatch(text):
        return sum(bool(number_in(part.strip())) for part in re.split("[:/]", text)) > 1
    return number_in(text) != 100 and not (number_in(text) == 1 and "%" not in text)


def _adds(polymer: str, text: str, record: Record) -> bool:
    """Whether an amount of a polymer leaves the row something else than its own polymer alone."""
    return _is_a_part(text) or is_another_polymer(polymer, record)
