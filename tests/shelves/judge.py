"""Ask `design` about a shelf, and list where its answer departs from building every polymer."""

import math
import random
import shutil
from itertools import pairwise
from typing import NamedTuple

from polyseek import PolyseekError, Workspace
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.design.closest import TRADE_OFFS
from polyseek.inference.design.execute import execute
from polyseek.inference.jobs.planning import make_plan
from polyseek.schema.requests import DesignRequest
from polyseek.schema.store import Store
from tests.shelves.catalogue import random_shelf
from tests.shelves.members import candidates_of, members_of
from tests.shelves.requests import Request, random_request
from tests.shelves.shares import STOCK, stock_of
from tests.shelves.truth import values_of

REQUESTS_A_SHELF = 20
# Shares of a value: the noise of a prediction, and how far below the best an optimum may lie.
NOISE, POLYMER_TOLERANCE, COPOLYMER_TOLERANCE = 1e-7, 1e-5, 1e-3
# What a round ratio may cost an objective: a share of the model's half-width, and one of the space's range of values.
ROUNDING_COST, STEP_COST = 0.1, 0.03
NOT_PROVED_CLOSEST = "not proved that no other comes closer"
MOST_SET_ASIDE = 20  # The answer lists no more than this on one ground.


class Trial(NamedTuple):
    """`verdict` is the answer's status, or `refused`."""

    number: int
    request: Request
    verdict: str
    faults: list


def run_shelf(group, template, truth, folder, with_share=0.3, requests=REQUESTS_A_SHELF):
    """The trials of one random shelf. Every other request repeats the last, on the shelf with one more monomer."""
    rng = random.Random(group)
    shelf, addition = random_shelf(rng)
    while not truth.polymers_of(shelf):
        shelf, addition = random_shelf(rng)
    stocks = {"shelf": shelf, "larger": [*shelf, addition]}
    workspace = Workspace(shutil.copytree(template.path, folder / f"shelf {group}"))
    for name, monomers in {**stocks, STOCK: stock_of(shelf)}.items():
        (file := workspace.path / f"{name}.smi").write_text("\n".join(monomers), "utf-8")
        workspace.add_monomers(file)
        (workspace.path / f"{name}.csv").write_text("\n".join(["psmiles", *candidates_of(truth, monomers)]), "utf-8")
    trials = []
    for number in range(group * requests, (group + 1) * requests, 2):
        request, answers = random_request(rng, truth, shelf, with_share), []
        for name, monomers in stocks.items():
            answers.append(answer := ask(workspace, name, request))
            faults = judge(truth, stocks["larger"] if request.space == "known" else monomers, request, answer)
            if len(answers) == 2:
                faults += worsenings(request, *answers)
            faults = [f"{fault}, for {request} on {' '.join(monomers)}" for fault in faults]
            trials.append(Trial(number + len(answers) - 1, request, getattr(answer, "status", "refused"), faults))
    shutil.rmtree(workspace.path, ignore_errors=True)  # Windows keeps the file that was read last.
    return trials


def ask(workspace, stock, request):
    """The answer of `design`, which is not stored since that takes longer than finding it. Or else the error.

    Any error but a refusal is a disagreement, so that a long run goes on.
    """
    spaces = {
        "stock": {"stock": stock, "space": "monomers"},
        "list": {"candidates": str(workspace.path / f"{stock}.csv")},
        "known": {"space": "monomers"},
    }
    try:
        asked = DesignRequest(**spaces[request.space], **request.options())
        return execute(make_plan(Store(workspace.path), asked)).result
    except Exception as error:
        return error


