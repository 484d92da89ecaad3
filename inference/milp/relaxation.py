"""The linear relaxation of a program, solved with GLOP. No proof takes its floating-point answers on trust."""

import math
from collections.abc import Sequence

from ortools.linear_solver import linear_solver_pb2, pywraplp

from polyseek.inference.milp.program import Program, Terms

_SETTINGS = "use_preprocessing: false  use_dual_simplex: true  use_scaling: false  max_number_of_iterations: 20000"

_ROUNDING = 1e-8  # Far more than floating point can lose in `proved_limit`.


class Relaxation:
    """The program without its conditional constraints and with real variables, re-solved from the last basis."""

    def __init__(self, program: Program) -> None:
        model = linear_solver_pb2.MPModelProto()
        for low, high in program.domains:
            model.variable.add(lower_bound=low, upper_bound=high)
        self._constraints = [constraint for constraint in program.constraints if constraint.when is None]
        self._units = [_unit(constraint.terms) for constraint in self._constraints]
        for (terms, low, high, _), unit in zip(self._constraints, self._units, strict=True):
            factors = [factor / unit for factor in terms.values()]
            model.constraint.add(var_index=terms, coefficient=factors, lower_bound=low / unit, upper_bound=high / unit)
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._solver.LoadModelFromProto(model)
        if not self._solver.SetSolverSpecificParametersAsString(_SETTINGS):
            raise RuntimeError("GLOP did not accept its settings")
        self._variables = self._solver.variables()
        self._original = program.domains
        self.domains = list(program.domains)
        self.was_infeasible = False
        self._duals: Sequence[float] = [0.0] * len(self._constraints)

    def minimize(self, costs: dict[int, float]) -> None:
        objective = self._solver.Objective()
        objective.Clear()
        for variable, cost in costs.items():
            objective.SetCoefficient(self._variables[variable], cost)

    def bound(self, variable: int, low: int, high: int) -> None:
        self.domains[variable] = (low, high)
        self._variables[variable].SetBounds(low, high)

    def release(self) -> None:
        for variable, domain in enumerate(self._original):
            if self.domains[variable] != domain:
                self.bound(variable, *domain)

    def solve(self) -> list[float] | None:
        status = self._solver.Solve()
        self.was_infeasible = status == pywraplp.Solver.INFEASIBLE
        if status != pywraplp.Solver.OPTIMAL:
            return None
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        self._duals = response.dual_value
        return list(response.variable_value)

    def highest(self, terms: Terms) -> list[float] | None:
        """The point at which an expression is highest."""
        unit = _unit(terms)
        self.minimize({variable: -factor / unit for variable, factor in terms.items()})
        return self.solve()

    def proved_limit(self, terms: Terms) -> float:
        """A number that an expression cannot exceed. It is tight just after `highest` of that expression.

        Take off the expression any multiples of the constraints. Each multiple is at most what its constraint's ends
        allow, and the rest at most what the variables' own bounds allow. GLOP only suggests the multiples.
        """
        rest, parts, scale = {variable: float(factor) for variable, factor in terms.items()}, [], _unit(terms)
        for (row, low, high, _), unit, dual in zip(self._constraints, self._units, self._duals, strict=True):
            if multiple := -dual * scale / unit:
                parts.append(max(multiple * low, multiple * high))
                for variable, factor in row.items():
                    rest[variable] = rest.get(variable, 0.0) - multiple * factor
        parts += [max(factor * end for end in self.domains[variable]) for variable, factor in rest.items()]
        return math.fsum(parts) + _ROUNDING * (scale + sum(map(abs, parts)))


def hardest_to_reach(program: Program, expressions: Sequence[Terms]) -> Terms | None:
    """The expression that is at least 0 on the smallest share of the range that the relaxation gives it."""
    expressions = [terms for terms in expressions if terms]
    if len(expressions) < 2:
        return next(iter(expressions), None)
    relaxation, extremes = Relaxation(program), []
    for terms in expressions:
        if point := relaxation.highest(terms):
            extremes.append(point)

    def share(terms: Terms) -> float:
        reached = [value_at(terms, point) for point in extremes]
        highest, lowest = max(reached, default=0), min(reached, default=0)
        return highest / (highest - lowest) if highest > lowest else math.inf

    return min(expressions, key=share)


def value_at(terms: Terms, point: Sequence[float]) -> float:
    return sum(factor * point[variable] for variable, factor in terms.items())


def _unit(terms: Terms) -> int:
    return max(map(abs, terms.values()), default=1) or 1
