"""Keep the bench: the polymers that are planned, and those that failed."""

import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack

from polyseek.chem.errors import PolyseekError, PolyseekWarning, Remedy, RowError, quote
from polyseek.chem.smiles import write_psmiles
from polyseek.etl.monomers.library import Library, load_library
from polyseek.etl.polymers import GivenPolymer, read_polymer
from polyseek.etl.recipes.given import routes_of_given
from polyseek.etl.results.changes import Part, recorded_change
from polyseek.inference.spaces.monomers.choose import forms_of
from polyseek.registry.catalogue import default_models
from polyseek.schema.library import PREFIX
from polyseek.schema.records import DesignResult, Experiment
from polyseek.schema.runs import now
from polyseek.schema.store import Row, Store, fetch, insert

_MONOMERS_OF_THE_LAB = """
    WITH made AS (
        SELECT polymer_id, structure_id FROM results WHERE NOT starts_with(property, ?)
    ), units AS (
        SELECT polymer_id FROM made UNION SELECT unit_id FROM structure_components SEMI JOIN made USING (structure_id)
    )
    SELECT DISTINCT unnest(monomers) AS smiles FROM polymer_routes SEMI JOIN units USING (polymer_id)
"""
_NAMED = """
    WITH designed AS (SELECT unnest((result -> 'polymers')::JSON[]) AS polymer FROM design_runs), named AS (
        SELECT polymer_id, psmiles, name FROM bench
        UNION ALL SELECT polymer ->> 'id', polymer ->> 'psmiles', polymer ->> 'name' FROM designed
    )
    SELECT min(psmiles) AS psmiles FROM named WHERE lower(name) = lower(?) GROUP BY polymer_id
"""


def list_experiments(store: Store) -> list[Experiment]:
    """In the order in which they got their state."""
    rows = store.rows("SELECT * RENAME (polymer_id AS id) FROM experiments ORDER BY since, psmiles")
    return [Experiment(**row) for row in rows]


def plan_experiments(
    store: Store, texts: Sequence[str], run_id: str | None, only: str | None = None
) -> list[Experiment]:
    """Plan a run's untried polymers, or `only` the one with that id, and those given.

    What the champions predict for those given goes on record.
    """
    if not (texts or run_id):
        raise PolyseekError("Give the polymers to plan, or a design or suggestion with `run=`.")
    of_run = [row for row in _rows_of_run(store, run_id) if only in (None, row["polymer_id"])] if run_id else []
    library = load_library(store)
    given = [_read(store, library, text) for text in texts]
    by_hand = [_row_of(store, library, polymer) for polymer in given]
    predictions = [row for polymer in given for row in _predictions(store, polymer)]
    with_a_state = {experiment.id for experiment in list_experiments(store)}
    untried = [row for row in of_run if row["polymer_id"] not in with_a_state]
    _record(store, untried + by_hand, {"state": "planned"}, predictions)
    return _experiments_of(store, of_run + by_hand)


def fail_experiment(store: Store, text: str, why: str | None) -> Experiment:
    """It need not have been planned."""
    library = load_library(store)
    row = _row_of(store, library, _read(store, library, text))
    own = "FROM results WHERE polymer_id = ? AND NOT starts_with(property, ?)"
    if results := store.rows(own, row["polymer_id"], PREFIX):
        ids = ", ".join(str(result["id"]) for result in results[:5])
        warnings.warn(f"{quote(text)} also has results ({ids}). They stay, beside this failure.", PolyseekWarning, 2)
    _record(store, [row], {"state": "failed", "why": why})
    return _experiments_of(store, [row])[0]


def drop_experiment(store: Store, text: str) -> Experiment:
    """Take a polymer off the bench, so that it can be suggested again. Return it as it was."""
    identity = _read(store, load_library(store), text).polymer.id
    experiment = next((each for each in list_experiments(store) if each.id == identity), None)
    if not experiment:
        raise PolyseekError(
            f"{quote(text)} is neither planned nor failed.", option="polymer", remedy=Remedy.LIST_EXPERIMENTS
        )
    if experiment.state == "measured":
        raise PolyseekError(f"{quote(text)} has been measured.", option="polymer", remedy=Remedy.REMOVE_RESULTS)
    what = f"Took {experiment.name or experiment.psmiles} off the bench"
    with store.write() as connection, recorded_change(connection, what, {Part.BENCH: [identity]}) as recording:
        recording.clear(Part.BENCH)
    return experiment


