"""A user's program, written against the release at commit 816295d. It prints what it saw as one JSON document.

It uses what that release added to `released_program_2d1b7c3.py`: names, borrowing, suggestions, the bench, and results
entered in the app. It runs in a folder that holds `workspace` and its input files, and must keep running, unchanged, on
every version.
"""

import json
from pathlib import Path

from released_program import command, describe_interface, plain, read_columns, read_reports, read_views, sql, workspace
from released_program_2d1b7c3 import POLYMERS, count_rows, describe_records, list_names

VALUES = 'SELECT name, property, value, file, "row" FROM observations ORDER BY ALL'


def read_stored():
    """What the release stored. Later versions must give the same values."""
    seen = {line: command(line) for line in ("models list", "sources list", "requests list", "experiments list")}
    for model in workspace.models():
        name = f"{model.property}@{model.version}"
        seen[f"predict {name}"] = plain(workspace.predict(POLYMERS, models=name))
    seen["track record"] = plain(workspace.status().track_record)
    seen["lookup"] = plain(workspace.lookup(["PET", "nylon 6,6"]))
    seen["values"] = sql(VALUES)
    seen["tables"] = {table: sql(f"FROM {table} ORDER BY ALL") for table in ("observed_values", "source_rows")}
    seen["ingest again"] = command("ingest workspace/names.csv")
    return seen


def use_commands():
    """New work. Later versions may find other polymers, but must report them in the same fields."""
    names = Path("workspace/names.csv")
    names.write_text(names.read_text("utf-8").replace("PMMA,105", "PMMA,115"), "utf-8")
    suggest = "suggest --stock shelf --space monomers --target Tg=60C: --count 2 --seed 1"
    return {
        "correct": command("ingest workspace/names.csv"),
        "corrected": sql("SELECT value FROM observations WHERE name = 'PMMA' AND file = 'names.csv'"),
        "suggest": command(f"{suggest} --out later.xlsx"),
        "plan": command("experiments plan *CCCCCS*"),
        "fail": command("experiments fail *CCCCCS* --why gelled"),
        "drop": command("experiments drop *CCCCCS*"),
        "sources remove": command("sources remove sheet.csv"),
        "status": command("status"),
    }


if __name__ == "__main__":
    seen = {"interface": describe_interface(), "names": list_names(), "records": describe_records()}
    seen |= {"columns": read_columns(), "views": read_views(), "row counts": count_rows()}
    seen |= {"stored": read_stored(), "reports": read_reports(), "new": use_commands()}
    print(json.dumps(seen))
