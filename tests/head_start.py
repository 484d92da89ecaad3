"""Copy what would take each test a second to make again.

Each worker still creates its first workspace and registry, and so does every process that a test starts.
"""

import shutil
from contextlib import contextmanager, suppress

import pytest

from polyseek import Workspace
from polyseek.registry.tracking import client
from polyseek.registry.tracking.location import Location
from polyseek.schema.store import Store


def copy_workspace(source, target):
    """The copy's registry points at its own files, so that opening it need not load MLflow to find that out."""
    shutil.copytree(source, target, dirs_exist_ok=True)
    if (location := Location(Store(target))).database.exists():
        location.follow_move()
        location.mark_mirrored()
    return Workspace(target)


@contextmanager
def copying_empty_databases(folder):
    """A new DuckDB file or MLflow registry is a copy of one that has been through all the migrations."""
    prepare, create_registry, empty = Store.prepare, client._create_once, Store(folder / "workspace")
    empty.prepare()

    def prepare_a_copy(store):
        if not store.root.exists():
            with suppress(OSError):
                shutil.copytree(empty.root, store.root)
        return prepare(store)

    def copy_a_registry(location):
        if location.database.exists():
            return
        if (folder / "mlflow").exists():
            shutil.copytree(folder / "mlflow", location.folder, dirs_exist_ok=True)
            location.follow_move()
        else:
            create_registry(location)
            shutil.copytree(location.folder, folder / "mlflow")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Store, "prepare", prepare_a_copy)
        patch.setattr(client, "_create_once", copy_a_registry)
        yield
