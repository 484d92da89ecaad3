"""Routes and designs on PolyMetriX as a chemist meets them.

python -m benchmarks.search.recipes [--workspace FOLDER] [--to-grade FILE] [--seed N]
"""

import argparse
import random
from pathlib import Path
from statistics import mean

from benchmarks.reference import PUBLIC, judged, scratch_workspace
from polyseek import Workspace
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.reactions.forwards import polymerise
from polyseek.cli import text
from polyseek.schema.records import DesignResult

# The lower ends, in K, of ten windows of 20 K that span the data. Each gives ten designs.
WINDOWS = range(230, 630, 40)
# Each family with a range of Tg, in K, in which it has polymers.
FAMILIES = {
    "polyester": (250, 480),
    "polyamide": (320, 560),
    "polyimide": (480, 620),
    "polyether": (230, 520),
    "polycarbonate": (300, 500),
    "polyurethane": (260, 420),
    "vinyl": (240, 450),
    "polysiloxane": (170, 280),
    "conjugated": (300, 480),
    "polyazole": (480, 620),
}


def routes(workspace: Workspace) -> None:
    stored = workspace.sql("SELECT polymer_id, monomers FROM polymer_routes SEMI JOIN polymers USING (polymer_id)")
    routed = [(identity, monomers) for identity, monomers in stored.rows() if monomers]
    share = len(routed) / len(stored)
    judged(f"Of {len(stored):,} polymers, with a route that is not ruled out", f"{share:.1%}", share >= 0.86)
    again = sum(polymer_id(polymerise(monomers).unit) == identity for identity, monomers in routed)
    judged("Stored routes that give their polymer again", f"{again:,} of {len(routed):,}", again == len(routed))


def default_designs(workspace: Workspace) -> None:
    results = [workspace.design({"Tg": (low, low + 20)}, count=10) for low in WINDOWS]
    first_routes = [polymer.routes[0] for result in results for polymer in result.polymers]
    at_hand = sum(all(m.availability in ("stock", "registered") for m in route.monomers) for route in first_routes)
    label = "Default designs of only registered or stocked monomers"
    judged(label, f"{at_hand} of {len(first_routes)}", at_hand >= 0.6 * len(first_routes))
    print(f"A request for ten takes {mean(result.seconds for result in results):.1f} s", flush=True)


def requests_to_grade(seed: int) -> list[dict]:
    """Requests for 100 designs: 30 in windows, 35 in families, 15 at extremes and 20 copolymers."""
    rng = random.Random(seed)

    def window(low: int, high: int, width: int = 20) -> dict:
        start = rng.randrange(low, high - width, 5)
        return {"Tg": (start, start + width)}

    families = rng.sample(sorted(FAMILIES), 8)
    copolymers = [{}, {}, {"families": "vinyl"}, {"monomers": rng.choice(["styrene", "MMA", "acrylonitrile"])}]
    return [
        *({"targets": window(low, low + 130), "count": 10} for low in (220, 350, 480)),
        *({"targets": window(*FAMILIES[name]), "families": name, "count": 5} for name in families[:7]),
        {"maximize": "Tg", "count": 5},
        {"minimize": "Tg", "count": 5},
        {rng.choice(["maximize", "minimize"]): "Tg", "families": families[7], "count": 5},
        *({"targets": window(280, 420, 10), "copolymer": 2, "count": 5, **options} for options in copolymers),
    ]


def write_for_grading(workspace: Workspace, file: Path, seed: int) -> None:
    """Write fresh designs as the terminal shows them, for a reader who has not seen the rules."""
    with file.open("w", encoding="utf-8") as out:
        for number, request in enumerate(requests_to_grade(seed), 1):
            result: DesignResult = workspace.design(**request, isomers=0, seed=seed)
            lines = text.design(result.model_copy(update={"measured": []}))
            print(f"## Request {number}: {request}\n\n```", *lines, "```\n", sep="\n", file=out, flush=True)


def run(workspace: Workspace, arguments: argparse.Namespace) -> None:
    if not workspace.models():
        workspace.ingest(PUBLIC / "polymetrix_Tg.csv", {"Tg": "Exp_Tg(K)"})
        workspace.train()
    if arguments.to_grade:
        write_for_grading(workspace, arguments.to_grade, arguments.seed)
    else:
        routes(workspace)
        default_designs(workspace)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workspace", type=Path, help="Keep the trained workspace here, and use it again.")
    parser.add_argument("--to-grade", type=Path, help="Write 100 designs to this file instead.")
    parser.add_argument("--seed", type=int, default=0, help="Another seed gives other requests.")
    arguments = parser.parse_args()
    if arguments.workspace:
        run(Workspace(arguments.workspace), arguments)
    else:
        with scratch_workspace() as workspace:
            run(workspace, arguments)


if __name__ == "__main__":
    main()
