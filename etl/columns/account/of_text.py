"""Judge a column of text: does it name polymers, compounds or treatments, or only describe its rows?"""

import re
from collections.abc import Callable, Mapping

from polyseek.chem.errors import RowError
from polyseek.etl.columns import substances
from polyseek.etl.columns.account import statements, treatments
from polyseek.etl.columns.account.entries import COMPOUNDS, MONOMERS, POLYMERS, SERIES, TREATMENT, Entry, Question
from polyseek.etl.columns.account.evidence import Column
from polyseek.etl.columns.account.statements import is_a_homopolymer, is_another_polymer
from polyseek.etl.columns.settings import split_off_amount
from polyseek.etl.columns.subjects import ADDITIVE, TREATED, Subject, is_a_participle, plain, says_yes, stated, was_done
from polyseek.etl.files.numbers import tidy
from polyseek.etl.files.table import Record
from polyseek.etl.layouts.marks import basis_of, name_rank
from polyseek.etl.layouts.sequences import is_a_sequence

_A_DOSE = re.compile(r"[0-9] ?((wt|vol|mol)\.?[- ]?%|%(?![0-9])|phr|kGy)", re.IGNORECASE)
_A_CHEMICAL = re.compile(r"\w{2}yl\b|(meth|eth|prop|but|hex|oct|phen|benz)(yl|an|ox)|\w (acid|\w*oxide|\w{3,}[ia]te)\b")
_A_SMILES = re.compile(r"(?=.*[(=])(?:\[[^]]*\]|Cl|Br|[BCNOSPFIcnosp0-9=#%()/\\.+-]){6,}")
_IS_COMBINED = re.compile(r"\b(with|plus|phase)$")
_OF_MIXTURES = ("a blend", "a filled polymer", "a fraction without its unit")
_LONGEST_LABEL = 4  # in words. Anything longer is prose.


def of_text(column: Column, amounts: Column | None) -> Entry:
    """`amounts` is the column that seems to say how much there is of whatever this one names."""
    subject = column.subject
    if subject is Subject.MEASUREMENT:
        return Entry(question=COMPOUNDS) if any(map(_is_an_additive, column.texts)) else Entry(subject)
    if subject is Subject.PROCEDURE:
        return Entry(subject)
    if subject is Subject.CHANGE:
        return treatments.of_a_change(column)
    if subject is Subject.TREATMENT:
        return treatments.of_a_treatment(column)
    if subject is Subject.BLEND and not column.mostly(_is_an_additive):
        return column.refusing(statements.a_blend, _is_not_its_own)
    if subject is Subject.COMONOMER and column.mostly(says_yes):
        return column.refusing(statements.a_comonomer, lambda _, record: is_a_homopolymer(record))
    if subject is None and not amounts and column.mostly(_A_SMILES.fullmatch):
        is_another_drawing = not (column.has_a_baseline or column.varies_within(column.samples.repeats))
        return Entry("follows from the polymer") if is_another_drawing else Entry(question=COMPOUNDS)
    question = _about_substances(column, amounts)
    if question == POLYMERS and (amounts or _IS_COMBINED.search(plain(column.header))):
        return column.refusing(statements.a_blend, _is_not_its_own)
    if question:
        return Entry(refused=treatments.of_classes(column).refused, question=question)
    return of_remarks(column, subject)


def of_remarks(column: Column, subject: Subject | None = Subject.DESCRIPTION) -> Entry:
    """Judge text that lists no substances by what each cell says."""
    refused = _unexplained(column, lambda text, row: statements.refusal_for_a_remark(column.cell(text), text, row))
    refused = treatments.with_like_changes(column, refused)
    settled = refused.keys() | (column.samples.with_additives if subject else set())
    left = [text for text, rows in column.filled.items() if any(row.row not in settled for row in rows)]
    labels = [text for text in left if len(text.split()) <= _LONGEST_LABEL and not is_a_sequence(text)]
    question = _about_labels(column, subject, labels, has_refused=bool(refused)) if labels else None
    return Entry(None if refused or question else subject or Subject.DESCRIPTION, refused, question)


def of_names(column: Column) -> Entry:
    """Judge a column of names or labels, which may say more than the polymer that was read."""
    layout, header = column.samples.table.layout, column.header
    is_by_name = column.place in layout.names[1:] and not (layout.structures or layout.monomers)
    is_of_another = is_by_name and name_rank(header) in (None, 0) and "name" not in plain(header)

    def refusal(text: str, record: Record) -> RowError | None:
        if text == (record.derivation.text if record.derivation else record.structure):
            return None
        if is_of_another and (is_another_polymer(text, record) or column.subject is Subject.BLEND):
            return statements.a_blend(column.cell(text)) if _is_not_its_own(text, record) else None
        found = statements.refusal_for_a_remark(column.cell(text), text, record)
        # A drawing may well be that of the changed polymer, unless the name has the drawn one as a part.
        is_of_a_part = found and (record.derivation or "%" in text or statements.names_its_polymer(text, record))
        return found if is_of_a_part else None

    return Entry(refused=column.by_row(refusal) if is_of_another else _unexplained(column, refusal))


