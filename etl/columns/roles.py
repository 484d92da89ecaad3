"""The one place that decides what each column of a table is.

A column is read as a property if the user names it. With none named, it is read if it is a property of the
workspace, a common property, has a unit, or holds the classes of a usual scale. Whatever is numeric and left unread is
named, with the command to read it.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto
from pathlib import Path
from typing import NoReturn

from polyseek.chem.errors import PolyseekError
from polyseek.chem.samples.conditions import ConditionKind
from polyseek.etl.columns.additive_columns import added_as
from polyseek.etl.columns.commands import Commands
from polyseek.etl.columns.conditions import ConditionFinder
from polyseek.etl.columns.headers import Header, read_header
from polyseek.etl.columns.known import Known
from polyseek.etl.columns.lookup import listed_headers, matching_columns
from polyseek.etl.columns.meanings import CHAIN_LENGTHS, condition_named
from polyseek.etl.columns.own_files import is_results_sheet, predicted_columns
from polyseek.etl.columns.quantities import (
    Quantity,
    clean_name,
    own_name,
    read_quantity,
    says_amorphous,
    stated_unit,
    with_errors,
)
from polyseek.etl.columns.scales import Classes, given_scale, is_a_common_subject, may_be_a_result, scale_of
from polyseek.etl.columns.settings import Condition
from polyseek.etl.columns.subjects import OF_THE_MATERIAL, subject_of
from polyseek.etl.columns.units import looks_like_unit
from polyseek.etl.columns.vocabulary import Common, common_condition, common_property, needs_crystals
from polyseek.etl.files.table import Table
from polyseek.schema.requests import IngestRequest

_STATISTIC = re.compile(r"\b(min|max|low|high|lower|upper|range|count|n|var|sigma)\b")
_COUNTER = re.compile(r"((s|sl|row|entry|sample|monomer|polymer)?(no|nr|id|index|number)|unnamed\d*|year|date|)")
_MOST_CATEGORIES = 12
_MOST_COMMANDS = 3
_MOST_PROPERTIES_SPELT_OUT = 12


class ColumnRole(StrEnum):
    STRUCTURE = "structure"
    FRACTION = "fraction"
    NAME = "name"
    SAMPLE = "sample"
    MONOMER = "monomer"
    PROPERTY = "property"
    UNCERTAINTY = "uncertainty"
    CONDITION = "condition"
    ADDITIVE = "additive"
    COMONOMER = "comonomer"
    REFUSE = "refuse"
    UNIT = "unit"
    PREDICTION = "prediction"
    CATEGORY = "category"
    UNREAD = "unread"


class Use(Enum):
    """What a column is used for, as far as that decides how its account is judged."""

    NONE = auto()
    NAMED = auto()
    LABEL = auto()
    SHARES = auto()
    WEIGHT = auto()
    SEQUENCE = auto()
    SETTING = auto()
    CLASSES = auto()
    REFUSES = auto()
    RESULT = auto()
    OTHER = auto()


@dataclass
class AssignedColumns:
    """`roles` has one for each column of the table. `harmless` says why some of them need not be read."""

    roles: list[ColumnRole]
    properties: list[Quantity]
    conditions: list[Condition]
    notes: list[str]
    harmless: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Offer:
    """A column that could be a property. `units` are those that it could be in, where the file does not say."""

    column: int
    name: str
    units: tuple[str, ...] = ()
    is_sure: bool = True
    is_class: bool = False


def assign_roles(
    table: Table,
    wanted: Mapping[str, str],
    known: Known,
    commands: Commands,
    reads_samples: bool = True,
    withheld: Collection[int] = (),
) -> AssignedColumns:
    """`wanted` has the column of each property that the user named. No other starts from a column that is `withheld`.

    If it `reads_samples`, the usual conditions, classes and uncertainties are read without being named.
    """
    request, roles = commands.request, _evident_roles(table)
    finder, ignored = ConditionFinder(table, request, known), set(map(table.column, request.ignore))
    conditions = finder.named()
    _mark(roles, conditions, ColumnRole.CONDITION)
    free = [c for c, role in enumerate(roles) if role in (ColumnRole.UNREAD, ColumnRole.CATEGORY) and c not in ignored]
    free = [column for column in free if column not in table.widened and column not in withheld]
    by_name = not (request.properties or request.conditions)
    like_conditions = [
        column
        for column in free
        if column not in table.declared
        and not known.properties_called(table.headers[column])
        and ((by_name and finder.known_name(column)) or (reads_samples and _is_a_usual_condition(finder, column)))
    ]
    numeric = [column for column in free if _has_amounts(table, column)]
    candidates = (column for column in free if column not in like_conditions)
    offers = [offer for column in candidates if (offer := _any_offer(table, column, known, commands, reads_samples))]
    if reads_samples and not (offers or wanted):
        offers = _chain_lengths(table, like_conditions, finder)
    chosen = _named(table, wanted, known, request) if wanted else _chosen(table, offers, known, commands)
    chosen += _given(table, chosen, known)
    notes = _about_predictions(table, roles, chosen)
    properties = [_property(table, offer, known, commands, is_sole=len(chosen) == 1) for offer in chosen]
    if len({quantity.name.casefold() for quantity in properties}) < len(properties):
        raise PolyseekError("A property is named twice. Give each one column.")
    _mark(roles, properties, ColumnRole.PROPERTY)
    rest = [column for column in free if roles[column] is not ColumnRole.PROPERTY and column not in table.declared]
    taken = {condition_named(condition.name) for condition in conditions}
    for condition in finder.found(rest, by_name, reads_samples):
        narrowed = finder.narrowed(condition, [quantity.name for quantity in properties])
        if condition_named(condition.name) not in taken and narrowed.properties != []:
            conditions.append(narrowed)
    _mark(roles, conditions, ColumnRole.CONDITION)
    if reads_samples:
        properties = with_errors(table, properties, ignored)
        notes += [
            f"'{table.headers[q.errors.column]}' was read as the uncertainty of {q.name}."
            for q in properties
            if q.errors and q.errors.column is not None
        ]
    notes += [
        f"{o.name} has no unit in the file. Its values fit only {o.units[0]}, so that was taken."
        for o in chosen
        if o.units
    ]
    if known.properties and not wanted:
        new = [offer.name for offer in chosen if offer.name not in known.properties]
        notes += [f"{name} is a new property in this workspace." for name in new]
    unread = [column for column in numeric if roles[column] is ColumnRole.UNREAD]
    if classes := [o for o in offers if o.is_class and roles[o.column] is not ColumnRole.PROPERTY and not wanted]:
        sentence = f"Not read, but like results: {listed_headers([table.headers[o.column] for o in classes])}."
        notes.append(commands.note(f"{sentence} To read them:", commands.with_more(**_flags(table, chosen + classes))))
    notes += _about_unread(table, unread, offers, {} if wanted else _flags(table, chosen), bool(chosen), commands)
    return AssignedColumns(roles, properties, conditions, notes)


def uses_of_columns(table: Table, wanted: Mapping[str, str], known: Known, request: IngestRequest) -> dict[int, Use]:
    """What each column is sure to be used for, before any property is chosen."""
    finder, layout, roles = (
        ConditionFinder(replace(table, notes=[]), request, known),
        table.layout,
        _evident_roles(table),
    )
    ignored = set(map(table.column, request.ignore))
    named = {offer.column for offer in _named(table, wanted, known, request)}
    uses = dict.fromkeys(range(len(roles)), Use.NONE)
    for column, role in enumerate(roles):
        if column in named or table.given_roles.get(column) == "property":
            uses[column] = Use.NAMED
        elif table.given_roles.get(column) == "refuse":
            uses[column] = Use.REFUSES
        elif role is ColumnRole.NAME or column in layout.names:
            uses[column] = Use.LABEL
        elif layout.comonomers and column in layout.comonomers.doubtful_columns:
            uses[column] = Use.WEIGHT
        elif column == layout.sequence:
            uses[column] = Use.SEQUENCE
        elif role is ColumnRole.FRACTION and layout.name_shares and column in layout.name_shares.columns.values():
            uses[column] = Use.SHARES
        elif role not in (ColumnRole.UNREAD, ColumnRole.CATEGORY) or table.given_roles.get(column) == "sample":
            uses[column] = Use.OTHER
        elif _is_a_result(table, column, known, request):
            uses[column] = Use.RESULT
    free = [column for column, use in uses.items() if use is Use.NONE and column not in ignored]
    by_name, given = not (request.properties or request.conditions), finder.named()
    for condition in [*given, *finder.found([c for c in free if all(c != g.column for g in given)], by_name, True)]:
        if condition.column is not None:
            uses[condition.column] = Use.CLASSES if condition.kind is ConditionKind.CLASS else Use.SETTING
    return uses


def _is_a_result(table: Table, column: int, known: Known, request: IngestRequest) -> bool:
    header = table.headers[column]
    if column in table.declared or column in table.widened or known.properties_called(header):
        return True
    if any(matching_columns([header], name) for name in (*request.classes, *request.units)):
        return True
    if _has_amounts(table, column):
        return bool(common_property(read_header(header), stated_unit(table, column)))
    is_on_a_scale = table.sample(column) and may_be_a_result(header) and scale_of(header, table.sample(column))
    return bool(is_on_a_scale) and subject_of(header) not in OF_THE_MATERIAL


def _given(table: Table, chosen: Sequence[_Offer], known: Known) -> list[_Offer]:
    """The columns that were called properties, beside those that are found or named."""
    columns = [c for c, role in table.given_roles.items() if role == "property" and all(o.column != c for o in chosen)]
    return [_Offer(c, clean_name(own_name(read_header(table.headers[c]).name, c), known.properties)) for c in columns]


def _is_a_usual_condition(finder: ConditionFinder, column: int) -> bool:
    return bool(finder.meaning(column) or added_as(finder.table.headers[column]))


def _mark(roles: list[ColumnRole], quantities: Sequence[Quantity], role: ColumnRole) -> None:
    for quantity in quantities:
        if quantity.column is not None:
            roles[quantity.column] = role
        if quantity.unit_column is not None:
            roles[quantity.unit_column] = ColumnRole.UNIT


def _has_amounts(table: Table, column: int) -> bool:
    """Every sample of a batch may have been amorphous."""
    if table.is_numeric(column) or column in table.declared:
        return True
    return needs_crystals(table.headers[column]) and any(says_amorphous(r.cells[column]) for r in table.records)


def _property(table: Table, offer: _Offer, known: Known, commands: Commands, is_sole: bool) -> Quantity:
    quantity = read_quantity(table, commands.request, offer.name, offer.column, is_sole, *offer.units[:1])
    if classes := _classes(table, offer.column, offer.name, known, commands, is_a_property=True):
        return replace(quantity, classes=classes, stored_unit=None, log=False, log_base=None)
    declared = known.properties.get(offer.name)
    return quantity.kept_in(declared.unit if declared else None)


def _classes(
    table: Table, column: int, name: str, known: Known, commands: Commands, is_a_property: bool
) -> Classes | None:
    """Those that the user gave, or the workspace's, or the usual scale that the cells are on."""
    for given, labels in {**table.exported_classes, **commands.request.classes}.items():
        if clean_name(given).casefold() == name.casefold() or matching_columns([table.headers[column]], given):
            return given_scale(name, labels)
    declared, header = known.properties.get(name), table.headers[column]
    if declared and declared.classes:
        return scale_of(header, table.sample(column), declared.classes)
    is_amount = table.is_numeric(column) or needs_crystals(header) or (declared and declared.unit)
    return None if is_amount else scale_of(header, table.sample(column), is_a_property=is_a_property)


