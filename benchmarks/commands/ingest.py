"""Time ingest against the first release in the same run, and try every public file with no flags."""

import shlex
from statistics import median

from benchmarks.reference import PUBLIC, judged, scratch_workspace
from benchmarks.released import CHECKOUT, RELEASE, python_in, released_checkout
from polyseek import PolyseekError
from polyseek.cli import run

# Routes are timed by benchmarks.search.monomers.
_TIMED = """
import time
try:
    import polyseek.etl.ingestion.ingest as job
except ImportError:  # where the releases have it
    import polyseek.etl.ingest as job
from benchmarks.reference import PUBLIC, scratch_workspace
job.complete_monomers = lambda *arguments: None
with scratch_workspace() as workspace:
    started = time.perf_counter()
    workspace.ingest(PUBLIC / "polymetrix_Tg.csv", {"Tg": "Exp_Tg(K)"})
    print(time.perf_counter() - started)
"""


def against_the_release() -> None:
    with released_checkout() as released:
        rounds = [[float(python_in(checkout, "-c", _TIMED)) for checkout in (released, CHECKOUT)] for _ in range(3)]
    before, now = map(median, zip(*rounds, strict=True))
    judged(
        f"Ingest of PolyMetriX without routes, against {RELEASE}", f"{now:.1f} s against {before:.1f} s", now <= before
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
    against_the_release()
    without_flags()
