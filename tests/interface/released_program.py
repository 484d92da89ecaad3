"""A user's program, written against release 0.1.0. It prints what it saw as one JSON document.

It runs in a folder that holds `workspace` and its input files. It must keep running, unchanged, on every version.
"""

import contextlib
import inspect
import io
import json
import sys
from importlib.metadata import entry_points
from pathlib import Path

from polyseek import PolyseekError, Workspace

POLYCARBONATE = "*OC(=O)Oc1ccc(cc1)C(C)(C)c1ccc(*)cc1"
POLYMERS = [POLYCARBONATE, "*CC(*)c1ccccc1", "*NCCCCCC(*)=O", "*CC*", "*CCCC*", "*O[Ge](*)(C)C"]
SPEC = "aromatic_backbone.toml"
CONDITIONS = {"expanded": {"T": 310.0}, "swept": {"f": 250.0}}

workspace = Workspace("workspace")


def command(line, *more):
    """Run the installed `polyseek` command in this process, which spares its start-up."""
    (script,) = entry_points(group="console_scripts", name="polyseek")
    sys.argv = ["polyseek", "--workspace", "workspace", *line.split(), *more, "--json"]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            script.load()()
        except SystemExit as stop:
            code = stop.code
    return {"exit": code, "json": json.loads(output.getvalue() or "null")}


def sql(query):
    return command("sql", query)["json"]


def plain(result):
    return [plain(item) for item in result] if isinstance(result, list) else result.model_dump(mode="json")


def read_stored():
    """What the release stored. Later versions must give the same values."""
    import mlflow
    import pandas

    mlflow.set_tracking_uri(workspace.tracking_uri)
    seen = {line: command(line) for line in ("models list", "sources list", "requests list")}
    for model in workspace.models():
        name, conditions = f"{model.property}@{model.version}", CONDITIONS.get(model.property, {})
        flags = [f"--condition={condition}={value}" for condition, value in conditions.items()]
        seen[f"predict {name}"] = command(f"predict --explain --model {name}", *flags, *POLYMERS)
        seen[f"python predict {name}"] = plain(workspace.predict(POLYMERS, models=name, conditions=conditions))
        loaded = mlflow.pyfunc.load_model(f"models:/{model.property}/{model.version}")
        seen[f"pyfunc {name}"] = loaded.predict(pandas.DataFrame({"psmiles": POLYMERS, **conditions})).to_dict("list")
    seen["pyfunc champion"] = mlflow.pyfunc.load_model("models:/Tg@champion").predict(POLYMERS).to_dict("list")
    seen["predict file"] = command("predict --file new.csv --structure psmiles --encoding utf-8")
    seen["ingest again"] = command("ingest workspace/example.csv --property Tg --property density")
    seen["isomer count"] = workspace.isomers(POLYCARBONATE, SPEC, limit=0, time_limit=300, seed=1).count
    seen["python sources"] = plain(workspace.sources())
    seen["python saved"] = plain(workspace.saved_requests()["kept"])
    seen["python sql"] = workspace.sql("SELECT count(*) AS n FROM observations").to_dicts()
    seen["database"] = workspace.database.is_file() and workspace.database.parent == workspace.path
    return seen


def read_views():
    views = sql("SELECT schema_name || '.' || view_name AS name FROM duckdb_views() WHERE NOT internal")
    return {view["name"]: sql(f"FROM {view['name']}") for view in views}


def read_columns():
    columns = "SELECT concat_ws(' ', schema_name, table_name, column_name, data_type) AS text FROM duckdb_columns()"
    return sorted(row["text"] for row in sql(f"{columns} WHERE NOT internal"))


def read_reports():
    runs = sql("SELECT run_id FROM design_runs")
    return {run["run_id"]: workspace.report("old.html", run=run["run_id"]).read_text("utf-8") for run in runs}


