"""Turn the form of the bench into entries. The form itself says which units it showed, and what it knew."""

from collections.abc import Mapping

from starlette.datastructures import QueryParams

from polyseek.app.jobs.job import Fault
from polyseek.chem.errors import Clash, Doubtful, PolyseekError
from polyseek.schema.requests import Entry, Typed, TypedResult
from polyseek.workspace.views.bench import Bench

CONFIRMATION = "confirm"


def field_of(polymer_id: str, name: str) -> str:
    """The name of the field for one of a polymer's properties or conditions."""
    return f"value:{polymer_id}:{name}"


def units_in(form: QueryParams, bench: Bench) -> dict[str, str | None]:
    """Those of the form, even if the pages have come to show others since it was made."""
    own = {
        field.removeprefix("unit:"): text.strip() or None for field, text in form.items() if field.startswith("unit:")
    }
    return bench.units | own


def typed_values(form: QueryParams) -> dict[str, dict[str, str]]:
    """For each polymer about which something was entered, the texts of its properties and conditions."""
    entered: dict[str, dict[str, str]] = {}
    for field, text in form.items():
        kind, _, rest = field.partition(":")
        polymer_id, _, name = rest.partition(":")
        if kind in ("value", "state", "why", "sample") and text.strip():
            entered.setdefault(polymer_id, {}).update({name: text.strip()} if kind == "value" else {})
    return entered


def entries_in(form: QueryParams, bench: Bench) -> list[Entry]:
    """A polymer that has left the bench meanwhile is known from the form."""
    units, experiments = units_in(form, bench), {experiment.id: experiment for experiment in bench.experiments}
    entries = []
    for key, texts in typed_values(form).items():
        known, state, why = experiments.get(key), form.get(f"state:{key}"), form.get(f"why:{key}", "").strip()
        results = _results(texts, units, bench)
        if not results and (lone := next(filter(bench.is_measured, texts), None)):
            raise Fault(
                f"{lone} is kept only with a result of the sample. Enter one, or leave it out.", field_of(key, lone)
            )
        if why and state != "failed":
            raise Fault("A reason is kept only for a polymer that could not be made.", f"state:{key}")
        if results or state in ("failed", "dropped"):
            entry = Entry(
                polymer_id=key,
                psmiles=known.psmiles if known else form.get(f"psmiles:{key}", ""),
                name=known.name if known else form.get(f"name:{key}") or None,
                seen=form.get(f"seen:{key}"),
                results=results,
                sample=" ".join(form.get(f"sample:{key}", "").split()) or None,
                failure=why if state == "failed" else None,
                is_dropped=state == "dropped",
                replaces=f"replaces:{key}" in form,
            )
            entries.append(entry)
    return entries


def fault_of(error: PolyseekError) -> Fault:
    """Put an error beside the field that it is about."""
    if isinstance(error, Doubtful):
        return Fault.of(error, CONFIRMATION)
    if isinstance(error, Clash):
        return Fault.of(error, f"clash:{error.place}")
    if error.option in ("values", "conditions") and error.item and error.place:
        return Fault.of(error, field_of(error.place, error.item))
    return Fault.of(error, f"state:{error.place}" if error.option == "state" else "save")


def _results(texts: Mapping[str, str], units: Mapping[str, str | None], bench: Bench) -> list[TypedResult]:
    """Each property gets the conditions that it may have, and no others."""
    typed = {name: Typed(text, units.get(name)) for name, text in texts.items()}
    conditions = bench.conditions_of(list(bench.needs))
    return [
        TypedResult(name, value, {each: typed[each] for each in bench.conditions_of([name]) if each in typed})
        for name, value in typed.items()
        if name not in conditions
    ]
