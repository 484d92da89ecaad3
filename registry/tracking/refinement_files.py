"""The workspace's copies of the refinements in MLflow. They are files, because each write copies the database."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from polyseek.registry.models.card import RefinementCard
from polyseek.schema.library import LOADED_MODELS
from polyseek.schema.store import Store

if TYPE_CHECKING:
    from polyseek.registry.models.refinement import Refinement

ARTIFACT = "refinement.npz"


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]


def path_of(store: Store, card: RefinementCard) -> Path:
    return store.private / "refinements" / f"{card.digest}.npz"


def is_intact(store: Store, card: RefinementCard) -> bool:
    path = path_of(store, card)
    return path.exists() and digest_of(path.read_bytes()) == card.digest


@lru_cache(maxsize=LOADED_MODELS)
def read_refinement(path: Path) -> "Refinement":
    from polyseek.registry.models.refinement import Refinement  # SciPy is loaded only for a model with a refinement.

    return Refinement.from_bytes(path.read_bytes())
