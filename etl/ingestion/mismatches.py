"""Check the name in each row against its structure."""

import math
import re
import threading
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import NamedTuple

from polyseek.chem.copolymers.composition import as_composition, component_id, is_linear
from polyseek.chem.errors import RowError
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.polymer import Polymer
from polyseek.chem.smiles import parse_polymer, write_aromatic
from polyseek.etl.files.numbers import is_missing, tidy
from polyseek.etl.files.table import Record, Table
from polyseek.etl.ingestion.rows import Judged
from polyseek.etl.layouts.resolving import FROM_MONOMERS, Readings
from polyseek.etl.names.reading import AmbiguousName, NameReading, NoComposition, looks_like_name, read_names
from polyseek.etl.structures import Structure
from polyseek.schema import progress
from polyseek.schema.records import Mismatch

# A name's composition is rounded, and is often the one that was aimed at.
_FRACTION_TOLERANCE = 0.05
# A few letters and a number, as in JK-01, PS-3 or P12b.
_NUMBERED = re.compile(r"(?P<stem>[A-Za-z]{0,8}?)[-_ #.]?[0-9][-0-9_.,/]*[a-z]?")
_NYLONS = ("pa", "nylon")


class _Verdict(NamedTuple):
    """What a name says of a structure. `reading` is the name's polymer, if that is another."""

    agrees: bool
    reading: NameReading | None = None


@contextmanager
def reading_meanwhile(table: Table, stock_names: Mapping[str, str], is_idle: bool) -> Iterator[Readings]:
    """Read each row's first name during the block, if this process `is_idle` in it while workers do the chemistry.

    The readings are there once the block has ended. Two threads must not both use RDKit, whose logs are global.
    """
    readings: dict[str, NameReading | RowError] = {}
    names = [texts[0] for record in table.records if is_idle and (texts := _names_in(record, table))]

    def read() -> None:
        with suppress(Exception):  # `find_mismatches` then reads them itself, and meets the error again.
            readings.update(read_names(names, stock_names))

    thread = threading.Thread(target=read, daemon=True)  # Ctrl-C does not wait for it.
    thread.start()
    yield readings
    thread.join()


def find_mismatches(judged: Judged, table: Table, stock_names: Mapping[str, str], known: Readings) -> list[Mismatch]:
    """The rows whose name is that of another polymer. A label, or a name that cannot be read, says nothing.

    `known` has the names that were read already.
    """
    structures = {row.row: judged.structures[row.structure_id] for row in judged.rows}
    names = {record.row: _names_in(record, table) for record in table.records if record.row in structures}
    if not any(names.values()):
        return []
    verdicts: dict[int, tuple[str, _Verdict]] = {}
    with progress.stage("Checking names"):
        # A row's second name, such as an abbreviation, is read only if its first says nothing.
        for turn in range(max(map(len, names.values()))):
            asked = {row: texts[turn] for row, texts in names.items() if turn < len(texts) and row not in verdicts}
            readings = {**known, **read_names([name for name in asked.values() if name not in known], stock_names)}
            found = {row: _verdict(readings[name], structures[row]) for row, name in asked.items()}
            verdicts |= {row: (asked[row], verdict) for row, verdict in found.items() if verdict}
    labels = _labels_in_series({name for texts in names.values() for name in texts}, list(verdicts.values()))
    return [
        Mismatch(
            file=table.place,
            row=row,
            name=name,
            structure=write_aromatic(parse_polymer(structures[row].psmiles)),
            named_structure=verdict.reading.psmiles,
            how=verdict.reading.how,
        )
        for row, (name, verdict) in sorted(verdicts.items())
        if verdict.reading and name not in labels
    ]


def _names_in(record: Record, table: Table) -> list[str]:
    if record.derivation and record.derivation.kind != FROM_MONOMERS:
        return []
    cells = [record.cells[column] for column in table.layout.names]
    if "\n" in record.structure:
        cells.append(record.name or "")
    return [tidy(cell) for cell in cells if not is_missing(cell) and _may_be_a_name(tidy(cell))]


