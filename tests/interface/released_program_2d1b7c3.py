"""A user's program, written against the release at commit 2d1b7c3. It prints what it saw as one JSON document.

It uses what that release added to `released_program.py`: stocks, copolymers, refined models and fronts. It runs in a
folder that holds `workspace` and its input files, and must keep running, unchanged, on every version.
"""

import json
from pathlib import Path

from released_program import command, describe_interface, plain, read_columns, read_reports, read_views, sql, workspace

import polyseek

POLYMERS = [
    "*OC(=O)Oc1ccc(cc1)C(C)(C)c1ccc(*)cc1",
    "*CC(*)c1ccccc1",
    "*O[Ge](*)(C)C",
    "*CC(*)C[NH3+].[Cl-]",
    "*CC(*)c1ccccc1.*CC(*)C(=O)OCCCC|0.6|0.4",
    "*CC(*)c1ccccc1.*CC(*)C(=O)OCCCC|60|40|block|weight",
    "{[][$|0.8|]CC[$|0.8|],[$|0.2|]CC(OC(C)=O)[$|0.2|][]}",
]
PET = "*OCCOC(=O)c1ccc(C(*)=O)cc1"


def read_stored():
    """What the release stored. Later versions must give the same values."""
    import mlflow

    seen = {line: command(line) for line in ("models list", "sources list", "requests list")}
    for model in workspace.models():
        name = f"{model.property}@{model.version}"
        seen[f"predict {name}"] = plain(workspace.predict(POLYMERS, models=name))
        seen[f"predict linear {name}"] = plain(workspace.predict(POLYMERS, models=name, linear=True))
    seen["explain"] = command("predict --explain --model Tg", *POLYMERS[:2])
    mlflow.set_tracking_uri(workspace.tracking_uri)
    seen["pyfunc champion"] = mlflow.pyfunc.load_model("models:/Tg@champion").predict(POLYMERS).to_dict("list")
    seen["stock"] = {monomer.smiles: [monomer.name, monomer.cas] for monomer in workspace.monomers("shelf")}
    seen["stock rows"] = sql('FROM stock_rows ORDER BY "row"')
    seen["python saved"] = plain(workspace.saved_requests()["kept"])
    seen["database"] = workspace.database.is_file() and workspace.database.parent == workspace.path
    return seen


def count_rows():
    tables = [row["name"] for row in sql("SELECT table_name AS name FROM duckdb_tables() WHERE schema_name = 'main'")]
    (counts,) = sql("SELECT " + ", ".join(f"(SELECT count(*) FROM {table}) AS {table}" for table in tables))
    return counts


def use_commands():
    """New work. Later versions may find other polymers, but must report them in the same fields."""
    design = "design --stock shelf --count 2 --isomers 0 --time-limit 300 --seed 1"
    seen = {
        "status": command("status"),
        "ingest": command("ingest workspace/copolymers.csv --property Tg --fractions mole --dry-run"),
        "monomers add": command("monomers add workspace/shelf.csv --stock second"),
        "monomers list": command("monomers list --stock second"),
        "monomers remove": command("monomers remove second"),
        "routes": command("routes", PET),
        "predict monomers": command("predict --monomers", "terephthalic acid + ethylene glycol"),
        "copolymer": command(f"{design} --target Tg=280:320 --copolymer 2 --monomer styrene --out copolymers.csv"),
        "front": command(f"{design} --space monomers --maximize Tg --minimize density"),
        "infeasible": command(f"{design} --space monomers --target Tg=5000:"),
        "batch": command("batch requests.toml"),
    }
    seen["table columns"] = dict.fromkeys(Path("copolymers.csv").read_text("utf-8").splitlines()[0].split(","))
    return seen


def describe_records():
    """The JSON Schema of each record that a method returns. It also has the fields that the runs leave empty."""
    from polyseek.schema import records

    names = """BatchEntry DesignResult IngestResult IsomerResult KnownMonomer ModelSummary PipelineResult PolymerRoutes
        Prediction RetrainResult Source SpaceSummary WorkspaceStatus"""
    kinds = {name: getattr(records, name) for name in names.split()}
    kinds["saved request"] = type(workspace.saved_requests()["kept"])
    return {name: kind.model_json_schema(mode="serialization") for name, kind in kinds.items()}


def list_names():
    exported = [f"polyseek.{name}" for name in polyseek.__all__ if hasattr(polyseek, name)]
    return exported + [f"Workspace.{name}" for name in dir(workspace) if not name.startswith("_")]


if __name__ == "__main__":
    seen = {"interface": describe_interface(), "names": list_names(), "records": describe_records()}
    seen |= {"columns": read_columns(), "views": read_views(), "row counts": count_rows()}
    seen |= {"stored": read_stored(), "reports": read_reports(), "new": use_commands()}
    print(json.dumps(seen))
