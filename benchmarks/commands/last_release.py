"""Time ingest, training, twenty designs and the twelve cases against the last release, in turns."""

import argparse
from pathlib import Path
from statistics import median

from benchmarks.commands.everyday import WINDOWS, Installation
from benchmarks.reference import judged, scratch_workspace
from benchmarks.released import CHECKOUT, LAST_RELEASE, released_checkout
from benchmarks.search.milp import against_the_release

DESIGNS = 20
SEEDS = range(3)  # A design's time differs by half from seed to seed.


def twenty_designs(before: Installation, now: Installation) -> None:
    """The median over five windows of Tg on PolyMetriX and a few seeds, as whole commands."""
    times: dict[Installation, list[float]] = {before: [], now: []}
    for window in WINDOWS:
        for seed in SEEDS:
            for installation, seconds in times.items():
                took, result = installation.run("design", f"--target=Tg={window}", "--count", DESIGNS, "--seed", seed)
                if len(result["polymers"]) != DESIGNS:
                    raise SystemExit(f"Tg={window} gave {len(result['polymers'])} of {DESIGNS} polymers.")
                seconds.append(took)
    old, new = map(median, times.values())
    judged(f"{DESIGNS} designs against {LAST_RELEASE}", f"{new:.2f} s against {old:.2f} s", new <= old / 2)


def ingest_and_training(before: Installation, now: Installation) -> None:
    """One run of each, if the workspaces are new."""
    old, new = before.train_on_polymetrix(), now.train_on_polymetrix()
    if old and new:
        for label, then, took, share in zip(("Ingest with routes", "Training"), old, new, (0.4, 1), strict=True):
            judged(f"{label} against {LAST_RELEASE}", f"{took:.1f} s against {then:.1f} s", took <= share * then)


def whole_commands(kept: Path | None) -> None:
    with scratch_workspace() as workspace, released_checkout(LAST_RELEASE) as released:
        folder = kept or workspace.path.parent
        installations = Installation(released, folder / "before"), Installation(CHECKOUT, folder / "now")
        ingest_and_training(*installations)
        for installation in installations:
            installation.run("design", "--target=Tg=300:310")  # The first command of a checkout compiles its code.
        twenty_designs(*installations)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="Keep the two trained workspaces in this folder, and use them again.")
    parser.add_argument("--only", choices=["commands", "cases"])
    arguments = parser.parse_args()
    if arguments.only != "cases":
        whole_commands(arguments.keep)
    if arguments.only != "commands":
        against_the_release()


if __name__ == "__main__":
    main()
