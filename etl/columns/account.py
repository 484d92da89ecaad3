"""The account of a table's columns: each is used, is harmless, refuses some rows, or must be settled by the user.

A column that is not used is judged by what its header and its cells hold: polymers, compounds, amounts or treatments.
It is harmless if it holds none of these, and nothing shows that the material depends on it.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from polyseek.chem.errors import RowError, quote
from polyseek.etl.columns import statements, substances
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.quantities import stated_unit
from polyseek.etl.columns.settings import split_off_amount
from polyseek.etl.columns.statements import is_a_homopolymer
from polyseek.etl.columns.subjects import (
    AMOUNT,
    CHANGE,
    CROSS_LINKING,
    FILLED,
    OF_THE_MATERIAL,
    TREATED,
    Subject,
    plain,
    says_nothing,
    says_yes,
    stated,
    subject_of,
)
from polyseek.etl.columns.vocabulary import common_condition
from polyseek.etl.files.numbers import is_missing, rough_amount, tidy
from polyseek.etl.files.table import Record, Table
from polyseek.etl.layouts.marks import name_rank, ratio_parts, slot_of
from polyseek.etl.layouts.monomers.amounts import split_amount_header
from polyseek.etl.layouts.shares import ratio_in
from polyseek.etl.names.results import AmbiguousName
from polyseek.schema.options import GivenRole

_RATIO = re.compile(r"[0-9.]+( ?[:/] ?[0-9.]+)+")
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{2,4}\b.*|[0-9]{1,2}:[0-9]{2}:[0-9]{2}")
_A_DOSE = re.compile(r"[0-9] ?((wt|vol|mol)\.?[- ]?%|%|phr|kGy)", re.IGNORECASE)
_A_TRADE_NAME = re.compile(r"([A-Z][a-z]{3,})[®™]? [A-Z]{0,4}[- ]?[0-9]+[A-Z]{0,2}")
_A_CHEMICAL = re.compile(r"\w{2}yl\b|(meth|eth|prop|but|hex|oct|phen|benz)(yl|an|ox)|\w (acid|\w*oxide|\w{3,}[ia]te)\b")
_ONLY_A_RECIPE_HAS = re.compile(r"\b(phr|pph|php|parts|loading|dosage)\b")
_OF_AN_ANALYSIS = re.compile("[CHNSO]|AV|OHN|OHV|IV")
_OF_THE_FEED = re.compile("(monomer |molar )?(feed|target|nominal|theoretical)( ratio)?|(co)?polymer")
_AN_EXPOSURE = re.compile(r"gy\b|radiat|dose|\bag(ed|e?ing)|weather|expos")
_CELLS_TRIED = 30
_LONGEST_LABEL = 5  # in words. Anything longer is a remark.

Refusal = Callable[[str], RowError]


class Question(NamedTuple):
    """A column that `holds` something which may change the material. The likeliest of its `answers` comes first.

    If it `is_plain`, that answer is taken without asking.
    """

    holds: str
    answers: Sequence[GivenRole]
    is_plain: bool = False


class Entry(NamedTuple):
    """What was found of one column: why it is `harmless`, or the rows that it has `refused`, and its `question`."""

    harmless: str | None = None
    refused: Mapping[int, RowError] = {}
    question: Question | None = None

    @property
    def may_be_a_result(self) -> bool:
        """Whether the column says nothing about the material, so that it may be a property."""
        return not (self.refused or self.question) and self.harmless in (None, *(each.value for each in Subject))


_AN_ADDITIVE = Question("an additive", ("additive",), is_plain=True)
_A_TREATMENT = Question("a treatment", ("condition", "refuse"))
_AMOUNTS = Question("amounts", ("additive", "condition", "property", "refuse"))
_COMPOUNDS = Question("compounds", ("additive", "condition", "refuse"))
_MONOMERS = Question("monomers", ("comonomer", "additive", "condition"))
_POLYMERS = Question("other polymers", ("refuse", "additive"))
_A_COMPOSITION = Question("a composition", ("condition", "fraction", "refuse"))
_A_SERIES = Question("something that sets samples apart", ("condition", "additive", "refuse"))


@dataclass
class Account:
    """Judges the columns of a table whose rows have their structures. `settings` are the columns of conditions."""

    table: Table
    settings: Collection[int] = ()

    def of_unused(self, column: int) -> Entry:
        """Judge a column that nothing reads, or that would start a property."""
        subject = subject_of(self.table.headers[column])
        if not (cells := self._filled(column)):
            return Entry("empty" if subject in OF_THE_MATERIAL else None)
        if subject is Subject.RECORD or all(map(_DATE.fullmatch, cells)):
            return Entry(Subject.RECORD.value)
        if self.table.is_numeric(column) or all(map(_RATIO.fullmatch, cells)):
            return self._of_numbers(column, subject, cells)
        return self._of_text(column, subject, cells)

    def of_names(self, column: int) -> Entry:
        """Judge a column of names or labels, which may say more than the polymer that was read."""
        header, layout = self.table.headers[column], self.table.layout
        is_by_name = column in layout.names[1:] and not (layout.structures or layout.monomers)
        is_of_another = is_by_name and name_rank(header) in (None, 0) and "name" not in plain(header)

        def refusal(text: str, record: Record) -> RowError | None:
            if text == (record.derivation.text if record.derivation else record.structure):
                return None
            if is_of_another and _is_another_polymer(text, record):
                return statements.a_blend(_place(header, text))
            found = statements.refusal_for_a_remark(header, text, record)
            # A drawing may well be that of the changed polymer, unless the name has the drawn one as a part.
            return found if found and (record.derivation or _names_a_part(text, record)) else None

        return Entry(refused=self._by_row(column, refusal))

    def of_classes(self, column: int) -> Entry:
        """Judge a condition of text. A chemical change is no condition of the same polymer."""
        header = self.table.headers[column]
        return Entry(refused=self._by_row(column, lambda text, row: statements.refusal_for(header, text, row, True)))

    def of_shares(self, column: int) -> Entry:
        """Judge a column of compositions beside names, of which a homopolymer's row has used nothing."""
        if any(not is_a_homopolymer(record) for record in self._rows):
            return self._refusing(column, statements.a_comonomer, _is_a_mixed_homopolymer)
        return self.of_unused(column)

    def of_refused(self, column: int) -> Entry:
        """The user has said that the rows with something in this column are other materials."""
        return self._refusing(column, lambda place: RowError("another material", f"{place} marks another material."))

    def _of_numbers(self, column: int, subject: Subject | None, cells: Mapping[str, list[Record]]) -> Entry:
        header, unit = self.table.headers[column], stated_unit(self.table, column) or ""
        has_ratios = all(map(_RATIO.fullmatch, cells))
        is_an_amount = bool(AMOUNT.search(plain(f"{read_header(header).name} {unit * ('/' not in unit)}")))
        is_an_amount |= has_ratios or unit in ("mol/kg", "w/w", "v/v")
        is_a_share = is_an_amount or "%" in header + unit or unit in ("", "g", "mg", "ppm", "mmol")
        if subject in (Subject.MEASUREMENT, Subject.PROCEDURE, Subject.REMARK):
            return Entry(subject.value)
        if subject is Subject.CHANGE and is_a_share:
            return self._changed(column)
        if subject is Subject.BLEND and is_a_share:
            return self._refusing(column, statements.a_blend, _is_a_part)
        if subject in (Subject.CHANGE, Subject.TREATMENT):
            return self._treated(column)
        if common_condition(read_header(header)) or (subject is Subject.DESCRIPTION and not is_an_amount):
            return Entry(Subject.DESCRIPTION.value)
        if not is_a_share:
            return Entry(Subject.MEASUREMENT.value)
        return self._of_amounts(column, subject, cells, is_an_amount)

    def _of_amounts(
        self, column: int, subject: Subject | None, cells: Mapping[str, list[Record]], is_an_amount: bool
    ) -> Entry:
        """Bare numbers and percentages are amounts if their header is a substance, or if they look chosen."""
        header = self.table.headers[column]
        substance, marker = split_amount_header(header)
        is_dosed = is_an_amount or "%" in header or _look_chosen(cells)
        if _OF_AN_ANALYSIS.fullmatch(substance) or (self.table.layout.monomers and header == "AN"):
            return Entry(Subject.MEASUREMENT.value)
        if is_dosed and (subject is Subject.ADDITIVE or substances.additive_in(substance)):
            return Entry(question=_AN_ADDITIVE if marker else _AMOUNTS)
        is_a_polymer, is_a_monomer = bool(substances.polymer_ids(substance)), substances.is_a_monomer(substance)
        has_ratios = all(map(_RATIO.fullmatch, cells))
        if is_dosed and self._repeats_a_composition(column, ratio_parts(header) or [substance]):
            return Entry("a composition that was read already")
        is_of_polymers = (is_a_polymer and not is_a_monomer) or len(substances.polymers_in(substance)) > 1
        if is_dosed and is_of_polymers and any(map(is_a_homopolymer, self._rows)):
            return self._refusing(column, statements.a_blend, lambda text, row: _adds(substance, text, row))
        if _ONLY_A_RECIPE_HAS.search(marker) and substance and not is_a_monomer:
            return Entry(question=_AN_ADDITIVE)
        if is_an_amount or (is_dosed and (is_a_polymer or substances.is_a_compound(substance))):
            return Entry(question=_A_COMPOSITION if has_ratios or not substance else _AMOUNTS)
        if _look_chosen(cells) and self._has_a_baseline(column) and self._sets_samples_apart(column):
            return Entry(question=_AMOUNTS)
        return Entry(Subject.MEASUREMENT.value)

    def _of_text(self, column: int, subject: Subject | None, cells: Mapping[str, list[Record]]) -> Entry:
        texts = list(cells)[:_CELLS_TRIED]
        if subject in (Subject.PROCEDURE, Subject.MEASUREMENT):
            return Entry(subject.value)
        if subject is Subject.BLEND and all(map(says_yes, cells)):
            return self._refusing(column, statements.a_blend)
        if subject is Subject.BLEND and _most(texts, substances.polymers_in):
            return self._refusing(column, statements.a_blend, lambda text, row: _is_another_polymer(text, row))
        if subject is Subject.CHANGE:
            return self._changed(column)
        if subject is Subject.REMARK:
            return self._remarks(column, subject)
        if _most(texts, lambda text: substances.is_an_additive(tidy(split_off_amount(text)[0]))):
            return Entry(refused=self.of_classes(column).refused, question=_AN_ADDITIVE)
        if subject is Subject.ADDITIVE:
            asked = _A_SERIES if _most(texts, says_yes) else _AN_ADDITIVE
            return Entry(refused=self.of_classes(column).refused, question=asked)
        if subject is Subject.TREATMENT:
            return self._treated(column)
        if subject is Subject.COMONOMER:
            return self._refusing(column, statements.a_comonomer, lambda _, record: is_a_homopolymer(record))
        entry = self._remarks(column, subject)
        left = {text: rows for text, rows in cells.items() if any(row.row not in entry.refused for row in rows)}
        question = self._question_about(column, subject, left) if left else None
        return entry._replace(question=question, harmless=None) if question else entry

    def _question_about(
        self, column: int, subject: Subject | None, cells: Mapping[str, list[Record]]
    ) -> Question | None:
        """What the cells hold, under a header that says little or nothing."""
        texts = [text for text in list(cells)[:_CELLS_TRIED] if len(text.split()) <= _LONGEST_LABEL]
        if any(stated(TREATED, text) for text in texts) and not self._is_constant(column):
            return _A_TREATMENT
        if subject is Subject.DESCRIPTION:
            return None
        if _most(texts, substances.polymer_ids):
            are_others = _most(texts, lambda text: _is_another_polymer(text, cells[text][0]))
            return _POLYMERS if are_others else None
        if _most(texts, substances.is_a_monomer):
            return _MONOMERS
        brands = {found[1] for text in texts if (found := _A_TRADE_NAME.fullmatch(text))}
        if len(brands) > 1 or _most(texts, lambda text: substances.is_a_compound(text) or _A_CHEMICAL.search(text)):
            return _COMPOUNDS
        if any(_A_DOSE.search(text) for text in texts):
            return _COMPOUNDS
        is_a_mark = _most(texts, says_yes) or _are_serial_numbers(texts)
        says_none = any(_says_none(tidy(record.cells[column])) for record in self._rows)
        return _A_SERIES if texts and not is_a_mark and (says_none or self._sets_samples_apart(column)) else None

    def _remarks(self, column: int, subject: Subject | None) -> Entry:
        header = self.table.headers[column]
        refused = self._by_row(column, lambda text, row: statements.refusal_for_a_remark(header, text, row))
        return Entry(None if refused else (subject or Subject.DESCRIPTION).value, refused)

    def _changed(self, column: int) -> Entry:
        """Under a header such as `Sulfonation`, whatever a cell says is that change, unless it is a treatment."""
        header = self.table.headers[column]
        is_cross_linking = CROSS_LINKING.search(plain(header))
        is_specific = is_cross_linking or CHANGE.search(plain(header))

        def applies(text: str, record: Record) -> bool:
            if is_specific:
                is_complete = "hydroly" in plain(header) and "=" not in record.structure and _number(text) >= 98
                return not is_complete and bool(statements.refusal_for("", header, record, True) or _is_bare(header))
            return not (stated(TREATED, text) or stated(FILLED, text) or substances.additive_in(text))

        entry = self._refusing(
            column, statements.a_network if is_cross_linking else statements.a_modified_polymer, applies
        )
        left = [row for rows in self._filled(column).values() for row in rows if row.row not in entry.refused]
        return entry._replace(question=_A_TREATMENT, harmless=None) if left and not is_specific else entry

    def _treated(self, column: int) -> Entry:
        refused = self.of_classes(column).refused
        cells = self._filled(column)
        if all(row.row in refused for rows in cells.values() for row in rows):
            return Entry(refused=refused)
        is_mild = not _AN_EXPOSURE.search(plain(f"{self.table.headers[column]} {next(iter(cells))}"))
        if is_mild and self._is_constant(column):
            return Entry("the same for all", refused)
        return Entry(refused=refused, question=_A_TREATMENT)

    def _refusing(
        self, column: int, refusal: Refusal, applies: Callable[[str, Record], bool] = lambda text, record: True
    ) -> Entry:
        header = self.table.headers[column]
        refused = self._by_row(column, lambda text, row: refusal(_place(header, text)) if applies(text, row) else None)
        return Entry(None if refused else "true of the polymers as they were read", refused)

    def _by_row(self, column: int, refusal: Callable[[str, Record], RowError | None]) -> dict[int, RowError]:
        found: dict[int, RowError] = {}
        for text, records in self._filled(column).items():
            by_polymer: dict[str, RowError | None] = {}
            for record in records:
                if record.structure not in by_polymer:
                    by_polymer[record.structure] = refusal(text, record)
                if fault := by_polymer[record.structure]:
                    found[record.row] = fault
        return found

    @cached_property
    def _rows(self) -> list[Record]:
        """Those that could be stored, if need be once their names are settled."""
        records = (record for record in self.table.records if record.structure)
        return [record for record in records if not record.fault or isinstance(record.fault, AmbiguousName)]

    def _filled(self, column: int) -> dict[str, list[Record]]:
        """The rows by their cell, but for those that have nothing there."""
        by_cell = defaultdict(list)
        for record in self._rows:
            by_cell[record.cells[column]].append(record)
        return {tidy(cell): records for cell, records in by_cell.items() if not says_nothing(cell)}

    def _is_constant(self, column: int) -> bool:
        return len({tidy(record.cells[column]).casefold() for record in self._rows}) == 1

    def _has_a_baseline(self, column: int) -> bool:
        return any(says_nothing(record.cells[column]) and not is_missing(record.cells[column]) for record in self._rows)

    def _has_a_mixed_homopolymer(self, column: int) -> bool:
        return any(_is_a_mixed_homopolymer(text, row) for text, rows in self._filled(column).items() for row in rows)

    def _repeats_a_composition(self, column: int, subjects: Sequence[str]) -> bool:
        """As that of the feed does: it is about the rows' own monomers, and only copolymers have some of each."""
        if all(map(is_a_homopolymer, self._rows)) or self._has_a_mixed_homopolymer(column):
            return False
        units = {unit for record in self._rows[:_CELLS_TRIED] for unit in record.structure.partition("|")[0].split(".")}
        read = " ".join(record.derivation.text for record in self._rows[:_CELLS_TRIED] if record.derivation).casefold()

        def is_read(subject: str) -> bool:
            is_vague = len(subject) < 2 or slot_of(subject) or _OF_THE_FEED.fullmatch(plain(subject))
            if is_vague or re.search(rf"\b{re.escape(subject.casefold())}\b", read):
                return True
            from polyseek.etl.layouts.monomers.comonomers import places_of  # It loads the reactions.

            own = subject.removeprefix("P") if substances.polymer_ids(subject) else subject
            return bool(places_of(own, [unit for unit in units if substances.id_of(unit)], {}))

        return all(map(is_read, subjects))

    def _sets_samples_apart(self, column: int) -> bool:
        """Whether rows differ in it that would be stored as repeats of one sample."""
        return any(len({tidy(row.cells[column]).casefold() for row in rows}) > 1 for rows in self._repeats)

    @cached_property
    def _repeats(self) -> list[list[Record]]:
        samples = defaultdict(list)
        for record in self._rows:
            samples[record.structure, *(record.cells[column] for column in self.settings)].append(record)
        return [records for records in samples.values() if len(records) > 1]


