"""Time five designs of ladders from a stock of 100 monomers, each of which is one for ladders."""

from statistics import median

from benchmarks.reference import scratch_workspace
from benchmarks.search.shelf import add_shelf, time_designs
from polyseek.chem.reactions.ladders import DIMETHOXYMETHANE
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
        monomers = add_shelf(workspace, sorted(well_known_monomers().keys() - {DIMETHOXYMETHANE}), SERIES)
        catechols, halides = (
            [series.format("C" * n) for series in SERIES[i : i + 2] for n in (4, 10, 16)] for i in (0, 2)
        )
        sampled = workspace.predict(
            [f"{catechol} + {halide}" for catechol in catechols for halide in halides], models="Tg"
        )
        values = [found.predictions["Tg"].value for found in sampled]
        print("Around the median of a sample of its pairs:")
        time_designs(workspace, monomers, "ladder", median(values))
        print("Around that of PIM-1, which so few reach that nearly every pair is predicted:")
        time_designs(workspace, monomers, "ladder", judge.MEASURED["TTSBI", "TFTPN"][0])


if __name__ == "__main__":
    main()