def _any_offer(table: Table, column: int, known: Known, commands: Commands, reads_classes: bool) -> _Offer | None:
    """The property that a column would be, of classes or of numbers."""
    header = table.headers[column]
    is_given = any(matching_columns([header], given) for given in commands.request.classes)
    same_name = next(iter(known.properties_called(header)), None)
    name = same_name or own_name(read_header(header).name, column)
    is_wanted = is_given or same_name or column in table.declared or (reads_classes and may_be_a_result(header))
    if is_wanted and table.sample(column) and _classes(table, column, name, known, commands, column in table.declared):
        return _Offer(column, name, is_class=True)
    return _offer(table, column, known, commands) if _has_amounts(table, column) else None


def _chain_lengths(table: Table, columns: Sequence[int], finder: ConditionFinder) -> list[_Offer]:
    """In a table with nothing else that was measured, molar masses are the results."""
    awaits_results = is_results_sheet(table) or any(common_property(read_header(text)) for text in table.headers)
    free = [column for column in columns if table.is_numeric(column) and not finder.known_name(column)]
    meanings = {} if awaits_results else {column: finder.meaning(column) for column in free}
    return [
        _Offer(column, meaning.name)
        for column, meaning in meanings.items()
        if meaning and meaning.name in CHAIN_LENGTHS and not meaning.rank
    ]