def _place(header: str, text: str) -> str:
    return f"{quote(text)} under {quote(header)}"


def _most(texts: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(text)) for text in texts) > len(texts)


def _number(text: str) -> float:
    return amount.value if (amount := rough_amount(text)) else 0


def _is_bare(header: str) -> bool:
    """`Crosslinker` names a change although it states none."""
    return not (stated(CHANGE, header) or stated(CROSS_LINKING, header))


def _says_none(text: str) -> bool:
    """An empty cell may be an oversight, but one that says `none` implies that the others have something."""
    return text.casefold() == "none" or (
        len(text) > 2 and text.isalpha() and not is_missing(text) and says_nothing(text)
    )


def _look_chosen(texts: Iterable[str]) -> bool:
    """Whether numbers are round shares, as those of a recipe are and those of a measurement are not."""
    numbers = list(map(_number, texts))
    scale = 100 if max(numbers) <= 1 else 2
    return all(0 <= number <= 100 and round(number * scale, 6).is_integer() for number in numbers)


def _are_serial_numbers(texts: Sequence[str]) -> bool:
    """Such as `JK-01` and `JK-02`, `A3` and `B7`, or addresses."""
    stems = {re.sub("[0-9]+[a-z]?", "0", text) for text in texts}
    return all(re.fullmatch(r"\S*0\S*", stem) for stem in stems) or (len(stems) == 1 and "0" in "".join(stems))


def _is_a_part(text: str, record: Record) -> bool:
    """Whether an amount or a ratio is that of a mixture, and not of one thing alone."""
    if _RATIO.fullmatch(text):
        return sum(map(bool, ratio_in(text, "."))) > 1
    return _number(text) != 100 and not (_number(text) == 1 and "%" not in text)


def _is_a_mixed_homopolymer(text: str, record: Record) -> bool:
    return is_a_homopolymer(record) and _is_a_part(text, record)


def _adds(polymer: str, text: str, record: Record) -> bool:
    """Whether an amount of a polymer leaves the row something else than its own polymer alone."""
    return _is_a_part(text, record) or _is_another_polymer(polymer, record)


def _is_another_polymer(text: str, record: Record) -> bool:
    meanings = [ids] if (ids := substances.polymer_ids(text)) else substances.polymers_in(text).values()
    if not is_a_homopolymer(record):
        meanings = [ids for ids in meanings if substances.UNKNOWN_UNITS not in ids]
    return any(substances.id_of(record.structure) not in ids for ids in meanings)


def _names_a_part(text: str, record: Record) -> bool:
    return any(substances.id_of(record.structure) in ids for ids in substances.polymers_in(text).values())
