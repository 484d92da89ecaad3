"""BayBE's campaigns on one table, in its own environment: `python baybe_campaigns.py TASK_FILE`.

It is set up as its guide advises for molecules: one substance parameter with decorrelated Mordred descriptors, and the
default recommender. It prints the experiments that each start needed, or the cap.
"""

import json
import sys
import warnings
from pathlib import Path

import pandas as pd
import torch
from baybe import Campaign
from baybe.objectives import SingleTargetObjective
from baybe.parameters import SubstanceParameter
from baybe.searchspace import SearchSpace
from baybe.targets import NumericalTarget
from rdkit import Chem


def as_molecules(psmiles: list[str]) -> dict[str, str]:
    """Descriptors need whole molecules, so each open end becomes a carbon. BayBE refuses duplicates, which get two."""
    molecules: dict[str, str] = {}
    for place, text in enumerate(psmiles):
        capped = (Chem.CanonSmiles(text.replace("*", "C" * length)) for length in range(1, 9))
        molecules[str(place)] = next(smiles for smiles in capped if smiles not in molecules.values())
    return molecules


def experiments_needed(space: SearchSpace, task: dict, start: list[int]) -> int:
    campaign = Campaign(
        space, SingleTargetObjective(NumericalTarget("value")), allow_recommending_already_measured=False
    )
    measured, hits, batch = 0, 0, start
    while hits < task["hits"] and measured < task["cap"]:
        values = [task["values"][place] for place in batch]
        campaign.add_measurements(pd.DataFrame({"polymer": list(map(str, batch)), "value": values}))
        batch = list(map(int, campaign.recommend(task["count"])["polymer"]))
        measured += len(batch)
        hits += sum(task["is_hit"][place] for place in batch)
    return measured


def main() -> None:
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    task = json.loads(Path(sys.argv[1]).read_text("utf-8"))
    polymer = SubstanceParameter("polymer", as_molecules(task["psmiles"]), encoding="MORDRED", decorrelate=0.7)
    space = SearchSpace.from_product([polymer])
    for seed, start in enumerate(task["starts"]):
        torch.manual_seed(seed)
        print(experiments_needed(space, task, start), flush=True)


if __name__ == "__main__":
    main()
