"""Time and memory of whole commands: start-up, a published case, the demo, and ingest at two sizes."""

import csv
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil

from benchmarks.reference import PUBLIC, cases, import_published, judged, scratch_workspace, spec_files
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import Atom, Bond, RepeatUnit
from polyseek.chem.smiles import parse_psmiles, write_psmiles

COMMAND = str(Path(sys.executable).with_name("polyseek"))


def run(arguments: Sequence[object], watch: Callable[[psutil.Popen], object]) -> None:
    process = psutil.Popen([COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    watch(process)
    if process.wait() not in (0, 3, 4):
        raise SystemExit(f"polyseek {' '.join(map(str, arguments))} ended with {process.returncode}.")


def seconds(*arguments: object) -> float:
    started = time.perf_counter()
    run(arguments, lambda process: process.communicate())
    return time.perf_counter() - started


def megabytes(*arguments: object) -> float:
    """Watching closely slows a command, so this run is not timed."""
    return measure(*arguments, every=0.02)[1]


def measure(*arguments: object, every: float = 0.25) -> tuple[float, float]:
    """The seconds, and the peak of resident memory in MB, summed over the command and its workers."""
    sizes, started = [0], time.perf_counter()

    def watch(process: psutil.Popen) -> None:
        while process.poll() is None:
            with suppress(psutil.Error):
                sizes.append(sum(member.memory_info().rss for member in [process, *process.children(recursive=True)]))
            time.sleep(every)

    run(arguments, watch)
    return time.perf_counter() - started, max(sizes) / 1e6


def report(label: str, limit: float, *arguments: object) -> None:
    took, peak = median(seconds(*arguments) for _ in range(5)), megabytes(*arguments)
    judged(label, f"{took:.2f} s, {peak:.0f} MB", took <= limit and peak < 600)


def write_larger(source: Path, target: Path, times: int) -> int:
    """Write `times` as many different polymers: each with a short spacer put into its backbone.

    The values are made up: the parent's, lowered by the spacer's share of the atoms.
    """
    with source.open(encoding="utf-8") as file:
        rows = [(parse_psmiles(row["PSMILES"]), float(row["Exp_Tg(K)"])) for row in csv.DictReader(file)]
    spacers = [
        (Atom(symbol, hydrogens),)
        for symbol, hydrogens in (
            ("C", 2),
            ("O", 0),
            ("S", 0),
            ("N", 1),
            ("Si", 2),
            ("Se", 0),
            ("P", 1),
            ("Ge", 2),
        )
    ]
    spacers += [(*spacer, Atom("C", 2)) for spacer in spacers]
    written: dict[str, str] = {}
    for spacer in spacers:
        for unit, tg in (row for row in rows if row[0].connecting_bond.order == 1 and len(written) < times * len(rows)):
            head, tail, _ = unit.connecting_bond
            path = [tail, *range(len(unit.atoms), len(unit.atoms) + len(spacer)), head]
            longer = RepeatUnit(unit.atoms + spacer, unit.bonds[:-1] + tuple(map(Bond, path, path[1:])))
            written.setdefault(
                polymer_id(longer), f"{write_psmiles(longer)},{tg - 100 * len(spacer) / len(longer.atoms):.1f}"
            )
    target.write_text("PSMILES,Tg (K)\n" + "".join(f"{line}\n" for line in written.values()), "utf-8")
    return len(written)


def main() -> None:
    with scratch_workspace() as workspace:
        import_published(workspace)
        where, folder = ("-w", workspace.path), workspace.path.parent
        report("--help", 0.3, "--help")
        report("sql", 0.7, "sql", "FROM model_scores", *where)
        report("predict", 1.5, "predict", "*CC(*)c1ccccc1", *where)
        for case in cases():
            options = [f"--target={name}={low}:{high}" for name, (low, high) in case["targets"].items()]
            options += [f"--condition={name}={low}:{high}" for name, (low, high) in case.get("conditions", {}).items()]
            report(
                f"design {case['name']}",
                4,
                "design",
                *options,
                *(f"--{k}={v}" for k, v in spec_files(case).items()),
                *where,
            )
        took = seconds("demo", "-w", folder / "demo")
        judged("demo", f"{took:.0f} s", took < 60)

        table = PUBLIC / "polymetrix_Tg.csv"
        small = seconds("ingest", table, "--property", "Tg=Exp_Tg(K)", "-w", folder / "small")
        judged("ingest of 7,252 rows, with their routes", f"{small:.1f} s", small < 10 + 15)
        size = write_larger(table, folder / "large.csv", 10)
        command = ("ingest", folder / "large.csv", "--property", "Tg", "-w")
        large, peak = seconds(*command, folder / "timed"), megabytes(*command, folder / "watched")
        figure = f"{large:.1f} s ({large / small:.1f} times), {peak:.0f} MB"
        judged(f"ingest of {size:,} polymers", figure, large <= 12 * small and peak < 1500)


if __name__ == "__main__":
    main()
