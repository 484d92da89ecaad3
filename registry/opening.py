"""Open a workspace's store, repairing whatever a crash, a move or a change in MLflow has left behind."""

import warnings
from contextlib import suppress
from pathlib import Path

from polyseek.chem.errors import PolyseekError, PolyseekWarning
from polyseek.registry.location import Location
from polyseek.schema.runs import mark_interrupted
from polyseek.schema.store import StorageError, Store


def open_store(root: Path) -> Store:
    store = Store(root)
    if store.prepare():
        from polyseek.etl.monomers.tables import complete_monomers  # It loads RDKit, which most commands do without.

        complete_monomers(store)
    with suppress(StorageError):  # On a full disk the data must stay readable. A later command will mark the runs.
        mark_interrupted(store)
    if not Location(store).is_mirrored():
        # MLflow takes seconds to import, so it is loaded only when its registry has changed.
        from polyseek.registry.mirror import mirror
        from polyseek.registry.tracking import open_registry

        try:
            with open_registry(store) as registry:
                mirror(store, registry)
        except PolyseekError as error:
            warnings.warn(f"{error} The models are those that were last seen there.", PolyseekWarning, 2)
    return store
