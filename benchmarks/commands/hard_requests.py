"""Time hard requests as whole commands: against a plain window, at random, and with ten times the monomers."""

import argparse
import random
import shutil
from pathlib import Path
from statistics import median, quantiles

from benchmarks.commands.everyday import Installation
from benchmarks.commands.processes import measure
from benchmarks.reference import PUBLIC, ingest_paper, judged, scratch_workspace
from benchmarks.released import CHECKOUT, LAST_RELEASE, python_in, released_checkout
from benchmarks.search.monomers import made_up_monomers
from polyseek import Workspace

EXAMPLE = CHECKOUT / "etl" / "example.csv"
PARTS = ("example", "library", "borrowing", "random", "growth")
# Each with the most that it may take, in plain windows. The braces are for the prefix of the library's models.
REQUESTS = {
    "A window": ("--target {0}Tg=400:420", 1),
    "The highest Tg": ("--maximize {0}Tg", 2),
    "An impossible window": ("--target {0}Tg=900:1000", 2),
    "A front": ("--maximize {0}Tg --minimize {0}density", 4),
    "A conflict": ("--target {0}Tg=550:600 --target {0}density=0.85:0.9", 4),
}
NOISE = 1.05  # of one timing
MOST_MEGABYTES = 4000

Answer = dict
Timed = dict[str, tuple[float, Answer]]


def trained(checkout: Path, workspace: Path, kind: str) -> Installation:
    """The example, or models of the library's two tables. As in the library, those borrow only if `kind` says so."""
    installation = Installation(checkout, workspace)
    python_in(checkout, "-m", "compileall", "-q", "-x", r"\.venv|build", ".")
    if not workspace.exists():
        if kind != "example":
            installation.run("ingest", PUBLIC / "polymetrix_Tg.csv", "--property", "Tg=Exp_Tg(K)")
            installation.run("ingest", PUBLIC / "simpoly_experiment.csv", "--property", "density=density")
        else:
            installation.run("ingest", EXAMPLE)
        installation.run("train", *(("--borrow", "none") if kind == "library" else ()))
    return installation


def ask(installation: Installation, options: str, prefix: str = "") -> tuple[float, Answer]:
    return installation.run("design", *options.format(prefix).split())


def forget(installation: Installation) -> None:
    """Leave a workspace as training did."""
    shutil.rmtree(installation.workspace / "store" / "cache", ignore_errors=True)


def is_proved_for_monomers(answer: Answer) -> bool:
    part = answer["known_monomers"]
    are_amounts_proved = all(concession["proved"] for concession in answer["concessions"].values())
    return bool(part["optimal"]) if answer["objectives"] else part["status"] != "time_limit" and are_amounts_proved


def five_requests(now: Installation, before: Timed, prefix: str, after_a_window: bool) -> None:
    """Each is timed as the first after training, and then after one earlier request: itself, or else a window."""
    plain, _ = REQUESTS["A window"]
    ask(now, plain, prefix)
    window = median(ask(now, plain, prefix)[0] for _ in range(3))
    print(f"A plain window: {window:.1f} s")
    for label, (options, most) in REQUESTS.items():
        forget(now)
        first, answer = ask(now, options, prefix)
        if label in before:
            old, old_answer = before[label]
            judged(f"{label}, first", f"{first:.1f} s against {old:.1f} s of {LAST_RELEASE}", first <= NOISE * old)
            if len(answer["objectives"]) == 1:
                new, former = (
                    each["polymers"][0]["predictions"].popitem()[1]["value"] for each in (answer, old_answer)
                )
                judged(f"{label}, found", f"{new:.1f} K against {former:.1f} K", new >= former - 1e-3)
        else:
            print(f"{label}, first: {first:.1f} s")
        if options == plain:
            continue
        if after_a_window:
            forget(now)
            ask(now, plain, prefix)
        seconds, answer = ask(now, options, prefix)
        is_proved = is_proved_for_monomers(answer)
        figure = f"{seconds:.1f} s, {seconds / window:.1f} windows, {'' if is_proved else 'not '}proved for monomers"
        judged(f"{label}, after one earlier request", figure, seconds <= most * window and is_proved)
        if seconds > most * window:
            print(f"{label}, once more: {ask(now, options, prefix)[0]:.1f} s")


def table(kind: str, folder: Path, options: argparse.Namespace) -> None:
    """A workspace of today opens in no earlier release, so a fetched library is timed without one."""
    print(f"The {kind}", flush=True)
    if kind == "library" and options.fetched:
        now = Installation(CHECKOUT, shutil.copytree(options.fetched, folder / "fetched", dirs_exist_ok=True))
        five_requests(now, {}, "library.", options.after_a_window)
        return
    before: Timed = {}
    if not options.without_release:
        with released_checkout() as released:
            old = trained(released, folder / f"{kind} before", kind)
            before = {label: ask(old, request) for label, (request, _) in REQUESTS.items()}
    five_requests(trained(CHECKOUT, folder / kind, kind), before, "", options.after_a_window)


