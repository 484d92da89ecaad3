"""Time the twelve cases and twenty designs against the last release, in turns. Neither may be slower."""

import argparse
from pathlib import Path
from statistics import median

from benchmarks.commands.everyday import WINDOWS, Installation
from benchmarks.reference import PUBLIC, judged, scratch_workspace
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
    judged(f"{DESIGNS} designs against {LAST_RELEASE}", f"{new:.2f} s against {old:.2f} s", new <= old)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="Keep the two trained workspaces in this folder, and use them again.")
    kept = parser.parse_args().keep
    with scratch_workspace() as workspace, released_checkout(LAST_RELEASE) as released:
        folder = kept or workspace.path.parent
        installations = Installation(released, folder / "before"), Installation(CHECKOUT, folder / "now")
        for installation in installations:
            if not installation.workspace.exists():
                installation.run("ingest", PUBLIC / "polymetrix_Tg.csv", "--property", "Tg=Exp_Tg(K)")
                installation.run("train")
            installation.run("design", "--target=Tg=300:310")  # The first command of a checkout compiles its code.
        twenty_designs(*installations)
    against_the_release()


if __name__ == "__main__":
    main()
