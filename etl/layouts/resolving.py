"""Work out the structure of each row that gives its polymer by monomers or by name."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations

from polyseek.chem.errors import RowError, quote
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.files.grids import looks_like_structure
from polyseek.etl.files.numbers import Cell, is_missing, tidy
from polyseek.etl.files.table import Derivation, Record, Table
from polyseek.etl.layouts.layout import Layout
from polyseek.etl.layouts.marks import is_blank, slot_of
from polyseek.etl.layouts.monomers.charges import NAMED_BY_HEADER, Charge
from polyseek.etl.layouts.sequences import with_sequence
from polyseek.etl.names.reading import (
    UNKNOWN,
    AmbiguousName,
    NameKind,
    NameReading,
    NoComposition,
    has_a_tight_plus,
    looks_like_name,
    read_names,
)
from polyseek.schema import progress

FROM_MONOMERS = "monomers"
_PLACEHOLDERS = ("ab", "abc", "xy", "xyz", "mn", "nm", "12")

Readings = Mapping[str, NameReading | RowError]


def resolve(table: Table, stock_names: Mapping[str, str], meanings: Mapping[str, str] | None = None) -> Table:
    """The table with a structure, or a fault, in each record that has monomers or a name in place of one.

    `meanings` has the full name that the user has given for some names.
    """
    if table.layout.comonomers and table.layout.structures:
        table = replace(
            table, records=[_drawn_with_comonomers(row, table.layout, stock_names) for row in table.records]
        )
    waiting = {record.row: record for record in table.records if _lacks_structure(record)}
    if not waiting:
        return table
    if table.layout.monomers:
        waiting = _by_monomers(waiting, table.layout, stock_names)
        table = replace(table, notes=table.notes + _notes_on_names(waiting, table.layout, stock_names))
    unresolved = [record for record in waiting.values() if not record.derivation and not record.fault]
    if unresolved:
        waiting |= _by_names(unresolved, table.layout, stock_names, meanings or {})
    return replace(table, records=[waiting.get(record.row, record) for record in table.records])


def _lacks_structure(record: Record) -> bool:
    if record.fault or "*" in record.structure or "\n" in record.structure or looks_like_structure(record.structure):
        return False
    return is_missing(record.structure) or looks_like_name(record.structure)


def _with_structure(record: Record, layout: Layout, psmiles: str, derivation: Derivation) -> Record:
    if layout.sequence is not None and (arranged := with_sequence(psmiles, record.cells[layout.sequence])) != psmiles:
        how = f"{arranged.rpartition('|')[2]} {derivation.how.removeprefix('random ')}"
        psmiles, derivation = arranged, derivation._replace(how=how)
    name = record.name or (None if derivation.kind == FROM_MONOMERS else derivation.text)
    return replace(record, structure=psmiles, name=name, derivation=derivation)


def _by_monomers(records: Mapping[int, Record], layout: Layout, stock_names: Mapping[str, str]) -> dict[int, Record]:
    from polyseek.etl.layouts.monomers.polymerising import polymer_of  # It loads the reactions.

    assert layout.monomers
    make, found = cache(lambda charge: polymer_of(charge, stock_names)), dict(records)
    with progress.stage("Reading monomers", len(records)) as advance:
        for record in records.values():
            try:
                charge = layout.monomers.charge_of(record.cells, stock_names)
                if charge.portions:
                    charge = _with_comonomers(charge, record.cells, layout, stock_names)
                    psmiles, how = make(layout.balance.completed(charge, record.cells) if layout.balance else charge)
                    derivation = Derivation(charge.text, how, FROM_MONOMERS)
                    found[record.row] = _with_structure(record, layout, psmiles, derivation)
            except RowError as error:
                found[record.row] = replace(record, fault=error)
            advance(1)
    return found


def _notes_on_names(records: Mapping[int, Record], layout: Layout, stock_names: Mapping[str, str]) -> list[str]:
    from polyseek.etl.layouts.monomers.columns import MonomerColumns
    from polyseek.etl.layouts.monomers.name_checks import notes_on_names

    if not isinstance(layout.monomers, MonomerColumns):
        return []
    return notes_on_names([record for record in records.values() if record.derivation], layout.monomers, stock_names)


def _with_comonomers(charge: Charge, cells: Sequence[Cell], layout: Layout, stock_names: Mapping[str, str]) -> Charge:
    if not layout.comonomers:
        return charge
    further = layout.comonomers.charge_of(cells, stock_names)
    portions = [portion._replace(role=NAMED_BY_HEADER) for portion in further.portions]
    return charge._replace(portions=(*charge.portions, *portions), by_weight=charge.by_weight or further.by_weight)


def _drawn_with_comonomers(record: Record, layout: Layout, stock_names: Mapping[str, str]) -> Record:
    if record.fault or not looks_like_structure(record.structure):
        return record
    try:
        made = _copolymer(record.structure, record.structure, record.cells, layout, stock_names)
        if not made:
            return record
        return _with_structure(record, layout, made[0], Derivation(record.structure, made[1], FROM_MONOMERS))
    except RowError as error:
        return replace(record, fault=error)


def _names_in(record: Record, layout: Layout, meanings: Mapping[str, str]) -> list[str]:
    """A name in the structure column comes first."""
    cells = [record.structure, *(record.cells[column] for column in layout.names)]
    return [meanings.get(tidy(cell), tidy(cell)) for cell in cells if not is_missing(cell)]


def _by_names(
    records: Sequence[Record], layout: Layout, stock_names: Mapping[str, str], meanings: Mapping[str, str]
) -> dict[int, Record]:
    names = {record.row: texts for record in records if (texts := _names_in(record, layout, meanings))}
    with progress.stage("Reading names"):
        readings = read_names(list(dict.fromkeys(texts[0] for texts in names.values())), stock_names)
        unsettled = [texts for texts in names.values() if isinstance(readings[texts[0]], AmbiguousName)]
        readings |= read_names([text for texts in unsettled for text in texts[1:]], stock_names)
    found = {}
    for record in (record for record in records if record.row in names):
        text = names[record.row][0]
        try:
            psmiles, how, kind = _reading(names[record.row], readings, record.cells, layout, stock_names)
            found[record.row] = _with_structure(record, layout, psmiles, Derivation(text, how, kind))
        except RowError as error:
            # Where the structure or the monomers are left out, the name may be no more than a label.
            is_a_label = is_missing(record.structure) and (layout.structures or layout.monomers)
            if not is_a_label or error.cause != "an unknown name":
                found[record.row] = replace(record, structure=text, fault=error)
    return found


def _reading(
    names: Sequence[str], readings: Readings, cells: Sequence[Cell], layout: Layout, stock_names: Mapping[str, str]
) -> tuple[str, str, str]:
    """The structure of a row's first name, how it came about, and the kind of that way."""
    reading = readings[names[0]]
    if isinstance(reading, AmbiguousName):
        reading = _settled(reading, [readings[name] for name in names[1:]])
    if isinstance(reading, NoComposition):
        reading = _with_composition(reading, cells, layout, stock_names)
    elif isinstance(reading, NameReading) and (
        made := _copolymer(names[0], reading.psmiles, cells, layout, stock_names)
    ):
        return *made, str(NameKind.COPOLYMER)
    if isinstance(reading, NameReading):
        return reading.psmiles, reading.how, str(reading.kind)
    if " + " in names[0] or (reading.cause == UNKNOWN and has_a_tight_plus(names[0])):
        from polyseek.etl.layouts.monomers.cells import read_cell
        from polyseek.etl.layouts.monomers.polymerising import polymer_of
        from polyseek.etl.monomers.oligomers import oligomer_called

        charge = read_cell(names[0], stock_names)
        parts = [portion.text for portion in charge.portions if not oligomer_called(portion.text)]
        if not any(isinstance(part, NameReading) for part in read_names(parts, stock_names).values()):
            return *polymer_of(charge, stock_names), FROM_MONOMERS
    raise reading


