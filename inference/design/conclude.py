"""Say in plain words what a search found and proved, what that does not mean, and what to try next."""

from collections import Counter

from polyseek.chem.smiles import is_one_unit
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.proof import Proof, Status
from polyseek.inference.spaces.scope import Scope


def conclusions(
    plan: Plan, scope: Scope, proof: Proof, found: int, bound: float | None, rejected: Counter[str] | None = None
) -> list[str]:
    """`rejected` counts the reasons for which the screen set polymers aside."""
    request = plan.request
    refused = "; ".join(f"{count} × {reason}" for reason, count in (rejected or Counter()).most_common(3))
    screened = "new polymer that passes the screens" if scope.derived else "polymer that passes the screens"
    what = screened if refused else "polymer"
    notes = []
    if proof.status is Status.INFEASIBLE:
        notes += _proof(plan, scope, what)
    elif proof.status is Status.TIME_LIMIT:
        notes.append("Nothing was found, and nothing proved, in the time allowed.")
    elif found < request.count:
        cause = (
            f"the {'front' if request.is_front else 'space'} holds no more"
            if proof.complete
            else "no more were found in the time allowed"
        )
        notes.append(f"Only {found} of {request.count} polymers: {cause}.")
    if request.is_front and found:
        notes.append(_about_the_front(plan, proof.optimal, screened))
    if plan.problem.objective and found:
        notes.append(_about_the_best(plan, proof.optimal, bound, what))
    if refused and (found < request.count or plan.problem.objective):
        notes.append(f"Solutions that were set aside: {refused}.")
    if not found:
        notes.append(f"Next, you could {'; or '.join(_next_steps(plan, scope, proof))}.")
    return notes


def _proof(plan: Plan, scope: Scope, what: str) -> list[str]:
    labels = list(plan.problem.windows)
    if not labels:
        return [f"Proved: no {what} meets the request in {scope.description}."]
    parts = [part for label in labels for part in plan.models[label].parts]
    names = dict.fromkeys(f"the {part.card.property} model (version {part.version})" for part in parts)
    models = " and ".join(names)
    limits = (
        "This is a proof about this model and this space only"
        if len(names) == 1
        else "This is a proof about these models and this space only"
    )
    rest = "measured polymers do meet the request" if plan.measured else "a real polymer may still meet the request"
    return [
        f"Proved: as predicted by {models}, no {what} meets the request in {scope.description}.",
        f"{limits}: {rest}.",
    ]


def _about_the_best(plan: Plan, optimal: bool, bound: float | None, what: str) -> str:
    assert plan.problem.objective
    name, sign = plan.problem.objective
    if optimal:
        return f"For {name}, the first is proved to be the best {what} in this space, as the model predicts it."
    note = f"For {name}, the first is the best found, and not proved to be the best in this space."
    if bound is not None:
        note += f" None is predicted {'above' if sign > 0 else 'below'} {plan.models[name].card.with_unit(bound)}."
    if plan.problem.score_bound:
        note += " `linear=` proves the optimum of the Lasso alone."
    return note


def _about_the_front(plan: Plan, optimal: bool, what: str) -> str:
    *others, last = (name for name, _ in plan.objectives)
    note = f"These are trade-offs between {', '.join(others)} and {last}: none beats another in every one."
    if optimal:
        return f"{note} It is proved that no {what} in this space beats any of them, as the models predict it."
    return (
        f"{note} They are the best found, and not proved to be the best in this space. `time_limit=` allows more time."
    )


def _next_steps(plan: Plan, scope: Scope, proof: Proof) -> list[str]:
    request, steps = plan.request, []
    if plan.measured and not request.like and is_one_unit(plan.measured[0].psmiles):
        steps.append(f"search around a measured polymer with `like='{plan.measured[0].psmiles}'`")
    if proof.status is Status.TIME_LIMIT:
        steps.append("allow more time with `time_limit=`")
    if request.targets:
        steps.append("widen the targets")
    if request.elements or request.atoms or request.require or request.exclude:
        steps.append("loosen `elements=`, `atoms=`, `require=` or `exclude=`")
    if plan.chemistry.restricts:
        steps.append("loosen `families=`, `monomers=` or `stock=`")
    if request.copolymer:
        return [*steps, "allow more units with `copolymer=`, or add monomers"]
    steps.append("search other structures with `like=` or `spec=`" if scope.derived else "loosen the specification")
    return steps
