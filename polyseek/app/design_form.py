"""Turn the design form into a request, and a request back into the form or into a command."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from starlette.datastructures import QueryParams

from polyseek.app.jobs.job import Fault
from polyseek.chem.errors import PolyseekError, about
from polyseek.report.units import Converter
from polyseek.schema.options import BATCH_SIZE
from polyseek.schema.references import property_in, split_names
from polyseek.schema.requests import DesignRequest, SuggestRequest, Target, checked
from polyseek.workspace.views.champions import Champions
from polyseek.workspace.views.condition_fields import conditions_in
from polyseek.workspace.views.typed_numbers import amount_in, is_same_unit, number_in, property_name

MOST_DESIGNS = 50
LISTED_ISOMERS = 8
NEW_PROPERTY = "property"
FORMULA_ROWS = ("formula1", "formula2")
_SIDES = ("low", "high")
GOALS = ("maximize", "minimize")
_ONE_A_LINE = ("monomers", "avoid", "like", "require", "exclude")
_PLAIN = ("stock", "copolymer", "space", "count", "time_limit")
_FIELDS = (*_ONE_A_LINE, *_PLAIN, "targets", "families", "elements", "fraction", NEW_PROPERTY, *FORMULA_ROWS)
_BARE_NUMBER = re.compile(r"[-+−.,eE\d\s]*\d\s*")
_FLAGS = {"families": "--family", "monomers": "--monomer", "conditions": "--condition", "targets": "--target"}


def request_of(form: QueryParams, champions: Champions) -> DesignRequest:
    """A number is in the unit that the form shows, unless it has its own."""
    converter = champions.converter()
    units = {name: converter.symbol(name) for name in champions.models}
    for field, text in form.items():
        kind, _, name = field.partition(":")
        if kind in ("low", "high", "goal") and name and name not in units and text.strip():
            raise Fault(f"{name} no longer has a model, so its target cannot be used.", "targets")
    fields: dict[str, Any] = {"count": BATCH_SIZE, "isomers": LISTED_ISOMERS, "families": form.getlist("families")}
    fields |= {name: text for name in _PLAIN if (text := form.get(name, "").strip())}
    fields |= {name: _lines(form.get(name, "")) for name in _ONE_A_LINE}
    fields |= {goal: [name for name in units if form.get(f"goal:{name}") == goal] for goal in GOALS}
    fields["targets"] = {label: ends for name in units for label, ends in _targets(form, name, units[name], champions)}
    in_use = [*map(property_in, fields["targets"]), *fields["maximize"], *fields["minimize"]]
    for row in FORMULA_ROWS:
        in_use += _add_formula(fields, form, row, champions)
    fields["conditions"] = conditions_in(form, champions.condition_fields(in_use).values())
    fields["fraction"] = _shares(form.get("fraction", ""))
    fields["elements"] = form.get("elements", "").replace(",", " ").split() or None
    if new_property := form.get(NEW_PROPERTY, "").strip():
        fields[form.get("goal", "") if form.get("goal") in GOALS else GOALS[0]].append(property_name(new_property))
    if not any(fields.get(name) for name in ("targets", *GOALS, "families", "monomers", "fraction", "stock", "like")):
        raise Fault("Say what to look for: give a property a range or a goal.", "targets")
    if fields.get("copolymer") and fields.get("space") == "atoms":
        raise Fault("A copolymer is made of known monomers, and not of new ones.", "space")
    request = checked(SuggestRequest if form.get("action") == "suggest" else DesignRequest, fields)
    if request.count > MOST_DESIGNS:
        raise Fault(f"A page shows at most {MOST_DESIGNS} designs. The command line finds more.", "count")
    return request


def _add_formula(fields: dict[str, Any], form: QueryParams, row: str, champions: Champions) -> list[str]:
    """Add a row's target and goal to the fields, and return the models of the form that it rests on."""
    formula, low, high, goal = (form.get(row + part, "").strip() for part in ("", ":low", ":high", ":goal"))
    if not (formula or low or high or goal):
        return []
    if not formula or not (low or high or goal in GOALS):
        raise Fault("Give the formula a range or a goal." if formula else "Give the formula, such as CO2/CH4.", row)
    if (low or high) and formula in fields["targets"]:
        raise Fault(f"{formula} has two targets. Give one range.", row)
    try:
        named = champions.named_by(formula)
        ends = _with_one_unit((low, high), None)
    except PolyseekError as error:
        raise Fault.of(error, row) from None
    if any(ends):
        fields["targets"][formula] = ends
    if goal in GOALS:
        fields[goal].append(formula)
    return [name for name in map(property_in, named) if name in champions.models]


