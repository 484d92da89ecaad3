"""Conditions as a person types them, and as they are shown."""

from collections.abc import Mapping
from functools import cached_property

from polyseek.chem.errors import Choice, PolyseekError, RowError, quote
from polyseek.chem.samples.conditions import ConditionKind, Conditions, Setting
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.meanings import LOADING, MOLAR_MASSES, Meaning, condition_named, meaning_of
from polyseek.etl.columns.quantities import clean_name
from polyseek.etl.columns.settings import Condition, kind_of, split_off_amount
from polyseek.etl.columns.units import looks_like_unit, stored_unit_of
from polyseek.etl.columns.vocabulary import common_condition
from polyseek.etl.files.numbers import Cell, decimal_mark, rough_amount, tidy
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.results.typed_values import lacks_a_unit, split_typed
from polyseek.etl.shown_units import ShownUnit
from polyseek.schema.library import LIBRARY_PLACE, PREFIX
from polyseek.schema.requests import Typed
from polyseek.schema.store import Query, Row, Store

# A bare number below these is more likely in the other unit than in the stored one.
_SUSPECT_BELOW = {"K": (150, "°C"), "g/mol": (1000, "kg/mol")}
_SETTINGS = f"""
    SELECT setting.key AS name, list(DISTINCT setting.value ORDER BY setting.value) AS texts,
           min(TRY_CAST(setting.value AS DOUBLE)) AS low, max(TRY_CAST(setting.value AS DOUBLE)) AS high
    FROM (SELECT unnest(map_entries(conditions::MAP(VARCHAR, VARCHAR))) AS setting
          FROM (SELECT DISTINCT conditions FROM observed_values WHERE NOT starts_with(property, '{PREFIX}')))
    GROUP BY ALL
"""
_OF_THE_LIBRARY = f"""
    SELECT name AS condition, min(unit) AS unit, coalesce(min(condition_kind), 'number') AS kind,
           min(unit_as_written) AS unit_as_written
    FROM source_quantities SEMI JOIN (FROM sources WHERE starts_with(file, '{LIBRARY_PLACE}')) USING (source_id)
    WHERE source_quantities.kind = 'condition' GROUP BY name
"""


def declared_conditions(rows: Query, of_library: bool = False) -> dict[str, Declared]:
    """Return the conditions of the lab's results, or else those of the library's."""
    return {
        row["condition"]: Declared(
            row["condition"], row["unit"], row["unit_as_written"], kind=ConditionKind(row["kind"])
        )
        for row in rows(_OF_THE_LIBRARY if of_library else "FROM conditions")
    }


class Settings:
    """Reads typed conditions in the light of what a workspace has."""

    def __init__(self, store: Store) -> None:
        self._store, self.declared = store, declared_conditions(store.rows) if store.exists else {}

    def read(self, given: str, typed: Typed) -> list[tuple[Declared, Setting]]:
        """Return the condition that a name stands for, with its setting. `10 wt% talc` also gives a loading.

        A condition that is new to the workspace takes the kind and the unit of this setting.
        """
        text, name = tidy(_cell(typed.value)), clean_name(given, self.declared)
        compound, amount = split_off_amount(text)
        meaning = meaning_of(name, False) or meaning_of(name, True)
        if amount and meaning and meaning.kind is ConditionKind.COMPOUND:
            loading = self.read(f"{meaning.name} {LOADING}", Typed(amount))
            return [*self.read(name, Typed(compound)), *loading]
        if meaning and meaning.name == LOADING and len(loadings := self._loadings()) == 1:
            name, meaning = loadings[0], meaning_of(loadings[0], True)
        is_derived = meaning and meaning.from_fraction and name not in self.declared
        name = condition_named(meaning.name if meaning and is_derived else name, self.declared)
        declared = self.declared.get(name) or self._declare(name, meaning, text, typed)
        known = self._so_far.get(name, {}) if name in self.declared else {}
        setting = read_setting(
            given if is_derived else name,
            typed,
            declared.kind,
            declared.unit,
            stock_names(self._store) if declared.kind is ConditionKind.COMPOUND else {},
            written_unit=declared.written,
            known_range=(known["low"], known["high"]) if known.get("low") is not None else None,
        )
        if declared.kind is ConditionKind.CLASS:
            setting = next(
                (old for old in known.get("texts", ()) if old.casefold() == str(setting).casefold()), setting
            )
        return [(declared._replace(written=_written_unit(declared, text, typed)), setting)]

    def read_all(self, typed: Mapping[str, float | str]) -> dict[str, Setting]:
        """Return settings by the names under which they are stored."""
        pairs = (pair for name, value in typed.items() for pair in self.read(name, Typed(value)))
        return {declared.name: setting for declared, setting in pairs}

    def _loadings(self) -> list[str]:
        return [name for name in self.declared if name.endswith(f" {LOADING}")]

    @cached_property
    def _so_far(self) -> dict[str, Row]:
        return {row["name"]: row for row in self._store.rows(_SETTINGS)}

    def _declare(self, name: str, meaning: Meaning | None, text: str, typed: Typed) -> Declared:
        if meaning and (meaning.kind is not ConditionKind.NUMBER or meaning.from_fraction):
            return Declared(name, meaning.unit, kind=meaning.kind)
        amount = rough_amount(text)
        is_a_number = amount and (not amount.unit or looks_like_unit(amount.unit))
        if not (meaning or is_a_number or common_condition(read_header(name))):
            return Declared(name, None, kind=kind_of(name, [text], stock_names(self._store)))
        unit = (amount.unit if amount and is_a_number else None) or typed.unit
        if meaning and meaning.unit and (unit or not amount or meaning.name in MOLAR_MASSES):
            return Declared(name, meaning.unit)
        return Declared(name, stored_unit_of(unit))


