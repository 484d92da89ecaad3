"""Gather the polymers among which a batch is chosen.

A design must meet its targets by prediction. An experiment need only have a chance of meeting them, so where few
polymers are predicted to, the targets are widened until there are enough.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polyseek.inference.assess import assess
from polyseek.inference.design.choose import atom_scope, listed_scope, monomer_scope, searches_atoms
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.experiments.choosing import Prospects
from polyseek.inference.experiments.goal import Forecast, Goal
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.timetable import Timetable
from polyseek.inference.problem import Objective, Window, narrowed_windows
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Candidate, Findings, Ground, Objection
from polyseek.inference.spaces.atoms.choose import NoExample
from polyseek.inference.spaces.listed import ListedSpace
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.inference.spaces.networks.space import NetworkSpace
from polyseek.inference.spaces.scope import Scope
from polyseek.schema import progress
from polyseek.schema.options import BATCH_SIZE

# In half-widths of each model's interval. The last step takes anything.
_WIDENINGS = (0, 0.25, 0.5, 1, 2, 4, math.inf)
# In the same measure: polymers this far behind the best prediction are nearly as likely, and may be far easier to make.
# Beyond the other distance into an open target, the chance has little left to gain.
_BEHIND_THE_BEST, _WELL_INSIDE = 0.6, 1.0
# Most searches end by themselves well within these. One that cannot be refuted gives way to the next widening.
_PAIRS_A_DESIGN, _SECONDS_A_SEARCH = 200, 3.0
_SEARCHES_IN_A_LIMIT = 4
_LEAST_FRACTION = 0.05  # With less of a comonomer, an experiment only repeats the homopolymer.
_LEAST_SECONDS = 1.0  # for the last search, so that a short limit still gives a batch


class Pool(NamedTuple):
    """`is_all` says that the scope holds no other polymer that may be suggested."""

    scope: Scope
    candidates: list[Candidate]
    is_all: bool


def gather(plan: Plan, goal: Goal, size: int, timetable: Timetable) -> Pool:
    """A new monomer takes weeks, so atoms are searched only if asked for, or if known monomers give too few."""
    if plan.candidates:
        return _likeliest_listed(plan, goal, size, timetable)
    scope = monomer_scope(plan, timetable)
    pools = [_Gatherer(plan, scope, timetable).gather(goal, size)] if scope else []
    if searches_atoms(plan) and sum(len(pool.candidates) for pool in pools) < plan.request.count:
        try:
            atoms = atom_scope(plan, plan.request.count, timetable)
            pools.append(_Gatherer(plan, atoms, timetable).gather(goal, 2 * plan.request.count))
        except NoExample:
            if not pools:
                raise
    distinct = {candidate.id: candidate for pool in pools[::-1] for candidate in pool.candidates}
    return Pool(Scope.joined([pool.scope for pool in pools]), list(distinct.values()), all(p.is_all for p in pools))


def _likeliest_listed(plan: Plan, goal: Goal, size: int, timetable: Timetable) -> Pool:
    """Every candidate's chance is known. Without a model, those spread over the whole file are taken."""
    assert plan.candidates
    outlooks, count = ListedSpace(plan.candidates).outlooks, len(plan.candidates.polymers)
    prospects = Prospects.of(goal, {label: Forecast(*outlooks(label)[1:]) for label in plan.models}, count)
    preference = prospects.preference if plan.models else np.random.default_rng(abs(plan.request.seed)).random(count)
    gatherer = _Gatherer(plan, listed_scope(plan, ListedSpace(plan.candidates, preference)), timetable)
    return gatherer.gather(Goal({}), size)


