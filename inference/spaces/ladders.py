"""The ladders of known monomers. They are few, so each is predicted, and a search only has to pick them out."""

from collections import Counter

from rdkit import Chem

from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.ladders import DIBENZODIOXIN, LadderStep
from polyseek.etl.files.lists import PolymerRow
from polyseek.inference.plan.ladders import LadderChemistry
from polyseek.inference.plan.listed import CandidateList, Listed, list_rows
from polyseek.inference.plan.plan import Plan
from polyseek.inference.spaces.listed import ListedSpace
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress


class NoLadders(PolyseekError):
    """The request leaves no ladder to search."""


class LadderSpace(ListedSpace):
    """`steps` has the monomers of each ladder, by its id."""

    def __init__(self, candidates: CandidateList, steps: dict[str, LadderStep], chemistry: LadderChemistry) -> None:
        super().__init__(candidates)
        self.steps = steps
        self.chemistry = chemistry

    def faults(self, polymer: Polymer) -> list[str]:
        """Whether its monomers are as asked, and have its atoms once the condensate is taken off."""
        if not isinstance(polymer, Ladder) or not (step := self.steps.get(polymer.id)):
            return ["monomers: no pair of those at hand makes it"]
        faults = [f"route: it {objection}" for objection in [self.chemistry.objection(*step[:2])] if objection]
        if not self.chemistry.has_shares_of(step):
            faults.append("fraction: a share is out of bounds")
        made = Counter(atom.symbol for atom in polymer.atoms) + Counter(H=sum(a.hydrogens for a in polymer.atoms))
        first, second = map(_elements, step.monomers)
        if step.family == DIBENZODIOXIN:
            lost = first + second - made
            is_balanced = first + second >= made and lost["H"] == lost["F"] + lost["Cl"] == 4 and lost.total() == 8
        else:
            is_balanced = made == first + Counter(C=3)
        return faults if is_balanced else [*faults, f"route: it is not the polymer of {' and '.join(step.monomers)}"]


def ladder_scope(plan: Plan, chemistry: LadderChemistry) -> Scope:
    """Of several pairs that make one ladder, the first counts."""
    if plan.problem.has_free_conditions and not plan.problem.samples:
        raise NoLadders("Ladders need one value for each condition, not a range.", option="conditions")
    with progress.stage("Pairing known monomers"):
        steps = {step.ladder.id: step for step in reversed(chemistry.steps) if plan.options.admits(step.ladder)}
        rows = [PolymerRow(step.ladder.written(False), None, step.ladder, []) for step in steps.values()]
        listed = list_rows([model.predictor for model in plan.models.values()], plan.problem, plan.rho, rows)
    source = f"the stock {chemistry.stock}" if chemistry.stock else "well-known monomers and rigid ones in the data"
    if not steps:
        raise NoLadders(
            f"No pair from {source} makes a ladder under these options. Loosen them, or add monomers.",
            remedy=Remedy.LIST_MONOMERS,
        )
    candidates = CandidateList(source, list(plan.models), [row for row in listed if isinstance(row, Listed)], [])
    families = " or ".join(sorted({step.family for step in steps.values()}))
    kept = (" and " if chemistry.needs_kept > 1 else " or ").join(plan.request.monomers)
    description = f"the {len(steps):,} ladder{'s' * (len(steps) > 1)} ({families}) from {source}"
    return Scope([LadderSpace(candidates, steps, chemistry)], f"{description}, with {kept}" if kept else description)


def _elements(smiles: str) -> Counter[str]:
    return Counter(atom.GetSymbol() for atom in Chem.AddHs(Chem.MolFromSmiles(smiles)).GetAtoms())
