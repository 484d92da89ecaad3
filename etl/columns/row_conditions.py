"""The conditions of each row: what its cells state, and the stereochemistry that its name or drawing implies."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from polyseek.chem.errors import RowError
from polyseek.chem.samples.conditions import (
    CIS_CONTENT,
    L_CONTENT,
    PM,
    STEREOISOMER,
    TACTICITY,
    TERMS_FOR_TACTICITY,
    ConditionKind,
    Conditions,
    Setting,
)
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.meanings import condition_named
from polyseek.etl.columns.settings import Condition
from polyseek.etl.files.table import Record, listed_rows
from polyseek.etl.stereo import implied_conditions

_IMPLIED = {
    TACTICITY: Declared(TACTICITY, None, kind=ConditionKind.CLASS),
    STEREOISOMER: Declared(STEREOISOMER, None, kind=ConditionKind.CLASS),
    PM: Declared(PM, None),
    L_CONTENT: Declared(L_CONTENT, "%"),
    CIS_CONTENT: Declared(CIS_CONTENT, "%"),
}


@dataclass
class RowConditions:
    """Reads the rows of one table. Stereochemistry is added if it `reads_samples`."""

    columns: Sequence[Condition]
    known: Mapping[str, Declared]
    reads_samples: bool = True
    _implied: dict[str, Declared] = field(default_factory=dict)
    _rows_with_implied: set[int] = field(default_factory=set)
    _unreadable: dict[str, dict[int, RowError]] = field(default_factory=lambda: defaultdict(dict))

    def of(self, index: int, record: Record, property: str | None = None) -> dict[str, Setting]:
        """The conditions of one of a row's results, or else all. A blank cell gives none."""
        settings: dict[str, Setting] = {}
        for condition in self.columns:
            is_for_others = property and condition.properties is not None and property not in condition.properties
            if condition.name in settings or is_for_others:
                continue
            try:
                if (setting := condition.setting(index)) is not None:
                    settings[condition.name] = setting
            except RowError as error:
                if not (property and condition.describes_the_chain):
                    raise
                self._unreadable[condition.name][record.row] = error
        if self.reads_samples:
            names = [record.derivation.text if record.derivation else None, record.name]
            for declared, setting in implied_beside(settings, names, record.structure, self.known):
                settings[declared.name], self._implied[declared.name] = setting, declared
                self._rows_with_implied.add(record.row)
        return dict(sorted(settings.items()))

    def declared(self) -> list[Declared]:
        """Each condition of the columns, and those that were implied so far."""
        of_columns = {condition.name: condition.declared for condition in reversed(self.columns)}
        return list((self._implied | of_columns).values())

    def notes(self) -> list[str]:
        """About the rows that were read so far."""
        notes = [
            f"{next(iter(faults.values()))}. The results of {listed_rows(list(faults))} are stored without {name}."
            for name, faults in self._unreadable.items()
        ]
        if self._implied:
            rows = listed_rows(sorted(self._rows_with_implied))
            notes.append(
                f"Stereochemistry was read from the names or structures in {rows}: {', '.join(self._implied)}."
            )
        return notes


def implied_beside(
    stated: Conditions, names: Sequence[str | None], structure: str, known: Mapping[str, Declared]
) -> list[tuple[Declared, Setting]]:
    """Return what a polymer's structure and `names` imply, but for what is stated. The last name counts most."""
    implied = drawn = implied_conditions(None, structure)
    for name in filter(None, names):
        if (own := implied_conditions(name, structure)) != drawn:
            implied = own
    if not implied:
        return []
    given = set(map(condition_named, stated))
    if given & TERMS_FOR_TACTICITY:
        given |= {TACTICITY, PM}
    found = []
    for name, setting in implied.items():
        declared = known.get(condition_named(name, known), _IMPLIED[name])
        if name not in given and (declared.kind, declared.unit) == (_IMPLIED[name].kind, _IMPLIED[name].unit):
            found.append((declared, setting))
    return found
