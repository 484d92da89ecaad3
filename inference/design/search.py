"""Search the spaces of a design: known monomers on one core, atoms on the other.

That needs a fork. Off Linux, and in a notebook, a batch or a flow, the two searches take turns with the same result.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

from polyseek.etl.workers.forking import can_fork, cores_to_fork, on_second_core, side_by_side
from polyseek.inference.design.choose import atom_scope, can_be_valued, monomer_scope, searches_atoms
from polyseek.inference.design.describe import Describer, load_tables
from polyseek.inference.design.drafts import DraftKey, Drafts
from polyseek.inference.design.interim import tell_of_known_monomers
from polyseek.inference.design.predictions import needless_units
from polyseek.inference.design.rank import best_of, places_for_new_monomers
from polyseek.inference.design.remembered import Outcome, Question
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.cache import to_json
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.search.drawing import Limits, search
from polyseek.inference.search.findings import Candidate, Findings, Objection, Screen
from polyseek.inference.search.front import search_front
from polyseek.inference.search.verdict import HAS_NEEDLESS_UNIT
from polyseek.inference.spaces.atoms.choose import NoExample
from polyseek.inference.spaces.ladders import LadderSpace
from polyseek.inference.spaces.listed import ListedSpace
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.inference.spaces.networks.space import NetworkSpace
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress
from polyseek.schema.options import SOLVING_SECONDS

# Ranking needs a few polymers to spare. Beyond fifty, finding them costs more than the choice gains.
FEWEST_SPARE, MOST_SPARE = 4, 50
SECONDS_TO_BOUND = 2.0
_FOUND_TWICE = 0.05  # Several pairs can give one polymer, so the parts of a space overlap by up to this share.
_PAIRS_A_DESIGN = 1000  # With so many, nearly any window holds enough of them.
_MOST_TO_EXHAUST = 3_000_000  # pairs. The scan leaves a few per cent of them to the slowest model.
_MOST_MIXTURES = 20_000
_SECONDS_TO_PICK = 1.0
_TO_STORE_ONE = 0.0005  # seconds
_NO_PAIRS = MonomerSpace([], [], {}, [])  # It stands in for a large space in what one process sends to another.
_ISOMERS_OF_A_DRAFT = 100  # More could take the time that a second search needs.
_MONOMERS_SHARE, _SHARE_OF_THEIR_FRONT = 0.35, 0.7  # of the time, where the two searches must take turns


class Searched(NamedTuple):
    """`seconds` leaves out the choice of the scope. `of_monomers` are the findings without those among atoms."""

    scope: Scope
    findings: Findings
    seconds: float
    drafts: Drafts
    of_monomers: Findings | None = None


def search_spaces(plan: Plan, timetable: Timetable) -> Searched:
    """What all the spaces of a request give together. Polymers of known monomers come first among equals."""
    searches = _search_each(plan, timetable)
    return Searched(
        Scope.joined([searched.scope for searched in searches]),
        Findings.joined([searched.findings for searched in searches]),
        max(searched.seconds for searched in searches),
        reduce(or_, (searched.drafts for searched in searches)),
        None if searches[0].scope.specs or plan.candidates else searches[0].findings,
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
    is_brief = not (plan.request.time_limit or plan.request.linear)
    in_turns = _SHARE_OF_THEIR_FRONT if is_brief and plan.request.is_front else _MONOMERS_SHARE
    for_monomers = timetable if can_fork() else timetable.share(in_turns)

    def search_atoms() -> Searched:
        """Beside few pairs, the atoms may have to fill the whole list."""
        pairs = monomers.spaces[0]
        is_second = isinstance(pairs, MonomerSpace) and pairs.size > _PAIRS_A_DESIGN * plan.request.count
        room = shares[1] if is_second and not plan.objectives else plan.request.count
        if is_brief:
            searched = _search_atoms_briefly(plan, room, shares[1], timetable)
        else:
            searched = _search(plan, atom_scope(plan, room, timetable), shares[1], timetable)
        if not plan.request.is_front:  # Their routes are still at hand here.
            best_of(plan, searched.findings.candidates, shares[1], searched.drafts)
        return searched

    with on_second_core(search_atoms) as wait_for_atoms:
        of_monomers = _search(plan, monomers, shares[0], for_monomers)
        tell_of_known_monomers(plan, of_monomers.findings)
        with progress.stage("Designing new monomers"), progress.hidden():
            load_tables()
            if can_fork():
                _draft(plan, of_monomers, plan.request.count - places_for_new_monomers(plan), timetable)
            try:
                return [of_monomers, wait_for_atoms()]
            except NoExample:
                return [of_monomers]


def _search_atoms_briefly(plan: Plan, room: int, count: int, timetable: Timetable) -> Searched:
    """Look for `count` polymers on seed graphs with `room` for more, unless that has been done before."""
    question, seconds = Question(plan, count, timetable.usual_patience), 0.0

    def search_anew() -> Outcome:
        nonlocal seconds
        scope = atom_scope(plan, room, timetable)
        _, findings, seconds, _, _ = _search(plan, scope, count, timetable.for_atoms_beside_monomers(plan.request))
        return Outcome(scope, findings)

    scope, findings = question.recall() or question.answer(search_anew)
    return Searched(scope, findings, seconds, Drafts())


def _draft(plan: Plan, searched: Searched, count: int, timetable: Timetable) -> None:
    """While the other core searches, describe the designs that will most likely be shown."""
    if plan.request.is_front or plan.is_long or plan.request.isomers > _ISOMERS_OF_A_DRAFT:
        return
    chosen = best_of(plan, searched.findings.candidates, count, searched.drafts)
    searched.drafts.designs |= Describer(plan, timetable, plan.request.count).some(chosen)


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
                searches[place] = again._replace(
                    seconds=searched.seconds + again.seconds, drafts=searched.drafts | again.drafts
                )
    return searches


def _search(plan: Plan, scope: Scope, count: int, timetable: Timetable) -> Searched:
    started, drafts = time.monotonic(), Drafts()
    if plan.request.is_front:
        parts = [scope] if scope.specs else [replace(scope, spaces=[space]) for space in reversed(scope.spaces)]
        shares = (timetable.share(1 / (len(parts) - done)) for done in range(len(parts)))
        findings = Findings.joined([_find_front(plan, part, count, next(shares)) for part in parts])
    elif plan.is_long and scope.is_pairs and not plan.objectives:
        findings = _find_in_parts(plan, scope, count, timetable, drafts)
    elif plan.objectives and not scope.specs:
        # One search of ladders and pairs would stop at the best of all, and so miss the runners-up.
        each = (replace(scope, spaces=[space]) for space in reversed(scope.spaces))
        findings = Findings.joined([_find_list(plan, part, count, timetable) for part in each])
    else:
        findings = _find_list(plan, scope, count, timetable)
    return Searched(scope, findings, time.monotonic() - started, drafts)


def _find_in_parts(plan: Plan, scope: Scope, count: int, timetable: Timetable, drafts: Drafts) -> Findings:
    """A long list of pairs, with a part of their space for each core.

    Each polymer is described as it is found, so the search needs to leave no time for that.
    """
    (space,) = scope.spaces
    assert isinstance(space, MonomerSpace)
    space.ready_for(plan.problem)
    load_tables()
    parts = space.parts(cores_to_fork())
    share = math.ceil(count / len(parts) * (1 + _FOUND_TWICE)) if len(parts) > 1 else count
    describer, timetable = Describer(plan, timetable, count), replace(timetable, seconds_each=_TO_STORE_ONE)

    def describe(candidate: Candidate) -> None:
        if (key := DraftKey.of(candidate)) not in drafts.designs:
            drafts.designs[key] = describer.one(candidate)

    def search_part(part: MonomerSpace) -> tuple[Findings, dict[str, tuple[str, ...]], Drafts]:
        findings = _find_list(plan, replace(scope, spaces=[part]), share, timetable, describe)
        return findings.in_space(_NO_PAIRS), part.built_from, drafts

    results = side_by_side([partial(search_part, part) for part in parts])
    findings = Findings.joined([found for found, _, _ in results]).in_space(space)
    for _, built_from, of_part in results:
        space.built_from |= built_from
        drafts.designs = of_part.designs | drafts.designs
    for found, built_from, _ in reversed(results):  # A design keeps the monomers with which it passed the screen.
        space.built_from |= {candidate.id: built_from[candidate.id] for candidate in found.candidates}
    if len(findings.candidates) >= count or findings.proof.complete or findings.is_timed_out:
        return findings
    # One part ran out, and another has more.
    return max(_find_list(plan, scope, count, timetable, describe), findings, key=lambda found: len(found.candidates))


def _find_front(plan: Plan, scope: Scope, count: int, timetable: Timetable) -> Findings:
    scales = {objective: plan.models[objective.name].card.scale for objective in plan.objectives}
    screen = ChemistScreen(plan, scope)
    deadline, cut_short = timetable.search_until, ("a front that was cut short", plan.key)
    names = [objective.name for objective in plan.objectives]
    may_go_on = scope.is_pairs and not plan.request.time_limit and can_be_valued(plan, scope, names)
    if may_go_on and plan.cache.read(cut_short):
        deadline = time.monotonic() + SOLVING_SECONDS
    with progress.stage("Tracing the front"):
        findings = search_front(scope.spaces, plan.problem, scales, count, deadline, plan.request.seed, screen)
    if may_go_on and findings.is_timed_out:
        plan.cache.write(cut_short, {"found": to_json(len(findings.candidates))})
    return findings


def _find_list(
    plan: Plan, scope: Scope, count: int, timetable: Timetable, on_found: Callable[[Candidate], None] | None = None
) -> Findings:
    spare = _spare(plan, scope, count)
    if plan.objectives and all(isinstance(space, LadderSpace) for space in scope.spaces):
        # The time may have gone into predicting them all.
        timetable = replace(timetable, search_until=max(timetable.search_until, time.monotonic() + _SECONDS_TO_PICK))
    is_refined = any(model.bound for model in plan.problem.models.values())
    limits = Limits(
        patience=math.inf if _can_be_exhausted(scope) else timetable.patience,
        seconds_to_bound=min(SECONDS_TO_BOUND, (timetable.describe_until - timetable.search_until) / 3),
        seconds_each=timetable.seconds_each,
        stall=timetable.stall,
        enough=count if spare and scope.specs and is_refined else math.inf,  # A spare is not worth a solve there.
    )

    def draw(screen: Screen) -> Findings:
        with progress.stage("Solving", count + spare) as advance:

            def found(candidate: Candidate) -> None:
                if on_found:
                    on_found(candidate)
                advance(1)

            return search(
                scope.spaces,
                plan.problem,
                count + spare,
                timetable.search_until,
                plan.request.seed,
                screen,
                on_found=found,
                limits=limits,
            )

    findings = draw(ChemistScreen(plan, scope))
    return _refilled(plan, findings, draw) if plan.request.copolymer and not plan.objectives else findings


def _can_be_exhausted(scope: Scope) -> bool:
    """Whether each polymer that is ruled out is a step towards a proof that is within reach."""
    return all(
        isinstance(space, ListedSpace | LadderSpace)
        or (isinstance(space, MonomerSpace) and space.size <= _MOST_TO_EXHAUST)
        or (isinstance(space, NetworkSpace) and space.size <= _MOST_MIXTURES)
        for space in scope.spaces
    )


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
    if not scope.derived or plan.objectives or plan.request.copolymer or plan.is_long:
        return 0
    return min(max(count // 3, FEWEST_SPARE), MOST_SPARE)