def _may_be_a_name(text: str) -> bool:
    """PS-3 is the third sample of a study, which need not be polystyrene. Only a nylon is named by its number."""
    numbered = _NUMBERED.fullmatch(text)
    return looks_like_name(text) and (not numbered or numbered["stem"].lower() in _NYLONS)


def _labels_in_series(names: set[str], verdicts: Sequence[tuple[str, _Verdict]]) -> set[str]:
    """PA1, PA2... and PA, PB, PC... count samples, unless most of them are what they would be as names."""
    numbered = {name for name in names if re.fullmatch("PA[-_ ]?[0-9]+", name)}
    lettered = {name for name in names if re.fullmatch("P[A-Z]", name)} if {"PA", "PB"} <= names else set()
    agreeing = {name for name, verdict in verdicts if verdict.agrees}
    series = [members for members in (numbered, lettered) if len(members) > 1]
    return {name for members in series if 2 * len(members & agreeing) < len(members) for name in members}


def _verdict(reading: NameReading | RowError, structure: Structure) -> _Verdict | None:
    if isinstance(reading, AmbiguousName):  # It may have yet another meaning, so it cannot be wrong.
        verdicts = [_verdict(meaning, structure) for meaning in reading.readings]
        return next((verdict for verdict in verdicts if verdict and verdict.agrees), None)
    has_composition = not isinstance(reading, NoComposition)
    if isinstance(reading, NoComposition):
        equal_parts = reading.with_amounts([1 / len(reading.units)] * len(reading.units))
        reading = equal_parts._replace(how=f"copolymer of {' and '.join(reading.units)}")
    if isinstance(reading, RowError) or not (named := _polymer(reading.psmiles)):
        return None
    if named.id == structure.polymer_id:
        return _Verdict(agrees=True)
    drawn = parse_polymer(structure.psmiles)
    if not (is_linear(named) and is_linear(drawn)):
        return _Verdict(False, reading)
    if named.mixed_units and not drawn.mixed_units:
        return None  # Tables draw a copolymer as one unit with a piece of each, and a series ends in homopolymers.
    agrees = _have_the_same_units(named, drawn, has_composition) or _have_the_same_monomers(named, drawn)
    return _Verdict(agrees, None if agrees else reading)


@lru_cache(maxsize=1 << 10)
def _polymer(psmiles: str) -> Polymer | None:
    try:
        return parse_polymer(psmiles)
    except RowError:
        return None


def _have_the_same_units(named: Polymer, drawn: Polymer, has_composition: bool) -> bool:
    """A name's composition may be by mole or by weight, whichever it was read as."""

    def shares(polymer: Polymer) -> dict[str, tuple[float, float]]:
        composition = as_composition(polymer)
        units = [component_id(component)[0] for component in composition.components]
        return dict(zip(units, zip(composition.fractions, composition.weight_fractions, strict=True), strict=True))

    first, second = shares(named), shares(drawn)
    if first.keys() != second.keys():
        return False
    return not has_composition or any(
        all(abs(first[unit][basis] - second[unit][other]) <= _FRACTION_TOLERANCE for unit in first)
        for basis in (0, 1)
        for other in (0, 1)
    )


def _have_the_same_monomers(named: Polymer, drawn: Polymer) -> bool:
    """Unsymmetrical monomers can join either way round, and a name does not say which way was drawn."""
    if not ((one := named.plain_unit) and (other := drawn.plain_unit)) or _proportions(one) != _proportions(other):
        return False
    from polyseek.chem.reactions.backwards import routes_of  # Few rows get this far.

    first, second = ({frozenset(route.monomers) for route in routes_of(unit)} for unit in (one, other))
    return not first.isdisjoint(second)


def _proportions(unit: RepeatUnit) -> dict[str, int]:
    counts = Counter(atom.symbol for atom in unit.atoms)
    return {symbol: count // math.gcd(*counts.values()) for symbol, count in counts.items()}
