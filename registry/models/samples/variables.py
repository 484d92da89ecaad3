"""The conditions that a model of samples has, each in its physical form."""

import math
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from polyseek.chem.errors import PolyseekError
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import (
    CIS_CONTENT,
    L_CONTENT,
    NONE,
    PM,
    RING,
    RING_SIZES,
    STEREOISOMER,
    TACTICITY,
    ConditionKind,
    Conditions,
    Setting,
)
from polyseek.chem.samples.regularity import has_cis_and_trans, has_tacticity, meso_fraction, regularity
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.meanings import ADDITIVES, CURE, LOADING, MOLAR_MASSES
from polyseek.etl.columns.vocabulary import common_condition
from polyseek.etl.results.settings import setting_in_words

NOT_STATED = "not stated"
_ALMOST_PURE = 0.98


class Role(StrEnum):
    """What a condition is to a sample."""

    MOLAR_MASS = "molar mass"
    DISPERSITY = "dispersity"
    TACTICITY = "tacticity"
    CIS_CONTENT = "cis content"
    STEREOISOMER = "stereoisomer"
    RING = "ring"  # that opens to the polymer
    ADDITIVE = "additive"
    LOADING = "loading"
    MEASUREMENT = "measurement"  # of the test, and not of the sample: a temperature, a frequency
    OTHER = "other"


_ROLES = {
    **dict.fromkeys((*MOLAR_MASSES, "DP"), Role.MOLAR_MASS),
    **dict.fromkeys((PM, TACTICITY, L_CONTENT), Role.TACTICITY),
    **dict.fromkeys(ADDITIVES, Role.ADDITIVE),
    **dict.fromkeys(("T", "pressure", "frequency", "humidity", "wavelength", "rate", "time"), Role.MEASUREMENT),
    "dispersity": Role.DISPERSITY,
    CIS_CONTENT: Role.CIS_CONTENT,
    STEREOISOMER: Role.STEREOISOMER,
    RING: Role.RING,
}


def role_of(name: str) -> Role:
    """Return what a condition is to a sample, by its name."""
    if name.split()[-1] == LOADING:
        return Role.LOADING
    if CURE in name.replace("-", " ").split():
        return Role.OTHER
    return _ROLES.get(name.rstrip(" 234")) or _ROLES.get(common_condition(read_header(name)) or "", Role.OTHER)


class Shape(StrEnum):
    """A function of a condition in which a property may be linear."""

    PLAIN = "plain"
    LOG = "log"
    RECIPROCAL = "reciprocal"
    REGULARITY = "regularity"
    PURITY = "purity"  # An enantiopure monomer gives one helix. A racemic one gives both, however isotactic.
    SATURATING = "saturating"


class Form(BaseModel):
    """One column for the kernel: the `shape` of a condition, less `centre`, over `spread`.

    A saturating shape is linear below its `knee` and logarithmic above.
    """

    shape: Shape
    centre: float = 0.0
    spread: float = 1.0
    knee: float = 1.0

    def of(self, value: float) -> float:
        """Return the column's entry for a value of the condition."""
        match self.shape:
            case Shape.LOG:
                value = math.log10(value)
            case Shape.RECIPROCAL:
                value = 1 / value
            case Shape.REGULARITY:
                value = regularity(value)
            case Shape.PURITY:
                value = max(value - _ALMOST_PURE, 0.0)
            case Shape.SATURATING:
                value = math.log1p(value / self.knee)
        return (value - self.centre) / self.spread


class Variable(BaseModel):
    """`typical` stands in where a sample has no value. Training had `low` to `high`, or else the `levels`.

    A loading has the name of its additive as `owner`. A molar mass can be had from each of its `stand_ins`, by that
    factor. `written_unit` is that of the lab's files. A polymer to which it does not apply counts as `regular`, if that
    is set: polyethylene melts as an isotactic chain does, and not as an atactic one.
    """

    name: str
    kind: ConditionKind
    role: Role
    unit: str | None = None
    written_unit: str | None = None
    typical: float | str
    low: float = 0.0
    high: float = 0.0
    levels: list[str] = []
    forms: list[Form] = []
    owner: str | None = None
    stand_ins: dict[str, float] = {}
    regular: float | None = None

    @property
    def where_none(self) -> Setting:
        """Its value for a polymer whose samples cannot differ in it."""
        return self.typical if self.regular is None else self.regular

    @property
    def is_number(self) -> bool:
        return self.kind is ConditionKind.NUMBER

    @property
    def declared(self) -> Declared:
        return Declared(self.name, self.unit, self.written_unit, kind=self.kind)

    def in_words(self, setting: Setting) -> str:
        """Return a number in the unit of the lab's files, or the name of a class or a compound."""
        return setting_in_words(setting if isinstance(setting, str) else float(f"{setting:.5g}"), self.declared)

    def given_in(self, conditions: Conditions) -> Setting | None:
        """Return its value, if the conditions state it or another that it follows from."""
        if self.role is Role.TACTICITY and self.name not in conditions:
            return meso_fraction(conditions)
        if self.name in conditions:
            return conditions[self.name]
        if self.role is Role.DISPERSITY and conditions.keys() >= self.stand_ins.keys() == {"Mn", "Mw"}:
            return max(float(conditions["Mw"]) / float(conditions["Mn"]), 1.0)
        if self.role is Role.MOLAR_MASS:
            others = (factor * float(conditions[name]) for name, factor in self.stand_ins.items() if name in conditions)
            return next(others, None)
        return None

    def is_missing_from(self, conditions: Conditions, polymer: Polymer) -> bool:
        """Whether it is unknown for a sample. One that names no additive has none."""
        has_none = self.role in (Role.ADDITIVE, Role.STEREOISOMER, Role.RING)
        has_none |= self.role is Role.LOADING and conditions.get(self.owner or "", NONE) == NONE
        return self.given_in(conditions) is None and not has_none and self.applies_to(polymer)

    def applies_to(self, polymer: Polymer) -> bool:
        """Whether the polymer's samples can differ in it. Polyethylene has no tacticity."""
        if self.role is Role.TACTICITY:
            return has_tacticity(polymer)
        return has_cis_and_trans(polymer) if self.role is Role.CIS_CONTENT else True


