"""Decide from the results of a property which conditions its model has, and in which physical forms."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from polyseek.chem.samples import conditions as names
from polyseek.chem.samples.conditions import NONE, ConditionKind, Conditions
from polyseek.chem.samples.regularity import ATACTIC, regularity
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.meanings import LOADING, MOLAR_MASSES
from polyseek.etl.files.numbers import spans_decades
from polyseek.registry.models.samples.variables import (
    NOT_STATED,
    Form,
    Role,
    Shape,
    Variable,
    role_of,
)

_STEREO = (Role.TACTICITY, Role.CIS_CONTENT, Role.STEREOISOMER)
# Drawings give their stereochemistry unasked. It is modelled if so many results have it, or if it tells apart the
# samples of so many polymers.
_LEAST_SHARE_WITH_STEREO, _LEAST_SHARE_TOLD_APART = 0.2, 0.005
_USUAL_DISPERSITY, _NARROW = 2.0, 1.3
_LONG_CHAIN_QUANTILE = 0.75


class Scale(NamedTuple):
    """What decides the physical forms, of the property itself."""

    unit: str | None
    is_log: bool
    needs_crystals: bool = False


def choose_variables(
    results: Sequence[tuple[str, Conditions]], declared: Mapping[str, Declared], scale: Scale
) -> list[Variable]:
    """Return the variables of results, which are given as their polymers' ids and their conditions."""
    variables = []
    for blank in _blank_variables([conditions for _, conditions in results], declared):
        given = [
            (polymer, value) for polymer, conditions in results if (value := blank.given_in(conditions)) is not None
        ]
        if not given or (blank.role in _STEREO and not _shows_an_effect(given, results)):
            continue
        values = [value for _, value in given]
        if blank.is_number:
            variables.append(_number(blank, [float(value) for value in values], scale, declared))
        else:
            variables.append(_text(blank, [str(value) for value in values], len(results)))
    texts = {variable.name for variable in variables if not variable.is_number}
    for variable in variables:
        if variable.role is Role.LOADING and (owner := variable.name.removesuffix(f" {LOADING}")) in texts:
            variable.owner = owner
    return variables


def has_straight_effects(variables: Sequence[Variable], results: Sequence[Conditions]) -> bool:
    """Whether all are numbers that every result gives and that have no physical form, as a frequency is."""
    return all(
        variable.is_number
        and variable.role in (Role.MEASUREMENT, Role.OTHER)
        and not any(form.shape is Shape.RECIPROCAL for form in variable.forms)
        and all(variable.name in conditions for conditions in results)
        for variable in variables
    )


def _blank_variables(results: Sequence[Conditions], declared: Mapping[str, Declared]) -> list[Variable]:
    """Return a variable for each condition. All tacticities become Pm, and all molar masses the commonest."""
    counts = Counter(name for conditions in results for name in conditions)
    blanks = {}
    for name in sorted(counts):
        kind, unit, written_unit = declared[name].kind, declared[name].unit, declared[name].written
        role = role_of(name)
        if name in names.TERMS_FOR_TACTICITY:
            name, kind, unit, written_unit = names.PM, ConditionKind.NUMBER, None, None
        elif kind is not ConditionKind.NUMBER and role not in (Role.ADDITIVE, Role.STEREOISOMER, Role.RING):
            role = Role.OTHER
        blanks[name] = Variable(name=name, kind=kind, role=role, unit=unit, written_unit=written_unit, typical=0.0)
    masses = [name for name in MOLAR_MASSES if name in blanks and blanks[name].is_number]
    if masses:
        main = blanks[max(masses, key=counts.__getitem__)]
        others = [name for name in MOLAR_MASSES if name != main.name and declared.get(name, main).unit == main.unit]
        main.stand_ins = {name: _ratio(results, main.name, name) for name in others}
        blanks = {name: blank for name, blank in blanks.items() if name not in others}
        if {"Mn", "Mw"} <= {main.name, *others}:
            dispersity = Variable(name="dispersity", kind=ConditionKind.NUMBER, role=Role.DISPERSITY, typical=0.0)
            blanks.setdefault("dispersity", dispersity).stand_ins = {"Mn": 1.0, "Mw": 1.0}
    return list(blanks.values())


