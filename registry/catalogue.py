"""Look up properties and registered models in DuckDB, without loading MLflow."""

import difflib
import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

from polyseek.chem.errors import Choice, PolyseekError, Remedy, counted
from polyseek.chem.samples.conditions import Conditions
from polyseek.etl.columns.vocabulary import synonym_among
from polyseek.registry.models.anchors import Measured
from polyseek.registry.models.card import MIN_POLYMERS, ModelCard, QuantityCard, TrainingRow
from polyseek.registry.models.interface import Estimator, Ranges
from polyseek.registry.models.predictor import Predictor, predictor_of
from polyseek.registry.tracking.refinement_files import is_intact, path_of, read_refinement
from polyseek.registry.withdrawn import withdrawn_results
from polyseek.schema.library import (
    LIBRARY_PROPERTIES,
    LOADED_MODELS,
    PREFIX,
    Origin,
    how_known,
    is_in_library,
    record_of,
)
from polyseek.schema.records import ModelSummary
from polyseek.schema.store import Row, Store


class Quantity(Protocol):
    """Something that can be predicted and designed for."""

    @property
    def key(self) -> str:
        """Equal for quantities that predict alike."""

    @property
    def version(self) -> int | None:
        """Its version in the registry, if it is there itself."""

    @property
    def card(self) -> QuantityCard: ...

    @property
    def predictor(self) -> Estimator:
        """Once this has been used, the quantity can go to a worker that has no access to the workspace."""

    @property
    def parts(self) -> list["RegisteredModel"]:
        """The registered versions that its predictions come from."""

    def label(self, name_of: Callable[["RegisteredModel"], str]) -> str:
        """How a request names it, given a name for each of its parts."""

    def lasso_alone(self) -> "Quantity":
        """The same quantity without any refinement."""

    def under(self, ranges: Ranges, samples: Sequence[Conditions] = ()) -> "Quantity":
        """The same quantity, with a predictor whose `bound` and `correction` are for these conditions."""


Q = TypeVar("Q", bound=Quantity)


class Pin(NamedTuple):
    """The conditions in the brackets of a name such as soluble[toluene], with their text."""

    text: str = ""
    conditions: Conditions = {}  # noqa: RUF012


