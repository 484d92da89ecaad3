"""The design job: plan it from the workspace, execute it, and store what it found."""

from polyseek.inference.jobs.execute import Executed, execute
from polyseek.inference.jobs.plan import Plan, make_plan
from polyseek.schema.records import DesignResult
from polyseek.schema.requests import DesignRequest
from polyseek.schema.runs import Run, recorded
from polyseek.schema.store import Store, insert


def design(store: Store, request: DesignRequest) -> DesignResult:
    plan = make_plan(store, request)
    with recorded(store, "design", request) as run:
        return store_design(store, run, plan, execute(plan))


def store_design(store: Store, run: Run, plan: Plan, executed: Executed) -> DesignResult:
    result, key = executed.result.model_copy(update={"run_id": run.id}), {"run_id": run.id}
    summary = {"request_key": plan.key, "space": result.space, "specification": executed.specification}
    models, predictions, isomers = [], [], []
    for label, model in plan.models.items():
        low, high = plan.targets.get(label, (None, None))
        models.append({**key, "model_id": model.model_id, "target_low": low, "target_high": high})
        for polymer in result.polymers:
            estimate = polymer.predictions[label].model_dump(include={"value", "low", "high"})
            predictions.append({**key, "polymer_id": polymer.id, "model_id": model.model_id, **estimate})
    polymers = []
    for polymer in result.polymers:
        own = {**key, "polymer_id": polymer.id}
        fields = polymer.model_dump(
            include={"rank", "psmiles", "conditions", "accessibility", "warnings", "isomer_count_exact"}
        )
        polymers.append({**own, **fields, "isomer_count": str(polymer.isomer_count)})
        isomers += [{**own, "number": number, "psmiles": text} for number, text in enumerate(polymer.isomers, 1)]
    with store.write() as connection:
        insert(
            connection,
            "design_runs",
            [{**key, **summary, "solve_seconds": result.solve_seconds, "result": result.model_dump()}],
        )
        insert(connection, "design_models", models)
        insert(connection, "designed_polymers", polymers)
        insert(connection, "designed_predictions", predictions)
        insert(connection, "isomers", isomers)
        run.finish(connection, result.status, " ".join(result.notes) or None)
    return result