def _ratio(results: Sequence[Conditions], mass: str, other: str) -> float:
    """Return the usual ratio of two averages of the molar mass."""
    pairs = [(float(each[mass]), float(each[other])) for each in results if mass in each and other in each]
    if ratios := [top / bottom for top, bottom in pairs if min(top, bottom) > 0]:
        return median(ratios)
    return _USUAL_DISPERSITY ** ((other == "Mn") - (mass == "Mn"))


def _shows_an_effect(given: Sequence[tuple[str, object]], results: Sequence[tuple[str, Conditions]]) -> bool:
    settings = defaultdict(set)
    for polymer, value in given:
        settings[polymer].add(value)
    told_apart, polymers = sum(len(values) > 1 for values in settings.values()), {polymer for polymer, _ in results}
    return len(given) >= _LEAST_SHARE_WITH_STEREO * len(results) or told_apart >= _LEAST_SHARE_TOLD_APART * len(
        polymers
    )


def _text(blank: Variable, values: Sequence[str], results: int) -> Variable:
    """A result that names no additive has none. One that names no class has a class of its own."""
    counts = Counter(sorted(values))
    if gaps := results - len(values):
        counts[NONE if blank.role is Role.ADDITIVE else NOT_STATED] += gaps
    levels = [level for level, _ in counts.most_common()]
    typical = NOT_STATED if blank.role in (Role.STEREOISOMER, Role.RING) else NONE if NONE in counts else levels[0]
    return blank.model_copy(update={"levels": [level for level in levels if level != NOT_STATED], "typical": typical})


def _number(blank: Variable, values: list[float], scale: Scale, declared: Mapping[str, Declared]) -> Variable:
    typical = _rounded(median(values))
    if blank.role is Role.MOLAR_MASS:
        typical = _rounded(float(np.quantile(values, _LONG_CHAIN_QUANTILE)), 1)
    elif blank.role is Role.DISPERSITY:
        typical = round(2 * typical) / 2 if typical > _NARROW else round(typical, 1)
    elif blank.name == names.PM:
        typical = ATACTIC
    elif blank.role is Role.LOADING:
        has_owner = blank.name.removesuffix(f" {LOADING}") in declared
        typical = _rounded(median([value for value in values if value] or [0.0])) if has_owner else 0.0
    typical = typical if blank.name == names.PM or not typical else min(max(typical, min(values)), max(values))
    spanned = [*values, typical, *[0.0] * (blank.role is Role.LOADING)]
    forms = [_form(shape, spanned, blank.role) for shape in _shapes(blank, spanned, scale)]
    fields = {"typical": typical, "low": min(spanned), "high": max(spanned), "forms": list(filter(None, forms))}
    if blank.name == names.PM and scale.needs_crystals:
        fields["regular"] = max(sorted(spanned, reverse=True), key=regularity)
    return blank.model_copy(update=fields)


def _shapes(variable: Variable, values: Sequence[float], scale: Scale) -> list[Shape]:
    """A transition temperature follows 1/M (Flory and Fox), a viscosity log M, and transport 1/T (Arrhenius)."""
    if variable.name == names.PM:
        return [Shape.PLAIN, Shape.REGULARITY, Shape.PURITY]
    if variable.role is Role.LOADING and min(values) >= 0:
        return [Shape.SATURATING]
    if min(values) <= 0:
        return [Shape.PLAIN]
    if variable.role is Role.MOLAR_MASS:
        return [Shape.LOG] if scale.is_log else [Shape.RECIPROCAL, Shape.LOG]
    if variable.unit == "K" and scale.is_log:
        return [Shape.RECIPROCAL]
    return [Shape.LOG if variable.role is Role.DISPERSITY or spans_decades(values, 2) else Shape.PLAIN]


def _form(shape: Shape, values: Sequence[float], role: Role) -> Form | None:
    """Return None if the column is the same for all. A loading is not centred, since none of it has no effect."""
    knee = median([value for value in values if value > 0] or [1.0])
    column = np.array(list(map(Form(shape=shape, knee=knee).of, values)))
    if np.ptp(column) <= 1e-9 * np.abs(column).max():
        return None
    centre = 0.0 if role is Role.LOADING else float(column.mean())
    return Form(shape=shape, centre=centre, spread=float(column.std()), knee=knee)


def _rounded(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")