def judge(truth, shelf, request, answer):
    if isinstance(answer, Exception) and not isinstance(answer, PolyseekError):
        return [f"crash: {type(answer).__name__}: {answer}"]
    members = list(members_of(truth, shelf, request, answer))
    if isinstance(answer, PolyseekError):
        return [f"false refusal: {answer}"] if members else []
    fitting = [member for member in members if request.is_met_by(member.values, -NOISE)]
    return [
        *_wrong_designs(truth, members, request, answer),
        *_wrong_shares(truth, request, answer),
        *_false_claims(fitting, request, answer, _rounding_costs(truth, members, request)),
        *_false_reach(members, request, answer),
        *_false_closest(truth, members, request, answer),
        *_false_concessions(members, request, answer),
        *_false_near_misses(truth, members, request, answer),
        *_missing_proofs(request, answer),
    ]


def worsenings(request, before, after):
    """How the answer for a shelf with one more monomer is worse. A known polymer counts, shown or set aside."""
    if getattr(before, "status", None) != "found" or request.is_endless:
        return []
    if getattr(after, "status", None) != "found":
        return ["worse with one more monomer: nothing is found"]
    if not request.objectives:
        lost = _keys_of(before.polymers) - _keys_of(after.polymers) - _keys_set_aside(after)
        if len(after.set_aside) >= MOST_SET_ASIDE:  # The others with a needless unit are counted, but not listed.
            lost -= _keys_of(polymer for polymer in before.polymers if "is not needed" in " ".join(polymer.warnings))
        is_whole = len(after.polymers) < request.count
        return [f"worse with one more monomer: {len(lost)} designs are lost"] if lost and is_whole else []
    offered = [values_of(polymer) for polymer in after.polymers] + [entry.values for entry in after.set_aside]
    if request.copolymer:  # The best units may lose more by rounding than the last best did.
        offered.append(dict.fromkeys(request.objectives, after.bound))
    best = before.polymers if len(request.objectives) > 1 else before.polymers[:1]
    if all(any(_matches(values, values_of(polymer), request) for values in offered) for polymer in best):
        return []
    return ["worse with one more monomer: a best design is not matched"]


def _wrong_designs(truth, members, request, answer):
    """Each design is predicted again from its text."""
    keys = {member.key for member in members}
    known = {member.key for member in members if member.is_known}
    if (answer.status == "found") != bool(answer.polymers) or len(answer.polymers) > request.count:
        yield f"wrong list: {len(answer.polymers)} designs with the status {answer.status}"
    if len(_keys_of(answer.polymers)) < len(answer.polymers) and not request.is_endless:
        yield "wrong list: a design is listed twice"
    for polymer, again in zip(answer.polymers, truth.values_of([p.psmiles for p in answer.polymers]), strict=True):
        if _key_of(polymer) not in keys:
            yield f"wrong design: {polymer.smiles} is not in the space"
        if not request.is_met_by(again, NOISE):
            yield f"wrong design: {polymer.smiles} misses a target"
        if _key_of(polymer) in known and "No new polymer" not in " ".join(answer.notes):
            yield f"wrong design: {polymer.smiles} is known, and the answer does not say so"
    for route in (route for polymer in [*answer.polymers, *answer.closest] for route in polymer.routes):
        if request.avoid in route.smiles:
            yield f"wrong route: it needs {request.avoid}"
    for entry in answer.set_aside:
        if _key_set_aside(entry) not in (known if entry.known else keys):
            yield f"wrongly set aside: {entry.psmiles}"
        elif len(_key_set_aside(entry)) > 1 and not _has_needless_unit(truth, entry, request):
            yield f"wrongly set aside: {entry.psmiles} needs both units"
        if "set aside" not in answer.space:
            yield "false space: it does not say that polymers were set aside"


def _wrong_shares(truth, request, answer):
    """Each share is counted again from the recipe that is shown."""
    if not (share := request.share):
        return
    if not all(label in answer.space for label in share.option):
        yield "false space: it does not name the bound"
    for polymer in [*answer.polymers, *answer.closest]:
        recipes = [[monomer.smiles for monomer in unit.monomers] for unit in polymer.components]
        fractions = [unit.fraction for unit in polymer.components] or [1]
        if all(recipes := recipes or [polymer.routes[0].smiles if polymer.routes else None]):
            if not share.holds(truth, recipes, fractions):
                yield f"wrong share: {polymer.smiles} breaks the bound"
            if abs(share.of(truth, recipes, fractions) - polymer.shares[0].share) > 1e-5:
                yield f"wrong share: {polymer.smiles} is said to have {polymer.shares[0]}"


