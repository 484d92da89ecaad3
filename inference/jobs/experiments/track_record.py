"""How the predictions that were made before a measurement came out."""

import json
import operator
from collections.abc import Callable
from functools import partial

from polyseek.schema.records import TrackRecord
from polyseek.schema.references import property_in
from polyseek.schema.store import Row, Store

# A polymer was made for the run that its sheet names, or else its plan, or else for the latest suggestion or design.
# Another run may have listed it under an easier target.
_PURPOSES = """
    WITH sheets AS (
        SELECT DISTINCT polymer_id, unnest((options -> 'runs')::VARCHAR[]) AS run_id
        FROM observations JOIN sources USING (source_id)
    )
    SELECT * FROM track_record AS t
    QUALIFY 1 = row_number() OVER (PARTITION BY polymer_id, property ORDER BY
        EXISTS (FROM sheets AS s WHERE s.polymer_id = t.polymer_id AND s.run_id = t.run_id) DESC,
        EXISTS (FROM bench AS b WHERE b.polymer_id = t.polymer_id AND b.run_id IS NOT DISTINCT FROM t.run_id) DESC,
        EXISTS (FROM runs AS r WHERE r.run_id = t.run_id AND kind = 'suggest') DESC,
        predicted_at DESC, model_property = property DESC, model_property)
"""
_COUNTS = f"""
    SELECT property, unit, min(predicted_at) AS since, count(*) AS predictions,
           count(*) FILTER (in_interval) AS in_interval, count(met_target) AS with_target,
           count(*) FILTER (met_target) AS met_target
    FROM ({_PURPOSES}) GROUP BY property, unit ORDER BY property
"""
# Each ingest after the first prediction is a round.
_ROUNDS = """
    SELECT list(value) AS values FROM measurements JOIN first_measurements USING (polymer_id, property)
    WHERE property = $1 GROUP BY greatest(measured_at, $2) ORDER BY greatest(measured_at, $2)
"""
_LATEST_REQUEST = f"""
    SELECT property, target_low, target_high, result -> 'objectives' AS objectives
    FROM design_models JOIN models USING (model_id) JOIN design_runs USING (run_id)
    SEMI JOIN (SELECT run_id, model_property AS property FROM ({_PURPOSES}) WHERE property = $1)
    USING (run_id, property)
    ORDER BY (SELECT started_at FROM runs WHERE runs.run_id = design_runs.run_id) DESC
"""


def judged_predictions(store: Store) -> list[Row]:
    """For each polymer and property, the one prediction that the track record counts."""
    return store.rows(_PURPOSES)


def track_records(store: Store) -> list[TrackRecord]:
    """One for each property that has a prediction to check."""
    records = []
    for row in store.rows(_COUNTS):
        name, since = row["property"], row.pop("since")
        aim, shortfall = _aim(store, name)
        rounds = [found["values"] for found in store.rows(_ROUNDS, name, since)]
        if not store.rows("FROM first_measurements WHERE property = ? AND measured_at <= ? LIMIT 1", name, since):
            rounds.insert(0, [])
        best: list[float | None] = []
        for values in rounds:
            so_far = [value for value in best[-1:] if value is not None]
            best.append(min([*so_far, *values], key=shortfall, default=None))
        records.append(TrackRecord(**row, aim=aim, best_by_round=best))
    return records


def _aim(store: Store, name: str) -> tuple[str, Callable[[float], float]]:
    """What was last asked of a property, and how far a value falls short of that. By default, higher is better."""
    for request in store.rows(_LATEST_REQUEST, name):
        asked, low, high = request["property"], request["target_low"], request["target_high"]
        objectives = {property_in(label): way for label, way in json.loads(request["objectives"] or "{}").items()}
        if objectives.get(asked) == "minimize" or (asked not in objectives and low is None and high is not None):
            return "lowest", float
        if asked not in objectives and low is not None and high is not None:
            return "nearest the target", partial(_distance, (low + high) / 2)
        if asked in objectives or low is not None:
            break
    return "highest", operator.neg


def _distance(middle: float, value: float) -> float:
    return abs(value - middle)
