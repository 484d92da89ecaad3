"""Run the real search on a trial, and list where its outcome departs from the truth."""

import time
from dataclasses import dataclass

from polyseek.chem.descriptors.counting import count_descriptors
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Ground, Objection
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from tests.brute_force.truth import WINDOW_SLACK, Predictor, score_of, widened_windows

SECONDS = 60
# An optimum may fall short by this share of the size of the model's terms, and of what the conditions can move it.
TERMS_TOLERANCE, CONDITIONS_TOLERANCE = 1e-6, 2e-4
# The search owes no proof that needs more isomers of one vector than this.
MOST_ISOMERS = 200


@dataclass(frozen=True)
class Outcome:
    """What a search claims."""

    status: str
    candidates: list
    complete: bool
    optimal: bool
    bound: float


def run_search(trial):
    """The one place that knows how the search is called."""

    def screen(candidate):
        return Objection(Ground.NOT_ASKED_FOR, "is refused") if polymer_id(candidate.unit) in trial.refused else None

    spaces = [SpecificationSpace(space.spec) for space in trial.spaces]
    deadline = time.monotonic() + SECONDS
    findings = search(spaces, trial.problem, trial.count, deadline, trial.number, screen if trial.refused else None)
    proof = findings.proof
    optimal = proof.optimal and trial.problem.objective is not None
    return Outcome(proof.status, findings.candidates, proof.complete, optimal, proof.bound)


def disagreements(trial):
    """What the search gets wrong on a trial. An error is a disagreement too, so that a long run goes on."""
    try:
        outcome = run_search(trial)
    except Exception as error:
        return [f"crash: {type(error).__name__}: {error}"]
    return judge(trial, outcome)


def judge(trial, outcome):
    faults = [fault for candidate in outcome.candidates for fault in candidate_faults(trial, candidate)]
    return [*faults, *list_faults(trial, outcome), *false_proofs(trial, outcome), *missing_proofs(trial, outcome)]


def candidate_faults(trial, candidate):
    """A candidate is judged by its PSMILES and its conditions."""
    problem, label = trial.problem, f"wrong candidate: {candidate.psmiles}"
    unit = parse_psmiles(candidate.psmiles)
    if not candidate.id == polymer_id(unit) == polymer_id(candidate.unit):
        yield f"{label} has another polymer's id or unit"
    if candidate.id in trial.refused:
        yield f"{label} is refused by the screen"
    if (vector := vector_of(trial, unit)) is None:
        yield f"{label} is in none of the spaces"
        return
    for name, (low, high) in problem.conditions.items():
        if name not in candidate.conditions or not low <= candidate.conditions[name] <= high:
            yield f"{label} has {name} = {candidate.conditions.get(name)!r}, outside {low!r} to {high!r}"
            return
    predictions = Predictor(problem.models).predict(vector, unit, candidate.conditions)
    for name, (low, high) in widened_windows(problem, trial.truth.sizes).items():
        if not low <= predictions[name] <= high:
            yield f"{label} has {name} = {predictions[name]!r}, outside {problem.windows[name]}"
    score = score_of(predictions, problem.objective)
    if problem.objective and abs(candidate.score - score) > rounding(trial):
        yield f"{label} is given the score {candidate.score!r}, but has {score!r}"


def vector_of(trial, unit):
    identity, counts = polymer_id(unit), count_descriptors(unit, trial.spaces[0].spec.rho)
    vectors = (vector for space in trial.spaces for vector in space.vectors)
    return next((vector for vector in vectors if identity in vector.units and vector.counts == counts), None)


def list_faults(trial, outcome):
    listed = len(outcome.candidates)
    scores = [candidate.score for candidate in outcome.candidates]
    if (outcome.status == "found") != bool(listed):
        yield f"wrong list: the status is {outcome.status} with {listed} candidates"
    if listed > trial.count:
        yield f"wrong list: {listed} candidates for a count of {trial.count}"
    if len({candidate.id for candidate in outcome.candidates}) < listed:
        yield "wrong list: a polymer is listed twice"
    if trial.problem.objective and scores != sorted(scores, reverse=True):
        yield "wrong list: the best is not first"


def false_proofs(trial, outcome):
    left_out = trial.certain.keys() - {candidate.id for candidate in outcome.candidates}
    if outcome.status == "infeasible" and trial.certain:
        yield f"false infeasible: {len(trial.certain)} polymers fit"
    elif outcome.complete and left_out:
        yield f"false complete: {len(left_out)} of {len(trial.certain)} polymers are left out"
    if outcome.optimal and not (trial.problem.objective and outcome.candidates):
        yield "false optimal: there is no objective or no candidate"
    if not (trial.problem.objective and trial.certain):
        return
    best = max(trial.certain.values())
    if outcome.optimal and outcome.candidates and outcome.candidates[0].score < best - tolerance(trial):
        yield f"false optimal: {outcome.candidates[0].score!r}, but the best is {best!r}"
    if outcome.bound < best - rounding(trial):
        yield f"false bound: {outcome.bound!r}, but the best is {best!r}"


def missing_proofs(trial, outcome):
    if any(len(vector.units) > MOST_ISOMERS for vector in trial.truth.vectors):
        return
    listed = len(outcome.candidates)
    if outcome.status == "time_limit":
        yield f"missing proof: time limit, where {len(trial.certain)} polymers fit"
    elif listed < trial.count and not outcome.complete:
        yield f"missing proof: {listed} of {trial.count} candidates, but not complete; {len(trial.certain)} fit"
    if trial.problem.objective and listed and not outcome.optimal:
        yield "missing proof: not optimal"


def rounding(trial):
    return WINDOW_SLACK * trial.truth.sizes[trial.problem.objective.name]


def tolerance(trial):
    """How far below the true best an optimum may lie."""
    name, ranges = trial.problem.objective.name, trial.problem.conditions
    movable = sum(
        abs(term.weight * (term.scaled(ranges[condition].high) - term.scaled(ranges[condition].low)))
        for condition, term in trial.problem.models[name].linear.conditions.items()
    )
    return TERMS_TOLERANCE * trial.truth.sizes[name] + CONDITIONS_TOLERANCE * movable
