"""Settle every column before rows are stored: by its account, by an earlier answer, or by asking."""

from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace

from polyseek.chem.errors import Choice, PolyseekError, RowError, quote
from polyseek.etl.columns.account.entries import Question
from polyseek.etl.columns.account.judging import account_for
from polyseek.etl.columns.commands import Commands
from polyseek.etl.columns.known import Known
from polyseek.etl.columns.lookup import listed_headers, loose
from polyseek.etl.columns.roles import Use, uses_of_columns
from polyseek.etl.columns.subjects import says_nothing
from polyseek.etl.files.grids import holds_a_unit
from polyseek.etl.files.numbers import tidy
from polyseek.etl.files.table import Table
from polyseek.etl.ingestion.answers import Answers
from polyseek.schema.options import GivenRole

_MOST_QUESTIONS = 5
_EXAMPLES = 3


@dataclass
class Settlement:
    """If there are more `roles`, the table must be read again with them. Otherwise all its columns are settled.

    `harmless` has the reason for each column that is so, and no property may start from those that are `withheld`.
    """

    roles: dict[str, GivenRole] = field(default_factory=dict)
    refused: dict[int, RowError] = field(default_factory=dict)
    harmless: dict[int, str] = field(default_factory=dict)
    withheld: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def applied_to(self, table: Table) -> Table:
        records = [
            replace(row, fault=self.refused[row.row]) if row.row in self.refused else row for row in table.records
        ]
        return replace(table, records=records, notes=[*table.notes, *self.notes])


def settle(
    table: Table, wanted: Mapping[str, str], known: Known, answers: Answers, commands: Commands, trusted: Container[str]
) -> Settlement:
    """`wanted` has the columns of the properties that were named. A `trusted` header gets a note, and no question."""
    request = commands.request
    ignored = set(map(table.column, request.ignore))
    uses = uses_of_columns(table, wanted, known, request)
    spoken_for = {*ignored, *table.given_roles, *table.written_headers, *(c for c in uses if uses[c] is Use.NAMED)}
    earlier = {c: key for c, header in enumerate(table.headers) if (key := loose(header)) in answers.roles}
    earlier = {column: key for column, key in earlier.items() if column not in spoken_for}
    settlement, asked, refusing = Settlement(), {}, []
    for column, key in earlier.items():
        if key not in answers.weak and (role := answers.roles[key]):
            settlement.roles[table.headers[column]] = role
    if settlement.roles:
        return settlement
    for column, entry in account_for(table, uses, ignored).items():
        header, question = table.headers[column], entry.question
        if entry.refused:
            settlement.refused = {**entry.refused, **settlement.refused}
            refusing += [] if question or column in spoken_for else [column]
        if entry.harmless:
            settlement.harmless[column] = entry.harmless
        if not entry.may_be_a_result:
            settlement.withheld.add(column)
        if not question or column in spoken_for or _is_a_rival(table, column, commands):
            continue
        if column in earlier and not answers.roles[earlier[column]]:
            settlement.harmless[column] = "as you said before"
        elif column in earlier or (
            question.is_plain and not (header in trusted and question.answers[0] == "condition")
        ):
            settlement.roles[header] = "condition" if column in earlier else question.answers[0]
        else:
            asked[column] = question
    if not settlement.roles:
        _ask(table, {column: asked[column] for column in asked if table.headers[column] not in trusted}, commands)
        if asked:
            sentence = f"{_about(table, asked)} The rows are stored as if that did not matter. If it does:"
            settlement.notes.append(commands.note(sentence, _likeliest(table, asked, commands)))
    settlement.notes += [_about_refusals(table, refusing[:_MOST_QUESTIONS], settlement, commands)] if refusing else []
    return settlement


def _is_a_rival(table: Table, column: int, commands: Commands) -> bool:
    """A user who names the column of structures has passed over the others."""
    return bool(commands.request.structure) and any(map(holds_a_unit, table.sample(column)))


def _ask(table: Table, questions: Mapping[int, Question], commands: Commands) -> None:
    if not questions:
        return
    headers = [table.headers[column] for column in questions]
    if len(questions) > 1:
        choices = [_likeliest(table, questions, commands), commands.with_ignored(headers[:_MOST_QUESTIONS])]
        choices += [commands.with_ignored(headers[:1])]
        advice = "Say what each is with `roles=`, or with `ignore=` that it does not matter."
    else:
        (question,) = questions.values()
        choices = [commands.with_more(roles={headers[0]: role}) for role in question.answers]
        choices += [commands.with_ignored(headers)]
        advice = "Say what it is, or that it does not matter."
    raise PolyseekError(
        f"{table.place}: {_about(table, questions)} Nothing was stored. {advice} The answer is remembered:",
        option="roles",
        item=headers[0],
        choices=choices,
    )


def _likeliest(table: Table, questions: Mapping[int, Question], commands: Commands) -> Choice:
    first = list(questions.items())[:_MOST_QUESTIONS]
    return commands.with_more(roles={table.headers[column]: question.answers[0] for column, question in first})


def _about(table: Table, questions: Mapping[int, Question]) -> str:
    found = [
        f"{quote(table.headers[column])} holds {question.holds} ({_examples(table, column)})"
        for column, question in list(questions.items())[:_MOST_QUESTIONS]
    ]
    rest: Sequence[str] = [table.headers[column] for column in questions][_MOST_QUESTIONS:]
    more = f" So may {listed_headers(rest, _EXAMPLES)}." if rest else ""
    return f"{', and '.join(found)}, which may change what the material is.{more}"


def _examples(table: Table, column: int) -> str:
    cells: Collection[str] = dict.fromkeys(tidy(cell)[:30] for cell in table.sample(column) if not says_nothing(cell))
    return ", ".join(list(cells)[:_EXAMPLES])


def _about_refusals(table: Table, columns: Sequence[int], settlement: Settlement, commands: Commands) -> str:
    """A little of another polymer may be meant as an additive."""
    headers = [table.headers[column] for column in columns]
    choices = [commands.with_ignored(headers)]
    if any(fault.cause == "a blend" for fault in settlement.refused.values()) and len(columns) == 1:
        choices.insert(0, commands.with_more(roles={headers[0]: "additive"}))
    return commands.note(f"Rows were refused because of {listed_headers(headers)}. If that is a mistake:", *choices)