def _about_predictions(table: Table, roles: list[ColumnRole], chosen: list[_Offer]) -> list[str]:
    """A prediction is not read, even by name."""
    advice = "Put measurements in a column of their own, headed like 'Measured Tg (K)'."
    for offer in chosen:
        if roles[offer.column] is ColumnRole.PREDICTION:
            raise PolyseekError(
                f"{table.place}: '{table.headers[offer.column]}' holds polyseek's predictions. {advice}"
            )
    numeric = [c for c, role in enumerate(roles) if role is ColumnRole.PREDICTION and table.is_numeric(c)]
    return [f"Predictions, such as '{table.headers[numeric[0]]}', are not read. {advice}"] if numeric else []


def _evident_roles(table: Table) -> list[ColumnRole]:
    """The roles that do not depend on what is asked for."""
    headers = [read_header(header) for header in table.headers]
    keys = {header.key for header in headers}
    layout, predicted, roles = table.layout, predicted_columns(table), []
    for column, header in enumerate(headers):
        is_a_statistic = _STATISTIC.search(header.words) and Header(_STATISTIC.sub("", header.words)).key in keys - {""}
        if column in table.written_headers and column not in table.given_roles:  # The amounts of an additive
            roles.append(ColumnRole.UNREAD)
        elif column in (*layout.structure_columns, layout.sequence):
            roles.append(ColumnRole.STRUCTURE)
        elif column in predicted:
            roles.append(ColumnRole.PREDICTION)
        elif column in layout.monomer_columns:
            roles.append(ColumnRole.MONOMER)
        elif column in layout.amount_columns or (layout.balance and column in layout.balance.columns):
            roles.append(ColumnRole.FRACTION)
        elif column == table.name_column or (column in layout.names and not layout.structures):
            roles.append(ColumnRole.NAME)
        elif re.search(r"(^| )units?$|^unit ", header.words) and _holds_units(table, column):
            roles.append(ColumnRole.UNIT)
        elif column in table.widened:
            roles.append(ColumnRole.PROPERTY if table.is_numeric(column) else ColumnRole.CATEGORY)
        elif header.is_uncertainty or is_a_statistic:
            roles.append(ColumnRole.UNCERTAINTY)
        else:
            is_text = not table.is_numeric(column) and column not in table.declared
            has_few_values = 0 < len(set(table.sample(column))) <= _MOST_CATEGORIES
            roles.append(ColumnRole.CATEGORY if is_text and has_few_values else ColumnRole.UNREAD)
    return roles


