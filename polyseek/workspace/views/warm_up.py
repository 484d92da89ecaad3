"""Load what a design and a training need while a worker is idle. Without this, the first takes twice as long."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.registry.catalogue import default_models
from polyseek.schema import progress
from polyseek.schema.requests import DesignRequest
from polyseek.schema.store import Store

_STATE = """
    SELECT model_id AS id FROM models WHERE registered AND champion
    UNION ALL SELECT source_id FROM sources UNION ALL SELECT run_id FROM stocks ORDER BY ALL
"""
_SECONDS_TO_SEARCH = 3


def warm_up(root: Path) -> None:
    """It stores no result, does nothing unless the data or the models have changed, and gives way to a job."""
    store = Store(root)
    # A job that meets the same fault will report it.
    with suppress(PolyseekError, progress.Cancelled), progress.hidden():
        progress.checkpoint()
        if store.exists:
            _design_once(root, tuple(row["id"] for row in store.rows(_STATE)))
            _prepare_to_train(store)


def _prepare_to_train(store: Store) -> None:
    """Only a lab with something on the bench is about to enter a result."""
    if store.rows("FROM bench LIMIT 1"):
        from polyseek.registry.jobs import prepare_to_train

        prepare_to_train(store)


@lru_cache(maxsize=1)
def _design_once(root: Path, state: tuple[str, ...]) -> None:
    """Each space is searched alone, because what a forked search loads is lost with it."""
    from polyseek.inference.design.execute import execute
    from polyseek.inference.jobs.planning import make_plan

    store = Store(root)
    for model in default_models(store)[:1]:
        targets = {model.card.property: model.card.measured_range} if model.card.measured_range else {}
        for space in ("monomers", "atoms"):
            progress.checkpoint()
            request = {"targets": targets, "space": space, "isomers": 1, "time_limit": _SECONDS_TO_SEARCH}
            execute(make_plan(store, DesignRequest.model_validate(request)))
