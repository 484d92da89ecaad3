"""Load what a design needs while a worker is idle."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.schema.store import Store

_STATE = """
    SELECT model_id AS id FROM models WHERE registered AND champion
    UNION ALL SELECT source_id FROM sources UNION ALL SELECT run_id FROM stocks ORDER BY ALL
"""


def warm_up(root: Path) -> None:
    """It stores nothing, and does nothing unless the data or the models have changed."""
    store = Store(root)
    with suppress(PolyseekError):  # The job that meets the same fault will report it.
        _load(root, tuple(row["id"] for row in store.rows(_STATE)) if store.exists else ())


@lru_cache(maxsize=1)
def _load(root: Path, state: tuple[str, ...]) -> None:
    from polyseek.inference.design.describe import load_tables
    from polyseek.inference.jobs.planning import make_plan
    from polyseek.schema.requests import DesignRequest

    load_tables()
    if state:
        make_plan(Store(root), DesignRequest())