@dataclass(frozen=True)
class RegisteredModel:
    """One registered version, which is a `Quantity`. With a `pin` it predicts only under those conditions."""

    model_id: str
    version: int
    champion: bool
    decision: str
    card: ModelCard
    store: Store
    ranges: Ranges | None = None
    was_promoted: bool = True
    samples: Sequence[Conditions] = ()
    pin: Pin = field(default_factory=Pin)

    @property
    def key(self) -> str:
        return f"{self.model_id}{sorted(self.pin.conditions.items()) or ''}"

    @cached_property
    def predictor(self) -> Predictor:
        """Once this has been used, the model can go to a worker that has no access to the workspace."""
        if not (refinement := self.card.refinement):
            return Predictor(self.card, measured=self._measured())
        if not is_intact(self.store, refinement):
            from polyseek.registry.tracking.mirror import restore_refinement  # This loads MLflow.

            restore_refinement(self.store, self.model_id, self.card)
        stored = read_refinement(path_of(self.store, refinement))
        return predictor_of(self.card, stored, self._measured(), self.ranges, self.samples, self.pin.conditions)

    def _measured(self) -> list[Measured]:
        if not self.card.anchors_copolymers:
            return []
        rows = [row for row in training_rows(self.store, self) if not row.is_bound]
        return [Measured(row.polymer_id or "", row.psmiles, row.conditions, row.value) for row in rows if row.psmiles]

    @property
    def parts(self) -> list["RegisteredModel"]:
        """The registered versions that its predictions come from. A ratio has two."""
        return [self]

    def label(self, name_of: Callable[["RegisteredModel"], str]) -> str:
        return name_of(self)

    def is_about(self, measured: Conditions) -> bool:
        """Whether a result is for the conditions of its pin."""
        pairs = ((each.given_in(self.pin.conditions), each.given_in(measured)) for each in self.card.variables)
        return all(pinned is None or pinned == found for pinned, found in pairs)

    def outdated_by(self) -> str | None:
        """A warning, if it has learnt results that were withdrawn since, by itself or through a lender of the lab's."""
        name = self.card.property
        if withdrawn := withdrawn_results(self.store, self.model_id, self.card):
            were = "was" if withdrawn == 1 else "were"
            return f"The {name} model learnt {counted(withdrawn, 'result')} that {were} corrected or removed since."
        # Of the library's many models, only one that another version has replaced can have had its table exchanged.
        may_be_outdated = "model_id IN ? AND (NOT starts_with(property, ?) OR (registered AND NOT champion))"
        ids = [lender.model_id for lender in self.card.borrowed]
        for lender in _load(self.store, may_be_outdated, ids, PREFIX) if ids else ():
            if lender.outdated_by():
                lent = lender.card.property
                return f"The {name} model borrows from {lent} results that were corrected or removed since."
        return None

    def standing_warnings(self) -> list[str]:
        """What has happened to its data. This needs the workspace, unlike the doubts of its card."""
        if not (warning := self.outdated_by()):
            return []
        polymers = self.store.rows(
            "SELECT DISTINCT polymer_id FROM results WHERE property = ? LIMIT ?", self.card.property, MIN_POLYMERS
        )
        if len(polymers) < MIN_POLYMERS:
            return [f"{warning} A new one needs {MIN_POLYMERS} {how_known(self.card.property)} polymers."]
        return [f"{warning} {Remedy.TRAIN}" if self.champion else warning]

    def lasso_alone(self) -> "RegisteredModel":
        return replace(self, card=self.card.lasso_alone())

    def under(self, ranges: Ranges, samples: Sequence[Conditions] = ()) -> "RegisteredModel":
        return replace(self, ranges=ranges, samples=samples) if self.card.condition_names else self

    def summary(self) -> ModelSummary:
        card = self.card
        standing = {"version": self.version, "champion": self.champion, "decision": self.decision}
        derived = {"learner": card.learner, "linear_r2": card.linear_r2, "n_weights": len(card.weights)}
        fields = card.model_dump(include=set(ModelSummary.model_fields), mode="json")
        fields |= {"conditions": card.condition_names, "sample_scores": card.samples and card.samples.scores}
        warnings = card.doubts() + self.standing_warnings()
        return ModelSummary(**fields, **standing, **derived, **self._provenance(), warnings=warnings)

    def _provenance(self) -> Row:
        """A version that has learnt other data than today's has their credits in its notes only."""
        name, public = self.card.property, record_of(self.card.property)
        stored = self.store.rows("SELECT label, origin, credit, terms FROM property_records WHERE property = ?", name)
        if stored and not withdrawn_results(self.store, self.model_id, self.card):
            return stored[0]
        return {"label": public.label, "origin": public.origin} if public else {"label": name, "origin": Origin.YOURS}


def properties(store: Store) -> list[str]:
    return [row["property"] for row in store.rows("SELECT property FROM properties ORDER BY property")]


def property_row(store: Store, name: str) -> Row:
    rows = store.rows("FROM properties WHERE lower(property) = lower(?)", name.strip())
    rows = rows or store.rows("FROM properties WHERE property = ?", synonym_among(name, properties(store)))
    if not rows:
        raise PolyseekError(
            f"Unknown property '{name}'. {_choices(name, properties(store), 'Ingest a file first.')}",
            option="properties",
            item=name,
            choices=[Choice({"properties": other}) for other in properties(store)],
        )
    return rows[0]


def results_of(store: Store, name: str) -> list[Row]:
    """All that training reads of a property's results."""
    columns = 'polymer_id, structure_id, conditions, value, name, psmiles, source AS file, "row", source_id'
    limits = "qualifier, low, high, uncertainty"
    return store.rows(f"SELECT {columns}, {limits} FROM results WHERE property = ? ORDER BY ALL", name)


def fingerprint_of(declared: Row, results: Iterable[Row]) -> str:
    """A hash of what training reads. Names, files and row order do not count."""

    def entry(row: Row) -> tuple[object, ...]:
        limits = [row[name] for name in ("qualifier", "low", "high", "uncertainty")]
        more = [] if limits == ["=", None, None, None] else [str(limits)]
        return row["structure_id"], str(row["conditions"]), 0.0 if row["value"] is None else row["value"], *more

    parts = [declared["unit"], declared["log_scale"], sorted(map(entry, results)), *filter(None, [declared["classes"]])]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def all_models(store: Store) -> list[RegisteredModel]:
    return _load(store, "registered")


