"""The plot of one property of a designed copolymer against its composition, as coordinates for the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from polyseek.chem.copolymers.composition import Composition, as_composition, component_id, compose, normalised
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.spaces.copolymers.problem import with_fraction
from polyseek.registry.catalogue import RegisteredModel
from polyseek.report.units import Converter
from polyseek.schema.records import DesignedPolymer
from polyseek.schema.store import Store

LEFT, RIGHT, TOP, BOTTOM = 46, 350, 8, 128
_POINTS = 20
_SAME_RATIO = 0.05


@dataclass(frozen=True)
class CompositionPlot:
    """The first unit's fraction runs from left to right. `ticks` are heights with their values."""

    curve: str
    interval: str
    target: tuple[float, float] | None
    design: tuple[float, float]
    measured: list[tuple[float, float]]
    ticks: list[tuple[float, float]]


def composition_plot(
    store: Store,
    model: RegisteredModel,
    label: str,
    polymer: DesignedPolymer,
    target: Sequence[float | None] | None,
    converter: Converter,
) -> CompositionPlot:
    """The other units keep their ratio."""
    card, designed = model.card, as_composition(parse_polymer(polymer.psmiles))
    fractions = [step / _POINTS for step in range(_POINTS + 1)]
    polymers = (compose(designed.components, with_fraction(designed.fractions, 0, own)) for own in fractions)
    estimates = [model.predictor.estimate(own, polymer.settings) for own in polymers]
    measured = _measured(store, model, designed)
    values = [*(e.low for e in estimates), *(e.high for e in estimates), *(value for _, value in measured)]
    low, high = card.to_model_scale(min(values)), card.to_model_scale(max(values))

    def height(value: float) -> float:
        share = (card.to_model_scale(value) - low) / ((high - low) or 1.0)
        return round(BOTTOM - (BOTTOM - TOP) * min(max(share, 0), 1), 1)

    def point(fraction: float, value: float) -> tuple[float, float]:
        return round(LEFT + (RIGHT - LEFT) * fraction, 1), height(value)

    def line(field: str) -> list[str]:
        return ["{},{}".format(*point(own, getattr(e, field))) for own, e in zip(fractions, estimates, strict=True)]

    ends = None
    if target:
        ends = TOP if target[1] is None else height(target[1]), BOTTOM if target[0] is None else height(target[0])
    marks = [card.from_model_scale(low + share * (high - low)) for share in (0, 0.5, 1)]
    return CompositionPlot(
        curve=" ".join(line("value")),
        interval=" ".join(line("high") + line("low")[::-1]),
        target=ends,
        design=point(designed.fractions[0], polymer.predictions[label].value),
        measured=[point(*own) for own in measured],
        ticks=[(height(value), converter.value(label, value)) for value in marks],
    )


def _measured(store: Store, model: RegisteredModel, designed: Composition) -> list[tuple[float, float]]:
    """The measured homopolymers and copolymers that lie on the plot's line."""
    identities = [component_id(component) for component in designed.components]
    query = """
        SELECT psmiles, value FROM measurements WHERE property = $1 AND unit IS NOT DISTINCT FROM $2 AND (
            polymer_id IN $3
            OR polymer_id IN (SELECT polymer_id FROM components GROUP BY ALL HAVING bool_and(unit_id IN $3))
        )
    """
    points = []
    for row in store.rows(query, model.card.property, model.card.unit, [identity for identity, _ in identities]):
        repeats = _shortest_repeats(as_composition(parse_polymer(row["psmiles"])))
        fractions = normalised([repeats.get(identity, 0) / times for identity, times in identities])
        on_the_line = with_fraction(designed.fractions, 0, fractions[0])
        if all(abs(own - other) <= _SAME_RATIO for own, other in zip(fractions, on_the_line, strict=True)):
            points.append((fractions[0], row["value"]))
    return points


def _shortest_repeats(polymer: Composition) -> Mapping[str, float]:
    return {component_id(component)[0]: fraction * component_id(component)[1] for component, fraction in polymer.shares}