def use_commands():
    """New work. Later versions may find other models and polymers, but must report them in the same fields."""
    design = f"design --spec {SPEC} --target Tg=380:440 --count 2 --isomers 3 --time-limit 300 --seed 1"
    seen = {
        "ingest": command("ingest new.csv --property Tg=glass --unit Tg=°C --decimal ."),
        "train": command("train Tg"),
        "promote": command("models promote Tg 1"),
        "design": command(f"{design} --save again --out designs.csv"),
        "infeasible": command(f"design --spec {SPEC} --target Tg=5000:"),
        "report": command("report --out new.html"),
        "isomers": command(f"isomers --spec {SPEC} --limit 3", POLYCARBONATE),
        "batch": command("batch requests.toml"),
        "spec check": command(f"spec check {SPEC}"),
        "spec convert": command(f"spec convert {SPEC} --out converted.toml"),
        "spec from-examples": command("spec from-examples --target Tg=400:", POLYCARBONATE),
        "requests remove": command("requests remove again"),
        "sources remove": command("sources remove new.csv"),
        "error": command("predict *CC"),
        "wrong use": command("design"),
    }
    seen["table columns"] = dict.fromkeys(Path("designs.csv").read_text("utf-8").splitlines()[0].split(","))
    return seen


def use_python():
    Path("stored.toml").write_text(
        sql("SELECT specification FROM design_runs ORDER BY space")[0]["specification"], "utf-8"
    )
    best = workspace.design(maximize="expanded", conditions={"T": (290, 310)}, spec=Path(SPEC), isomers=1)
    seen = {
        "python ingest": plain(workspace.ingest("new.csv", {"Tg": "glass"}, units={"Tg": "°C"}, structure="psmiles")),
        "python train": plain(workspace.train("density", descriptors="per-unit", alpha=0.001, rho=2, log=False)),
        "python promote": plain(workspace.promote("density", 1)),
        "python maximize": plain(best),
        "python check_spec": plain(workspace.check_spec("stored.toml")),
        "python convert_spec": workspace.convert_spec(SPEC),
        "python remove_source": plain(workspace.remove_source("new.csv")),
    }
    try:
        workspace.design(cuont=1)
    except PolyseekError as error:
        seen["python error"] = str(error)
    return seen


def design_by_default():
    result = workspace.design({"Tg": (300, 340)}, elements=["C", "O"], exclude="OO", atoms=(4, 30), isomers=1)
    return [(polymer.psmiles, polymer.predictions["Tg"].value) for polymer in result.polymers]


def list_flags(group, prefix="polyseek"):
    """A line for each command, each flag with whether it takes a value or repeats, and each choice."""
    accepted, required = [prefix], []
    for parameter in group.params:
        for flag in parameter.opts + parameter.secondary_opts:
            if parameter.required:
                required.append(f"{prefix} {flag if flag.startswith('-') else 'ARGUMENT'}")
            if flag.startswith("-"):
                accepted.append(f"{prefix} {flag}{'' if parameter.is_flag else ' VALUE'}")
                accepted += [f"{prefix} {flag} repeated"] if parameter.multiple else []
            name = flag if flag.startswith("-") else "ARGUMENT"
            accepted += [f"{prefix} {name} {choice}" for choice in getattr(parameter.type, "choices", [])]
    for name, inner in getattr(group, "commands", {}).items():
        inner_accepted, inner_required = list_flags(inner, f"{prefix} {name}")
        accepted, required = accepted + inner_accepted, required + inner_required
    return accepted, required


def describe_interface():
    """Also what is too slow to run here, because it needs a server."""
    from polyseek.cli import polyseek
    from polyseek.schema.records import PipelineResult, RetrainResult

    accepted, required = list_flags(polyseek)
    fields = [f"{record.__name__} {name}" for record in (PipelineResult, RetrainResult) for name in record.model_fields]
    methods = {
        name: [
            {"name": each.name, "kind": each.kind.name, "required": each.default is each.empty}
            for each in inspect.signature(method).parameters.values()
            if each.kind is not each.VAR_KEYWORD
        ]
        for name, method in inspect.getmembers(Workspace, inspect.isfunction)
        if name == "__init__" or not name.startswith("_")
    }
    return {"accepted": accepted, "required": required, "fields": fields, "methods": methods}


if __name__ == "__main__":
    seen = {"interface": describe_interface(), "columns": read_columns(), "views": read_views()}
    seen |= {"stored": read_stored(), "reports": read_reports()}
    seen |= {"new": use_commands() | use_python(), "default design": design_by_default()}
    print(json.dumps(seen))