class _Gatherer:
    def __init__(self, plan: Plan, scope: Scope, timetable: Timetable) -> None:
        self._plan = plan
        self._scope = scope
        self._until = timetable.search_until
        self._usual_screen = ChemistScreen(plan, scope)
        self._found: dict[str, Candidate] = {}

    def gather(self, goal: Goal, size: int) -> Pool:
        """First the best polymers in each open direction, and then others that come near them."""
        windows, count = dict(goal.as_windows), self._plan.request.count
        directions = list(goal.objectives) or [
            Objective(name, 1 if math.isfinite(low) else -1)
            for name, (low, high) in windows.items()
            if math.isfinite(low) != math.isfinite(high)
        ]
        with progress.stage("Looking for promising polymers"):
            for direction in directions:
                name = direction.name
                others = {label: window for label, window in goal.windows.items() if label != name or goal.objectives}
                best = self._search(others, direction, count).candidates
                if best and len(directions) == 1:
                    windows[name] = self._near_the_best(windows[name], direction, best[0].score)
                elif best and goal.objectives:
                    self._search({**others, name: self._near_the_best(Window(), direction, best[0].score)}, None, count)
            if len(goal.objectives) > 1:
                self._fill_the_front(goal, count)
            is_all = False
            for widening in _WIDENINGS if windows else _WIDENINGS[-1:]:
                if len(self._found) >= size:
                    break
                wider = {name: window.widened(widening * self._half_width(name)) for name, window in windows.items()}
                is_last = widening == _WIDENINGS[-1]
                is_all = self._search({} if is_last else wider, None, size, is_last).proof.complete and is_last
        return Pool(self._scope, list(self._found.values()), is_all)

    def _fill_the_front(self, goal: Goal, count: int) -> None:
        """For a few measured trade-offs, the best polymers in the first objective that match them in the others."""
        first, *others = goal.objectives
        for _, *levels in goal.to_beat[:: math.ceil(len(goal.to_beat) / _SEARCHES_IN_A_LIMIT)]:
            matching = {other.name: other.at_least(level) for other, level in zip(others, levels, strict=True)}
            self._search(narrowed_windows(goal.windows, matching), first, count)

    def _near_the_best(self, window: Window, direction: Objective, best: float) -> Window:
        """The window with its lower end in that direction moved to where the likeliest polymers begin."""
        name, sign = direction
        level, end = best - _BEHIND_THE_BEST * self._half_width(name), window.low if sign > 0 else -window.high
        if math.isfinite(end):
            level = min(level, end + _WELL_INSIDE * self._half_width(name))
        return window._replace(low=level) if sign > 0 else window._replace(high=-level)

    def _search(
        self, windows: Mapping[str, Window], objective: Objective | None, count: int, is_last: bool = False
    ) -> Findings:
        plan, now = self._plan, time.monotonic()
        for space in self._scope.spaces:
            if isinstance(space, MonomerSpace):
                space.effort = (
                    math.inf
                    if is_last or plan.request.time_limit
                    else _PAIRS_A_DESIGN * max(plan.request.count, BATCH_SIZE)
                )
        is_vast = self._scope.specs or plan.request.copolymer or isinstance(self._scope.spaces[0], NetworkSpace)
        seconds = _SECONDS_A_SEARCH if is_vast else math.inf
        if plan.request.time_limit:
            seconds = min(plan.request.time_limit / _SEARCHES_IN_A_LIMIT, (self._until - now) / 2)
        deadline = max(self._until, now + _LEAST_SECONDS) if is_last else min(now + seconds, self._until)
        problem = replace(plan.problem, windows=windows, objective=objective)
        findings = search(self._scope.spaces, problem, count, deadline, plan.request.seed, self._screen)
        for candidate in map(self._as_best_sample, findings.candidates):
            has_trace = any(fraction < _LEAST_FRACTION for _, fraction in candidate.polymer.mixed_units)
            if is_last or self._plan.candidates or not has_trace:
                self._found.setdefault(candidate.system, candidate)
        return findings

    def _as_best_sample(self, candidate: Candidate) -> Candidate:
        """It was found for wider targets, which another sample of it may have suited."""
        if len(self._plan.problem.samples) < 2:
            return candidate
        best = assess(self._plan.problem, candidate.polymer)
        moved = replace(candidate, conditions=best.conditions, values=best.values, score=best.score)
        return candidate if self._screen(moved) else moved

    def _screen(self, candidate: Candidate) -> Objection | None:
        """In the user's own list or specification too, a polymer that has been tried is no experiment."""
        if any(self._plan.is_known(identity, candidate.conditions) for identity in (candidate.id, candidate.system)):
            return Objection(Ground.KNOWN, "has a value already, or is on the bench")
        return self._usual_screen(candidate)

    def _half_width(self, name: str) -> float:
        card = self._plan.models[name].card
        return card.half_width or card.scale
