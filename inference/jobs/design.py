"""The design job: plan it from the workspace, execute it, and store what it found."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from polyseek.etl.workers.parallel import Mapper
from polyseek.inference.design.execute import Executed, execute
from polyseek.inference.jobs.planning import make_plan
from polyseek.inference.plan.plan import Plan
from polyseek.registry.ceiling import RouteCeilings
from polyseek.schema import clock
from polyseek.schema.records import DesignedPolymer, DesignResult, Estimate
from polyseek.schema.requests import DesignRequest
from polyseek.schema.runs import Run, recorded
from polyseek.schema.store import Row, Store, insert


def design(store: Store, request: DesignRequest, mapper: Mapper | None = None) -> DesignResult:
    """Answer one request, and record the run."""
    with clock.waiting():
        plan = make_plan(store, request, mapper)
        with recorded(store, "design", request) as run:
            result = store_design(store, run, plan, execute(plan))
        return result.model_copy(update={"seconds": clock.waited()})


def store_design(store: Store, run: Run, plan: Plan, executed: Executed) -> DesignResult:
    """Write a result to its tables and finish its run, in one transaction. Its routes get their ceilings."""
    result = executed.result.model_copy(update={"run_id": run.id})
    ceilings = RouteCeilings(store, plan.registered_models)
    for shown in [*result.polymers, *result.closest]:
        ceilings.add_to(shown.routes, shown.settings)
    tables: dict[str, list[Row]] = defaultdict(list)
    summary = {"request_key": plan.key, "space": result.space, "specification": executed.specification}
    tables["design_runs"].append({**summary, "solve_seconds": result.solve_seconds, "result": result.model_dump()})
    for label, model in plan.registered_models.items():
        low, high = plan.targets.get(label, (None, None))
        pin = {"pin": model.pin.text, "pinned": dict(model.pin.conditions)}
        tables["design_models"].append({"model_id": model.model_id, "target_low": low, "target_high": high, **pin})
    for polymer in result.polymers:
        for table, row in _polymer_rows(plan, polymer):
            tables[table].append({"polymer_id": polymer.id, **row})
    with store.write() as connection:
        for table, rows in tables.items():
            insert(connection, table, ({"run_id": run.id, **row} for row in rows))
        run.finish(connection, result.status, " ".join(result.notes) or None)
    return result


def _polymer_rows(plan: Plan, polymer: DesignedPolymer) -> Iterator[tuple[str, Row]]:
    """The rows that one polymer adds, each with its table."""

    def estimates(predictions: Mapping[str, Estimate]) -> Iterator[Row]:
        for label, model in plan.registered_models.items():
            values = predictions[label].model_dump(include={"value", "low", "high"})
            yield {"model_id": model.model_id, "pin": model.pin.text, **values}

    columns = {"rank", "psmiles", "accessibility", "warnings", "isomer_count_exact", "chance"}
    others = {"conditions": polymer.settings, "isomer_count": str(polymer.isomer_count)}
    yield "designed_polymers", polymer.model_dump(include=columns) | others
    yield from (("designed_predictions", row) for row in estimates(polymer.predictions))
    for number, route in enumerate(polymer.routes, 1):
        recipe = {
            "number": number,
            **route.model_dump(exclude={"monomers", "irregular", "for_sample", "ceiling_temperature"}),
        }
        for monomer in route.monomers:
            yield (
                "designed_routes",
                recipe | monomer.model_dump(exclude={"difficulty", "precedent", "relative"}),
            )
    for number, unit in enumerate(polymer.components, 1):
        fractions = unit.fraction_range or (unit.fraction, unit.fraction)  # A candidate has just the one.
        ends = dict(zip(("lowest_fraction", "highest_fraction"), fractions, strict=True))
        yield (
            "designed_components",
            {"number": number, **unit.model_dump(include={"psmiles", "fraction", "weight_fraction"}), **ends},
        )
    for number, isomer in enumerate(polymer.isomer_predictions, 1):
        yield "isomers", {"number": number, "psmiles": isomer.psmiles}
        yield from (("isomer_predictions", {"number": number, **row}) for row in estimates(isomer.predictions))
