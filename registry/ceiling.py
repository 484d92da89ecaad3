"""The ceiling temperature of a ring opening, above which the polymer returns to its ring: ΔH / (ΔS + R ln c).

It is not linear in the structure. So its linear part is a constant, and its bound covers every temperature: a search
rules nothing out unseen, and judges each polymer by the whole model.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from polyseek.chem.errors import PolyseekError, Remedy, quote
from polyseek.chem.model import Corrections, predict
from polyseek.chem.polymer import Polymer
from polyseek.chem.profiles import Profile
from polyseek.chem.samples.conditions import POLYMER_STATE, RING, Conditions
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.columns.units import conversion
from polyseek.etl.ring_openings import GAS_CONSTANT
from polyseek.registry.catalogue import RegisteredModel, find_model, versions_of
from polyseek.registry.formula import Formula, trained_together
from polyseek.registry.models.card import QuantityCard
from polyseek.registry.models.chance import chance_inside
from polyseek.registry.models.interface import Estimator
from polyseek.schema.library import PREFIX
from polyseek.schema.records import CeilingTemperature, Estimate, Route
from polyseek.schema.requests import amount_and_unit, is_amount
from polyseek.schema.store import Store

CEILING = "ceiling_temperature"
CEILING_PARTS = [f"{PREFIX}ring_opening_enthalpy", f"{PREFIX}ring_opening_entropy"]
HOTTEST = 1000.0  # K. No such polymer lasts beyond this.
_REFERENCE = re.compile(rf"(?:{re.escape(PREFIX)})?ceiling(?:[ _-]?temp(?:erature)?)?\s*(?:\[(.*)\])?", re.IGNORECASE)
_LEAST_CONCENTRATION, _MOST_CONCENTRATION = 1e-4, 20.0  # mol/L. No neat monomer has more.
_USUAL_HALF_WIDTH = 150.0  # K
_HALVINGS = 16


def concentration_in(reference: str) -> float | None:
    """Return the mol/L of monomer if a name is that of a ceiling temperature, as `ceiling_temperature[0.5 M]` is."""
    if not (found := _REFERENCE.fullmatch(reference.strip())):
        return None
    text = (found[1] or "1").rpartition("=")[2].replace(",", ".")
    amount, written = amount_and_unit(text) if is_amount(text) else (0.0, None)
    unit = conversion(written or "mol/L", "mol/L")
    if not unit or not _LEAST_CONCENTRATION <= unit.convert(amount) <= _MOST_CONCENTRATION:
        raise PolyseekError(
            f"In {reference}, {quote(text)} is not a concentration of monomer from {_LEAST_CONCENTRATION:g} to "
            f"{_MOST_CONCENTRATION:g} mol/L, such as 0.5 M. A neat lactone has about 9 M.",
            item=reference,
        )
    return unit.convert(amount)


def has_ceilings(store: Store) -> bool:
    """Whether the workspace has the models that a ceiling temperature needs."""
    return all(any(model.champion for model in versions_of(store, name)) for name in CEILING_PARTS)


def ceiling_at(store: Store, concentration: float, known: Mapping[str, RegisteredModel] | None = None) -> "Ceiling":
    """The `known` models are taken for their labels."""
    known = known or {}
    if not (known.keys() >= set(CEILING_PARTS) or has_ceilings(store)):
        raise PolyseekError(
            "A ceiling temperature needs the library's enthalpy and entropy of ring opening.",
            item=CEILING,
            remedy=Remedy.FETCH_LIBRARY,
        )
    parts = [known.get(name) or find_model(store, name) for name in CEILING_PARTS]
    return Ceiling(parts, trained_together(store, parts), concentration)


@dataclass(frozen=True)
class Ceiling(Formula):
    """Its parts are the enthalpy in kJ/mol, and the entropy at 1 mol/L in J/(mol K). `concentration` is in mol/L."""

    concentration: float

    def label(self, name_of: Callable[[RegisteredModel], str]) -> str:
        return CEILING if self.concentration == 1 else f"{CEILING}[{self.concentration:g} M]"

    def of(self, values: Iterable[float]) -> float:
        ceiling = _Equilibrium.at(self.concentration, *values).ceiling
        return ceiling if ceiling < HOTTEST else 0.0

    @cached_property
    def card(self) -> QuantityCard:
        own = {"property": self.label(str), "unit": "K", "weights": {}, "intercept": HOTTEST / 2}
        own |= {"half_width": _USUAL_HALF_WIDTH, "measured_range": None}
        return QuantityCard(**{name: getattr(self.parts[0].card, name) for name in QuantityCard.model_fields} | own)

    @cached_property
    def predictor(self) -> "_CeilingPredictor":
        return _CeilingPredictor(self)

    def lasso_alone(self) -> "Ceiling":
        raise PolyseekError("The Lasso alone does not know a ring's size, so `linear=` gives no ceiling temperature.")


class RouteCeilings:
    """Gives each ring-opening route its ceiling temperature at 1 mol/L. The models are loaded for the first."""

    def __init__(self, store: Store, known: Mapping[str, RegisteredModel] | None = None) -> None:
        self._store, self._known = store, known

    def add_to(self, routes: Iterable[Route], conditions: Conditions) -> None:
        """The value is that of the route's own ring."""
        for route in routes:
            from polyseek.chem.reactions.rings import is_one_ring, opened  # It loads the reactions.

            if is_one_ring(route.smiles) and (ring := opened(route.smiles[0])) and self._ceiling:
                polymer, sample = parse_polymer(ring.psmiles), {**conditions, RING: ring.size}
                route.ceiling_temperature = self._ceiling.predictor.record(polymer, sample)

    @cached_property
    def _ceiling(self) -> Ceiling | None:
        return ceiling_at(self._store, 1.0, self._known) if self._store.exists and has_ceilings(self._store) else None