def with_its_units(form: QueryParams, converter: Converter) -> QueryParams:
    """Give bare numbers the unit that their form showed, if the pages have come to show another since."""
    pairs = []
    for field, text in form.multi_items():
        side, _, name = field.partition(":")
        unit = form.get(f"unit:{name}")
        is_outdated = side in ("low", "high") and unit and not is_same_unit(unit, converter.symbol(name))
        ends = (form.get(f"{each}:{name}", "").strip() for each in _SIDES)
        are_bare = text.strip() and all(_BARE_NUMBER.fullmatch(end) for end in ends if end)
        pairs.append((field, f"{text.strip()} {unit}" if is_outdated and are_bare else text))
    return QueryParams(pairs)


def fault_of(error: PolyseekError, form: QueryParams) -> Fault:
    """Put an error beside the field of its option."""
    if row := next((row for row in FORMULA_ROWS if error.item and form.get(row, "").strip() == error.item), None):
        return Fault.of(error, row)
    if error.option in ("targets", "conditions") and error.item:
        return Fault.of(error, f"{error.option.removesuffix('s')}:{property_in(error.item)}")
    return Fault.of(error, error.option if error.option in _FIELDS else None)


def form_of(request: DesignRequest, champions: Champions) -> QueryParams | None:
    """None if the request has something that the form for these models lacks."""
    converter, conditions = champions.converter(), champions.condition_fields()
    given = request.model_dump(exclude_defaults=True, exclude={"isomers", "seed", "typed_conditions"})
    given["count"] = request.count  # The form has another default than the command.
    on_the_form = {*_ONE_A_LINE, *_PLAIN, *GOALS, "targets", "conditions", "families", "elements", "fraction"}
    goals = {name: "maximize" if sign > 0 else "minimize" for name, sign in request.objectives}
    first_batch = _first_batch_fields(request, goals, champions)
    goals = {} if first_batch else goals
    formulas = [name for name in {**request.targets, **goals} if not _has_own_fields(name, name in goals, champions)]
    if not on_the_form.issuperset(given) or len(formulas) > len(FORMULA_ROWS):
        return None
    others = {label: ends for label, ends in request.targets.items() if label not in formulas}
    if (
        targets := _target_fields(others, champions, converter)
    ) is None or not request.all_conditions.keys() <= conditions.keys():
        return None
    pairs = [(name, _text(given[name])) for name in _PLAIN if name in given]
    pairs += [(name, "\n".join(given[name])) for name in _ONE_A_LINE if name in given]
    shares = [f"{monomer}={_text(ends)}" for monomer, ends in request.fraction.items()]
    pairs += [("fraction", "\n".join(shares))] if shares else []
    pairs += [("families", family) for family in request.families]
    pairs += [("elements", ", ".join(request.elements))] if request.elements else []
    pairs += [(f"goal:{name}", goal) for name, goal in goals.items() if name not in formulas]
    for row, formula in zip(FORMULA_ROWS, formulas, strict=False):
        low, high = map(_text, request.targets.get(formula, (None, None)))
        pairs += [(row, formula), (f"{row}:low", low), (f"{row}:high", high), (f"{row}:goal", goals.get(formula, ""))]
    pairs += [(f"condition:{name}", conditions[name].text_of(typed)) for name, typed in request.all_conditions.items()]
    return QueryParams([*pairs, *first_batch.items(), *targets.items()])


def _first_batch_fields(request: DesignRequest, goals: Mapping[str, str], champions: Champions) -> dict[str, str]:
    """Return the fields of a goal whose property is yet to be measured. A lab without a model has only those."""
    if champions.own or len(goals) != 1 or not isinstance(request, SuggestRequest):
        return {}
    ((name, goal),) = goals.items()
    is_new = name not in champions.models and name not in champions.formulas and not re.search(r"[/*^\[:@]", name)
    return {NEW_PROPERTY: name, "goal": goal} if is_new else {}


def _has_own_fields(label: str, is_goal: bool, champions: Champions) -> bool:
    """Whether it is one of the form's properties, or a target for one in a solvent. Any other goes as a formula."""
    if label in champions.models:
        return True
    name = property_in(label)
    is_pinned = name in champions.models and re.fullmatch(r"\[[^/*^]+\]", label.removeprefix(name))
    return bool(is_pinned and champions.compound_of(name) and not is_goal)


