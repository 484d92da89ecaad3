"""Decide which specifications a design searches: the user's, or ones derived from known polymers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import pstdev

from polyseek.chem.errors import PolyseekError
from polyseek.chem.keys import Descriptor, Kind
from polyseek.chem.names import element_name
from polyseek.chem.smiles import parse_psmiles, quote
from polyseek.inference.jobs.plan import Plan
from polyseek.inference.jobs.spec_files import parse_spec
from polyseek.inference.problem import Window
from polyseek.inference.spaces.derive import Derived, StructureOptions, common_environments, derive_spaces
from polyseek.inference.spaces.seed_from_example import Example
from polyseek.inference.spaces.specification import SpecificationSpace
from polyseek.inference.spec.model import Specification
from polyseek.registry.catalogue import RegisteredModel
from polyseek.schema.requests import SpecText

FEWEST_SPACES = 24
MOST_SPACES = 200
_SHORTLIST = 400
_BACKGROUND = 500
_ATOMS_PER_SPREAD = 80  # A unit this much larger must be one standard deviation nearer the target to tie.


@dataclass(frozen=True)
class Scope:
    """What a design searches. `derived` says that polyseek chose it, not the user."""

    spaces: list[SpecificationSpace]
    description: str
    derived: bool
    notes: list[str] = field(default_factory=list)

    @property
    def specs(self) -> list[Specification]:
        return [spec for space in self.spaces for spec in space.specs]

    @classmethod
    def around(cls, derived: Sequence[Derived], description: str) -> "Scope":
        """Each specification is a space of its own, so that isomers are counted within one."""
        return cls([SpecificationSpace(spec, example=example) for spec, example in derived], description, True)


def choose_space(plan: Plan) -> Scope:
    request, models, options = plan.request, plan.models, plan.options
    rhos = {model.card.rho for model in models.values()}
    if len(rhos) > 1:
        raise PolyseekError(
            f"The models {', '.join(models)} differ in their branch parameter. Train them with one --rho."
        )
    if request.spec:
        return _given(request.spec, models, options)
    return _derived(plan, options, rhos.pop())


def _given(text: SpecText, models: Mapping[str, RegisteredModel], options: StructureOptions) -> Scope:
    specs, notes = [], []
    for spec in parse_spec(text):
        for label, model in models.items():
            if model.card.rho != spec.rho:
                raise PolyseekError(f"{text.name}, rho: it is {spec.rho}, but the {label} model has {model.card.rho}.")
            if spec.drop_unseen_elements and (unseen := spec.elements - model.card.elements):
                names = ", ".join(map(element_name, sorted(unseen)))
                notes.append(f"The {label} model has never seen {names}: dropped from the specification.")
                spec = spec.without_elements(unseen)
        specs.append(options.narrow(spec))
    return Scope([SpecificationSpace(*specs)], f"the specification {text.name}", False, list(dict.fromkeys(notes)))


def _derived(plan: Plan, options: StructureOptions, rho: int) -> Scope:
    request = plan.request
    known = {row.psmiles: row.name or row.psmiles for rows in plan.rows.values() for row in rows if row.psmiles}
    if not known and not request.like:
        raise PolyseekError(
            "The models were imported without structures to derive a space from. Give --spec or --like."
        )

    def examples(texts: Sequence[str]) -> dict[str, Example]:
        made = {text: Example.of(known[text], parse_psmiles(text), rho) for text in texts}
        return {text: example for text, example in made.items() if example and options.tolerates(example)}

    seen = [model.card.seen for model in plan.models.values()]
    largest = {key: min(counts.get(key, 0) for counts in seen) for key in seen[0]}
    background = list(examples(sorted(known)[:: len(known) // _BACKGROUND + 1]).values())
    having, lacking = (
        _rank(plan, list(known), examples, largest, options) if options.require or not request.like else ([], [])
    )
    group_source = next(iter(having), None)
    if request.like:
        given = [_example(text, rho) for text in request.like]
        specs = derive_spaces(given, common_environments(background), largest, options, group_source=group_source)
        return Scope.around(
            specs, f"the polymers built on the rings and backbone of {', '.join(e.name for e in given)}"
        )
    most = min(max(FEWEST_SPACES, 2 * request.count), MOST_SPACES)
    common = common_environments([*background, *having[: _SHORTLIST // 2]])
    if not group_source or not (specs := derive_spaces(having + lacking, common, largest, options, most, group_source)):
        raise PolyseekError(
            "No training polymer fits the options for elements, atoms and SMARTS, so there is nothing to derive a "
            "space from. Loosen them, or give a polymer that has what you need with --like."
        )
    graphs = f"{len(specs)} seed graphs" if len(specs) > 1 else "seed graph"
    return Scope.around(specs, f"the {graphs} nearest the targets among {len(known):,} training polymers")


def _example(text: str, rho: int) -> Example:
    if not (example := Example.of(quote(text.strip()), parse_psmiles(text), rho)):
        raise PolyseekError(f"--like {quote(text)}: its backbone has no single bond to cut.")
    return example


def _rank(
    plan: Plan,
    texts: list[str],
    examples: Callable[[Sequence[str]], dict[str, Example]],
    largest: Mapping[Descriptor, int],
    options: StructureOptions,
) -> tuple[list[Example], list[Example]]:
    """The examples nearest the targets that have the required groups, and those that lack one."""
    distance = _Distance(plan)
    found: dict[bool, list[tuple[float, Example]]] = {True: [], False: []}
    ordered = sorted(texts, key=lambda text: (distance.measured(text), text))
    for start in range(0, len(ordered), _SHORTLIST):
        for text, example in examples(ordered[start : start + _SHORTLIST]).items():
            if (is_met := options.is_met_by(example)) or not start:
                gap = distance.measured(text) + distance.predicted(example) + _awkwardness(example, largest, options)
                found[is_met].append((gap, example))
        if sum(options.atoms.holds(len(example.unit.atoms)) for _, example in found[True]) >= _SHORTLIST // 2:
            break
    having, lacking = ([example for _, example in sorted(pairs, key=lambda pair: pair[0])] for pairs in found.values())
    return having, lacking


class _Distance:
    """How far a polymer lies from the targets, in standard deviations of the training data."""

    def __init__(self, plan: Plan) -> None:
        self._problem = problem = plan.problem
        self._aims: dict[str, tuple[Window, float]] = {}
        self._measured: dict[str, dict[str | None, float]] = {}
        for label, model in plan.models.items():
            values = [model.card.to_model_scale(row.value) for row in plan.rows[label]]
            window = problem.windows.get(label, Window())
            if problem.objective and problem.objective.name == label:
                end = min(max(values), window.high) if problem.objective.sign > 0 else max(min(values), window.low)
                window = Window(end, end)
            self._aims[label] = (window, pstdev(values))
            self._measured[label] = dict(zip((row.psmiles for row in plan.rows[label]), values, strict=True))

    def measured(self, psmiles: str) -> float:
        """A property that was not measured counts as one deviation."""
        return sum(self._gap(name, known[psmiles]) if psmiles in known else 1 for name, known in self._measured.items())

    def predicted(self, example: Example) -> float:
        conditions = {name: window.low for name, window in self._problem.conditions.items()}
        return sum(
            self._gap(name, model.linear.predict(example.counts, conditions))
            for name, model in self._problem.models.items()
        )

    def _gap(self, name: str, value: float) -> float:
        window, spread = self._aims[name]
        return window.distance(value) / spread


def _awkwardness(example: Example, largest: Mapping[Descriptor, int], options: StructureOptions) -> float:
    """Prefer small examples of the size wished for, made only of what every model has seen."""
    size = len(example.unit.atoms)
    misfit = max(options.atoms.low - size, size - options.atoms.high, 0)
    unseen = sum(not largest.get(key) for key in example.counts if key.kind is Kind.FRINGE)
    return (size + 8 * misfit) / _ATOMS_PER_SPREAD + unseen
