"""The form under a preview: what the user changed about the columns, and the choices that messages offer."""

from collections.abc import Mapping
from typing import Any, get_args

from starlette.datastructures import QueryParams

from polyseek.app.jobs.job import Fault
from polyseek.schema.options import GivenRole
from polyseek.schema.records import ColumnSummary
from polyseek.schema.requests import FileRequest, ReviewedRequest, StockRequest, checked
from polyseek.workspace.views.previews import UNDECIDED, ColumnRole, Preview, Remark, is_a_usual_condition, read_header

ROLE_WORDS: dict[str, str] = {
    UNDECIDED: "not decided",
    ColumnRole.STRUCTURE: "structure",
    ColumnRole.NAME: "name",
    ColumnRole.SAMPLE: "sample label",
    ColumnRole.MONOMER: "monomer",
    ColumnRole.FRACTION: "fraction",
    ColumnRole.PROPERTY: "property",
    ColumnRole.CONDITION: "condition",
    ColumnRole.ADDITIVE: "additive",
    ColumnRole.COMONOMER: "comonomer",
    ColumnRole.UNIT: "unit",
    ColumnRole.UNCERTAINTY: "uncertainty",
    ColumnRole.REFUSE: "marks rows to refuse",
    ColumnRole.PREDICTION: "prediction, not read",
    ColumnRole.CATEGORY: "not read",
    ColumnRole.UNREAD: "not read",
}
_MEASURED = (ColumnRole.PROPERTY, ColumnRole.CONDITION)
_IDENTIFYING = (ColumnRole.STRUCTURE, ColumnRole.NAME, ColumnRole.MONOMER)
_UNREAD = (ColumnRole.UNREAD, ColumnRole.CATEGORY)
_ONLY_BY_ROLE = tuple(role for role in get_args(GivenRole) if role not in _MEASURED)


def roles_for(column: ColumnSummary) -> list[str]:
    """Every role that can be chosen, after the one that the column has."""
    unread = [] if column.role in _UNREAD else [ColumnRole.UNREAD]
    return list(dict.fromkeys([column.role, *_MEASURED, *_IDENTIFYING, *_ONLY_BY_ROLE, *unread]))


def buttons_of(preview: Preview, remark: Remark) -> dict[int, str]:
    """A label for each reading that a remark offers, by its place among those of the preview."""
    return {preview.readings.index(reading): _label(preview.upload.request, reading) for reading in remark.readings}


def changed_request(preview: Preview, form: QueryParams) -> ReviewedRequest | StockRequest:
    """The request of a preview, with what the form changes."""
    request = preview.upload.request
    if chosen := {str(place): reading for place, reading in enumerate(preview.readings)}.get(form.get("choice", "")):
        return chosen
    reading = {name: form.get(name, "").strip() or None for name in FileRequest.model_fields}
    if isinstance(request, StockRequest):
        return checked(StockRequest, {**reading, "file": request.file, "stock": form.get("stock", "").strip() or None})
    fields = {**request.model_dump(), **reading, "fractions": form.get("fractions") or None}
    fields |= {"names": form.get("names", "").strip() or None, "where": _where(form, request)}
    if reading["sheet"] != request.sheet:  # Another sheet has other columns.
        return checked(ReviewedRequest, {**reading, "file": request.file, "structure": None})
    fields |= _identifying(preview, form, request) | _measured(preview, form, request)
    fields["meanings"] = {name: full for name, full in request.meanings.items() if name in form.getlist("meanings")}
    return checked(ReviewedRequest, fields | _given(preview, form, fields))


def _given(preview: Preview, form: QueryParams, fields: Mapping[str, Any]) -> dict[str, Any]:
    """The changes of role that no other option says, and the columns that are no longer to be read."""
    roles, ignore = dict(fields["roles"]), dict.fromkeys(fields["ignore"])
    named = {*fields["properties"].values(), *fields["conditions"].values()}
    for number, column in enumerate(preview.columns):
        role, header = form.get(f"role:{number}", column.role), column.header
        if role == column.role or not header:
            continue
        roles.pop(header, None)
        ignore.pop(header, None)
        gave_the_polymer = column.role in (*_IDENTIFYING, ColumnRole.FRACTION, ColumnRole.COMONOMER)
        if role in _ONLY_BY_ROLE or (role in _MEASURED and (gave_the_polymer or header not in named)):
            roles[header] = role
        elif role in _UNREAD:
            ignore[header] = None
    return {"roles": roles, "ignore": list(ignore)}


def _where(form: QueryParams, request: ReviewedRequest) -> dict[str, str]:
    kept = {header: value for header, value in request.where.items() if header in form.getlist("where")}
    header, value = form.get("where_column", ""), form.get("where_value", "").strip()
    return kept | ({header: value} if header and value else {})