def _unexplained(column: Column, refusal: Callable[[str, Record], RowError | None]) -> Mapping[int, RowError]:
    """A label such as `PP/talc 20` says nothing new of a row that is stored with its additive."""
    explained = column.samples.with_additives
    faults = column.by_row(refusal).items()
    return {row: fault for row, fault in faults if row not in explained or fault.cause not in _OF_MIXTURES}


def _about_substances(column: Column, amounts: Column | None) -> Question | None:
    """The question about a column that lists substances. It is plain if its header or its amounts say what they do."""
    subject = column.subject
    if subject is Subject.ADDITIVE:
        return SERIES if column.mostly(says_yes) else COMPOUNDS.plainly
    if subject is Subject.COMONOMER:
        return MONOMERS.plainly
    if subject is Subject.REMARK or (subject is Subject.DESCRIPTION and not amounts):
        is_a_list = subject is Subject.DESCRIPTION and all(map(_is_an_additive, column.texts))
        return COMPOUNDS if is_a_list and not column.is_constant else None
    if amounts and column.mostly(substances.is_a_monomer):
        return MONOMERS.plainly if basis_of(amounts.header) == "mole" else MONOMERS
    if any(map(substances.polymer_ids, column.texts)) and (amounts or column.mostly(substances.polymer_ids)):
        is_own = column.mostly(lambda text: not is_another_polymer(text, column.filled[text][0]))
        return None if is_own and not amounts else POLYMERS
    has_amounts = amounts or all(map(statements.is_a_dose, column.texts))
    if has_amounts and subject is not Subject.DESCRIPTION and not column.mostly(substances.polymers_in):
        is_known = any(map(_is_known_as_an_additive, column.texts))
        return COMPOUNDS.plainly if is_known else COMPOUNDS
    if _are_serial_numbers(column.texts) or subject is Subject.DESCRIPTION:
        return None
    if column.mostly(substances.is_a_monomer):
        return MONOMERS
    brands = set(filter(None, map(substances.brand_of, column.texts)))
    has_additives = any(map(_is_an_additive, column.texts))
    return COMPOUNDS if len(brands) > 1 or has_additives or column.mostly(_is_a_chemical) else None


def _about_labels(column: Column, subject: Subject | None, labels: list[str], has_refused: bool) -> Question | None:
    """The question about short cells that name no substance, under a header that says little or nothing."""
    if any(was_done(text) for text in labels):
        return TREATMENT
    if subject is Subject.REMARK:
        return None
    if all(stated(TREATED, text) for text in labels) and not column.is_constant:
        return TREATMENT.plainly
    if has_refused or (any(stated(TREATED, text) for text in labels) and not column.is_constant):
        return TREATMENT
    if any(map(is_a_participle, labels)) and not column.is_constant:
        return TREATMENT
    if column.mostly(says_yes) or (subject is Subject.DESCRIPTION and not column.has_a_baseline):
        return None
    if any(map(_A_DOSE.search, labels)):
        return COMPOUNDS
    samples = column.samples
    with_and_without = any(
        0 < sum(row.row in column.filled_rows for row in rows) < len(rows) for rows in samples.repeats
    )
    explains_results = column.varies_within(samples.disagreeing_repeats) and not _are_serial_numbers(labels)
    return SERIES if column.has_a_baseline or with_and_without or explains_results else None


def _is_an_additive(text: str) -> bool:
    return substances.is_an_additive(tidy(split_off_amount(text)[0]))


def _is_known_as_an_additive(text: str) -> bool:
    name = tidy(split_off_amount(text)[0])
    return bool(
        _is_a_chemical(name)
        or substances.additive_in(name)
        or substances.brand_of(name)
        or ADDITIVE.search(plain(name))
    )


def _is_a_chemical(text: str) -> bool:
    name = tidy(split_off_amount(text)[0])
    return len(name.split()) <= _LONGEST_LABEL and bool(substances.is_a_compound(name) or _A_CHEMICAL.search(name))


def _is_not_its_own(text: str, record: Record) -> bool:
    return is_another_polymer(text, record) or not statements.names_its_polymer(text, record)


def _are_serial_numbers(texts: list[str]) -> bool:
    """Such as `JK-01` and `JK-02`, `A3` and `B7`, or addresses."""
    stems = {re.sub("[0-9]+[a-z]?", "0", text) for text in texts}
    return all(re.fullmatch(r"\S*0\S*", stem) for stem in stems) or (len(stems) == 1 < len(texts))