def _rounding_costs(truth, members, request):
    """By how much each objective of a copolymer may lie behind its value at the best ratio."""
    if not (request.copolymer and members):
        return {}
    values = {name: [member.values[name] for member in members] for name in request.objectives}
    return {
        name: ROUNDING_COST * truth.half_widths[name] + STEP_COST * (max(own) - min(own))
        for name, own in values.items()
    }


def _has_needless_unit(truth, entry, request):
    """Whether the targets are still met with only a trace of one of a copolymer's two units."""
    units = entry.psmiles.partition("|")[0]
    ends = truth.values_of([f"{units}|0.999999|0.000001", f"{units}|0.000001|0.999999"])
    return not request.objectives and any(request.is_met_by(values, COPOLYMER_TOLERANCE) for values in ends)


def _false_claims(fitting, request, answer, rounding_costs):
    shown = [values_of(polymer) for polymer in answer.polymers]
    accounted = _keys_of(answer.polymers) | _keys_set_aside(answer)
    if len(answer.set_aside) >= MOST_SET_ASIDE:
        accounted |= {member.key for member in fitting if member.is_known or member.is_nearly_one_unit}
    left_out = [member for member in fitting if member.key not in accounted]
    if answer.status == "infeasible" and (left_out or any(member.is_known for member in fitting)):
        yield f"false infeasible: {len(fitting)} fit"
    is_front = len(request.objectives) > 1
    if not is_front and shown and len(shown) < request.count and left_out:
        yield f"false complete: {len(left_out)} of {len(fitting)} are left out"
    rivals = [member.values for member in fitting if member.key not in _keys_set_aside(answer)]
    leaders = [
        values | {name: values[name] + request.objectives[name] * cost for name, cost in rounding_costs.items()}
        for values in (shown if is_front else shown[:1])
    ]
    if answer.optimal and not all(any(_matches(leader, rival, request) for leader in leaders) for rival in rivals):
        yield "false optimal: a polymer of the space is better"
    if answer.bound is not None:
        impractical = {frozenset([entry.id]) for entry in answer.set_aside if not entry.known}
        ((name, sign),) = request.objectives.items()
        scores = [sign * member.values[name] for member in fitting if member.key not in impractical]
        if max(scores, default=-1e300) > sign * answer.bound + NOISE * abs(answer.bound):
            yield f"false bound: {answer.bound}, but {sign * max(scores)} is reached"


def _false_reach(members, request, answer):
    """A range that is not said to be "at least" is exact."""
    if any(not entry.known for entry in answer.set_aside):
        members = [member for member in members if member.is_known or member.is_practical]
    if members and answer.status == "infeasible" and answer.reachable.keys() != request.targets.keys():
        yield "missing reach"
    for name, (low, high) in answer.reachable.items():
        values = [member.values[name] for member in members]
        slack = _tolerance(request) * high
        is_inside = min(values, default=high + 1) - slack <= low and high <= max(values, default=low - 1) + slack
        is_exact = f"{name} can reach at least" not in " ".join(answer.notes)
        if not is_inside or (is_exact and (low > min(values) + slack or high < max(values) - slack)):
            yield f"false reach: {name} {low} to {high}"


