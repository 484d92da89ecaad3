"""Time five designs of each family of resins and networks from a stock of 100 monomers."""

import time
from statistics import median

from rdkit import Chem

from benchmarks.reference import judged, scratch_workspace
from tests.mixtures import lab
from tests.mixtures.enumeration import BOTTLES, NEEDS, mixtures_of

STOCK, DESIGNS, SECONDS = 100, 5, 3
# Each gives a series of monomers, with a chain of 3, 4, 5... carbons in the braces.
SERIES = [
    *("O{}O", "OC(=O){}C(=O)O", "N{}N", "O=C=N{}N=C=O", "C1OC1CO{}OCC1CO1"),
    *("C=CC(=O)O{}", "C=CC(=O)O{}OC(=O)C=C", "S{}S", "C=CCO{}OCC=C"),
]
HALF_WINDOW = 10  # K, around the median of a family's made-up values


def main() -> None:
    homologues = (series.format("C" * length) for length in range(3, 20) for series in SERIES)
    listed = [*(bottle.smiles for bottle in BOTTLES.values()), *homologues]
    with scratch_workspace() as workspace:
        lab.build(workspace)
        stock = list(dict.fromkeys(map(Chem.CanonSmiles, listed)))[:STOCK]
        (path := workspace.path / "shelf.smi").write_text("\n".join(stock), "utf-8")
        monomers = workspace.add_monomers(path).accepted
        for family in NEEDS:
            middle = median(map(lab.glass_transition, mixtures_of(family, BOTTLES.values())))
            targets = {"Tg": (middle - HALF_WINDOW, middle + HALF_WINDOW)}
            started, of_processor = time.perf_counter(), time.process_time()
            result = workspace.design(targets, families=family, stock="shelf", count=DESIGNS)
            seconds, found = time.perf_counter() - started, len(result.polymers)
            judged(
                f"{found} designs of {family} from {monomers} monomers",
                f"{seconds:.1f} s, {time.process_time() - of_processor:.1f} s of this process",
                seconds < SECONDS and found == DESIGNS,
            )


if __name__ == "__main__":
    main()