def champions(store: Store) -> list[RegisteredModel]:
    return _load(store, "registered AND champion")


def own_and_library(store: Store) -> tuple[list[RegisteredModel], list[RegisteredModel]]:
    """The lab's champions, and the library's in the order in which they are shown."""
    models, places = champions(store), {name: place for place, name in enumerate(LIBRARY_PROPERTIES)}
    library = [model for model in models if is_in_library(model.card.property)]
    library.sort(key=lambda model: places.get(model.card.property, len(places)))
    return [model for model in models if not is_in_library(model.card.property)], library


def default_models(store: Store) -> list[RegisteredModel]:
    """The champions for long work that names none: the user's, or else the library's that any polymer has."""
    own, library = own_and_library(store)
    return own or [model for model in library if not model.card.is_of_rings] or library


def versions_of(store: Store, name: str) -> list[RegisteredModel]:
    return _load(store, "registered AND lower(property) = lower(?)", name.strip())


def model_by_id(store: Store, model_id: str) -> RegisteredModel:
    return _load(store, "model_id = ?", model_id)[0]


def find_model(store: Store, reference: str) -> RegisteredModel:
    """`NAME` is the champion and `NAME@VERSION` one version."""
    name, _, version = (part.strip() for part in reference.partition("@"))
    models = versions_of(store, name) or versions_of(store, synonym_among(name, properties(store)) or name)
    if not models:
        if name.casefold() in map(str.casefold, properties(store)):
            raise PolyseekError(f"{name} has data but no model yet.", item=name, remedy=Remedy.TRAIN)
        known = [model.card.property for model in champions(store)]
        raise PolyseekError(
            f"Unknown property '{name}': it has no model. {_choices(name, known, 'Ingest and train first.')}",
            item=name,
            choices=[Choice({"models": other}) for other in known],
        )
    for model in models:
        if str(model.version) == version or (model.champion and version in ("", "champion")):
            return model
    have = ", ".join(str(model.version) for model in models)
    raise PolyseekError(f"{name} has no {f'version {version}' if version else 'champion'}; its versions are {have}.")


def standing_warnings(models: Iterable[Quantity]) -> list[str]:
    """Those of every registered version that some quantities rest on."""
    return list(dict.fromkeys(text for model in models for part in model.parts for text in part.standing_warnings()))


def labelled(models: Sequence[Q]) -> dict[str, Q]:
    """Key models by property, or by `NAME@VERSION` where one property has several. A product joins such keys."""
    versions = {part.model_id: part.card.property for model in models for part in model.parts}
    names = list(versions.values())

    def label(part: RegisteredModel) -> str:
        name = part.card.property
        return (name if names.count(name) == 1 else f"{name}@{part.version}") + part.pin.text

    return {model.label(label): model for model in models}


def training_rows(store: Store, model: RegisteredModel) -> list[TrainingRow]:
    return list(_training_rows(store.root, model.model_id))


@lru_cache(maxsize=LOADED_MODELS)
def _training_rows(root: Path, model_id: str) -> list[TrainingRow]:
    """They are stored with their model, and never change."""
    rows = Store(root).rows("SELECT * EXCLUDE (model_id) FROM training_rows WHERE model_id = ?", model_id)
    read_conditions = cache(json.loads)
    return [TrainingRow(**{**row, "conditions": read_conditions(row["conditions"])}) for row in rows]


def _load(store: Store, condition: str, *parameters: object) -> list[RegisteredModel]:
    rows = store.rows(f"FROM models WHERE {condition} ORDER BY property, version", *parameters)
    return [
        RegisteredModel(
            r["model_id"],
            r["version"],
            r["champion"],
            r["decision"],
            ModelCard.from_json(r["card"]),
            store,
            was_promoted=r["promoted"],
        )
        for r in rows
    ]


def _choices(name: str, known: Sequence[str], otherwise: str) -> str:
    in_library = [other for other in known if other.casefold() == (PREFIX + name).casefold()]
    if close := in_library or difflib.get_close_matches(name, known, n=1):
        return f"Did you mean {close[0]}?"
    return f"Choose from {', '.join(known)}." if known else otherwise
