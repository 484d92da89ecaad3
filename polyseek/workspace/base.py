"""What the methods of `Workspace` share: its folder, its store, and running a job with or without a flow."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from polyseek.chem.errors import PolyseekWarning
from polyseek.flows.session import flow_session, running_server
from polyseek.registry.opening import open_for_reading, open_store
from polyseek.schema.options import (
    DEFAULT_FOLDER,
    Names,
    PathLike,
)
from polyseek.schema.store import Store

if TYPE_CHECKING:
    pass

T = TypeVar("T")


class Base:
    def __init__(self, path: PathLike | None = None, *, flow: bool = False) -> None:
        self.path = Path(path or os.environ.get("POLYSEEK_WORKSPACE") or DEFAULT_FOLDER).expanduser().resolve()
        self._flow = flow

    @property
    def database(self) -> Path:
        """The DuckDB file that any client may keep open."""
        store = self._addresses()
        if store.exists and (problem := store.refresh_snapshot()):
            warnings.warn(problem, PolyseekWarning, 2)
        return store.snapshot

    @property
    def tracking_uri(self) -> str:
        """The address to give `mlflow.set_tracking_uri`."""
        from polyseek.registry.tracking.location import Location

        return Location(self._addresses()).uri

    def _open(self, with_models: bool = True) -> Store:
        """Work that needs no model does not wait for MLflow, which another process may be using."""
        return open_store(self.path, with_models)

    def _read(self, with_models: bool = True) -> Store:
        """The same, but a workspace that does not exist is not created."""
        return open_for_reading(self.path, with_models)

    def _stock_names(self) -> dict[str, str]:
        """The names in the user's stock lists, for work that needs nothing else of a workspace."""
        from polyseek.etl.monomers.stock_names import stock_names

        return stock_names(self._open()) if Store(self.path).exists else {}

    def _addresses(self) -> Store:
        """The store whose files another program is to open, brought up to date if they exist yet."""
        store = Store(self.path)
        return store if store.is_absent else self._open()

    def _uses_flows(self, store: Store, dask: str | None) -> bool:
        return bool(self._flow or dask or running_server(store))

    def _run(self, job: Callable[..., T], flow: str, *arguments: object, dask: str | None = None) -> T:
        with self._runner(job, flow, dask) as run:
            return run(*arguments)

    @contextmanager
    def _runner(self, job: Callable[..., T], flow: str, dask: str | None = None) -> Iterator[Callable[..., T]]:
        """Yield the job bound to this workspace: as the named flow if one is called for, else as it is."""
        store = self._open()
        if not self._uses_flows(store, dask):
            yield partial(job, store)
            return
        with flow_session(store):
            from polyseek.flows import steps

            yield partial(getattr(steps, flow), self.path, **({"dask": dask} if dask else {}))


def as_list(given: Names) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def path_text(path: PathLike | None) -> str | None:
    return str(path) if path else None
