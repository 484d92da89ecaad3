"""Replay campaigns on five public tables, against chance and against BayBE, and time `suggest` and `replay`."""

import argparse
import csv
import json
import os
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, geometric_mean, median

from benchmarks.commands.everyday import Installation
from benchmarks.learning.library_tables import make_mirror
from benchmarks.reference import PUBLIC, judged, scratch_workspace
from benchmarks.released import CHECKOUT
from polyseek import Workspace
from polyseek.inference.jobs.experiments.replay import hidden_table, run_campaigns, starts_of
from polyseek.registry.opening import open_store
from polyseek.schema.requests import ReplayRequest

# `Tg` is a third of PolyMetriX. The best polymers are those with the highest values.
TABLES = ["Tg", "library.thermal_conductivity_md", "library.refractive_index_md", "library.bandgap_dft", "library.CO2"]
BEST, WINDOW = (0.98, None), (0.75, 0.78)
BAYBE_CAP = 150  # A campaign that is stopped there counts as if it had finished, which favours BayBE.


def write_polymetrix(path: Path, size: int) -> Path:
    """A random part of it."""
    with (PUBLIC / "polymetrix_Tg.csv").open(encoding="utf-8") as file:
        rows = [f"{row['PSMILES']},{row['Exp_Tg(K)']}\n" for row in csv.DictReader(file)]
    path.write_text("psmiles,Tg (K)\n" + "".join(random.Random(0).sample(rows, size)), "utf-8")
    return path


def target_at(workspace: Workspace, name: str, shares: tuple[float, float | None]) -> dict:
    """The target that holds the polymers between two shares of a table."""
    query = f"SELECT median(value) AS value FROM observations WHERE property = '{name}' GROUP BY polymer_id ORDER BY 1"
    values = workspace.sql(query)["value"].to_list()
    return {name: tuple(share and values[int(share * len(values))] for share in shares)}


def against_chance(workspace: Workspace) -> None:
    for label, shares, least in (("Ten of the best 2%", BEST, 8), ("Ten in a window of 3%", WINDOW, 4)):
        gains = []
        for name in TABLES:
            result = workspace.replay(target_at(workspace, name, shares), hits=10)
            gains.append(result.random_experiments / result.experiments)
            counts = f"{result.experiments:.1f} against {result.random_experiments:.0f}, {gains[-1]:.1f} times"
            table = f"{result.meeting} of {result.polymers}, {len(result.lenders)} lenders"
            print(f"  {name} ({table}): {counts}", flush=True)
        figure = f"{geometric_mean(gains):.1f} times fewer, and at least {min(gains):.1f}"
        judged(label, figure, geometric_mean(gains) >= least and (shares == WINDOW or min(gains) >= 4))


def baybe_python() -> Path:
    folder = CHECKOUT / "build" / "baybe"
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    for wanted in (["torch==2.13.0"], ["--requirement", Path(__file__).with_name("requirements.txt")]):
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", *wanted], check=True)
    return folder / "bin" / "python"


def against_baybe(workspace: Workspace, starts: int, workers: int) -> None:
    """Both get the same polymers, the same values on the fitted scale, and the same starts."""
    python, store, ours = baybe_python(), open_store(workspace.path), {}
    for name in TABLES:
        request = ReplayRequest(targets=target_at(workspace, name, BEST))
        table, _, _ = hidden_table(store, request)
        first = starts_of(table, request)[:starts]
        ours[name] = fmean(len(found) * request.count for found in run_campaigns(table, first, request.count, 10))
        task = {"psmiles": table.psmiles, "values": table.values[name].tolist(), "starts": first, "cap": BAYBE_CAP}
        task |= {"is_hit": (table.distances == 0).tolist(), "count": request.count, "hits": 10}
        (workspace.path / f"{name}.json").write_text(json.dumps(task), "utf-8")

    def is_won(name: str) -> bool:
        command = [python, Path(__file__).with_name("baybe_campaigns.py"), workspace.path / f"{name}.json"]
        environment = {**os.environ, "OMP_NUM_THREADS": "1", "PYTHONPATH": ""}
        environment["BAYBE_CACHE_DIRECTORY"] = str(CHECKOUT / "build" / "baybe-cache")
        theirs = list(map(int, subprocess.check_output(command, env=environment).split()))
        print(f"  {name}: polyseek {ours[name]:.1f}, BayBE {fmean(theirs):.1f} {theirs}", flush=True)
        return ours[name] < fmean(theirs)

    with ThreadPoolExecutor(workers) as pool:
        won = sum(pool.map(is_won, TABLES))
    judged(f"Tables on which polyseek needs fewer, over {starts} starts", f"{won} of {len(TABLES)}", won >= 4)


def times(library: Path, folder: Path) -> None:
    lab = Installation(CHECKOUT, Path(shutil.copytree(library, folder / "lab")))
    lab.run("ingest", write_polymetrix(folder / "lab.csv", 50))
    lab.run("train")
    for request in ("--maximize=Tg", "--target=Tg=500:", "--target=Tg=380:400"):
        runs = [lab.run("suggest", request, "--seed", seed) for seed in range(3)]
        seconds, is_full = median(took for took, _ in runs), all(len(result["polymers"]) == 5 for _, result in runs)
        judged(f"suggest {request} from 50 measurements", f"{seconds:.1f} s", seconds < 5 and is_full)
    lab.run("ingest", write_polymetrix(folder / "lab.csv", 1010))
    ((low, _),) = target_at(Workspace(lab.workspace), "Tg", BEST).values()
    seconds, result = lab.run("replay", f"--target=Tg={low}:")
    judged(f"replay of {result['polymers']:,} polymers", f"{seconds:.0f} s", seconds < 60)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["times", "chance", "baybe"])
    parser.add_argument("--library", type=Path, help="Keep the workspace with the library here, and use it again.")
    parser.add_argument("--baybe-starts", type=int, default=8)
    parser.add_argument("--baybe-workers", type=int, default=2)
    arguments = parser.parse_args()
    with scratch_workspace() as workspace:
        folder = workspace.path.parent
        if not (library := arguments.library or folder / "library").exists():
            Workspace(library).fetch("library", mirror=make_mirror(folder / "mirror"))
        if "times" in arguments.parts:
            times(library, folder)
        shutil.copytree(library, workspace.path)
        workspace.ingest(write_polymetrix(folder / "third.csv", 7252 // 3))
        if "chance" in arguments.parts:
            against_chance(workspace)
        if "baybe" in arguments.parts:
            against_baybe(workspace, arguments.baybe_starts, arguments.baybe_workers)


if __name__ == "__main__":
    main()