def _holds_units(table: Table, column: int) -> bool:
    """Under `Minor unit` stand units of a chain."""
    owner = re.sub(r"(?i)[ _]*units?[ _]*", "", read_header(table.headers[column]).name)
    return not table.is_numeric(column) and bool(not owner or table.matching(owner) or _mostly_units(table, column))


def _mostly_units(table: Table, column: int) -> bool:
    return 2 * sum(map(looks_like_unit, table.sample(column))) >= len(table.sample(column))


def _named(table: Table, wanted: Mapping[str, str], known: Known, request: IngestRequest) -> list[_Offer]:
    offers = []
    for name, column in wanted.items():
        # mol-infer's values files have one column, called "a".
        lone = request.values and name == column and not matching_columns(table.headers, name)
        place = (
            len(table.headers) - 1 if lone and len(wanted) == 1 and table.value_columns == 1 else table.column(column)
        )
        offers.append(_Offer(place, clean_name(name, known.properties)))
    return offers


def _offer(table: Table, column: int, known: Known, commands: Commands) -> _Offer | None:
    """The property that a numeric column would be, under the workspace's name for it if there is one."""
    header, unit = read_header(table.headers[column]), stated_unit(table, column)
    common = common_property(header, unit)
    same_name = known.properties_called(table.headers[column])
    if common and not unit and common.is_a_ratio and not _possible_units(table, column, common):
        common = None
    is_no_measurement = common_condition(header) or _COUNTER.fullmatch(header.words.replace(" ", ""))
    if is_no_measurement and not same_name and column not in table.declared:
        return None
    synonyms = [
        name
        for name, own in (known.properties.items() if common else ())
        if common_property(read_header(name), own.unit) is common
    ]
    written = header.name if header.key or unit else Path(commands.request.file).stem  # "value" says nothing.
    own = own_name(written, column)
    usual_name = common.name if common and common.name.casefold() != own.casefold() else own
    name = next(iter(same_name + synonyms), usual_name)
    is_given = any(given.casefold() == name.casefold() for given in commands.request.units)
    if (
        unit
        or is_given
        or (name in known.properties and not known.properties[name].unit)
        or (common and common.is_a_ratio)
    ):
        return _Offer(column, name)
    units = _possible_units(table, column, common) if common else ()
    if common and common.scale_tells and len(units) == 1:
        return _Offer(column, name, units)
    if column in table.declared or (same_name and not common):
        return _Offer(column, name)
    return _Offer(column, name, units, is_sure=False)


