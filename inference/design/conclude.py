"""Turn the findings of a design into its status, its bound and its notes. No other code words a verdict."""

from collections.abc import Sequence
from typing import Any

from polyseek.chem.smiles import is_one_unit, write_aromatic
from polyseek.inference.design.concessions import Give
from polyseek.inference.design.reach import Reach
from polyseek.inference.design.shortfall import Shortfall
from polyseek.inference.design.shortfall_notes import about_blocker, about_give, blocking_option, concession_of
from polyseek.inference.plan.ladders import LadderChemistry
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.shares import in_words
from polyseek.inference.plan.units import OUTSIDE_THE_DATA
from polyseek.inference.search.findings import Candidate, Findings, Ground, SetAside
from polyseek.inference.search.proof import Status
from polyseek.inference.search.verdict import Verdict, known_if_nothing_new, verdict_on
from polyseek.inference.spaces.scope import Scope
from polyseek.schema.library import how_known
from polyseek.schema.records import DesignResult, KnownMonomers, SetAsidePolymer

# Of the polymers set aside on each ground, so many are in the result, and so many of those in its notes.
SET_ASIDE_LISTED, SET_ASIDE_NAMED = 20, 3
_BUT_FOR_ROUNDING = "but for the rounding of ratios"
_NOT_PROVED_CLOSEST = "The closest designs are the closest found: it is not proved that no other comes closer."


def conclude(
    plan: Plan,
    scope: Scope,
    findings: Findings,
    shown: Sequence[Candidate],
    shortfall: Shortfall,
    of_monomers: Findings | None,
) -> DesignResult:
    """The answer that shows these candidates, still without their descriptions and its times."""
    verdict = verdict_on(findings, shown, plan.objectives, plan.request.count)
    space = _space_of(plan, scope, verdict)
    known_monomers = _known_monomers(plan, of_monomers) if of_monomers else None
    wording = _Wording(plan, scope, space, verdict, known_monomers)
    is_found = verdict.status is Status.FOUND
    listed = [entry for entries in _by_ground(verdict).values() for entry in entries[:SET_ASIDE_LISTED]]
    return DesignResult(
        **about_the_request(plan),
        status=verdict.status.value,
        solve_seconds=0.0,
        polymers=[],
        space=space,
        optimal=verdict.optimal if plan.objectives and is_found else None,
        bound=plan.bound_of(verdict.bound),
        set_aside=[_set_aside_polymer(plan, entry) for entry in listed],
        reachable={label: _ends(plan, label, found) for label, found in shortfall.reaches.items()},
        known_monomers=known_monomers,
        concessions={give.label: concession_of(plan, give) for give in shortfall.gives},
        blocking_options=[blocking_option(plan, *each) for each in shortfall.blockers.items()],
        notes=[*plan.notes, *scope.notes, *(wording.of_list(shown) if is_found else wording.of_nothing(shortfall))],
    )


def about_the_request(plan: Plan) -> dict[str, Any]:
    """The fields of an answer that do not depend on its search."""
    return {
        "objectives": {name: "maximize" if sign > 0 else "minimize" for name, sign in plan.objectives},
        "targets": plan.targets,
        "models": {label: model.version for label, model in plan.registered_models.items()},
        "units": {label: model.card.unit for label, model in plan.models.items()},
        "shown_units": plan.shown_units,
        "classes": {label: model.card.classes for label, model in plan.models.items() if model.card.classes},
        "conditions": plan.choices.in_words or None,
        "linear": plan.request.linear,
        "measured": plan.measured,
    }


def describe_space(plan: Plan, scope: Scope) -> str:
    """The polymers that were asked for."""
    avoided = " or ".join(plan.request.avoid)
    space = f"{scope.description}, without any made from {avoided}" if avoided else scope.description
    shares = " and ".join(map(in_words, plan.chemistry.shares))
    return f"{space}, with {shares}" if shares else space