def _copolymer(
    name: str, psmiles: str, cells: Sequence[Cell], layout: Layout, stock_names: Mapping[str, str]
) -> tuple[str, str] | None:
    """The structure that a row's comonomers make of its polymer, and how, if they change it."""
    if not layout.comonomers or not (charge := layout.comonomers.charge_of(cells, stock_names)).portions:
        return None
    from polyseek.etl.layouts.monomers.comonomers import with_comonomers  # It loads the reactions.

    return with_comonomers(name, psmiles, charge, stock_names, layout.comonomers.are_surely_monomers)


def _settled(name: AmbiguousName, others: Sequence[NameReading | RowError]) -> NameReading | RowError:
    """The one reading of an ambiguous name that another name in its row has too."""
    meant = {_identity(other.psmiles) for other in others if isinstance(other, NameReading)}
    fitting = [reading for reading in name.readings if _identity(reading.psmiles) in meant]
    return fitting[0] if len(fitting) == 1 else name


def _with_composition(
    name: NoComposition, cells: Sequence[Cell], layout: Layout, stock_names: Mapping[str, str]
) -> NameReading | RowError:
    """A copolymer's name with the amounts in its row, if there are any."""
    places = range(len(name.units))
    shares = layout.name_shares
    if shares and not all(is_blank(cells[column]) for column in shares.columns.values()):
        amounts = shares.amounts(cells, places)
        order = _order_of(shares.parts, name, stock_names) if shares.parts else places
        return name.with_amounts([amounts.get(place, 0) for place in order], shares.basis == "weight")
    if not layout.comonomers or not (charge := layout.comonomers.charge_of(cells, stock_names)).portions:
        return name
    from polyseek.etl.layouts.monomers.comonomers import places_of

    amounts = {}
    for portion in charge.portions:
        if len(own := places_of(portion.text, name.units, stock_names)) != 1:
            detail = f"the row has an amount of {portion.text}, but {quote(name.text)} has no unit of it alone."
            raise RowError("a fraction without its unit", detail)
        if portion.amount is not None:
            amounts[own[0]] = portion.amount
    if len(amounts) < len(places) - 1:
        return name
    rest = round(1 - sum(amounts.values()), 9)
    return name.with_amounts([amounts.get(place, rest) for place in places], charge.by_weight)


def _order_of(parts: Sequence[str], name: NoComposition, stock_names: Mapping[str, str]) -> Sequence[int]:
    """The place in a ratio of each of a name's units. Under `GA:LA`, that of lactide is the second."""
    from polyseek.etl.columns.substances import is_a_monomer
    from polyseek.etl.layouts.monomers.comonomers import places_of

    places = range(len(name.units))
    if all(map(slot_of, parts)) or "".join(parts).lower() in _PLACEHOLDERS:
        return places
    fitting = [places_of(part, name.units, stock_names) for part in parts]
    orders = permutations(places) if len(parts) == len(places) else ()
    possible = [
        order for order in orders if all(not fitting[at] or unit in fitting[at] for unit, at in enumerate(order))
    ]
    is_foreign = any(is_a_monomer(part) and not own for part, own in zip(parts, fitting, strict=True))
    if len(possible) != 1 or is_foreign:
        detail = f"the header {':'.join(parts)} does not say which part is of which unit of {quote(name.text)}."
        raise RowError("a fraction without its unit", f"{detail} Head it 'Molar ratio', for the order of the name.")
    return possible[0]


def _identity(psmiles: str) -> str:
    return parse_polymer(psmiles).id
