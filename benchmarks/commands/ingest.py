"""Time ingest with its check of names, and try every public file with no flags.

Give `check` as the argument to time only the check.
"""

import shlex
import sys
from statistics import median

from benchmarks.reference import PUBLIC, judged, scratch_workspace
from benchmarks.released import CHECKOUT, python_in
from polyseek import PolyseekError
from polyseek.cli import run

# A whole ingest in a fresh process. The second figure is the CPU time, with that of the workers and of OPSIN.
_WITH_OR_WITHOUT_CHECK = """
import os, sys, time
started = time.perf_counter()
import polyseek.etl.ingestion.mismatches as check
from benchmarks.reference import PUBLIC, scratch_workspace
file, column, is_checked = sys.argv[1:]
if is_checked == "False":
    check._names_in = lambda *arguments: []
with scratch_workspace() as workspace:
    mismatches = workspace.ingest(PUBLIC / file, {"y": column}).mismatches
    seconds = time.perf_counter() - started
if opsin := sys.modules.get("polyseek.etl.names.opsin"):
    opsin._opsin.stop()
print(seconds, sum(os.times()[:4]), mismatches)
"""
# A large table with names in some rows, a small one with a name in each, and one without names.
_TABLES = {"polymetrix_Tg.csv": "Exp_Tg(K)", "simpoly_experiment.csv": "tg", "khazana_Egb.csv": "value"}


def cost_of_the_check(rounds: int = 3) -> None:
    """The check of names against structures may add a fifth to an ingest."""
    for file, column in _TABLES.items():
        runs: dict[bool, list[list[float]]] = {False: [], True: []}
        for is_checked in [False, True] * rounds:
            printed = python_in(CHECKOUT, "-c", _WITH_OR_WITHOUT_CHECK, file, column, is_checked)
            runs[is_checked].append(list(map(float, printed.split())))
        (plain, plain_cpu, _), (checked, cpu, mismatches) = (
            map(median, zip(*runs[kind], strict=True)) for kind in runs
        )
        judged(
            f"Ingest of {file} with the check of names, which finds {mismatches:.0f} mismatches",
            f"{checked:.1f} s against {plain:.1f} s without; CPU {cpu:.1f} s against {plain_cpu:.1f} s",
            checked <= 1.2 * plain,
        )


def without_flags() -> None:
    """A file that gives no value must print a command that does, or one that reads it as a stock."""
    for file in sorted(path for path in PUBLIC.iterdir() if path.is_file()):
        with scratch_workspace() as workspace:
            try:
                result = workspace.ingest(file, dry_run=True)
                values, said = result.values, "\n".join(result.notes)
            except PolyseekError as error:
                values, said = {}, str(error)
            commands = [shlex.split(line)[1:] for line in said.splitlines() if line.startswith("    polyseek ")]
            if any(values.values()):
                judged(file.name, f"read {values}", met=True)
            else:
                judged(file.name, "answered with a command", bool(commands) and run(commands[0]) == 0)


if __name__ == "__main__":
    cost_of_the_check()
    if sys.argv[1:] != ["check"]:
        without_flags()
