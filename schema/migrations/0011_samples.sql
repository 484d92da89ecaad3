-- Undo puts back rows that lack the new columns, so each of them has a meaning when it is empty.
ALTER TABLE observed_values ALTER COLUMN value DROP NOT NULL;

ALTER TABLE source_values ADD COLUMN qualifier VARCHAR;
ALTER TABLE source_values ADD COLUMN low DOUBLE;
ALTER TABLE source_values ADD COLUMN high DOUBLE;
ALTER TABLE source_values ADD COLUMN uncertainty DOUBLE;
ALTER TABLE source_values ADD COLUMN label VARCHAR;
COMMENT ON COLUMN source_values.qualifier IS '=, ~, >, <, range or class; empty means =';
COMMENT ON COLUMN source_values.low IS 'Lower end of a bound or range';
COMMENT ON COLUMN source_values.high IS 'Upper end of a bound or range';
COMMENT ON COLUMN source_values.uncertainty IS 'The stated uncertainty, in the unit of the property';
COMMENT ON COLUMN source_values.label IS 'The class';

ALTER TABLE observed_values ADD COLUMN qualifier VARCHAR;
ALTER TABLE observed_values ADD COLUMN low DOUBLE;
ALTER TABLE observed_values ADD COLUMN high DOUBLE;
ALTER TABLE observed_values ADD COLUMN uncertainty DOUBLE;
ALTER TABLE observed_values ADD COLUMN label VARCHAR;
COMMENT ON COLUMN observed_values.qualifier IS '=, ~, >, <, range or class; empty means =';
COMMENT ON COLUMN observed_values.low IS 'Lower end of a bound or range';
COMMENT ON COLUMN observed_values.high IS 'Upper end of a bound or range';
COMMENT ON COLUMN observed_values.uncertainty IS 'The stated uncertainty, in the unit of the property';
COMMENT ON COLUMN observed_values.label IS 'The class';

ALTER TABLE corrections ADD COLUMN qualifier VARCHAR;
ALTER TABLE corrections ADD COLUMN low DOUBLE;
ALTER TABLE corrections ADD COLUMN high DOUBLE;
ALTER TABLE corrections ADD COLUMN uncertainty DOUBLE;
ALTER TABLE corrections ADD COLUMN label VARCHAR;
COMMENT ON COLUMN corrections.qualifier IS '=, ~, >, <, range or class; empty means =';
COMMENT ON COLUMN corrections.low IS 'Lower end of a bound or range';
COMMENT ON COLUMN corrections.high IS 'Upper end of a bound or range';
COMMENT ON COLUMN corrections.uncertainty IS 'The stated uncertainty, in the unit of the property';
COMMENT ON COLUMN corrections.label IS 'The class';
COMMENT ON COLUMN corrections.value IS 'Value in the unit of the property';
COMMENT ON COLUMN corrections.value_as_written IS 'Value as it was typed; empty if the result was removed';

ALTER TABLE sources ADD COLUMN reads_samples BOOLEAN;
COMMENT ON COLUMN sources.reads_samples IS 'Whether conditions and classes were recognised without being named';

ALTER TABLE source_quantities ADD COLUMN condition_kind VARCHAR;
ALTER TABLE source_quantities ADD COLUMN classes JSON;
ALTER TABLE source_quantities ADD COLUMN unit_as_written VARCHAR;
COMMENT ON COLUMN source_quantities.condition_kind IS 'number, class or compound; empty means number';
COMMENT ON COLUMN source_quantities.classes IS 'The classes of a property, from the lowest to the highest';
COMMENT ON COLUMN source_quantities.unit_as_written IS 'Unit in which the source gives a condition';
UPDATE source_quantities SET unit_as_written = headers.unit
FROM (
    SELECT source_id, summary ->> 'name' AS name, summary ->> 'unit' AS unit
    FROM (SELECT source_id, unnest((result -> 'columns')::JSON[]) AS summary FROM sources)
) AS headers
WHERE kind = 'condition' AND headers.source_id = source_quantities.source_id AND headers.name = source_quantities.name;