def suspect_monomers(store: Store, library: Library) -> Counter[str]:
    """How often each monomer, in any form, was in a failure. One that the lab has polymerised is not to blame."""
    failed = store.rows(
        "SELECT monomers FROM bench SEMI JOIN (FROM experiments WHERE state = 'failed') USING (polymer_id)"
    )
    if not failed:
        return Counter()
    proven = {row["smiles"] for row in store.rows(_MONOMERS_OF_THE_LAB, PREFIX)} | library.in_networks.keys()
    forms = (forms_of(monomer, library.blocks) for row in failed for monomer in row["monomers"])
    return Counter(form for of_monomer in forms if proven.isdisjoint(of_monomer) for form in of_monomer)


def _read(store: Store, library: Library, text: str) -> GivenPolymer:
    """As any polymer, or by the name that polyseek gave it, such as "polyamide of adipic acid and ..."."""
    try:
        return read_polymer(text, library.stock_names)
    except RowError:
        named = store.rows(_NAMED, text.strip())
        if len(named) != 1:
            raise
        return read_polymer(named[0]["psmiles"], library.stock_names)


def _rows_of_run(store: Store, run_id: str) -> list[Row]:
    if not (runs := store.rows("SELECT result FROM design_runs WHERE run_id = ?", run_id)):
        raise PolyseekError(
            f"There is no finished design or suggestion '{run_id}'.", option="run", remedy=Remedy.LIST_RUNS
        )
    if not (polymers := DesignResult.model_validate_json(runs[0]["result"]).polymers):
        raise PolyseekError(f"The run {run_id} has no polymers to plan.")
    return [
        {
            "polymer_id": polymer.id,
            "psmiles": polymer.psmiles,
            "name": polymer.name,
            "monomers": polymer.routes[0].smiles if polymer.routes else [],
            "run_id": run_id,
        }
        for polymer in polymers
    ]


def _row_of(store: Store, library: Library, given: GivenPolymer) -> Row:
    """A polymer that was on the bench, or else in a design, keeps the name and the route that it had there."""
    identity = given.polymer.id
    query = (
        "SELECT run_id FROM designed_polymers JOIN runs USING (run_id) WHERE polymer_id = ? ORDER BY started_at DESC"
    )
    earlier = store.rows("FROM bench WHERE polymer_id = ?", identity)
    if not earlier and (runs := store.rows(query, identity)):
        earlier = [row for row in _rows_of_run(store, runs[0]["run_id"]) if row["polymer_id"] == identity]
    if earlier:
        return earlier[0] | ({"monomers": list(given.monomers)} if given.monomers else {})
    routes = routes_of_given(library, given.polymer, given.psmiles).routes
    monomers = list(given.monomers) or (routes[0].smiles if routes else [])
    name = given.text if given.monomers else given.name
    return {"polymer_id": identity, "psmiles": write_psmiles(given.polymer), "name": name, "monomers": monomers}


def _predictions(store: Store, given: GivenPolymer) -> list[Row]:
    rows = []
    for model in default_models(store):
        estimate = model.predictor.estimate(given.polymer, given.conditions)
        values = estimate.model_dump(include={"value", "low", "high", "conditions"})
        rows.append({"polymer_id": given.polymer.id, "model_id": model.model_id, **values})
    return rows


def _record(store: Store, rows: Sequence[Row], state: Row, predictions: Sequence[Row] = ()) -> None:
    """A failure is a finding, so to report one or to overwrite one is a change. A plan alone is none."""
    by_id, moment = {row["polymer_id"]: row for row in rows}, now()
    with store.write() as connection, ExitStack() as recording:
        failed = fetch(connection, "FROM bench WHERE state = 'failed' AND polymer_id IN ?", list(by_id))
        if findings := rows if state["state"] == "failed" else failed:
            names = ", ".join(row.get("name") or row["psmiles"] for row in findings[:3])
            what = f"Reported {names} as failed" if state["state"] == "failed" else f"Planned {names} again"
            recording.enter_context(recorded_change(connection, what, {Part.BENCH: list(by_id)}))
        connection.execute("DELETE FROM bench WHERE polymer_id IN ?", [list(by_id)])
        insert(connection, "bench", ({**row, "why": None, **state, "since": moment} for row in by_id.values()))
        insert(connection, "bench_predictions", ({**row, "predicted_at": moment} for row in predictions))


def _experiments_of(store: Store, rows: Sequence[Row]) -> list[Experiment]:
    experiments = {experiment.id: experiment for experiment in list_experiments(store)}
    return [experiments[identity] for identity in dict.fromkeys(row["polymer_id"] for row in rows)]
