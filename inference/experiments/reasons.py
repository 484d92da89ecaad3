"""One sentence on why a polymer was suggested."""

from collections.abc import Sequence
from typing import NamedTuple

from polyseek.inference.experiments.goal import Goal
from polyseek.inference.plan.plan import Plan
from polyseek.schema.library import how_known
from polyseek.schema.records import DesignedPolymer
from polyseek.schema.records.designs import chance_in_words


class Standing(NamedTuple):
    """A polymer's `chance`, and its `place` by chance among those `weighed`. `suspects` were in a failure."""

    chance: float
    place: int
    weighed: int
    has_best_prediction: bool
    suspects: Sequence[str]


def reason_for(plan: Plan, goal: Goal, design: DesignedPolymer, standing: Standing) -> str:
    """Its chance, what put it before the others, and what speaks against it."""
    merits = []
    if not plan.models:
        family = f" ({design.routes[0].family})" if design.routes else ""
        sentence = f"It adds another kind of chain{family} for a first model to learn from"
    elif not (goal.windows or goal.objectives):
        sentence = "It has not been tried"
    else:
        sentence = f"It is {chance_in_words(standing.chance)} likely to {_aim(plan, goal)}"
        if standing.place == 1 or standing.has_best_prediction:
            merits.append(
                f"has the best {'chance' if standing.place == 1 else 'prediction'} of {standing.weighed} weighed"
            )
    if ease := _ease(design):
        merits.append(ease)
    if plan.models and design.rank > 1 and not merits:
        merits.append("adds variety to the batch")
    if merits:
        sentence += f", and it {' and '.join(merits)}"
    if standing.suspects:
        sentence += f", though {' and '.join(dict.fromkeys(standing.suspects))} was in a polymer that failed"
    return f"{sentence}."


def _aim(plan: Plan, goal: Goal) -> str:
    aims = ["meet the targets"] if goal.windows else []
    if len(goal.objectives) > 1:
        aims.append(f"give a trade-off that no {how_known(*dict(goal.objectives))} polymer beats")
    elif goal.objectives:
        ((name, sign),), (score,) = goal.objectives, max(goal.to_beat)
        card, is_measured = plan.models[name].card, any(name in known.values for known in plan.measured)
        level = card.with_unit(card.from_model_scale(sign * score))
        rival = f"best {how_known(name)}" if is_measured else "typical"
        aims.append(f"beat the {rival} {name} of {level}")
    return " and ".join(aims)


def _ease(design: DesignedPolymer) -> str:
    availabilities = {monomer.availability for route in design.routes[:1] for monomer in route.monomers}
    if availabilities == {"stock"}:
        return "is made from stock"
    return "needs only registered monomers" if availabilities and availabilities <= {"stock", "registered"} else ""