def _written_unit(declared: Declared, text: str, typed: Typed) -> str | None:
    """The unit to show a condition in: that of the workspace's data, or else of its first value."""
    amount = rough_amount(text)
    if declared.written or not (declared.unit and amount):
        return declared.written
    shown = ShownUnit.instead_of(declared.unit, "kg/mol" if amount.unit == "k" else amount.unit or typed.unit)
    return shown.symbol if shown else declared.unit


def read_setting(
    name: str,
    typed: Typed | float | str,
    kind: ConditionKind,
    stored_unit: str | None,
    stock_names: Mapping[str, str] | None = None,
    *,
    written_unit: str | None = None,
    known_range: tuple[float, float] | None = None,
) -> Setting:
    """Read one condition, such as `30C`, `80kg/mol`, `isotactic` or `toluene`.

    A bare number is in the stored unit. It is refused if it could as well be in the `written_unit` of the data, which
    lie in the `known_range`.

    >>> read_setting("Mn", "80k", ConditionKind.NUMBER, "g/mol"), read_setting("T", "30C", ConditionKind.NUMBER, "K")
    (80000.0, 303.15)
    """
    typed = typed if isinstance(typed, Typed) else Typed(typed)
    cell, meaning = _cell(typed.value), meaning_of(name, kind is ConditionKind.NUMBER)
    if meaning and (meaning.kind is not kind or (meaning.from_fraction and meaning.unit != stored_unit)):
        meaning = None
    amount, factor = rough_amount(tidy(cell)) if kind is ConditionKind.NUMBER else None, 1.0
    if amount and not split_typed(name, cell)[1]:
        if meaning and meaning.from_fraction:
            factor = _share_factor(name, typed, amount.value, stored_unit)
        elif not typed.unit:
            _refuse_a_doubtful_unit(typed, amount.value, Declared(name, stored_unit, written_unit), known_range)
    condition = Condition(
        *(name, [cell], [typed.unit or stored_unit], decimal_mark([cell], None, False), stored_unit),
        is_difference=read_header(name).is_difference,
        kind=kind,
        meaning=meaning,
        factor=factor,
        stock_names=stock_names or {},
    )
    try:
        setting = condition.setting(0)
    except RowError as error:
        raise RowError(error.cause, f"{error}.") from None
    if setting is None:
        raise RowError("not a number", f"{name}: {quote(tidy(cell))} is no setting. Leave the condition out instead.")
    return setting


def _cell(value: float | str) -> Cell:
    return value if isinstance(value, str) else float(value)


def _share_factor(name: str, typed: Typed, number: float, stored_unit: str | None) -> float:
    """A bare 0.96 for a percentage may be meant as a fraction."""
    if stored_unit and not typed.unit and isinstance(typed.value, str) and 0 < number <= 1:
        forms = [f"{100 * number:g}%", f"{number:g}%"]
        raise PolyseekError(
            f"{name} is a percentage. Write {' or '.join(map(quote, forms))}.",
            choices=[Choice({"value": form}) for form in forms],
        )
    return 0.01 if stored_unit else 1.0


def _refuse_a_doubtful_unit(
    typed: Typed, number: float, declared: Declared, known_range: tuple[float, float] | None
) -> None:
    """A number of Python's is doubted only if it is implausibly small. Text must fit the data better in one unit."""
    floor, usual = _SUSPECT_BELOW.get(declared.unit or "", (0, None))
    low, high = known_range or (floor, floor)
    is_suspect = number < min(floor, low) and not read_header(declared.name).is_difference
    other = ShownUnit.instead_of(declared.unit, declared.written)
    if is_suspect and usual and (not known_range or low >= floor or other):
        raise lacks_a_unit(declared.name, typed, [other.symbol if other else usual, declared.unit or ""])
    if other and isinstance(typed.value, str):
        off, other_off = (max(low - value, value - high, 0) for value in (number, other.to_stored(number)))
        if not known_range or off >= other_off:
            raise lacks_a_unit(declared.name, typed, [other.symbol, declared.unit or ""])


def setting_in_words(setting: Setting, declared: Declared | None) -> str:
    """Return a setting as its data were written, such as `80 kg/mol` or `toluene`. It can be typed in again."""
    if isinstance(setting, str):
        if not declared or declared.kind is not ConditionKind.COMPOUND:
            return setting
        from polyseek.etl.compounds import compound_name  # Most workspaces have none.

        return compound_name(setting)
    unit = declared.unit if declared else None
    shown = ShownUnit.instead_of(unit, declared.written if declared else None)
    return f"{shown.value(setting):.7g} {shown.symbol}" if shown else f"{setting:.7g} {unit or ''}".strip()


def setting_for_a_form(setting: Setting, declared: Declared | None, unit: str | None) -> Setting:
    """Return what a cell or a field holds, whose heading shows this unit."""
    if isinstance(setting, str):
        return setting_in_words(setting, declared)
    shown = ShownUnit.instead_of(declared.unit if declared else None, unit)
    return float(f"{shown.value(setting):.10g}") if shown else setting


def conditions_in_words(conditions: Conditions, declared: Mapping[str, Declared]) -> dict[str, str]:
    """Return `setting_in_words` for each."""
    return {name: setting_in_words(setting, declared.get(name)) for name, setting in conditions.items()}
