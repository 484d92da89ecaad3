"""Make sense of MLflow's registry after people have copied, renamed and deleted things in its UI."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from mlflow.entities.model_registry import ModelVersion

# Training gives a version its run's files as its source.
_SOURCE_OF_A_COPY = re.compile(r"models:/(?P<name>.+)/(?P<version>\d+)")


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
    trained = [version for version in by_age if not _SOURCE_OF_A_COPY.fullmatch(version.source or "")]
    copies = [version for version in by_age if _SOURCE_OF_A_COPY.fullmatch(version.source or "")]
    names_in_use = {version.name for version in versions}
    at_home = [copy for copy in copies if _is_at_home(copy, property_of[str(copy.run_id)], names_in_use)]
    # The last one counts, so a copy gives the home only if no version that training made is left.
    homes = {property_of[str(version.run_id)]: version.name for version in [*at_home, *trained]}
    held: dict[str, dict[str, ModelVersion]] = defaultdict(dict)
    for version in by_age:
        run_id = str(version.run_id)
        name = property_of[run_id]
        if version.name == homes.get(name):
            model_id = f"{run_id}.{version.version}" if run_id in held[name] else run_id
            held[name][model_id] = version
    return {name: Holding(homes[name], versions_held) for name, versions_held in held.items()}


def _is_at_home(copy: ModelVersion, property_name: str, names_in_use: Collection[str]) -> bool:
    """Whether a copy is in its property's own registered model.

    A copy keeps the name that its source had. So one that was made within a model, which was then renamed, is known
    by that name being gone, and by its number coming after its source's.
    """
    source = _SOURCE_OF_A_COPY.fullmatch(copy.source or "")
    assert source
    was_renamed = source["name"] not in names_in_use and int(copy.version) > int(source["version"])
    return copy.name in (property_name, source["name"]) or was_renamed


def run_of(model_id: str) -> str:
    """The MLflow run of a model id. A second copy of a run in one model has its version after a dot."""
    return model_id.partition(".")[0]


def successor(holding: Holding) -> ModelVersion:
    """The version to crown when the champion is gone: the latest that once won the title, or else the latest."""
    return max(
        holding.versions.values(), key=lambda version: (version.tags["promoted"] == "true", int(version.version))
    )
