"""What all views share: the store, and what they have read from it since it was last written."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

from polyseek.registry.opening import open_for_reading
from polyseek.report.unit_choice import UnitChoice
from polyseek.schema.store import Store

T = TypeVar("T")


class Lookout:
    """`open` gives the store for work that writes, and creates the workspace."""

    def __init__(self, root: Path, open_for_writing: Callable[[], Store]) -> None:
        self.root, self.open = root, open_for_writing
        self._remembered: dict[object, tuple[object, object]] = {}

    @property
    def store(self) -> Store:
        """Until something is stored, this is an empty one elsewhere."""
        store = Store(self.root)
        return store if store.exists else open_for_reading(self.root, follows_registry=False)

    def remembered(self, read: Callable[[Store], T]) -> T:
        """What a function reads from the workspace. It is called again only after a write or a change of units."""
        store = self.store
        state = store.file_state(), UnitChoice.of(store)
        if (kept := self._remembered.get(read)) is None or kept[0] != state:
            kept = self._remembered[read] = state, read(store)
        return cast(T, kept[1])


class View:
    def __init__(self, lookout: Lookout) -> None:
        self._lookout = lookout