def _false_closest(truth, members, request, answer):
    """The closest designs are new polymers of the space, in order. Unless the answer says so, none is closer."""
    if answer.polymers or not request.targets:
        return
    eligible = [member for member in members if member.is_practical and not member.is_known]
    misses = [
        request.miss(values, truth.half_widths) for values in truth.values_of([p.psmiles for p in answer.closest])
    ]
    if strangers := _keys_of(answer.closest) - {member.key for member in members if not member.is_known}:
        yield f"wrong closest: {len(strangers)} are not new polymers of the space"
    if any(later < earlier - NOISE for earlier, later in pairwise(misses)):
        yield "wrong closest: they are out of order"
    if eligible and not request.is_endless and NOT_PROVED_CLOSEST not in " ".join(answer.notes):
        best = min(eligible, key=lambda member: request.miss(member.values, truth.half_widths))
        slack = _tolerance(request) * sum(best.values[name] / truth.half_widths[name] for name in request.targets)
        if not misses or misses[0] > request.miss(best.values, truth.half_widths) + slack:
            yield f"false closest: {best.values} is closer"


def _false_concessions(members, request, answer):
    """How far a target must move is the least miss of it among the new polymers that meet the other targets."""
    if answer.polymers or request.copolymer:
        return
    if answer.concessions.keys() != request.targets.keys():
        yield "missing concession"
    for name, concession in answer.concessions.items():
        misses = [_misses(request, member.values) for member in members if member.is_practical and not member.is_known]
        least = min(
            (each[name] for each in misses if not any(each[other] for other in each if other != name)), default=None
        )
        if not concession.proved:
            yield f"missing proof: how far {name} must move"
        is_missing = (least is None) != (concession.change is None)
        if is_missing or abs(abs(concession.change or 0) - (least or 0)) > POLYMER_TOLERANCE * (concession.value or 0):
            yield f"false concession: {name} by {concession.change}, and not {least}"


def _false_near_misses(truth, members, request, answer):
    """No new polymer of a stock beats a near miss. A short front is whole."""
    if answer.polymers or len(request.targets) < 2 or request.copolymer or request.space == "list":
        return
    rivals = [_misses(request, member.values) for member in members if member.is_practical and not member.is_known]
    shown = [_misses(request, values) for values in truth.values_of([each.psmiles for each in answer.near_misses])]
    slacks = {name: POLYMER_TOLERANCE * truth.half_widths[name] for name in request.targets}

    def matches(misses, others):
        return all(misses[name] <= others[name] + slack for name, slack in slacks.items())

    if any(matches(rival, misses) and not matches(misses, rival) for misses in shown for rival in rivals):
        yield "false near miss: a polymer of the space beats it"
    if len(shown) < TRADE_OFFS and not all(any(matches(misses, rival) for misses in shown) for rival in rivals):
        yield "missing near miss"


def _misses(request, values):
    return {
        name: max(
            -math.inf if low is None else low - values[name], -math.inf if high is None else values[name] - high, 0
        )
        for name, (low, high) in request.targets.items()
    }


def _missing_proofs(request, answer):
    if request.is_endless:
        return
    if "can reach at least" in (notes := " ".join(answer.notes)):
        yield "missing proof: the range"
    may_be_rounded = request.copolymer and (len(request.targets) > 1 or request.share)
    if NOT_PROVED_CLOSEST in notes and not may_be_rounded:
        yield "missing proof: the closest"
    if answer.status == "time_limit":
        yield "missing proof: time limit"
    if request.objectives and answer.polymers and not answer.optimal:
        yield "missing proof: not optimal"


def _matches(values, rival, request):
    """Whether some values are as good as a rival's in every objective."""
    pairs = zip(request.scores(values), request.scores(rival), strict=True)
    return all(score >= other - _tolerance(request) * abs(other) for score, other in pairs)


def _tolerance(request):
    return COPOLYMER_TOLERANCE if request.copolymer else POLYMER_TOLERANCE


def _key_of(polymer):
    return frozenset(parse_polymer(unit.psmiles).id for unit in polymer.components) or frozenset([polymer.id])


def _keys_of(polymers):
    return set(map(_key_of, polymers))


def _keys_set_aside(answer):
    return set(map(_key_set_aside, answer.set_aside))


def _key_set_aside(entry):
    if "|" not in entry.psmiles:
        return frozenset([entry.id])
    return frozenset(unit.id for unit, _ in parse_polymer(entry.psmiles).components)
