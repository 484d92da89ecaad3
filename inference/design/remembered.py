"""Keep what a search of seed graphs found, so that the same question is not searched again.

The seed graphs are kept with it, and it is filed under its models and its problem. So its ceilings are true of the
space that the answer names. Each polymer is predicted, checked and screened again.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from polyseek.chem.smiles import parse_polymer
from polyseek.inference.assess import assess
from polyseek.inference.design.screen import ChemistScreen
from polyseek.inference.plan.cache import from_json, to_json
from polyseek.inference.plan.plan import Plan
from polyseek.inference.search.drawing import check, miss_of
from polyseek.inference.search.findings import Candidate, Findings, SetAside
from polyseek.inference.search.proof import Remainder
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spaces.scope import Scope
from polyseek.inference.spec.toml_read import parse_toml
from polyseek.inference.spec.toml_write import write_toml

# A search that had less of a core than this, on a busy machine, says little of what its time can find.
LEAST_SHARE_OF_A_CORE = 0.6
_MISSES, _MOST_SET_ASIDE = 8, 100


class Outcome(NamedTuple):
    scope: Scope
    findings: Findings


class Question(NamedTuple):
    """A search for `wanted` polymers that may take `seconds`. One that was allowed longer answers it too."""

    plan: Plan
    wanted: int
    seconds: float

    def recall(self, with_all_spaces: bool = True) -> Outcome | None:
        """Return what was found before. The spaces that gave no polymer may be left out."""
        kept = self.plan.cache.read(self._key)
        if not kept or (stored := from_json(kept["search"]))["seconds"] < self.seconds:
            return None
        return _restored(self.plan, stored, with_all_spaces)

    def answer(self, search: Callable[[], Outcome]) -> Outcome:
        """Search, and keep the outcome unless it is a list in a window, which is quickly found again."""
        started, used = time.monotonic(), time.process_time()
        scope, findings = outcome = search()
        had_a_core = time.process_time() - used >= LEAST_SHARE_OF_A_CORE * (time.monotonic() - started)
        is_slow = self.plan.objectives or not findings.candidates
        if is_slow and (had_a_core or not findings.is_timed_out) and len(findings.set_aside) <= _MOST_SET_ASIDE:
            stored = {"seconds": self.seconds, **_as_text(self.plan, scope, findings)}
            self.plan.cache.write(self._key, {"search": to_json(stored)})
        return outcome

    @property
    def _key(self) -> object:
        plan, problem = self.plan, self.plan.problem
        goals: dict[str, object] = {"targets": {}, "maximize": [], "minimize": []}
        request = plan.request.model_copy(update=goals | {"isomers": 0, "time_limit": None})
        options = replace(plan, request=request, measured=[], shown_units={}, known_ids=frozenset()).key
        asked = [problem.windows, problem.conditions, problem.samples, plan.objectives, self.wanted]
        return ["seed graphs", options, plan.model_keys, asked]


def _as_text(plan: Plan, scope: Scope, findings: Findings) -> dict[str, object]:
    def placed(candidate: Candidate) -> tuple[int, str]:
        return list(scope.spaces).index(candidate.space), candidate.psmiles

    misses = sorted(findings.misses, key=lambda miss: miss_of(plan.problem, miss))[:_MISSES]
    return {
        "spaces": [write_toml(space.specs) for space in scope.spaces if isinstance(space, SpecificationSpace)],
        "scope": {"description": scope.description, "needs_route": scope.needs_route, "notes": scope.notes},
        "candidates": list(map(placed, findings.candidates)),
        "set_aside": [placed(entry.candidate) for entry in findings.set_aside],
        "misses": list(map(placed, misses)),
        "remainders": findings.remainders,
        "is_timed_out": findings.is_timed_out,
    }


def _restored(plan: Plan, stored: dict[str, Any], with_all_spaces: bool) -> Outcome | None:
    """None if the screen now judges a polymer otherwise, as it does one that has been made since."""
    in_use = {0, *(place for kind in ("candidates", "set_aside", "misses") for place, _ in stored[kind])}
    spaces = {
        place: SpecificationSpace(*parse_toml(text, "a seed graph"))
        for place, text in enumerate(stored["spaces"])
        if with_all_spaces or place in in_use
    }
    scope = Scope(list(spaces.values()), **stored["scope"])

    def judged(kind: str) -> list[Candidate]:
        candidates = []
        for place, psmiles in stored[kind]:
            found = assess(plan.problem, polymer := parse_polymer(psmiles))
            if kind != "misses":
                check(psmiles, spaces[place], plan.problem, found.conditions)
            candidates.append(Candidate(polymer, spaces[place], found.conditions, found.values, found.score))
        return candidates

    screen, candidates = ChemistScreen(plan, scope), judged("candidates")
    set_aside = [SetAside(each, objection) for each in judged("set_aside") if (objection := screen(each))]
    if any(map(screen, candidates)) or len(set_aside) < len(stored["set_aside"]):
        return None
    remainders = [Remainder(*each) for each in stored["remainders"]]
    findings = Findings(candidates, remainders, set_aside, judged("misses"), is_timed_out=stored["is_timed_out"])
    return Outcome(scope, findings)
