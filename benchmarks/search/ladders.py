"""Time five designs of ladders from a stock of 100 monomers, each of which is one for ladders."""

from statistics import median

from benchmarks.reference import scratch_workspace
from benchmarks.search.shelf import add_shelf, time_designs
from polyseek.etl.monomers.ladder_monomers import well_known_monomers
from tests.ladders import judge

# Two series each of bis-catechols, activated tetrafluoroarenes and diamines.
SERIES = [
    *("{}C1(C)CC2(CC(C)(C)c3cc(O)c(O)cc32)c2cc(O)c(O)cc21", "{}C12CCC(C)(c3cc(O)c(O)cc31)c1cc(O)c(O)cc12"),
    *("{}S(=O)(=O)c1c(F)c(F)c(C#N)c(F)c1F", "{}S(=O)(=O)c1c(F)c(F)c(C(F)(F)F)c(F)c1F"),
    *("{}C1(C)CC2(CC(C)(C)c3ccc(N)cc32)c2cc(N)ccc21", "{}C12CCC(C)(c3cc(N)ccc31)c1ccc(N)cc12"),
]


def main() -> None:
    with scratch_workspace() as workspace:
        judge.build(workspace)
        monomers = add_shelf(workspace, well_known_monomers(), SERIES)
        pairs = [f"{catechol} + {halide}" for catechol in judge.CATECHOLS for halide in judge.HALIDES]
        middle = median(found.predictions["Tg"].value for found in workspace.predict(pairs, models="Tg"))
        time_designs(workspace, monomers, "ladder", middle)


if __name__ == "__main__":
    main()