def random_targets(rng: random.Random, pool: list[dict[str, float]], is_reachable: bool) -> list[str]:
    """Windows around one polymer's predictions. To be out of reach, they go to an end of the range or beyond it."""
    polymer, names = rng.choice(pool), rng.sample(sorted(pool[0]), rng.randint(1, 3))
    targets = []
    for name in names:
        low, high = min(values[name] for values in pool), max(values[name] for values in pool)
        middle, extent = polymer[name], high - low
        if not is_reachable:
            beyond = extent * (rng.uniform(0.5, 0.8) if len(names) == 1 else rng.uniform(0, 0.2))
            middle = high + beyond if len(names) == 1 or rng.random() < 0.5 else low - beyond
        half = extent * rng.uniform(0.01, 0.05)
        targets.append(f"--target={name}={middle - half:.5g}:{middle + half:.5g}")
    return targets


def random_requests(folder: Path, count: int) -> None:
    """On the example, with a refractive index for a third property."""
    workspace = Workspace(folder / "random")
    if not workspace.models():
        workspace.ingest(EXAMPLE)
        ingest_paper(workspace, "RefIdx")
        workspace.train()
    designs = workspace.design(space="monomers", count=150, isomers=0).polymers
    pool = [{name: estimate.value for name, estimate in design.predictions.items()} for design in designs]
    now, rng = Installation(CHECKOUT, workspace.path), random.Random(0)
    forget(now)
    runs = [now.run("design", *random_targets(rng, pool, number % 2 == 0)) for number in range(count)]
    seconds, without = [took for took, _ in runs], [answer for _, answer in runs if not answer["polymers"]]
    print(f"{count} random requests, {len(without)} of them without a design")
    judged("Their median", f"{median(seconds):.1f} s", median(seconds) < 2)
    slow = quantiles(seconds, n=20, method="inclusive")[-1]
    judged("Their 95th percentile", f"{slow:.1f} s", slow < 5)
    empty = sum(answer["status"] != "infeasible" and not answer["closest"] for answer in without)
    judged("Without a design, a proof or a near miss", str(empty), not empty)


def growth(folder: Path, monomers: int) -> None:
    """On the example's models, from a stock of made-up monomers and from a tenth of it. Nothing is kept beforehand."""
    costs: dict[str, list[tuple[float, float]]] = {label: [] for label in REQUESTS}
    pairs = []
    for size in (monomers // 10, monomers):
        now = trained(CHECKOUT, folder / f"stock of {size}", "example")
        (file := now.workspace / "large.smi").write_text("\n".join(made_up_monomers(size)), "utf-8")
        now.run("monomers", "add", file)
        space = ask(now, f"{REQUESTS['A window'][0]} --stock large")[1]["space"]
        pairs.append(int(space.partition("up to ")[2].partition(")")[0].replace(",", "")))
        for label, (options, _) in REQUESTS.items():
            forget(now)
            costs[label].append(measure("design", *options.format("").split(), "--stock", "large", "-w", now.workspace))
    print(f"From {pairs[0]:,} pairs to {pairs[1]:,}")
    for label, ((seconds, megabytes), (more_seconds, more_megabytes)) in costs.items():
        is_in_step = max(more_seconds / seconds, more_megabytes / megabytes) <= pairs[1] / pairs[0]
        figure = f"{seconds:.1f} s to {more_seconds:.1f} s, {megabytes:.0f} MB to {more_megabytes:.0f} MB"
        judged(label, figure, is_in_step and more_megabytes < MOST_MEGABYTES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part (default: all)")
    parser.add_argument("--fetched", type=Path, metavar="WORKSPACE", help="use a copy of this one's library")
    parser.add_argument("--without-release", action="store_true", help=f"do not time {LAST_RELEASE}")
    parser.add_argument("--after-a-window", action="store_true", help="let the earlier request be a plain window")
    parser.add_argument("--requests", type=int, default=200, help="how many random ones (default: %(default)s)")
    parser.add_argument("--monomers", type=int, default=10_000, help="in the larger stock (default: %(default)s)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the trained workspaces here, or use them")
    options = parser.parse_args()
    with scratch_workspace() as workspace:
        folder = (options.keep or workspace.path.parent).resolve()
        for part in options.only or PARTS:
            if part == "random":
                random_requests(folder, options.requests)
            elif part == "growth":
                growth(folder, options.monomers)
            else:
                table(part, folder, options)


if __name__ == "__main__":
    main()
