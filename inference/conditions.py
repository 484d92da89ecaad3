"""Choose exact measurement conditions for a polymer, inside their ranges."""

import math

from ortools.linear_solver import pywraplp

from polyseek.chem.descriptors import Counts
from polyseek.inference.problem import Problem


def settle_conditions(problem: Problem, counts: Counts) -> dict[str, float]:
    """The conditions that give the best objective, or else put the predictions deepest inside their windows."""
    chosen = {name: low for name, (low, _) in problem.conditions.items()}
    terms = {name: term for model in problem.models.values() for name, term in model.conditions.items()}
    free = {name: problem.conditions[name] for name in terms if len(set(problem.conditions[name])) > 1}
    if not free:
        return chosen
    solver = pywraplp.Solver.CreateSolver("GLOP")
    places = {name: solver.NumVar(0, 1, name) for name in free}
    predicted = {}
    for name, model in problem.models.items():
        predicted[name] = solver.Sum([model.predict(counts, chosen)])
        for condition in free.keys() & model.conditions.keys():
            term, (low, high) = model.conditions[condition], free[condition]
            predicted[name] += places[condition] * term.weight * (term.scaled(high) - term.scaled(low))
    depth = solver.NumVar(0, 1, "depth")
    for name, (low, high) in problem.windows.items():
        width = high - low if math.isfinite(high - low) else 1e-3
        if math.isfinite(low):
            solver.Add(predicted[name] - width * depth >= low)
        if math.isfinite(high):
            solver.Add(predicted[name] + width * depth <= high)
    solver.Maximize(problem.objective.sign * predicted[problem.objective.name] if problem.objective else depth)
    if solver.Solve() == pywraplp.Solver.OPTIMAL:
        for name, (low, high) in free.items():
            place = places[name].solution_value()
            value = low * (high / low) ** place if terms[name].log else low + (high - low) * place
            chosen[name] = min(max(value, low), high)
    return chosen