def _identifying(preview: Preview, form: QueryParams, request: ReviewedRequest) -> dict[str, Any]:
    roles = [(column, form.get(f"role:{number}", column.role)) for number, column in enumerate(preview.columns)]
    changed = [(column, role) for column, role in roles if role != column.role]
    fields: dict[str, Any] = {}
    if any(ColumnRole.MONOMER in (column.role, role) for column, role in changed):
        fields["monomers"] = [column.header for column, role in roles if role == ColumnRole.MONOMER]
    for option, wanted in (("structure", ColumnRole.STRUCTURE), ("names", ColumnRole.NAME)):
        headers = [column.header for column, role in changed if role == wanted]
        if len(headers) > 1:
            raise Fault(f"Only one column can be given the role “{ROLE_WORDS[wanted]}”.", "columns")
        if headers or any(column.header == getattr(request, option) for column, _ in changed):
            fields[option] = next(iter(headers), None)
    return fields


def _measured(preview: Preview, form: QueryParams, request: ReviewedRequest) -> dict[str, Any]:
    """If one was changed, all are named but the usual conditions, so that no other is taken in its place."""
    named: dict[str, dict[str, str]] = {role: {} for role in _MEASURED}
    units, classes, log, ignore, is_changed = {}, {}, [], [], False
    for number, column in enumerate(preview.columns):
        role = form.get(f"role:{number}", column.role)
        is_changed |= role != column.role and (role in _MEASURED or column.role in _MEASURED)
        if role not in _MEASURED and column.header and (column.role in _MEASURED or column.header in request.ignore):
            ignore.append(column.header)
        # A long table's column of values has no name, and stands for the columns that were made of it.
        if role not in _MEASURED or (role == column.role and not column.name):
            continue
        name = form.get(f"name:{number}", "").strip() or column.name or read_header(column.header).name
        unit, is_log = form.get(f"unit:{number}", column.unit or "").strip(), f"log:{number}" in form
        has_new_unit = unit != (column.unit or "")
        is_as_found = (role, name) == (column.role, column.name) and not (has_new_unit or name in request.conditions)
        if is_as_found and role == ColumnRole.CONDITION and is_a_usual_condition(column):
            continue
        if name in named[role]:
            raise Fault(f"Two columns are called {name}. Rename one, or do not read it.", "columns")
        named[role][name] = column.header
        given = ", ".join(request.classes.get(column.name or "", ()))
        if (order := form.get(f"classes:{number}", given).strip()) and role == ColumnRole.PROPERTY:
            classes[name] = order
        is_changed |= order != given
        if unit and (has_new_unit or column.name in request.units or (column.name and _lacks_a_unit(column))):
            units[name] = unit
        if is_log and role == ColumnRole.PROPERTY:
            log.append(name)
        is_changed |= name != column.name or has_new_unit or is_log != (column.name in preview.on_log_scale)
    is_undecided = any(column.role == UNDECIDED for column in preview.columns)
    if not is_changed or (is_undecided and not named[ColumnRole.PROPERTY]):
        return {}
    if not named[ColumnRole.PROPERTY]:
        raise Fault("Give at least one column the role “property”.", "columns")
    options = {"units": units, "log": log, "classes": classes, "ignore": ignore}
    return {"properties": named["property"], "conditions": named["condition"], **options}


def _lacks_a_unit(column: ColumnSummary) -> bool:
    """Its one unit came from its cells, or from the size of its values. A column that is named gets no such guess."""
    return not read_header(column.header).unit and " and " not in (column.unit or "")


def _label(now: FileRequest, choice: ReviewedRequest | StockRequest) -> str:
    if isinstance(choice, StockRequest):
        return "Read it as a stock list"
    if not isinstance(now, ReviewedRequest):
        return "Read it as polymers"
    parts = [
        f"read “{header}” as {name}{f' in {choice.units[name]}' if name in choice.units else ''}"
        for name, header in _new(choice.properties, now.properties).items()
    ]
    parts += [f"take “{header}” as a condition" for header in _new(choice.conditions, now.conditions).values()]
    parts += [f"keep the rows whose “{header}” is “{value}”" for header, value in _new(choice.where, now.where).items()]
    parts += [f"take “{header}” as monomers" for header in choice.monomers if header not in now.monomers]
    for header, role in _new(choice.roles, now.roles).items():
        is_refused = role == ColumnRole.REFUSE
        parts.append(f"refuse the rows that “{header}” marks" if is_refused else f"give “{header}” the role {role}")
    parts += [f"“{header}” does not matter" for header in choice.ignore if header not in now.ignore]
    parts += [f"read {name} as {full}" for name, full in _new(choice.meanings, now.meanings).items()]
    if choice.structure and choice.structure != now.structure:
        parts.append(f"take the structures from “{choice.structure}”")
    label = ", ".join(parts) or "read it again"
    return label[0].upper() + label[1:]


def _new(pairs: Mapping[str, str], before: Mapping[str, str]) -> dict[str, str]:
    return {key: value for key, value in pairs.items() if before.get(key) != value}
