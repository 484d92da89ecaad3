"""Carry out a design plan, step by step. Nothing here touches the workspace, so it can run on any worker."""

from dataclasses import dataclass, replace

from polyseek.inference.design.conclude import conclude
from polyseek.inference.design.describe import describe_closest, describe_designs
from polyseek.inference.design.predictions import needless_units
from polyseek.inference.design.rank import choose_designs, in_order
from polyseek.inference.design.search import search_spaces
from polyseek.inference.design.shortfall import Shortfall, find_shortfall
from polyseek.inference.design.weighing import weighed_designs
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.findings import Findings
from polyseek.inference.search.verdict import known_if_nothing_new, without_needless
from polyseek.inference.spec.toml_write import write_toml
from polyseek.schema import clock
from polyseek.schema.records import DesignResult


@dataclass(frozen=True)
class Executed:
    """An answer, and as TOML the specifications that were searched for it."""

    result: DesignResult
    specification: str


def execute(plan: Plan) -> Executed:
    """Every design takes this way, whatever its spaces and however many objectives it has."""
    with clock.waiting():
        timetable = Timetable.starting_now(plan.request)
        scope, findings, solve_seconds, drafts, of_monomers = search_spaces(plan, timetable)
        findings = known_if_nothing_new(findings)
        shortfall = Shortfall() if findings.candidates else find_shortfall(plan, scope, findings, timetable)
        if shortfall.fitting:
            wider = shortfall.scope_with_fitting(scope)
            is_covered = len(wider.spaces) == len(scope.spaces)  # Then the first search's ceilings still hold.
            more = Findings(shortfall.fitting, []) if is_covered else Findings.unproved(shortfall.fitting)
            scope, findings, shortfall = wider, Findings.joined([findings, more]), Shortfall()
        designs = weighed_designs(plan, findings.candidates)
        if not plan.objectives:  # With one, the proof and the bound rest on the scores at the exact ratios.
            findings = replace(findings, candidates=designs)
            findings = without_needless(findings, lambda candidate: bool(needless_units(plan, candidate)))
            designs = findings.candidates
        chosen = choose_designs(plan, designs, drafts)
        polymers = in_order(plan, describe_designs(plan, chosen, timetable, drafts))
        result = conclude(plan, scope, findings, chosen[: len(polymers)], shortfall, of_monomers)
        specification = write_toml(scope.specs) if scope.specs else ""
        result.polymers = polymers
        near = {candidate.psmiles: candidate for candidate in [*shortfall.trade_offs, *shortfall.closest]}
        described = {psmiles: describe_closest(plan, candidate) for psmiles, candidate in near.items()}
        result.closest = [described[candidate.psmiles] for candidate in shortfall.closest]
        result.near_misses = [described[candidate.psmiles] for candidate in shortfall.trade_offs]
        result.solve_seconds = solve_seconds
        plan.cache.save()
        result.seconds = clock.waited()
        return Executed(result, specification)
