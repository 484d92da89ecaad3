"""Turn the design form into a request, and a request back into the form or into a command."""

import re
from collections.abc import Iterator
from typing import Any

from starlette.datastructures import QueryParams

from polyseek.app.jobs.job import Fault
from polyseek.chem.errors import PolyseekError, about
from polyseek.report.units import Converter
from polyseek.schema.options import BATCH_SIZE
from polyseek.schema.references import property_in, split_names
from polyseek.schema.requests import DesignRequest, SuggestRequest, amount_and_unit, checked
from polyseek.workspace.views.champions import Champions
from polyseek.workspace.views.condition_fields import conditions_in
from polyseek.workspace.views.typed_numbers import amount_in, is_same_unit, number_in, property_name

MOST_DESIGNS = 50
LISTED_ISOMERS = 8
NEW_PROPERTY = "property"
_SIDES = ("low", "high")
GOALS = ("maximize", "minimize")
_ONE_A_LINE = ("monomers", "avoid", "like", "require", "exclude")
_PLAIN = ("stock", "copolymer", "space", "count", "time_limit")
_FIELDS = (*_ONE_A_LINE, *_PLAIN, "targets", "families", "elements", "fraction", NEW_PROPERTY)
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


def with_its_units(form: QueryParams, converter: Converter) -> QueryParams:
    """Give bare numbers the unit that their form showed, if the pages have come to show another since."""
    pairs = []
    for field, text in form.multi_items():
        side, _, name = field.partition(":")
        unit = form.get(f"unit:{name}")
        is_outdated = side in ("low", "high") and unit and not is_same_unit(unit, converter.symbol(name))
        pairs.append((field, f"{text.strip()} {unit}" if is_outdated and _BARE_NUMBER.fullmatch(text) else text))
    return QueryParams(pairs)


def fault_of(error: PolyseekError) -> Fault:
    """Put an error beside the field of its option."""
    if error.option in ("targets", "conditions") and error.item:
        return Fault.of(error, f"{error.option.removesuffix('s')}:{property_in(error.item)}")
    return Fault.of(error, error.option if error.option in _FIELDS else None)


def form_of(request: DesignRequest, champions: Champions) -> QueryParams | None:
    """None if the request has something that the form for these models lacks."""
    converter, names, conditions = champions.converter(), champions.models, champions.condition_fields()
    given = request.model_dump(exclude_defaults=True, exclude={"isomers", "seed", "typed_conditions"})
    on_the_form = {*_ONE_A_LINE, *_PLAIN, *GOALS, "targets", "conditions", "families", "elements", "fraction"}
    if not on_the_form.issuperset(given) or not set(dict(request.objectives)).issubset(names):
        return None
    if (
        targets := _target_fields(request, champions, converter)
    ) is None or not request.all_conditions.keys() <= conditions.keys():
        return None
    pairs = [(name, _text(given[name])) for name in _PLAIN if name in given]
    pairs += [(name, "\n".join(given[name])) for name in _ONE_A_LINE if name in given]
    shares = [f"{monomer}={_text(ends)}" for monomer, ends in request.fraction.items()]
    pairs += [("fraction", "\n".join(shares))] if shares else []
    pairs += [("families", family) for family in request.families]
    pairs += [("elements", ", ".join(request.elements))] if request.elements else []
    pairs += [(f"goal:{name}", "maximize" if sign > 0 else "minimize") for name, sign in request.objectives]
    pairs += [(f"condition:{name}", conditions[name].text_of(typed)) for name, typed in request.all_conditions.items()]
    return QueryParams([*pairs, *targets.items()])


def _target_fields(request: DesignRequest, champions: Champions, converter: Converter) -> dict[str, str] | None:
    fields: dict[str, str] = {}
    for label, ends in request.targets.items():
        if (name := property_in(label)) not in champions.models or "@" in label:
            return None
        classes, compound = champions.models[name].card.classes, label.removeprefix(name)[1:-1]
        if bool(compound) != bool(champions.compound_of(name)) or (classes and not {None, *classes} >= set(ends)):
            return None
        if compound:
            field = f"{'low' if ends[0] == classes[1] else 'high'}:{name}"
            fields[field] = ", ".join(filter(None, [fields.get(field), compound]))
        else:
            for side, end in zip(_SIDES, ends, strict=True):
                if end is not None:
                    fields[f"{side}:{name}"] = str(end) if classes else _as_shown(end, name, converter)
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


def _as_shown(end: float | str, name: str, converter: Converter) -> str:
    if not isinstance(end, str):
        return _text(converter.value(name, end))
    amount, unit = amount_and_unit(end)
    return _text(amount) if is_same_unit(unit, converter.symbol(name)) else end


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
        low, high = (number_in(text, shown_unit) if text else None for text in typed)
    if low is not None and high is not None and low > high:
        raise Fault(f"The lower end, {typed[0]}, is above the upper end, {typed[1]}.", field)

    def end(text: str) -> str | None:
        if not text:
            return None
        amount, unit = amount_in(text)
        # A unit that starts with a digit, such as 1/K, cannot follow a number. It is then the stored one.
        unit = unit or (shown_unit if shown_unit and not shown_unit[0].isdigit() else "")
        return f"{_text(amount)} {unit}".strip()

    return end(typed[0]), end(typed[1])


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
