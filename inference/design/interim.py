"""Tell what the known monomers give as soon as it is there, while the space of atoms is still searched."""

from collections.abc import Sequence
from functools import partial

from polyseek.chem.smiles import write_aromatic
from polyseek.etl.shown_units import ShownUnit
from polyseek.inference.design.concessions import Give
from polyseek.inference.design.shortfall_notes import about_give
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.findings import Candidate, Findings
from polyseek.inference.search.front import points_of, spread_out, unbeaten
from polyseek.inference.search.proof import Status
from polyseek.schema import progress
from polyseek.schema.records import figure

_POLYMERS_TOLD = 3


def tell_of_known_monomers(plan: Plan, findings: Findings) -> None:
    """Tell the first few polymers, and what is proved."""
    if not progress.is_watched():
        return
    shown = findings.candidates[:_POLYMERS_TOLD]
    if plan.request.is_front:
        front = unbeaten(points_of(findings.candidates, plan.objectives))
        shown = [point.design for point in spread_out(front, _POLYMERS_TOLD)]
    lines = [f"{_values_of(plan, candidate)}: {write_aromatic(candidate.polymer)}" for candidate in shown]
    progress.tell(f"So far, of known monomers: {_outcome(plan, findings)}.", lines)


def tell_of_gives(plan: Plan, gives: Sequence[Give]) -> None:
    """Tell how far each target must move."""
    lines = [about_give(plan, give, partial(_as_written, plan, give.label), is_of_part=False) for give in gives]
    progress.tell("So far, of known monomers: what would have to give.", lines)


def _outcome(plan: Plan, findings: Findings) -> str:
    proof = findings.proof
    if proof.status is Status.INFEASIBLE:
        return f"it is proved that no {'new, practical ' if findings.set_aside else ''}polymer meets the request"
    if proof.status is Status.TIME_LIMIT:
        return "none was found, which is no proof"
    if plan.request.is_front:
        return f"these are on the front of new polymers, which is {'proved' if proof.optimal else 'not proved'}"
    if plan.objectives:
        return f"the first is {'proved to be the best new polymer' if proof.optimal else 'the best found'}"
    return "these meet the targets"


def _values_of(plan: Plan, candidate: Candidate) -> str:
    labels = dict.fromkeys([*(name for name, _ in plan.objectives), *plan.targets]) or plan.models
    values = {label: plan.models[label].card.from_model_scale(candidate.values[label]) for label in labels}
    return ", ".join(f"{label} {_as_written(plan, label, value)}" for label, value in values.items())


def _as_written(plan: Plan, label: str, value: float) -> str:
    card = plan.models[label].card
    unit = ShownUnit.instead_of(card.unit, plan.shown_units.get(label))
    return f"{figure(unit.value(value))} {unit.symbol}" if unit else card.with_unit(value)