@dataclass(frozen=True)
class _Equilibrium:
    """In J/mol and J/(mol K), at the monomer's concentration."""

    enthalpy: float
    entropy: float

    @classmethod
    def at(cls, concentration: float, kilojoules: float, standard_entropy: float) -> "_Equilibrium":
        return cls(1000 * kilojoules, standard_entropy + GAS_CONSTANT * math.log(concentration))

    def free_energy(self, temperature: float) -> float:
        """The ring polymerises where this is negative."""
        return self.enthalpy - temperature * self.entropy

    @property
    def ceiling(self) -> float:
        """It is HOTTEST if the ring still polymerises there, and 0 if it polymerises nowhere."""
        if self.free_energy(HOTTEST) <= 0:
            return HOTTEST
        return self.enthalpy / self.entropy if self.enthalpy < 0 else 0.0

    @property
    def floor(self) -> float | None:
        """The temperature below which a ring without strain does not polymerise."""
        return self.enthalpy / self.entropy if self.enthalpy > 0 >= self.free_energy(HOTTEST) else None

    @property
    def reason_for_none(self) -> str | None:
        if self.floor:
            return f"its ring has no strain, and polymerises only above a floor temperature of {self.floor:.0f} K"
        if self.ceiling == HOTTEST:
            return "its ring polymerises at any temperature that the polymer survives"
        return None if self.ceiling else "its ring polymerises at no temperature"


