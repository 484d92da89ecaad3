"""Open a workspace's store, repairing whatever a crash, a move or a change in MLflow has left behind."""

import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from polyseek.chem.errors import PolyseekError, PolyseekWarning
from polyseek.registry.tracking.location import Location
from polyseek.schema.runs import mark_interrupted
from polyseek.schema.store import StorageError, Store


def open_for_reading(root: Path, follows_registry: bool = True) -> Store:
    """A workspace that does not exist reads as an empty one, and is not created."""
    return open_store(Path(_empty_folder().name) if Store(root).is_absent else root, follows_registry)


@cache
def _empty_folder() -> TemporaryDirectory[str]:
    """It lasts as long as the process."""
    return TemporaryDirectory(prefix="polyseek-empty-")


def open_store(root: Path, follows_registry: bool = True) -> Store:
    """Create the workspace if there is none. Work that needs no model need not follow what was changed in MLflow."""
    store = Store(root)
    if store.prepare():
        from polyseek.etl.monomers.tables import complete_monomers  # It loads RDKit, which most commands do without.
        from polyseek.etl.results.originals import keep_originals_at_hand

        keep_originals_at_hand(store)
        complete_monomers(store)
    with suppress(StorageError):  # On a full disk the data must stay readable. A later command will mark the runs.
        mark_interrupted(store)
        _complete_property_records(store)
    if follows_registry and not Location(store).is_mirrored():
        # MLflow takes seconds to import, so it is loaded only when its registry has changed.
        from polyseek.registry.tracking.client import open_registry
        from polyseek.registry.tracking.mirror import mirror

        try:
            with open_registry(store) as registry:
                mirror(store, registry)
        except PolyseekError as error:
            warnings.warn(f"{error} The models are those that were last seen there.", PolyseekWarning, 2)
    return store


def _complete_property_records(store: Store) -> None:
    """A workspace or a backup of an earlier release has none."""
    if store.rows("FROM properties ANTI JOIN property_records USING (property) LIMIT 1"):
        from polyseek.etl.results.property_records import write_property_records

        with store.write() as connection:
            write_property_records(connection)
