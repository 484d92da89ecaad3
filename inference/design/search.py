"""Search the spaces of a design: known monomers on one core, atoms on the other."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from polyseek.etl.workers.forking import can_fork, on_second_core
from polyseek.inference.design.choose import atom_scope, monomer_scope, searches_atoms
from polyseek.inference.design.describe import load_tables
from polyseek.inference.design.predictions import needless_units
from polyseek.inference.design.rank import places_for_new_monomers
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.drawing import Limits, search
from polyseek.inference.search.findings import Candidate, Findings, Objection, Screen
from polyseek.inference.search.front import search_front
from polyseek.inference.search.verdict import HAS_NEEDLESS_UNIT
from polyseek.inference.spaces.atoms.choose import NoExample
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress

# Ranking needs a few polymers to spare. Beyond fifty, finding them costs more than the choice gains.
FEWEST_SPARE, MOST_SPARE = 4, 50
SECONDS_TO_BOUND = 2.0
_MONOMERS_SHARE = 0.35  # of the time, where the two searches must take turns


class Searched(NamedTuple):
    """`seconds` leaves out the choice of the scope."""

    scope: Scope
    findings: Findings
    seconds: float


def search_spaces(plan: Plan, timetable: Timetable) -> Searched:
    """What all the spaces of a request give together. Polymers of known monomers come first among equals."""
    searches = _search_each(plan, timetable)
    return Searched(
        Scope.joined([searched.scope for searched in searches]),
        Findings.joined([searched.findings for searched in searches]),
        max(searched.seconds for searched in searches),
    )


def _search_each(plan: Plan, timetable: Timetable) -> list[Searched]:
    count = plan.request.count
    monomers = monomer_scope(plan, timetable)
    if not monomers:
        return [_search(plan, atom_scope(plan, count, timetable), count, timetable)]
    if not searches_atoms(plan):
        return [_search(plan, monomers, count, timetable)]
    if count == 1 and not plan.objectives:
        first_look = _search(plan, monomers, count, timetable.share(_MONOMERS_SHARE / 2))
        if first_look.findings.candidates:
            return [first_look]
    shares = _shares(plan)
    searches = _side_by_side(plan, monomers, shares, timetable)
    return searches if plan.request.is_front else _made_up(plan, searches, shares, timetable)


def _shares(plan: Plan) -> tuple[int, int]:
    """How many designs to ask of known monomers, and how many of atoms."""
    count = plan.request.count
    if plan.request.is_front or count == 1:
        return count, count
    for_atoms = places_for_new_monomers(plan)
    return count if plan.objectives else count - for_atoms, for_atoms


def _side_by_side(plan: Plan, monomers: Scope, shares: tuple[int, int], timetable: Timetable) -> list[Searched]:
    """The results of both searches, or of the first alone if there is no example to design atoms around."""
    timetable = replace(timetable, seconds_each=2 * timetable.seconds_each)  # The other finds about as many.
    for_monomers = timetable if can_fork() else timetable.share(_MONOMERS_SHARE)

    def search_atoms() -> Searched:
        return _search(plan, atom_scope(plan, plan.request.count, timetable), shares[1], timetable)

    with on_second_core(search_atoms) as wait_for_atoms:
        of_monomers = _search(plan, monomers, shares[0], for_monomers)
        with progress.stage("Designing new monomers"), progress.hidden():
            load_tables()
            try:
                return [of_monomers, wait_for_atoms()]
            except NoExample:
                return [of_monomers]


def _made_up(plan: Plan, searches: list[Searched], shares: tuple[int, int], timetable: Timetable) -> list[Searched]:
    """If one space fell short of its share, ask the other again for the rest."""
    searches = list(searches)
    for place, searched in enumerate(searches):
        together = Findings.joined([each.findings for each in searches])
        missing = plan.request.count - len(together.candidates)
        found = len(searched.findings.candidates)
        if missing > 0 and found >= shares[place] and not searched.findings.proof.complete:
            again = _search(plan, searched.scope, found + missing, timetable)
            if len(again.findings.candidates) > found:
                searches[place] = again._replace(seconds=searched.seconds + again.seconds)
    return searches


def _search(plan: Plan, scope: Scope, count: int, timetable: Timetable) -> Searched:
    started = time.monotonic()
    find = _find_front if plan.request.is_front else _find_list
    return Searched(scope, find(plan, scope, count, timetable), time.monotonic() - started)


def _find_front(plan: Plan, scope: Scope, count: int, timetable: Timetable) -> Findings:
    scales = {objective: plan.models[objective.name].card.scale for objective in plan.objectives}
    screen = ChemistScreen(plan, scope)
    with progress.stage("Tracing the front"):
        return search_front(
            scope.spaces, plan.problem, scales, count, timetable.search_until, plan.request.seed, screen
        )


def _find_list(plan: Plan, scope: Scope, count: int, timetable: Timetable) -> Findings:
    spare = _spare(plan, scope, count)
    is_refined = any(model.bound for model in plan.problem.models.values())
    limits = Limits(
        patience=timetable.patience,
        seconds_to_bound=min(SECONDS_TO_BOUND, (timetable.describe_until - timetable.search_until) / 3),
        seconds_each=timetable.seconds_each,
        enough=count if spare and scope.specs and is_refined else math.inf,  # A spare is not worth a solve there.
    )

    def draw(screen: Screen) -> Findings:
        with progress.stage("Solving", count + spare) as advance:
            return search(
                scope.spaces,
                plan.problem,
                count + spare,
                timetable.search_until,
                plan.request.seed,
                screen,
                on_found=lambda: advance(1),
                limits=limits,
            )

    findings = draw(ChemistScreen(plan, scope))
    return _refilled(plan, findings, draw) if plan.request.copolymer and not plan.objectives else findings


def _refilled(plan: Plan, findings: Findings, draw: Callable[[Screen], Findings]) -> Findings:
    """Where copolymers with a needless unit will give way to others, look on for more of those to fill their places."""

    def screen(candidate: Candidate) -> Objection | None:
        return HAS_NEEDLESS_UNIT if needless_units(plan, candidate) else None

    staying = sum(not screen(candidate) for candidate in findings.candidates)
    if staying in (0, len(findings.candidates)) or findings.proof.complete or findings.is_timed_out:
        return findings
    again = draw(screen)
    return again if len(again.candidates) >= staying else findings


def _spare(plan: Plan, scope: Scope, count: int) -> int:
    """More polymers to choose from, where polyseek ranks them itself. Copolymers already come varied."""
    if not scope.derived or plan.objectives or plan.request.copolymer:
        return 0
    return min(max(count // 3, FEWEST_SPARE), MOST_SPARE)
