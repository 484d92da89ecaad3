"""Work out the compound of each row of a stock list, and keep what there is to say about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from polyseek.chem.errors import RowError, quote
from polyseek.etl.monomers.compounds import CAS_NUMBER
from polyseek.etl.monomers.labels import is_meant_as_smiles, read_label, without_grade
from polyseek.etl.monomers.names import a_polymer, is_polymer_label, meanings_of_abbreviation, monomer_smiles
from polyseek.etl.monomers.sameness import parent_compound
from polyseek.etl.monomers.stock_checks import has_right_check_digit, other_meaning_of_cas, other_meaning_of_name
from polyseek.schema.records import Mismatch, Reading, Rejection
from polyseek.schema.store import Row


class Entry(NamedTuple):
    """What a row says of one compound. `text` stands in a list without headers, and `role` is such as `diol`."""

    smiles: str | None
    text: str | None
    cas: str | None
    name: str | None
    role: str = ""


class _Identity(NamedTuple):
    """`source` says which of an entry's fields gave the compound. An abbreviation has its `full_name`."""

    smiles: str
    as_written: str
    source: str
    full_name: str | None = None


@dataclass
class StockList:
    """The compounds of a file. `shadowing` has the names that differ from what polyseek takes them for elsewhere."""

    place: str
    notes: list[str]
    stock_names: Mapping[str, str]
    is_checked: bool
    rows: list[Row] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    mismatched: list[Mismatch] = field(default_factory=list)
    mixtures: list[int] = field(default_factory=list)
    shadowing: list[str] = field(default_factory=list)

    def refuse(self, row: int, text: str, error: RowError) -> None:
        """Record why a row gives no compound."""
        self.rejected.append(Rejection(row=row, reason=str(error), cause=error.cause, text=text, file=self.place))

    def add_row(self, row: int, text: str, entries: Sequence[Entry], extra: Mapping[str, str]) -> None:
        """Add each different compound that a row names."""
        seen = set()
        for entry in entries:
            try:
                identity = self._identify(entry)
                if identity.smiles not in seen:
                    seen.add(identity.smiles)
                    self._add(row, entry, identity, dict(extra))
            except RowError as error:
                self.refuse(row, text, error)

    def _identify(self, entry: Entry) -> _Identity:
        """A compound is identified by its SMILES, else by its CAS number, else by its name."""
        if entry.smiles:
            if not (smiles := monomer_smiles(entry.smiles)):
                raise RowError("invalid SMILES", f"{quote(entry.smiles)} is not valid SMILES.")
            return _Identity(parent_compound(smiles), entry.smiles, "SMILES")
        failures = []
        for source, text in (("SMILES", entry.text), ("CAS number", entry.cas), ("name", entry.name)):
            try:
                if text:
                    label = read_label(text, self.stock_names).in_role(entry.role)
                    name, smiles = label.only_meaning()
                    return _Identity(smiles, text, source, name if label.is_abbreviation else None)
            except RowError as error:
                failures.append(error)
        telling = [error for error in failures if error.cause != "an unknown monomer"] or failures
        raise telling[-1] if telling else RowError("no structure", "the row has no SMILES, CAS number or name.")

    def _add(self, row: int, entry: Entry, identity: _Identity, extra: dict[str, str]) -> None:
        smiles, cas = identity.smiles, entry.cas
        name = entry.name and without_grade(entry.name)
        for label in filter(None, (name, cas)):
            if is_polymer_label(label, smiles):
                raise a_polymer(label)
        if name == identity.as_written and is_meant_as_smiles(name):
            name = None
        # A spreadsheet may have made a date of the number.
        if cas and (not CAS_NUMBER.fullmatch(cas) or self._cas_disagrees(row, cas, identity)):
            extra["CAS as written"], cas = cas, None
        if name and identity.source != "name" and self._name_disagrees(row, name, identity):
            name = None
        if entry.name and name != entry.name and entry.name != identity.as_written:
            extra["name as written"] = entry.name
        self.rows.append(
            {"row": row, "smiles": smiles, "as_written": identity.as_written, "name": name, "cas": cas, "extra": extra}
        )
        if identity.full_name:
            text, how = identity.as_written, identity.full_name
            self.readings.append(Reading(text=text, structure=smiles, how=how, kind="abbreviation", row=row))
        if entry.smiles and entry.smiles.count(".") > smiles.count("."):
            self.mixtures.append(row)
        if name and (usual := meanings_of_abbreviation(name)) and usual[0].smiles != smiles:
            self.shadowing.append(f"{name} is {smiles} and not {usual[0].name}")

    def _cas_disagrees(self, row: int, cas: str, identity: _Identity) -> bool:
        if not self.is_checked or identity.source == "CAS number":
            return False
        other = other_meaning_of_cas(cas, identity.smiles)
        is_wrong = bool(other) or not has_right_check_digit(cas)
        if is_wrong:
            self._record(row, cas, identity, other)
        return is_wrong

    def _name_disagrees(self, row: int, name: str, identity: _Identity) -> bool:
        if not self.is_checked or not (other := other_meaning_of_name(name, identity.smiles)):
            return False
        if other.is_disputed:
            self.notes.append(
                f"Check row {row}: the readings of {quote(name)} differ. It is taken as the row's "
                f"{identity.smiles}, but is also read as {other.smiles}."
            )
        else:
            self._record(row, name, identity, other.smiles)
        return not other.is_disputed

    def _record(self, row: int, label: str, identity: _Identity, other: str | None) -> None:
        how = f"by its {identity.source}" if other else "a wrong check digit"
        found = Mismatch(
            file=self.place, row=row, name=label, structure=identity.smiles, named_structure=other, how=how
        )
        self.mismatched.append(found)
