"""A linear program over whole numbers, independent of any solver."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from polyseek.inference.spec.model import Bounds

# A linear expression: the coefficient of each variable, by index.
Terms = dict[int, int]
Values = Sequence[int]


class Constraint(NamedTuple):
    """low <= terms <= high, enforced only if the 0/1 variable `when` is 1 (always, if it is None)."""

    terms: Terms
    low: int
    high: int
    when: int | None = None


@dataclass
class Program:
    """The last three fields only guide the search for a first solution; they constrain nothing."""

    domains: list[tuple[int, int]] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    # The variables below this index shape the polymer; the others count it.
    structure: int = 0
    # Groups of arcs, of which a solution uses few.
    blocks: list[list[int]] = field(default_factory=list)
    # Indicators of a denominator, by its value. Once one is chosen, the ratio is linear.
    denominators: list[dict[int, int]] = field(default_factory=list)

    def variable(self, high: int, low: int = 0) -> int:
        self.domains.append((low, high))
        return len(self.domains) - 1

    def span(self, terms: Terms) -> tuple[int, int]:
        """The least and the most that the variables' own bounds let an expression be."""
        low = high = 0
        for variable, factor in terms.items():
            least, most = self.domains[variable]
            low += factor * (least if factor > 0 else most)
            high += factor * (most if factor > 0 else least)
        return low, high

    def between(self, terms: Terms, low: int | None, high: int | None, when: int | None = None) -> None:
        """Bound an expression; None leaves a side open. A constraint that always holds is not added."""
        least, most = self.span(terms)
        low, high = least if low is None else max(low, least), most if high is None else min(high, most)
        if low > high:
            self.constraints.append(Constraint({}, 1, 1, when))
        elif (low, high) != (least, most):
            self.constraints.append(Constraint(terms, low, high, when))

    def within(self, terms: Terms, bounds: Bounds) -> None:
        self.between(terms, bounds.low, bounds.high)

    def equal(self, left: Terms, right: Terms) -> None:
        self.between(combine((left, 1), (right, -1)), 0, 0)

    def named(self, terms: Terms, bounds: Bounds) -> Terms:
        """A single variable that equals a count, which keeps later rows short."""
        high = min(bounds.high, self.span(terms)[1])
        if len(terms) < 2 or bounds.low > high:
            self.within(terms, bounds)
            return terms
        count = {self.variable(high, bounds.low): 1}
        self.equal(count, terms)
        return count

    def without(self, unused: Collection[int]) -> tuple["Program", list[int]]:
        """The program in which these variables are 0 and left out, and the variables that it keeps, in their order."""
        kept = [variable for variable in range(len(self.domains)) if variable not in unused]
        places = {variable: place for place, variable in enumerate(kept)}
        smaller = Program([self.domains[variable] for variable in kept])
        for terms, low, high, when in self.constraints:
            kept_terms = {places[variable]: factor for variable, factor in terms.items() if variable in places}
            if (kept_terms or not low <= 0 <= high) and (when is None or when in places):
                smaller.constraints.append(Constraint(kept_terms, low, high, None if when is None else places[when]))
        return smaller, kept

    def copy(self) -> "Program":
        return replace(self, domains=list(self.domains), constraints=list(self.constraints))


def total(variables: Iterable[int]) -> Terms:
    terms: Terms = {}
    for variable in variables:
        terms[variable] = terms.get(variable, 0) + 1
    return terms


def add_to(terms: Terms, more: Mapping[int, int], factor: int = 1) -> None:
    for variable, coefficient in more.items():
        terms[variable] = terms.get(variable, 0) + coefficient * factor


def combine(*parts: tuple[Terms, int]) -> Terms:
    """The sum of expressions, each times its factor."""
    terms: Terms = {}
    for more, factor in parts:
        add_to(terms, more, factor)
    return {variable: coefficient for variable, coefficient in terms.items() if coefficient}


def summed(parts: Iterable[Terms]) -> Terms:
    return combine(*((terms, 1) for terms in parts))


def evaluate(terms: Terms, values: Values) -> int:
    return sum(values[variable] * coefficient for variable, coefficient in terms.items())