def _target_fields(targets: Mapping[str, Target], champions: Champions, converter: Converter) -> dict[str, str] | None:
    fields: dict[str, str] = {}
    for label, ends in targets.items():
        name = property_in(label)
        classes, compound = champions.models[name].card.classes, label.removeprefix(name)[1:-1]
        if bool(compound) != bool(champions.compound_of(name)) or (classes and not {None, *classes} >= set(ends)):
            return None
        if compound:
            field = f"{'low' if ends[0] == classes[1] else 'high'}:{name}"
            fields[field] = ", ".join(filter(None, [fields.get(field), compound]))
        else:
            texts = [str(end) for end in ends] if classes else _as_shown(ends, name, converter)
            for side, end, text in zip(_SIDES, ends, texts, strict=True):
                if end is not None:
                    fields[f"{side}:{name}"] = text
            fields[f"unit:{name}"] = converter.symbol(name) or ""
    return fields


def words_of(request: DesignRequest) -> list[str]:
    """The words of the command that makes the same request."""
    words = ["suggest" if isinstance(request, SuggestRequest) else "design"]
    for name, value in request.model_dump(exclude_defaults=True).items():
        words += _words(name, value)
    if request.is_front and "--count" not in words:  # A front has a default of its own.
        words += ["--count", str(request.count)]
    return words


def _words(name: str, value: Any) -> Iterator[str]:
    flag = _FLAGS.get(name.removeprefix("typed_")) or f"--{name.replace('_', '-')}"
    if name == "spec":
        yield from [flag, value["name"], *(["--fringe", value["fringe_name"]] if value.get("fringe_name") else [])]
    elif name == "elements":
        yield from [flag, ",".join(value)]
    elif value is True:
        yield flag
    elif isinstance(value, dict):
        for key, ends in value.items():
            yield from [flag, f"{key}={_text(ends)}"]
    else:
        for each in value if isinstance(value, list) else [value]:
            yield from [flag, _text(each)]


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return (":" if len(value) == 2 else ", ").join(map(_text, value))
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _as_shown(ends: Target, name: str, converter: Converter) -> list[str]:
    """Return both ends as numbers in the form's unit. Bare ones are in the stored unit, unless the other has one."""
    if not any(isinstance(end, str) for end in ends):
        return ["" if end is None else _text(converter.value(name, float(end))) for end in ends]
    with_units = _with_one_unit([_text(end) for end in ends], None)
    try:
        return [f"{number_in(end, converter.symbol(name)):.12g}" if end else "" for end in with_units]
    except PolyseekError:  # The property has come to have another kind of unit.
        return [end or "" for end in with_units]


def _targets(
    form: QueryParams, name: str, shown_unit: str | None, champions: Champions
) -> Iterator[tuple[str, tuple[str | None, str | None]]]:
    """A yes or no that depends on a solvent has a target for each solvent that is listed."""
    classes, (low, high) = champions.models[name].card.classes, (form.get(f"{side}:{name}", "") for side in _SIDES)
    if champions.compound_of(name):
        for answer, listed in zip(reversed(classes), (low, high), strict=True):
            yield from ((f"{name}[{compound}]", (answer, answer)) for compound in split_names(listed))
    elif any(ends := (low or None, high or None) if classes else _target(form, name, shown_unit)):
        yield name, ends


def _target(form: QueryParams, name: str, shown_unit: str | None) -> tuple[str | None, str | None]:
    field, typed = f"target:{name}", [form.get(f"{side}:{name}", "").strip() for side in ("low", "high")]
    with about("targets", name):
        ends = _with_one_unit(typed, shown_unit)
        low, high = (number_in(end, shown_unit) if end else None for end in ends)
    if low is not None and high is not None and low > high:
        raise Fault(f"The lower end, {typed[0]}, is above the upper end, {typed[1]}.", field)
    return ends


def _with_one_unit(typed: Sequence[str], shown_unit: str | None) -> tuple[str | None, str | None]:
    """Return both ends with a unit. One that was typed at one end holds for both, as in the terminal."""
    unit = next(filter(None, (amount_in(text)[1] for text in typed if text)), shown_unit)
    low, high = (_with_unit(text, unit) if text else None for text in typed)
    return low, high


def _with_unit(text: str, shown_unit: str | None) -> str:
    amount, unit = amount_in(text)
    # A unit that starts with a digit, such as 1/K, cannot follow a number. It is then the stored one.
    unit = unit or (shown_unit if shown_unit and not shown_unit[0].isdigit() else "")
    return f"{_text(amount)} {unit}".strip()


def _shares(text: str) -> dict[str, str]:
    """The bounds of each line's monomer, which may be SMILES with equals signs of its own."""
    shares = {}
    for line in _lines(text):
        monomer, _, ends = (part.strip() for part in line.rpartition("="))
        if not monomer:
            raise Fault(f"'{line}' is not of the form MONOMER=LOW:HIGH, such as isosorbide=:30%.", "fraction")
        if monomer in shares:
            raise Fault(f"{monomer} is given twice. Give both ends on one line, such as 10%:30%.", "fraction")
        shares[monomer] = ends
    return shares


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
