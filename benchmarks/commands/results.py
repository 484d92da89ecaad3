"""What a correction costs in a small and in a large workspace, and how much a folder of small files writes."""

import csv
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from statistics import median

import psutil
from filelock import FileLock

from benchmarks.commands.app import Client, served
from benchmarks.commands.kills import new_polymers
from benchmarks.commands.processes import seconds, write_larger
from benchmarks.reference import PUBLIC, judged, scratch_workspace
from polyseek import Workspace
from polyseek.schema.store import Store

SIZES = (300, 70_000)
TURNS = 15
SMALL_FILES = 300
_values = count(300)


def fill(workspace: Workspace, table: Path, results: int) -> Workspace:
    """Each result is that of another polymer, which makes the largest database."""
    with table.open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[: results + 1]
    with (part := table.with_name(f"{results}.csv")).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    workspace.ingest(part)
    print(f"{len(workspace.results()):,} results in {workspace.database.stat().st_size / 1e6:.0f} MB", flush=True)
    return workspace


def compare(label: str, ways: list[Callable[[], object]]) -> None:
    """The two workspaces take turns, so that a drift of the machine hits both."""
    times: list[list[float]] = [[], []]
    for _ in range(TURNS):
        for own, correct in zip(times, ways, strict=True):
            started = time.perf_counter()
            correct()
            own.append(time.perf_counter() - started)
    small, large = map(median, times)
    judged(label, f"{small:.2f} s and {large:.2f} s, {large / small:.2f} times", large <= 1.5 * small)


def on_the_page(client: Client, workspace: Workspace) -> Callable[[], object]:
    """From pressing Save to the page that says so."""
    seen = [workspace.results(source=workspace.sources()[0].file)[0].value]

    def correct() -> None:
        seen.append(next(_values))
        fields = {"seen": str(seen[-2]), "value:1": str(seen[-1]), "unit:1": "K", "action": "set"}
        if "1 result changed" not in client.submit("/results/1", fields).text:
            raise SystemExit("The page did not confirm the correction.")

    return correct


def small_files(workspace: Workspace) -> None:
    polymers, folder = new_polymers(), workspace.path.with_name("files")
    folder.mkdir()
    for number in range(SMALL_FILES):
        rows = "".join(f"S{number}.{row},{','.join(map(str, next(polymers)))}\n" for row in range(3))
        (folder / f"{number}.csv").write_text(f"sample,psmiles,Tg (K)\n{rows}", "utf-8")
    before, started = psutil.Process().io_counters().write_chars, time.perf_counter()
    added = workspace.ingest(folder).changes.added
    written, took = psutil.Process().io_counters().write_chars - before, time.perf_counter() - started
    size = workspace.database.stat().st_size
    figure = f"{added} results in {took:.0f} s, {written / 1e6:.0f} MB for a database of {size / 1e6:.0f} MB"
    judged(f"{SMALL_FILES} small files", f"{figure}, {written / size:.1f} times", written <= 20 * size)


def main() -> None:
    with scratch_workspace() as scratch:
        small_files(scratch)
        folder = scratch.path.parent
        write_larger(PUBLIC / "polymetrix_Tg.csv", table := folder / "large.csv", 10)
        both = [fill(Workspace(folder / str(size)), table, size) for size in SIZES]
        compare("results set", [lambda w=w: seconds("results", "set", 1, next(_values), "-w", w.path) for w in both])
        compare("set_result", [lambda w=w: w.set_result(1, next(_values)) for w in both])
        # The locks keep the training that follows each correction waiting, so that it takes no core from the other.
        small, large = both
        with served(small.path) as first, served(large.path) as second, _no_training(small), _no_training(large):
            compare("On the page", [on_the_page(Client(first), small), on_the_page(Client(second), large)])


def _no_training(workspace: Workspace) -> FileLock:
    return Store(workspace.path).lock("training")


if __name__ == "__main__":
    main()