def _possible_units(table: Table, column: int, common: Common) -> tuple[str, ...]:
    """The property's usual units in which nearly all of the column's values are possible."""
    numbers = table.numbers(column)
    if read_header(table.headers[column]).log_base or (common.is_a_ratio and all(n.is_integer() for n in numbers)):
        return () if common.is_a_ratio or common.scale_tells else tuple(common.units)

    return tuple(unit for unit in common.units if sum(common.fits(n, unit) for n in numbers) >= 0.9 * len(numbers))


def _chosen(table: Table, offers: list[_Offer], known: Known, commands: Commands) -> list[_Offer]:
    """The sure columns. Refuse if two are one property, or if all rests on guessing kelvin or Celsius."""
    sure = [offer for offer in offers if offer.is_sure]
    if any(offer.name in known.properties for offer in sure):  # A stray column starts no property beside known ones.
        sure = [
            o
            for o in sure
            if o.name in known.properties or o.column in table.declared or _is_common(table, o, commands)
        ]
    rivals = defaultdict(list)
    for offer in sure:
        rivals[offer.name.casefold()].append(offer)
    chosen = [min(own, key=lambda offer: _wordiness(table, offer)) for own in rivals.values()]
    _refuse_ties(table, chosen, rivals, commands)
    degrees = [o for o in offers if not o.is_sure and {"K", "°C"} & set(o.units) and o.name.casefold() not in rivals]
    if degrees and not any(stated_unit(table, offer.column) for offer in chosen):
        _refuse_to_guess_degrees(table, degrees, chosen, commands)
    return chosen


def _refuse_ties(table: Table, chosen: list[_Offer], rivals: Mapping[str, list[_Offer]], commands: Commands) -> None:
    for offer in chosen:
        equals = [o for o in rivals[offer.name.casefold()] if _wordiness(table, o) == _wordiness(table, offer)]
        if len(equals := equals[: _MOST_COMMANDS + 1]) > 1:
            others = [other for other in chosen if other is not offer]
            names = " and ".join(f"'{table.headers[o.column]}' (column {o.column + 1})" for o in equals)
            choices = [commands.with_more(**_flags(table, [*others, o])) for o in equals]
            problem = f"{table.place}: {names} could each be {offer.name}."
            if len({choice.command for choice in choices}) == 1:
                raise PolyseekError(f"{problem} Rename one.")
            raise PolyseekError(f"{problem} Choose one:", option="properties", item=offer.name, choices=choices)


