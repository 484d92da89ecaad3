"""What the buttons do. Each task takes the workspace last, and says where the user goes next.

A flow would add seconds to each job, so none is used even if a Prefect server is up.
"""

from collections.abc import Iterator

from polyseek.app.jobs.job import Outcome
from polyseek.chem.errors import PolyseekError
from polyseek.etl.example import LABEL, ingest_example, refuse_to_mix
from polyseek.inference.jobs.experiments.bench import plan_experiments
from polyseek.registry import catalogue
from polyseek.registry.fetching import fetch
from polyseek.registry.models.card import MIN_POLYMERS
from polyseek.registry.opening import open_store
from polyseek.registry.retraining import train_each
from polyseek.registry.schedule import due_in_turn
from polyseek.schema.library import LIBRARY_NAME, is_in_library
from polyseek.schema.requests import DesignRequest, SuggestRequest, TrainRequest
from polyseek.schema.store import Store
from polyseek.workspace import Workspace


def try_the_example(workspace: Workspace) -> Outcome:
    """Ingest the built-in table, and train on it."""
    refuse_to_mix(store := open_store(workspace.path))
    ingest_example(store)
    return Outcome("/models", (LABEL, *train_what_changed(workspace)))


def remove_source(source_id: str, workspace: Workspace) -> Outcome:
    """Models that learnt from the file are trained again."""
    workspace.remove_source(source_id)
    return Outcome("/", ("The file's rows were removed.", *train_what_changed(workspace)))


def remove_stock(name: str, workspace: Workspace) -> Outcome:
    workspace.remove_stock(name)
    return Outcome("/", (f"The stock '{name}' was removed.",))


def train(workspace: Workspace) -> Outcome:
    return Outcome("/models", tuple(train_what_changed(workspace)) or ("The models are up to date.",))


def fetch_library(workspace: Workspace) -> Outcome:
    """The user's models are then trained again, to borrow from it."""
    fetched = fetch(open_store(workspace.path), LIBRARY_NAME)
    return Outcome("/models", (*fetched.errors, "The library is here.", *train_what_changed(workspace)))


def follow_registry(workspace: Workspace) -> Outcome:
    """Opening a workspace takes over what was changed in MLflow."""
    workspace.models()
    return Outcome("/models")


def train_what_changed(workspace: Workspace) -> list[str]:
    """Train as scheduled retraining does, each model with its champion's recipe. Return a sentence on each."""
    store = open_store(workspace.path)
    notes: list[str] = []
    for name, outcome in train_each(store, _due_and_learnable(store, notes)):
        if isinstance(outcome, PolyseekError):
            notes.append(f"{name} could not be trained. {outcome}")
        elif not is_in_library(name):
            standing = "" if outcome.champion else f" It is not in use. {outcome.decision}"
            notes.append(f"{name} was trained (version {outcome.version}).{standing}")
    return notes


def _due_and_learnable(store: Store, notes: list[str]) -> Iterator[TrainRequest]:
    """A property with too few polymers gets a note instead, which needs no learner to be loaded."""
    for request in due_in_turn(store):
        polymers = len({row["polymer_id"] for row in catalogue.observations_of(store, request.property)})
        if polymers < MIN_POLYMERS:
            notes.append(f"{request.property} is measured for {polymers} polymers, and training needs {MIN_POLYMERS}.")
        else:
            yield request


def answer(request: DesignRequest, workspace: Workspace) -> Outcome:
    """Design, or suggest the next batch."""
    from polyseek.inference.jobs.design import design
    from polyseek.inference.jobs.experiments.suggest import suggest

    store = open_store(workspace.path)
    result = suggest(store, request) if isinstance(request, SuggestRequest) else design(store, request)
    return Outcome(f"/runs/{result.run_id}")


def plan_from_run(run_id: str, polymer_id: str | None, back: str, workspace: Workspace) -> Outcome:
    """Put one polymer of a run on the bench, or else all."""
    plan_experiments(open_store(workspace.path), [], run_id, only=polymer_id)
    return Outcome(back)


def plan_by_hand(text: str, workspace: Workspace) -> Outcome:
    workspace.plan_experiments(text)
    return Outcome("/experiments")