class _CeilingPredictor(Estimator):
    bound = HOTTEST / 2
    mixing_margin = math.inf
    anchored_range = (-math.inf, math.inf)
    needs_physics = False

    def __init__(self, ceiling: Ceiling) -> None:
        self.card = ceiling.card
        self._parts = [part.predictor for part in ceiling.parts]
        self._concentration, self._errors = ceiling.concentration, ceiling.errors

    def correction(self, polymer: Polymer) -> float:
        """That of the first sample, as it is for the parts."""
        values = (predict(part, polymer, {}) for part in self._parts)
        return _Equilibrium.at(self._concentration, *values).ceiling - self.card.intercept

    def corrections(self, profiles: Sequence[Profile], sizes: Sequence[int]) -> Corrections:
        return Corrections.within(self.bound, len(profiles))

    @property
    def lowest_conditions(self) -> Conditions:
        return {}

    def slopes(self, polymer: Polymer) -> Mapping[str, float]:
        return {}

    def unit_value(self, homopolymer: Polymer, conditions: Conditions) -> float:
        return self.value(homopolymer, conditions)

    def prepare(self, polymers: Sequence[Polymer], with_intervals: bool = False) -> None:
        for part in self._parts:
            part.prepare(polymers, with_intervals)

    def value(self, polymer: Polymer, conditions: Conditions) -> float:
        return self._equilibrium(polymer, conditions).ceiling

    def reason_for_none(self, polymer: Polymer, conditions: Conditions) -> str | None:
        of_ring = self._parts[0].reason_for_none(polymer, conditions)
        return of_ring or self._equilibrium(polymer, conditions).reason_for_none

    def estimate(self, polymer: Polymer, conditions: Conditions, explain: bool = False) -> Estimate:
        """The interval has the temperatures at which that of the free energy holds 0 (Fieller's method)."""
        enthalpy, entropy = (part.estimate(polymer, conditions) for part in self._parts)
        equilibrium = _Equilibrium.at(self._concentration, enthalpy.value, entropy.value)
        half_widths = [part.high - part.value for part in (enthalpy, entropy)]

        def may_be_zero(temperature: float) -> bool:
            half_width = self._errors.half_width([1000, -temperature], half_widths)
            return abs(equilibrium.free_energy(temperature)) <= half_width

        value = equilibrium.ceiling
        low, high = (_last_that_holds(may_be_zero, value, end) for end in (0.0, HOTTEST))
        estimate = Estimate(value=value, low=low, high=high, unit="K", conditions=enthalpy.conditions)
        estimate.sample = ", ".join(filter(None, [enthalpy.sample, f"{self._concentration:g} mol/L of monomer"]))
        estimate.unlikely = enthalpy.unlikely or equilibrium.reason_for_none
        return estimate

    def record(self, polymer: Polymer, conditions: Conditions) -> CeilingTemperature:
        """Return the estimate as a route shows it."""
        enthalpy, entropy = (part.estimate(polymer, conditions) for part in self._parts)
        estimate, equilibrium = self.estimate(polymer, conditions), self._equilibrium(polymer, conditions)
        return CeilingTemperature(
            value=None if equilibrium.reason_for_none else estimate.value,
            low=estimate.low,
            high=estimate.high if estimate.high < HOTTEST else None,
            floor=equilibrium.floor,
            concentration=self._concentration,
            polymer_state=str(estimate.conditions.get(POLYMER_STATE, "")),
            enthalpy=enthalpy.value,
            entropy=entropy.value,
        )

    def warnings(self, polymer: Polymer, conditions: Conditions, estimate: Estimate) -> list[str]:
        """The parts give their own too."""
        if estimate.unlikely:
            return [f"It is unlikely to have a {self.card.property}: {estimate.unlikely}."]
        if estimate.high == HOTTEST:
            return ["Its ceiling temperature has no upper limit: within the models' errors, it may have none."]
        return []

    def chance(self, estimate: Estimate, low: float, high: float) -> float:
        """The interval is lopsided, so each side has its own width."""
        value = estimate.value
        below = chance_inside(value, max(value - estimate.low, 1), low, min(high, value))
        return float(below + chance_inside(value, max(estimate.high - value, 1), max(low, value), high))

    def on_fitted_scale(self, estimate: Estimate) -> tuple[float, float]:
        return estimate.value, (estimate.high - estimate.low) / 2

    def _equilibrium(self, polymer: Polymer, conditions: Conditions) -> _Equilibrium:
        return _Equilibrium.at(self._concentration, *(part.value(polymer, conditions) for part in self._parts))


def _last_that_holds(holds: Callable[[float], bool], start: float, end: float) -> float:
    """Return how far a test holds on the way from one temperature to another."""
    if holds(end):
        return end
    for _ in range(_HALVINGS):
        middle = (start + end) / 2
        start, end = (middle, end) if holds(middle) else (start, middle)
    return start