def _refuse_to_guess_degrees(table: Table, degrees: list[_Offer], chosen: list[_Offer], commands: Commands) -> NoReturn:
    """Give a command for each scale that fits all the temperatures."""
    first_of_each: dict[str, _Offer] = {}
    for offer in degrees:
        first_of_each.setdefault(offer.name, offer)
    degrees = list(first_of_each.values())
    units = [unit for unit in ("K", "°C") if all(unit in offer.units for offer in degrees)] or ["°C"]
    readings = ([_Offer(offer.column, offer.name, (unit,)) for offer in degrees] for unit in units)
    choices = [commands.with_more(**_flags(table, [*own, *chosen])) for own in readings]
    names = " and ".join(f"'{table.headers[offer.column]}'" for offer in degrees)
    raise PolyseekError(f"{table.place} gives no unit for {names}. Say which it is:", option="units", choices=choices)


def _is_common(table: Table, offer: _Offer, commands: Commands) -> bool:
    if offer.is_class:
        header = table.headers[offer.column]
        return is_a_common_subject(header) or any(
            matching_columns([header], given) for given in commands.request.classes
        )
    return bool(common_property(read_header(table.headers[offer.column]), stated_unit(table, offer.column)))


def _wordiness(table: Table, offer: _Offer) -> tuple[bool, bool]:
    """A column with a unit beats one without, and one called just `Tg` beats `Tg (DSC)`."""
    return bool(offer.units), read_header(table.headers[offer.column]).name.casefold() != offer.name.casefold()


def _flags(table: Table, offers: list[_Offer]) -> dict[str, dict[str, str]]:
    return {
        "properties": {offer.name: table.headers[offer.column] for offer in offers},
        "units": {offer.name: offer.units[0] for offer in offers if offer.units},
    }


def _about_unread(
    table: Table,
    unread: list[int],
    offers: list[_Offer],
    flags: Mapping[str, Mapping[str, str]],
    has_properties: bool,
    commands: Commands,
) -> list[str]:
    """Name every numeric column that was left unread. `flags` would read again what was read."""
    notes, names = [], {**flags.get("properties", {}), **commands.request.properties}
    settings = {name: table.headers[c] for c in unread if (name := common_condition(read_header(table.headers[c])))}
    others = dict.fromkeys(c for c in unread if table.headers[c] not in settings.values())
    is_wide = len(names) > _MOST_PROPERTIES_SPELT_OUT  # A command that names them all would fill the screen.
    if settings:
        as_roles = commands.with_more(roles=dict.fromkeys(settings.values(), "condition"))
        ways = [as_roles if is_wide else commands.with_more(**flags, conditions=settings)] if has_properties else []
        sentence = (
            f"Not read, but like conditions: {', '.join(map(repr, settings.values()))}. "
            f"If the values depend on them, give `conditions=`{':' if ways else '.'}"
        )
        notes.append(commands.note(sentence, *ways))
    fresh = [
        o
        for o in offers
        if o.column in others and o.name not in names and len(table.matching(table.headers[o.column])) == 1
    ]
    choices = []
    for offer in sorted(fresh, key=lambda offer: not offer.units)[: 1 if has_properties else _MOST_COMMANDS]:
        for place in range(len(offer.units) or 1):
            more = _flags(table, [_Offer(offer.column, offer.name, offer.units[place:])])
            choices.append(commands.with_more(**{key: {**flags.get(key, {}), **more[key]} for key in more}))
    if is_wide:
        choices = [commands.with_more(roles={table.headers[offer.column]: "property"}) for offer in fresh[:1]]
    if others:
        listed = listed_headers([table.headers[column] for column in others])
        sentence = f"Numeric but not read: {listed}. Name one with `properties=`{', as in:' if choices else '.'}"
        notes.append(commands.note(sentence, *choices))
    return notes
