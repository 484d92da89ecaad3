CREATE TABLE property_records (
    property VARCHAR NOT NULL,
    label VARCHAR NOT NULL,
    unit VARCHAR,
    origin VARCHAR NOT NULL,
    quantity VARCHAR,
    credit VARCHAR,
    terms VARCHAR
);
COMMENT ON TABLE property_records IS 'What each property is, where its values are from, and on which terms';
COMMENT ON COLUMN property_records.property IS 'Its name';
COMMENT ON COLUMN property_records.label IS 'What it is, in words';
COMMENT ON COLUMN property_records.unit IS 'Its stored unit';
COMMENT ON COLUMN property_records.origin IS 'yours, or for public data measured or simulated';
COMMENT ON COLUMN property_records.quantity IS 'Equal for properties that are the same thing, as Tg and library.Tg are';
COMMENT ON COLUMN property_records.credit IS 'Who published its public values';
COMMENT ON COLUMN property_records.terms IS 'The licences of those, or what is known of their terms';

CREATE OR REPLACE VIEW track_record AS
WITH predictions AS (
    SELECT polymer_id, model_id, run_id, started_at AS predicted_at, conditions, value, low, high, target_low, target_high
    FROM designs
    UNION ALL
    SELECT polymer_id, model_id, NULL, predicted_at, conditions, value, low, high, NULL, NULL FROM bench_predictions
), judging AS (
    -- A model is judged by the results of its property, and one of the library also by the lab's of the same quantity.
    SELECT model_id, version, card ->> 'unit' AS model_unit, property AS model_property, property FROM models
    UNION ALL
    SELECT model_id, version, card ->> 'unit', models.property, own.property
    FROM models JOIN property_records AS public USING (property)
    JOIN property_records AS own ON own.quantity = public.quantity AND own.origin <> 'simulated'
    WHERE starts_with(models.property, 'library.') AND NOT starts_with(own.property, 'library.')
), compared AS (
    SELECT polymer_id, property, model_id, model_property, version AS model_version, run_id, predicted_at, measured_at,
           predictions.value AS predicted, low, high, target_low, target_high, unit,
           median(observations.value) AS measured
    FROM predictions
    JOIN judging USING (model_id)
    JOIN first_measurements USING (polymer_id, property)
    JOIN observations USING (polymer_id, property)
    WHERE predicted_at < measured_at AND unit IS NOT DISTINCT FROM model_unit
      AND NOT EXISTS (FROM training_rows AS t WHERE t.model_id = judging.model_id AND t.polymer_id = predictions.polymer_id)
      AND NOT EXISTS (
          FROM (
              SELECT setting.key AS name, setting.value AS made,
                     (predictions.conditions::MAP(VARCHAR, VARCHAR))[setting.key] AS planned,
                     TRY_CAST(made AS DOUBLE) AS made_number, TRY_CAST(planned AS DOUBLE) AS planned_number
              FROM (SELECT unnest(map_entries(observations.conditions::MAP(VARCHAR, VARCHAR))) AS setting)
          )
          WHERE CASE WHEN made_number IS NULL THEN made <> planned
                     -- No chain comes out at just the length that was planned.
                     WHEN name IN ('Mn', 'Mw', 'Mv', 'DP', 'dispersity')
                     THEN planned_number NOT BETWEEN made_number / 2 AND made_number * 2
                     ELSE abs(planned_number - made_number) > 1e-3 * abs(made_number) END
      )
    GROUP BY ALL
)
SELECT polymer_id, name, psmiles, property, predicted, low, high, measured, unit,
       measured BETWEEN low AND high AS in_interval, target_low, target_high,
       CASE WHEN coalesce(target_low, target_high) IS NOT NULL
            THEN measured BETWEEN coalesce(target_low, measured) AND coalesce(target_high, measured) END AS met_target,
       predicted_at = max(predicted_at) OVER (PARTITION BY polymer_id, property) AS is_latest,
       model_id, model_version, run_id, predicted_at, measured_at, model_property
FROM compared JOIN polymers USING (polymer_id);
COMMENT ON VIEW track_record IS 'Each prediction that was made before its polymer was measured, beside the measurement';