def _known_monomers(plan: Plan, findings: Findings) -> KnownMonomers:
    proof = known_if_nothing_new(findings).proof
    is_ranked = plan.objectives and proof.status is Status.FOUND
    return KnownMonomers(status=proof.status.value, optimal=proof.optimal if is_ranked else None)


def _space_of(plan: Plan, scope: Scope, verdict: Verdict) -> str:
    """The space of which the verdict is true."""
    space, grounds = describe_space(plan, scope), [ground for ground, entries in _by_ground(verdict).items() if entries]
    return f"{space}, less those set aside as {' or '.join(grounds)}" if grounds else space


def _by_ground(verdict: Verdict) -> dict[str, list[SetAside]]:
    return {
        "already known": verdict.known,
        "impractical": verdict.impractical,
        "having a needless unit": verdict.needless,
    }


def _set_aside_polymer(plan: Plan, entry: SetAside) -> SetAsidePolymer:
    candidate, objection = entry
    names = (row.name for rows in plan.rows.values() for row in rows if row.polymer_id == candidate.id and row.name)
    return SetAsidePolymer(
        id=candidate.id,
        name=next(names, None),
        psmiles=candidate.psmiles,
        values={label: plan.models[label].card.from_model_scale(value) for label, value in candidate.values.items()},
        known=objection.ground is Ground.KNOWN,
        reason=f"It {objection.reason}.",
    )


def _ends(plan: Plan, label: str, found: Reach) -> tuple[float, float]:
    card = plan.models[label].card
    return card.from_model_scale(found.low), card.from_model_scale(found.high)