def completed(variables: Sequence[Variable], conditions: Conditions) -> dict[str, Setting]:
    """Return a value for each variable. An additive that is not there has no loading, and the other way round."""
    given = {variable.name: variable.given_in(conditions) for variable in variables}
    sample = {v.name: v.typical if (value := given[v.name]) is None else value for v in variables}
    by_name = {variable.name: variable for variable in variables}
    for loading in variables:
        if loading.owner not in by_name:
            continue
        if given[loading.name] and given[loading.owner] is None:
            sample[loading.owner] = next(
                level for level in [*by_name[loading.owner].levels, NOT_STATED] if level != NONE
            )
        if sample[loading.owner] == NONE or sample[loading.name] == 0:
            sample[loading.owner], sample[loading.name] = NONE, 0.0
    return sample


def for_polymer(variables: Sequence[Variable], sample: Conditions, polymer: Polymer) -> dict[str, Setting]:
    """Return the same sample, but for what this polymer cannot differ in, and with its own ring."""
    own = {
        v.name: sample[v.name] if sample[v.name] == v.where_none or v.applies_to(polymer) else v.where_none
        for v in variables
    }
    if own.get(RING) == NOT_STATED:
        own[RING] = ring_size(polymer) or NOT_STATED
    return own


def ring_size(polymer: Polymer) -> str | None:
    """Return the class of the ring that opens to a polymer, if one does."""
    from polyseek.chem.reactions.rings import ring_of  # It loads the reactions.

    return ring.size if (ring := ring_of(polymer)) else None


def stereo_variants(variables: Sequence[Variable], sample: Conditions) -> list[Conditions]:
    """Return all that `for_polymer` can make of a sample. The last is for a polymer without any stereochemistry."""
    variants = [sample]
    for variable in variables:
        if variable.role in (Role.TACTICITY, Role.CIS_CONTENT) and sample[variable.name] != variable.where_none:
            variants += [{**variant, variable.name: variable.where_none} for variant in variants]
        if variable.role is Role.RING and sample[RING] == NOT_STATED:
            variants += [{**variant, RING: size} for variant in variants for size in RING_SIZES.values()]
    return variants


def check_sample(variables: Sequence[Variable], sample: Conditions, model: str) -> None:
    """Refuse a completed sample that cannot exist, or that the physical forms do not take."""
    for variable in variables:
        if fault := _fault_of(variable, sample[variable.name]):
            message = f"The condition {variable.name} must be {fault} for the {model} model."
            raise PolyseekError(message, option="conditions", item=variable.name)


def _fault_of(variable: Variable, setting: Setting) -> str | None:
    shapes = {form.shape for form in variable.forms}
    if isinstance(setting, str):
        return "a number" if variable.is_number else None
    if variable.low <= setting <= variable.high:
        return None
    if variable.role is Role.TACTICITY and not 0 <= setting <= 1:
        return "between 0 and 1"
    if setting <= 0 and shapes & {Shape.LOG, Shape.RECIPROCAL}:
        return "above 0"
    return "0 or more" if setting < 0 and Shape.SATURATING in shapes else None


class Encoded(NamedTuple):
    """Samples as arrays, with a row each.

    `numbers` has a column for each form. For each variable that is no number, `texts` has its different settings and
    `places` a column that points into them.
    """

    numbers: NDArray[np.float64]
    texts: Sequence[Sequence[str]]
    places: NDArray[np.int64]

    def rows(self, rows: NDArray[np.int64]) -> "Encoded":
        return Encoded(self.numbers[rows], self.texts, self.places[rows])


def encoded(variables: Sequence[Variable], samples: Sequence[Mapping[str, Setting]]) -> Encoded:
    """Return completed samples as arrays."""
    numbers = [[form.of(float(sample[v.name])) for v in variables for form in v.forms] for sample in samples]
    texts, places = [], []
    for variable in variables:
        if not variable.is_number:
            distinct, place_of = np.unique([str(sample[variable.name]) for sample in samples], return_inverse=True)
            texts.append(distinct.tolist())
            places.append(place_of)
    columns = np.array(places, dtype=np.int64).reshape(len(places), len(samples)).T
    return Encoded(np.array(numbers, dtype=float).reshape(len(samples), len(numbers[0])), texts, columns)
