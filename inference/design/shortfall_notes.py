"""The records and the sentences that say what would have to give."""

from collections.abc import Callable

from polyseek.chem.smiles import write_aromatic
from polyseek.etl.shown_units import ShownUnit
from polyseek.inference.design.concessions import Give
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.targets import closed
from polyseek.inference.search.findings import Candidate
from polyseek.schema.records import BlockingOption, Concession, figure


def concession_of(plan: Plan, give: Give) -> Concession:
    """Return the record of how far one target must move, in the property's unit."""
    concession = Concession(proved=give.is_proved)
    if give.new:
        concession.value, end = _value_and_end(plan, give.label, give.new)
        concession.change, concession.psmiles = concession.value - end, give.new.psmiles
    if give.known:
        concession.known_value, _ = _value_and_end(plan, give.label, give.known)
    return concession


def about_give(plan: Plan, give: Give, amount: Callable[[float], str], is_of_part: bool) -> str:
    """Say how far one target must move. `is_of_part` says that the proof covers only the known monomers."""
    label = give.label
    others = f"With {' and '.join(name for name in plan.targets if name != label)} as asked"
    is_exact = give.is_proved and not is_of_part
    if not (nearest := give.new or give.known):
        if is_exact:
            return f"{others}, no polymer is left, whatever its {label}. That is proved."
        proof = "It is proved that known monomers give none." if give.is_proved else "That is no proof."
        return f"{others}, no polymer was found, whatever its {label}. {proof}"
    value, end = _value_and_end(plan, label, nearest)
    note, proof = f"{others}, {label} comes no nearer than {amount(value)}", "That is proved."
    if not is_exact:
        note, proof = f"{others}, the nearest {label} found is {amount(value)}", "Another may come nearer."
        proof = "It is proved that no new polymer of known monomers comes nearer." if give.is_proved else proof
    if not plan.models[label].card.classes:
        note += f", so its target must {'come down' if value < end else 'go up'} by {_gap(plan, label, value - end)}"
    if give.known:
        known = amount(_value_and_end(plan, label, give.known)[0])
        return f"{note}. {proof} {f'A known polymer has {known}' if give.new else 'That polymer is a known one'}."
    return f"{note}. {proof}"


def blocking_option(plan: Plan, option: str, candidate: Candidate) -> BlockingOption:
    """Return the record of an option whose removal would be enough."""
    values = {label: plan.models[label].card.from_model_scale(value) for label, value in candidate.values.items()}
    return BlockingOption(option=option, psmiles=candidate.psmiles, values=values)


def about_blocker(plan: Plan, option: str, candidate: Candidate) -> str:
    """Say that the request can be met without an option."""
    values = blocking_option(plan, option, candidate).values
    at = " and ".join(f"{label} {plan.models[label].card.with_unit(values[label])}" for label in plan.targets)
    polymer = write_aromatic(candidate.polymer)
    return f"To drop `{option}=` would be enough: {polymer} then meets the request{f', at {at}' if at else ''}."


def _gap(plan: Plan, label: str, change: float) -> str:
    """It is in the user's unit already, because a front end would convert it as a value and not as a difference."""
    stored = plan.models[label].card.unit
    unit = ShownUnit.instead_of(stored, plan.shown_units.get(label))
    size, symbol = (unit.difference(change), unit.symbol) if unit else (change, stored or "")
    return f"{figure(abs(size))} {symbol}".strip()


def _value_and_end(plan: Plan, label: str, candidate: Candidate) -> tuple[float, float]:
    """Return a polymer's prediction, and the nearest value in the target."""
    value = plan.models[label].card.from_model_scale(candidate.values[label])
    low, high = closed(plan.targets[label])
    return value, min(max(value, low), high)
