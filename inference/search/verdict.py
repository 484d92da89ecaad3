"""What an answer may claim of the space that the user asked for, given what the search proved and set aside.

`proof.py` speaks of the polymers that pass the screen. Those that do not pass are of four kinds:

- One that is *not asked for* breaks an option of the request. It is no part of the space, and needs no mention.
- A *known* one is no design, unless the space holds nothing else that meets the request. It always counts against
  "infeasible" and towards the bound.
- An *impractical* one is taken out by polyseek's own rules.
- A copolymer with a *needless* unit gives way to those that need all of theirs, if there are any and there is no
  objective. So it never bears on "infeasible" or "optimal".

If one of the last three kinds might have been shown, the answer names it, and says that its space is without such
polymers. "Optimal" and "holds no more" are then true of the space so named.

A polymer is screened before the search passes it over, unless its score is within a remainder's ceiling. So every
polymer that could change a claim is either set aside by name or covered by the proof.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from polyseek.inference.problem import Objective
from polyseek.inference.search.boxes import beats
from polyseek.inference.search.findings import Candidate, Findings, Ground, Objection, SetAside
from polyseek.inference.search.front import points_of, unbeaten
from polyseek.inference.search.proof import Status

HAS_NEEDLESS_UNIT = Objection(Ground.NEEDLESS, "meets the request without one of its units")


@dataclass(frozen=True)
class Verdict:
    """The claims of an answer.

    `has_nothing_new`: it shows known polymers, for want of others. `holds_no_more`: it shows every polymer that
    meets the request. `optimal`: none beats the first, or any design of a front. `is_beaten_by_known`: one that
    was set aside as known does. No polymer, known or new, scores above `bound`.
    `is_timed_out`: more time might give more.
    `known`, `impractical` and `needless` are the polymers set aside that might have been shown, the best first.
    """

    status: Status
    has_nothing_new: bool
    is_timed_out: bool
    holds_no_more: bool
    optimal: bool
    is_beaten_by_known: bool
    bound: float
    known: list[SetAside]
    impractical: list[SetAside]
    needless: list[SetAside]


def known_if_nothing_new(findings: Findings) -> Findings:
    """If it is proved that only known polymers meet the request, they are the answer."""
    known = findings.set_aside_as(Ground.KNOWN)
    if findings.proof.status is not Status.INFEASIBLE or not known:
        return findings
    others = [entry for entry in findings.set_aside if entry.objection.ground is not Ground.KNOWN]
    return replace(findings, candidates=[entry.candidate for entry in known], set_aside=others, has_nothing_new=True)


def without_needless(findings: Findings, has_needless_unit: Callable[[Candidate], bool]) -> Findings:
    """Set aside the copolymers with a needless unit, unless there are no others."""
    needless = list(filter(has_needless_unit, findings.candidates))
    if len(needless) in (0, len(findings.candidates)):
        return findings
    return replace(
        findings,
        candidates=[candidate for candidate in findings.candidates if candidate not in needless],
        set_aside=[*findings.set_aside, *(SetAside(candidate, HAS_NEEDLESS_UNIT) for candidate in needless)],
    )


def verdict_on(findings: Findings, shown: Sequence[Candidate], objectives: Sequence[Objective], count: int) -> Verdict:
    """The claims of an answer that shows some of the findings' candidates, where `count` were asked for."""
    proof = findings.proof

    def rivals(ground: Ground) -> list[SetAside]:
        entries = findings.set_aside_as(ground)
        return [entry for entry in entries if _might_be_shown(entry.candidate, shown, objectives, count)]

    shows_all = _shows_all(findings, shown, objectives)
    known = rivals(Ground.KNOWN)
    leaders = shown if len(objectives) > 1 else shown[:1]
    is_beaten = any(
        beats(entry.candidate.scores(objectives), leader.scores(objectives)) for entry in known for leader in leaders
    )
    best_known = max((entry.candidate.score for entry in known), default=-math.inf)
    return Verdict(
        status=proof.status,
        has_nothing_new=findings.has_nothing_new,
        is_timed_out=findings.is_timed_out or (len(shown) < count and not shows_all),
        holds_no_more=proof.complete and shows_all,
        optimal=proof.optimal,
        is_beaten_by_known=is_beaten,
        bound=max(proof.highest if proof.optimal else proof.bound, best_known),
        known=known,
        impractical=rivals(Ground.IMPRACTICAL),
        needless=rivals(Ground.NEEDLESS),
    )


def _shows_all(findings: Findings, shown: Sequence[Candidate], objectives: Sequence[Objective]) -> bool:
    """A long list may have been cut short for time. A front leaves out the designs that another space beats."""
    if len(objectives) > 1:
        return len(shown) == len(unbeaten(points_of(findings.candidates, objectives)))
    return len(shown) == len(findings.candidates)


def _might_be_shown(
    candidate: Candidate, shown: Sequence[Candidate], objectives: Sequence[Objective], count: int
) -> bool:
    """Whether a polymer would have had a place on the list, had it passed the screen."""
    if len(objectives) > 1:
        scores = candidate.scores(objectives)
        return not any(beats(design.scores(objectives), scores) for design in shown)
    return len(shown) < count or candidate.score > shown[-1].score