class _Wording:
    """Says in plain words what was found and proved, what that does not mean, and what to try next."""

    def __init__(self, plan: Plan, scope: Scope, space: str, verdict: Verdict, part: KnownMonomers | None) -> None:
        self._of_monomers = part if len(scope.parts) > 1 else None
        self._plan = plan
        self._scope = scope
        self._space = space
        self._verdict = verdict

    def of_list(self, shown: Sequence[Candidate]) -> list[str]:
        """The notes of an answer with polymers."""
        plan, notes = self._plan, []
        if self._verdict.has_nothing_new:
            notes.append("No new polymer of this space meets the request, so the answer shows the known ones that do.")
        if len(shown) < plan.request.count:
            notes.append(f"Only {len(shown)} of {plan.request.count} polymers: {self._why_so_few()}.")
        if plan.request.is_front:
            notes.append(self._about_the_front())
        elif plan.objectives:
            notes.append(self._about_the_best())
        if len(plan.problem.samples) > 1 or (plan.objectives and plan.choices.in_words):
            notes.append(f"The search covers these conditions and no others: {plan.choices.in_words}.")
        return [*notes, *self._about_those_set_aside()]

    def of_nothing(self, shortfall: Shortfall) -> list[str]:
        """The notes of an answer without a polymer."""
        if self._verdict.status is Status.INFEASIBLE:
            outcome = self._about_the_proof()
        elif self._of_monomers and Status(self._of_monomers.status) is Status.INFEASIBLE:
            outcome = [
                "Proved: no polymer of known monomers meets the request, as the models predict it. "
                "No new monomer was found that does, which is no proof."
            ]
        elif self._verdict.is_timed_out:
            outcome = ["Nothing new was found, and nothing proved, in the time allowed."]
        else:
            outcome = ["Nothing new was found. The search has tried all that it can, but that is no proof."]
        return [
            *outcome,
            *self._about_those_set_aside(),
            *(self._about_reach(label, found) for label, found in shortfall.reaches.items()),
            *shortfall.conflicts,
            *(self._about_give(give) for give in shortfall.gives if len(shortfall.gives) > 1),
            *(about_blocker(self._plan, *each) for each in shortfall.blockers.items()),
            *([_NOT_PROVED_CLOSEST] if shortfall.closest and not shortfall.is_closest_proved else []),
            f"Next, you could {'; or '.join(self._next_steps())}.",
        ]

    def _about_give(self, give: Give) -> str:
        return about_give(self._plan, give, self._plan.models[give.label].card.with_unit, len(self._scope.parts) > 1)

    def _why_so_few(self) -> str:
        if self._verdict.needless:
            return "the others that were found have a unit that they do not need"
        if not self._verdict.holds_no_more:
            if self._verdict.is_timed_out:
                return "no more were found in the time allowed"
            return "the search found no more, which does not prove that there are none"
        holder = "front" if self._plan.request.is_front else "space"
        return f"the {holder} holds no more{' that are new' if self._verdict.known else ''}"

    def _about_the_proof(self) -> list[str]:
        plan = self._plan
        if not plan.problem.windows:
            return [f"Proved: no polymer meets the request in {self._space}."]
        parts = [part for label in plan.problem.windows for part in plan.models[label].parts]
        models = list(dict.fromkeys(f"the {part.card.property} model (version {part.version})" for part in parts))
        these = "this model" if len(models) == 1 else "these models"
        rest = f"{how_known(*plan.problem.windows)} polymers do" if plan.measured else "a real polymer may still"
        under = (
            f" That covers these conditions and no others: {plan.choices.in_words}." if plan.choices.in_words else ""
        )
        return [
            f"Proved: as predicted by {' and '.join(models)}, no polymer meets the request in {self._space}.{under}",
            f"This is a proof about {these} and this space only: {rest} meet the request.",
        ]

    def _about_the_best(self) -> str:
        plan, verdict = self._plan, self._verdict
        ((name, sign),) = plan.objectives
        if verdict.optimal and plan.request.copolymer and (bound := plan.bound_of(verdict.bound)) is not None:
            limit = f"{'above' if sign > 0 else 'below'} {plan.models[name].card.with_unit(bound)}"
            note = f"For {name}, the first is proved to be the best polymer in this space, {_BUT_FOR_ROUNDING}."
            return f"{note} None is predicted {limit} at any ratio."
        if verdict.optimal:
            best = f"best {'new ' if verdict.is_beaten_by_known else ''}polymer"
            note = f"For {name}, the first is proved to be the {best} in this space, as the model predicts it."
            return f"{note} A known polymer is better." if verdict.is_beaten_by_known else note
        note = f"For {name}, the first is the best found, and not proved to be the best in this space."
        if (bound := plan.bound_of(verdict.bound)) is not None:
            note += f" None is predicted {'above' if sign > 0 else 'below'} {plan.models[name].card.with_unit(bound)}."
        if self._of_monomers and self._of_monomers.optimal:
            note += " It is proved that no new polymer of known monomers beats it."
        if plan.problem.score_bound and self._scope.specs:
            note += " `time_limit=` allows more time, and `linear=` proves the optimum of the Lasso alone."
        return note

    def _about_the_front(self) -> str:
        *others, last = (name for name, _ in self._plan.objectives)
        note = f"These are trade-offs between {', '.join(others)} and {last}: none beats another in every one."
        if not self._verdict.optimal:
            unproved = "They are the best found, and not proved to be the best in this space."
            if self._of_monomers and self._of_monomers.optimal:
                unproved += " It is proved that no new polymer of known monomers beats any of them."
            elif self._scope.pairs:
                unproved += " The work on known monomers is kept, so the same request gets further next time."
            return f"{note} {unproved} `time_limit=` allows more time."
        if self._plan.request.copolymer:
            return f"{note} It is proved that no polymer in this space beats any of them, {_BUT_FOR_ROUNDING}."
        rival = "new polymer" if self._verdict.is_beaten_by_known else "polymer"
        note += f" It is proved that no {rival} in this space beats any of them, as the models predict it."
        return f"{note} A known polymer does." if self._verdict.is_beaten_by_known else note

    def _about_those_set_aside(self) -> list[str]:
        notes = []
        for ground, entries in _by_ground(self._verdict).items():
            named = [self._named(entry) for entry in entries[:SET_ASIDE_NAMED]]
            if len(entries) > SET_ASIDE_NAMED:
                named.append(f"and {len(entries) - SET_ASIDE_NAMED:,} more")
            if named:
                notes.append(f"Set aside as {ground}: {'; '.join(named)}.")
        return notes

    def _named(self, entry: SetAside) -> str:
        """A polymer with its predictions, and the reason if that is more than being known."""
        plan = self._plan
        polymer = _set_aside_polymer(plan, entry)
        parts = [polymer.name or write_aromatic(entry.candidate.polymer)]
        labels = dict.fromkeys([*plan.problem.windows, *(name for name, _ in plan.objectives)])
        models, sample = plan.models, (entry.candidate.polymer, entry.candidate.conditions)
        had = [label for label in labels if not models[label].predictor.reason_for_none(*sample)]
        if values := [f"{label} {models[label].card.with_unit(polymer.values[label])}" for label in had]:
            parts.append(f"predicted at {' and '.join(values)}")
        if polymer.id not in plan.known_ids or not polymer.known:
            parts.append(f"which {entry.objection.reason}")
        return ", ".join(parts)

    def _about_reach(self, label: str, found: Reach) -> str:
        windows, card = self._plan.problem.windows, self._plan.models[label].card
        low, high = _ends(self._plan, label, found)
        extent = f"{low:.5g} to {high:.5g} {card.unit or ''}".strip()
        if card.classes:
            extent = " to ".join(dict.fromkeys(map(card.with_unit, (low, high))))
        where = "in this space and on the seed graphs for its lowest and highest" if found.further else "in this space"
        note = f"{label} can reach {'' if all(found.proofs) else 'at least '}{extent} {where}."
        overlaps_target = windows[label].low <= found.high and found.low <= windows[label].high
        if overlaps_target and self._verdict.status is Status.INFEASIBLE:
            rivals = " and meets the others too" if len(windows) > 1 else ""
            note += f" No polymer of the space falls in its target{rivals}."
        return note

    def _next_steps(self) -> list[str]:
        plan, request, steps = self._plan, self._plan.request, []
        if plan.measured and not (plan.like or plan.candidates) and is_one_unit(plan.measured[0].psmiles):
            steps.append(f"search around a {how_known(*plan.models)} polymer with `like='{plan.measured[0].psmiles}'`")
        if any(OUTSIDE_THE_DATA in note for note in plan.notes):
            return ["give the target its unit"]
        if self._verdict.status is Status.TIME_LIMIT and self._verdict.is_timed_out:
            steps.append("allow more time with `time_limit=`")
        if request.targets:
            steps.append("widen the targets")
        if plan.problem.samples and plan.choices.variables:
            steps.append("allow other samples with `conditions=`")
        if request.elements or request.atoms or request.require or request.exclude:
            steps.append("loosen `elements=`, `atoms=`, `require=` or `exclude=`")
        if request.fraction:
            steps.append("loosen `fraction=`")
        if plan.chemistry.without_shares.restricts:
            steps.append("loosen `families=`, `monomers=` or `stock=`")
        if request.avoid:
            steps.append("loosen `avoid=`")
        if request.candidates:
            steps.append("add candidates, or search known monomers without `candidates=`")
        elif isinstance(plan.chemistry, NetworkChemistry):
            steps.append("try other resins and hardeners with `monomers=` or `stock=`")
        elif request.copolymer:
            steps.append("allow more units with `copolymer=`, or add monomers")
        elif isinstance(plan.chemistry, LadderChemistry):
            steps.append("add monomers to a stock list")
        elif self._scope.derived:
            steps.append("search other structures with `like=` or `spec=`")
        else:
            steps.append("loosen the specification")
        return steps
