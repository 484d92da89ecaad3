"""Make sense of MLflow's registry after people have copied, renamed and deleted things in its UI."""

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

    The UI's Promote copies a version with its run id and tags. The oldest version of a run is the one that training
    made, and a property lives where the newest of those is. Copies in other registered models are the user's own.
    """
    by_age = sorted(versions, key=lambda version: (version.creation_timestamp, int(version.version)))
    originals = list({version.run_id: version for version in by_age[::-1]}.values())
    originals.sort(key=lambda version: version.creation_timestamp)
    homes = {property_of[str(version.run_id)]: version.name for version in originals}
    held: dict[str, dict[str, ModelVersion]] = defaultdict(dict)
    for version in by_age:
        run_id = str(version.run_id)
        if version.name == homes[name := property_of[run_id]]:
            held[name][f"{run_id}.{version.version}" if run_id in held[name] else run_id] = version
    return {name: Holding(homes[name], own) for name, own in held.items()}


def run_of(model_id: str) -> str:
    return model_id.partition(".")[0]


def successor(holding: Holding) -> ModelVersion:
    """The version to crown when the champion is gone: the latest that once won the title, or else the latest."""
    return max(
        holding.versions.values(), key=lambda version: (version.tags["promoted"] == "true", int(version.version))
    )
