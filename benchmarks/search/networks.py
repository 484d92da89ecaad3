"""Time five designs of each family of resins and networks from a stock of 100 monomers."""

from statistics import median

from benchmarks.reference import scratch_workspace
from benchmarks.search.shelf import add_shelf, time_designs
from tests.mixtures import lab
from tests.mixtures.enumeration import BOTTLES, NEEDS, mixtures_of

SERIES = [
    *("O{}O", "OC(=O){}C(=O)O", "N{}N", "O=C=N{}N=C=O", "C1OC1CO{}OCC1CO1"),
    *("C=CC(=O)O{}", "C=CC(=O)O{}OC(=O)C=C", "S{}S", "C=CCO{}OCC=C"),
]


def main() -> None:
    with scratch_workspace() as workspace:
        lab.build(workspace)
        monomers = add_shelf(workspace, (bottle.smiles for bottle in BOTTLES.values()), SERIES)
        for family in NEEDS:
            middle = median(map(lab.glass_transition, mixtures_of(family, BOTTLES.values())))
            time_designs(workspace, monomers, family, middle)


if __name__ == "__main__":
    main()
