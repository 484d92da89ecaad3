"""Whether a model has learnt results that were corrected or removed since."""

from functools import lru_cache
from pathlib import Path

from polyseek.registry.models.card import ModelCard
from polyseek.schema.library import LIBRARY_PLACE, PREFIX, is_in_library
from polyseek.schema.store import Store

# A model from before schema 9 has only the median of each polymer's results. That must still lie among them.
_WITHDRAWN = """
    WITH present AS (
        SELECT polymer_id, conditions, value, qualifier FROM results JOIN models USING (property)
        WHERE model_id = $1 AND unit IS NOT DISTINCT FROM $2
    ), learnt AS (
        SELECT polymer_id, conditions, value, qualifier, is_median, count(*) AS times FROM (
            SELECT polymer_id, conditions, unnest(coalesce(measured, [value])) AS value, qualifier,
                   measured IS NULL AS is_median
            FROM training_rows WHERE model_id = $1
        ) GROUP BY ALL
    ), compared AS (
        SELECT CASE WHEN is_median AND learnt.value BETWEEN min(present.value) AND max(present.value) THEN 0
                    ELSE greatest(times - count(*) FILTER (present.value = learnt.value), 0) END AS withdrawn
        FROM learnt LEFT JOIN present ON present.polymer_id = learnt.polymer_id
             AND replace(present.qualifier, '~', '=') = replace(learnt.qualifier, '~', '=')
             AND (learnt.conditions = '{}' OR json_contains(present.conditions, learnt.conditions))
        GROUP BY learnt.polymer_id, learnt.conditions, learnt.value, learnt.qualifier, is_median, times
    )
    SELECT coalesce(sum(withdrawn), 0)::INTEGER AS withdrawn FROM compared
"""
_ALTERATIONS_OF_THE_LIBRARY = """
    SELECT 1 FROM changes JOIN change_steps USING (change)
    WHERE changed + removed > 0 AND part = 'file' AND starts_with(key, ?)
    UNION ALL SELECT 1 FROM corrections JOIN source_values USING (result_id) WHERE starts_with(property, ?) LIMIT 1
"""


def withdrawn_results(store: Store, model_id: str, card: ModelCard) -> int:
    """How many of the results that a model was trained on are no longer in the workspace, with that value."""
    if card.protocol == "imported":
        return 0
    # The library has many large models, and is seldom corrected.
    if is_in_library(card.property) and not _is_library_altered(store.root, store.file_state()):
        return 0
    return _withdrawn(store.root, store.file_state(), model_id, card.unit)


@lru_cache(maxsize=1)
def _is_library_altered(root: Path, state: tuple[object, ...]) -> bool:
    return bool(Store(root).rows(_ALTERATIONS_OF_THE_LIBRARY, LIBRARY_PLACE, PREFIX))


@lru_cache(maxsize=256)
def _withdrawn(root: Path, state: tuple[object, ...], model_id: str, unit: str | None) -> int:
    return int(Store(root).rows(_WITHDRAWN, model_id, unit)[0]["withdrawn"])