ALTER TABLE properties ADD COLUMN classes JSON;
COMMENT ON COLUMN properties.classes IS 'Its classes, from the lowest to the highest; empty if its values are numbers';

ALTER TABLE conditions ADD COLUMN kind VARCHAR DEFAULT 'number';
ALTER TABLE conditions ADD COLUMN unit_as_written VARCHAR;
COMMENT ON COLUMN conditions.kind IS 'number, class or compound';
COMMENT ON COLUMN conditions.unit_as_written IS 'Unit in which most sources give it';
UPDATE conditions SET unit_as_written = (
    SELECT mode(given.unit_as_written ORDER BY given.unit_as_written) FROM source_quantities AS given
    WHERE given.kind = 'condition' AND given.name = condition
);

CREATE OR REPLACE VIEW observations AS
SELECT polymer_id, structure_id, name, psmiles, as_written, property, value, unit, conditions,
       value_as_written, unit_as_written, file, "row", source_id
FROM observed_values
JOIN source_rows USING (source_id, "row")
JOIN structures USING (structure_id)
JOIN properties USING (property)
JOIN sources USING (source_id)
WHERE coalesce(qualifier, '=') IN ('=', '~');
COMMENT ON VIEW observations IS 'Each measured number with its polymer, unit, conditions, file and row; no bounds, ranges or classes';

CREATE OR REPLACE VIEW results AS
WITH current AS (
    -- One source may say only yes or no where another has classes in between.
    SELECT *, classes::VARCHAR[] AS scale,
           CASE WHEN scale IS NULL OR list_contains(scale, label) THEN label
                WHEN label = 'no' THEN scale[1] WHEN label = 'yes' THEN scale[-1] ELSE label END AS class
    FROM observed_values JOIN properties USING (property)
)
SELECT result_id AS id, sample, name, psmiles, property,
       CASE WHEN scale IS NULL THEN current.value ELSE list_position(scale, class) - 1 END AS value,
       unit, coalesce(current.qualifier, '=') AS qualifier, conditions,
       file AS source, "row", polymer_id, source_id,
       left(md5(polymer_id || ' ' || coalesce(sample, source_id)), 12) AS sample_id,
       current.value_as_written, current.unit_as_written,
       corrections.result_id IS NOT NULL AS corrected,
       current.low, current.high, current.uncertainty, class AS label, classes, structure_id,
       (SELECT json_group_object(condition, unit) FROM conditions WHERE unit IS NOT NULL) AS condition_units
FROM current
JOIN source_rows USING (source_id, "row")
JOIN structures USING (structure_id)
JOIN sources USING (source_id)
LEFT JOIN corrections USING (result_id);
COMMENT ON VIEW results IS 'Each current number, bound, range or class with its id, sample, polymer and source';

CREATE OR REPLACE VIEW track_record AS
WITH predictions AS (
    SELECT polymer_id, model_id, run_id, started_at AS predicted_at, conditions, value, low, high, target_low, target_high
    FROM designs
    UNION ALL
    SELECT polymer_id, model_id, NULL, predicted_at, conditions, value, low, high, NULL, NULL FROM bench_predictions
), compared AS (
    SELECT polymer_id, property, model_id, version AS model_version, run_id, predicted_at, measured_at,
           predictions.value AS predicted, low, high, target_low, target_high, unit,
           median(observations.value) AS measured
    FROM predictions
    JOIN models USING (model_id)
    JOIN first_measurements USING (polymer_id, property)
    JOIN observations USING (polymer_id, property)
    WHERE predicted_at < measured_at AND unit IS NOT DISTINCT FROM (card ->> 'unit')
      AND NOT EXISTS (FROM training_rows AS t WHERE t.model_id = models.model_id AND t.polymer_id = predictions.polymer_id)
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
       model_id, model_version, run_id, predicted_at, measured_at
FROM compared JOIN polymers USING (polymer_id);
COMMENT ON VIEW track_record IS 'Each prediction that was made before its polymer was measured, beside the measurement';
