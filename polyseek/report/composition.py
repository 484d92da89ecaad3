"""The plots of a copolymer's or a network's properties against its composition, as coordinates for the page."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.chem.copolymers.composition import Composition, as_composition, component_id, compose, normalised
from polyseek.chem.errors import RowError
from polyseek.chem.networks.network import Network, network_of
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.plan.targets import Ends
from polyseek.inference.spaces.copolymers.problem import with_fraction
from polyseek.registry.catalogue import RegisteredModel
from polyseek.report.units import Converter
from polyseek.schema.store import Store

LEFT, RIGHT, TOP, BOTTOM = 46, 350, 8, 128
_POINTS = 20
_SAME_RATIO = 0.05
_PERCENTAGES = ("0", "25", "50", "75", "100")
_STOICHIOMETRIES = (0.5, 0.75, 1.0, 1.25, 1.5)


class Series(NamedTuple):
    """The polymers that differ from one in their composition alone, by their place across the plot, from 0 to 1.

    `own` is that one's place. The `ticks` are evenly spread, and `words` say what they are.
    """

    polymers: dict[float, Polymer]
    own: float
    ticks: Sequence[str]
    words: str


@dataclass(frozen=True)
class CompositionPlot:
    """`ticks` are heights with their values, and `across` are evenly spread amounts of what the `words` say."""

    curve: str
    interval: str
    target: tuple[float, float] | None
    design: tuple[float, float]
    measured: list[tuple[float, float]]
    ticks: list[tuple[float, float]]
    unit: str | None
    across: Sequence[str]
    words: str


def composition_plots(
    store: Store,
    models: Mapping[str, RegisteredModel],
    polymer: Polymer,
    settings: Conditions,
    targets: Mapping[str, Ends],
    converter: Converter,
) -> dict[str, CompositionPlot]:
    """Return a plot for each model, or none if the polymer has no composition to vary."""
    if not (series := series_of(polymer)):
        return {}
    return {
        label: _plot(store, model, label, polymer, series, settings, targets.get(label), converter)
        for label, model in models.items()
    }


def series_of(polymer: Polymer) -> Series | None:
    """Return the compositions to plot, or None if there is nothing to vary."""
    places = [step / _POINTS for step in range(_POINTS + 1)]
    if isinstance(polymer, Network):
        return _series_of_network(polymer, places)
    if not polymer.mixed_units:
        return None
    own = as_composition(polymer)
    polymers = {at: compose(own.components, with_fraction(own.fractions, 0, at), own.sequence) for at in places}
    others = ", the others keeping their ratio" if len(own.components) > 2 else ""
    return Series(polymers, own.fractions[0], _PERCENTAGES, f"mol% of the first unit{others}")


def _series_of_network(network: Network, places: Sequence[float]) -> Series | None:
    """Vary the stoichiometry if two kinds of monomer react with each other, or else the first monomer's share."""
    compounds, lowest, highest = [m.smiles for m in network.monomers], _STOICHIOMETRIES[0], _STOICHIOMETRIES[-1]
    sides = [monomer.ends_by_side for monomer in network.monomers]
    if not any(map(all, sides)):
        if not lowest <= network.stoichiometry <= highest:
            return None
        factors = {at: (lowest + at * (highest - lowest)) / network.stoichiometry for at in places}
        amounts = {
            at: [moles * (factor if side[1] else 1) for side, moles in zip(sides, network.fractions, strict=True)]
            for at, factor in factors.items()
        }
        groups = " per ".join(" or ".join(network.group_names(side)) for side in (1, 0))
        own, ticks = (network.stoichiometry - lowest) / (highest - lowest), [f"{tick:g}" for tick in _STOICHIOMETRIES]
        words = f"the stoichiometry, {groups}"
    elif len(compounds) > 1:
        amounts = {at: with_fraction(network.fractions, 0, at) for at in places}
        own, ticks, words = network.fractions[0], list(_PERCENTAGES), "mol% of the first monomer"
    else:
        return None
    polymers: dict[float, Polymer] = {}
    for at, moles in amounts.items():
        with suppress(RowError):  # At an end, what is left may make no polymer.
            polymers[at] = network_of(zip(compounds, moles, strict=True))
    return Series(polymers, own, ticks, words)


def _plot(
    store: Store,
    model: RegisteredModel,
    label: str,
    polymer: Polymer,
    series: Series,
    settings: Conditions,
    target: Ends | None,
    converter: Converter,
) -> CompositionPlot:
    card, fractions = model.card, list(series.polymers)
    model.predictor.prepare(list(series.polymers.values()), with_intervals=True)
    estimates = [model.predictor.estimate(own, settings) for own in series.polymers.values()]
    measured = _measured(store, model, as_composition(polymer)) if polymer.mixed_units else []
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
        design=point(series.own, model.predictor.estimate(polymer, settings).value),
        measured=[point(*own) for own in measured],
        ticks=[(height(value), converter.value(label, value)) for value in marks],
        unit=converter.symbol(label),
        across=series.ticks,
        words=series.words,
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
