"""The share of poly(A-alt-B) names that give their polymer, for a seeded draw of step-growth polymers from PolyMetriX.

The monomers are named by `openclatura` (see requirements.txt). A polymer counts if OPSIN confirms both names.
"""

import csv
import random
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from openclatura import name_smiles
from rdkit import Chem

from benchmarks.names.cutting import monomers_of
from benchmarks.reference import PUBLIC, judged
from polyseek.chem.errors import RowError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.names.opsin import answer_for
from polyseek.etl.names.reading import read_names

POLYMERS, LEAST_RIGHT, MOST_WRONG = 300, 0.9, 0.01
SEED = 2  # The reader was tuned on the draws of 0 and 1.


def systematic_name(smiles: str) -> str | None:
    try:
        name = name_smiles(smiles)
    except Exception:  # The namer has no error of its own.
        return None
    read = answer_for(name).smiles if name else None
    return name if read and Chem.CanonSmiles(read, useChiral=0) == smiles else None


def named_polymers(seed: int, passed_over: Counter[str]) -> Iterator[tuple[str, str, str]]:
    """The name, the structure and the linkage of the table's polymers, in random order."""
    with (PUBLIC / "polymetrix_Tg.csv").open(encoding="utf-8-sig") as table:
        structures = sorted({row["PSMILES"] for row in csv.DictReader(table) if row["PSMILES"].count("*") == 2})
    rng = random.Random(seed)
    rng.shuffle(structures)
    for psmiles in structures:
        if not (cut := monomers_of(psmiles, rng)):
            passed_over["not of two monomers with like groups"] += 1
            continue
        linkage, monomers = cut
        rng.shuffle(monomers)
        if all(names := list(map(systematic_name, monomers))):
            yield f"poly({names[0]}-alt-{names[1]})", psmiles, linkage
        else:
            passed_over["with a monomer that could not be named"] += 1


def main(seed: int) -> None:
    passed_over: Counter[str] = Counter()
    drawn = list(islice(named_polymers(seed, passed_over), POLYMERS))
    readings, outcomes = read_names([name for name, _, _ in drawn]), Counter[str]()
    for name, psmiles, linkage in drawn:
        reading = readings[name]
        if isinstance(reading, RowError):
            outcome, detail = "refused", str(reading)
        else:
            is_right = parse_polymer(reading.psmiles).id == parse_polymer(psmiles).id
            outcome, detail = "right" if is_right else "wrong", f"{reading.psmiles}: ...{reading.how[-70:]}"
        outcomes[outcome] += 1
        if outcome != "right":
            print(f"{outcome} ({linkage}): {name}\n    table  {psmiles}\n    read   {detail}")
    print("Linkages:", dict(Counter(linkage for _, _, linkage in drawn).most_common()))
    print("Passed over:", dict(passed_over))
    judged("Their polymer", f"{outcomes['right']} of {len(drawn)}", outcomes["right"] >= LEAST_RIGHT * len(drawn))
    judged("Another polymer", f"{outcomes['wrong']} of {len(drawn)}", outcomes["wrong"] <= MOST_WRONG * len(drawn))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else SEED)
