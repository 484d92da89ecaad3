"""The results of a property that a model of samples is trained on."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from polyseek.chem.descriptors import keys
from polyseek.chem.errors import PolyseekError
from polyseek.chem.samples.conditions import PM, Conditions
from polyseek.chem.samples.regularity import ATACTIC, is_too_irregular_to_crystallise, meso_fraction
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.columns.known import Declared
from polyseek.registry.models.samples.classes import YES_OR_NO
from polyseek.registry.models.samples.crystals import needs_crystals
from polyseek.registry.models.samples.variables import Variable
from polyseek.registry.training.samples.confounding import follows_from_structure
from polyseek.registry.training.samples.variables import Scale, choose_variables, has_straight_effects
from polyseek.schema.store import Row

NUMBERS = ("=", "~")


class Result(NamedTuple):
    """`value` is the number, the bound, the middle of the range or the place of the class. Ends may be infinite.

    `size` counts the heavy atoms of its unit as written.
    `modelled` are its conditions, with what can be inferred from the result itself.
    """

    polymer_id: str
    name: str | None
    psmiles: str
    size: float
    conditions: Conditions
    modelled: Conditions
    qualifier: str
    value: float
    low: float
    high: float
    uncertainty: float


@dataclass(frozen=True)
class SampleTable:
    """`amorphous` are the samples that had no value, as a glass has no melting point.

    The `restated` variables follow from the structure, and get no effect of their own.
    """

    results: list[Result]
    amorphous: list[Result]
    variables: list[Variable]
    classes: list[str]
    restated: list[str]


def sample_table(
    rows: Sequence[Row], of_property: Row, declared: Mapping[str, Declared], log_scale: bool
) -> SampleTable | None:
    """Return None if the results are plain numbers, under conditions whose effects are straight lines."""
    name, unit = of_property["property"], of_property["unit"]
    classes = json.loads(of_property["classes"] or "[]")
    if not classes and not unit and {(row["qualifier"], row["value"]) for row in rows} == {("=", 0), ("=", 1)}:
        classes = YES_OR_NO
    results = [_result(row) for row in rows if row["value"] is not None]
    amorphous = [_result(row) for row in rows if row["value"] is None]
    if not results:
        return None
    scale = Scale(unit, log_scale or _is_logarithm(name, unit, results), needs_crystals(name, unit))
    variables = choose_variables([(each.polymer_id, each.conditions) for each in results + amorphous], declared, scale)
    is_plain = not (classes or amorphous) and all(each.qualifier == "=" for each in results)
    if is_plain and has_straight_effects(variables, [each.conditions for each in results]):
        return None
    if classes and log_scale:
        raise PolyseekError(f"{name} has classes, which have no logarithm.")
    if classes and len(seen := Counter(each.value for each in results)) < 2:
        raise PolyseekError(f"{name} is constant: every result is {classes[int(*seen)]}, so there is nothing to learn.")
    if scale.needs_crystals and any(variable.name == PM for variable in variables):
        results = list(map(_as_crystalline, results))
    restated = [variable.name for variable in variables if follows_from_structure(variable, rows)]
    variables = [each.model_copy(update={"forms": []}) if each.name in restated else each for each in variables]
    return SampleTable(results, amorphous, variables, classes, restated)


def _result(row: Row) -> Result:
    value, qualifier = math.nan if row["value"] is None else row["value"], row["qualifier"]
    low, high = value, value
    if qualifier in (">", "<", "range"):
        low, high = (
            open_end if end is None else end for end, open_end in ((row["low"], -math.inf), (row["high"], math.inf))
        )
    polymer = row["polymer_id"], row["name"], row["psmiles"], row["counts"][keys.HEAVY_ATOMS]
    return Result(
        *polymer, row["conditions"], row["conditions"], qualifier, value, low, high, row["uncertainty"] or 0.0
    )


def _is_logarithm(name: str, unit: str | None, results: Sequence[Result]) -> bool:
    """Tables often give a conductivity as its logarithm, which shows in the header or in the sign."""
    if "log" in f"{name} {unit}".lower():
        return True
    return "conductivity" in name.lower() and sum(each.value < 0 for each in results) > len(results) / 2


def _as_crystalline(result: Result) -> Result:
    """A polypropylene that melts is not atactic, whatever its row leaves unsaid."""
    if meso_fraction(result.conditions) is None and _crystallises_only_if_regular(result.psmiles):
        return result._replace(modelled={**result.conditions, PM: 1.0})
    return result


@cache
def _crystallises_only_if_regular(psmiles: str) -> bool:
    return is_too_irregular_to_crystallise(parse_polymer(psmiles), ATACTIC)
