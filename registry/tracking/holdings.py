"""Make sense of MLflow's registry after people have copied, renamed and deleted things in its UI."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mlflow.entities.model_registry import ModelVersion


class Holding(NamedTuple):
    """The registered model that holds a property's versions, whatever it is called now. They are keyed by model id."""

    name: str
    versions: dict[str, ModelVersion]


def holdings_of(versions: Sequence[ModelVersion], property_of: Mapping[str, str]) -> dict[str, Holding]:
    """`property_of` has the property of each MLflow run.

    The UI's Promote copies a version with its run id and tags. A property lives where the newest version that
    training made is. Copies in other registered models are the user's own, even if their originals are deleted.
    """
    by_age = sorted(versions, key=lambda version: (version.creation_timestamp, int(version.version)))
    copied_in_place = [version for version in by_age if _copied_from(version) == version.name]
    trained = [version for version in by_age if _copied_from(version) is None]
    # The last one counts, so a copy gives the home only if no version that training made is left.
    homes = {property_of[str(version.run_id)]: version.name for version in [*copied_in_place, *trained]}
    held: dict[str, dict[str, ModelVersion]] = defaultdict(dict)
    for version in by_age:
        run_id = str(version.run_id)
        name = property_of[run_id]
        if version.name == homes.get(name):
            model_id = f"{run_id}.{version.version}" if run_id in held[name] else run_id
            held[name][model_id] = version
    return {name: Holding(homes[name], versions_held) for name, versions_held in held.items()}


def _copied_from(version: ModelVersion) -> str | None:
    """The registered model that a version was copied from. Training gives a version its run's files as its source."""
    found = re.fullmatch(r"models:/(.+)/\d+", version.source or "")
    return found[1] if found else None


def run_of(model_id: str) -> str:
    """The MLflow run of a model id. A second copy of a run in one model has its version after a dot."""
    return model_id.partition(".")[0]


def successor(holding: Holding) -> ModelVersion:
    """The version to crown when the champion is gone: the latest that once won the title, or else the latest."""
    return max(
        holding.versions.values(), key=lambda version: (version.tags["promoted"] == "true", int(version.version))
    )
