ALTER TABLE training_rows ADD COLUMN qualifier VARCHAR DEFAULT '=';
ALTER TABLE training_rows ADD COLUMN sample_part DOUBLE DEFAULT 0;
COMMENT ON COLUMN training_rows.qualifier IS 'That of the results: =, ~, >, <, range or class';
COMMENT ON COLUMN training_rows.sample_part IS 'What the conditions add to the level of the polymer, on the fitted scale';

ALTER TABLE design_models ADD COLUMN pin VARCHAR DEFAULT '';
ALTER TABLE design_models ADD COLUMN pinned JSON DEFAULT '{}';
ALTER TABLE designed_predictions ADD COLUMN pin VARCHAR DEFAULT '';
ALTER TABLE isomer_predictions ADD COLUMN pin VARCHAR DEFAULT '';
COMMENT ON COLUMN design_models.pin IS 'The brackets after the name of the model, as in soluble[toluene]; empty without any';
COMMENT ON COLUMN design_models.pinned IS 'The conditions in those brackets';
COMMENT ON COLUMN designed_predictions.pin IS 'As in design_models';
COMMENT ON COLUMN isomer_predictions.pin IS 'As in design_models';

CREATE OR REPLACE VIEW designs AS
SELECT run_id, started_at, rank, polymer_id, psmiles, property, value, low, high,
       card ->> 'unit' AS unit, target_low, target_high, model_id, version AS model_version,
       CASE WHEN pin <> '' THEN json_merge_patch(conditions, pinned) ELSE conditions END AS conditions,
       accessibility, isomer_count, isomer_count_exact, warnings, chance
FROM designed_polymers
JOIN runs USING (run_id)
LEFT JOIN designed_predictions USING (run_id, polymer_id)
LEFT JOIN design_models USING (run_id, model_id, pin)
LEFT JOIN models USING (model_id);
COMMENT ON VIEW designs IS 'Designed polymers, one row for each prediction, with target and model version';

CREATE OR REPLACE VIEW model_scores AS
SELECT model_id, property, version, champion, registered,
       card ->> 'descriptors' AS descriptor_set,
       card ->> 'protocol' AS protocol,
       (card ->> 'r2')::DOUBLE AS r2,
       (card ->> 'grouped_r2')::DOUBLE AS grouped_r2,
       (card ->> 'mae')::DOUBLE AS mae,
       (card ->> 'alpha')::DOUBLE AS alpha,
       (card ->> 'n_polymers')::INTEGER AS n_polymers,
       len(json_keys(card, 'weights')) AS n_weights,
       card ->> 'unit' AS unit,
       (card ->> 'log_scale')::BOOLEAN AS log_scale,
       (card ->> 'intercept')::DOUBLE AS intercept,
       card ->> 'fingerprint' AS fingerprint,
       promoted, decision, created_at,
       CASE WHEN (card ->> '$.refinement.bound')::DOUBLE > 0 OR json_type(card, '$.samples') = 'OBJECT'
            THEN 'refined' ELSE 'lasso' END AS learner,
       coalesce(card ->> '$.refinement.linear_r2', card ->> 'r2')::DOUBLE AS linear_r2,
       coalesce((card ->> '$.refinement.bound')::DOUBLE, 0) AS refinement_bound,
       (card ->> 'new_chemistry_r2')::DOUBLE AS new_chemistry_r2,
       (card ->> 'new_chemistry_mae')::DOUBLE AS new_chemistry_mae
FROM models;
COMMENT ON VIEW model_scores IS 'Each model version with its scores and the champion decision';

CREATE OR REPLACE VIEW experiments AS
WITH suggested AS (
    SELECT polymer_id, arg_max(psmiles, started_at) AS psmiles, arg_max(run_id, started_at) AS run_id,
           min(started_at) AS since
    FROM designed_polymers JOIN runs USING (run_id) WHERE kind = 'suggest' GROUP BY ALL
), entries AS (
    SELECT polymer_id, psmiles, name, state, why, run_id, since FROM bench
    UNION ALL
    SELECT polymer_id, psmiles, NULL, 'suggested', NULL, run_id, since FROM suggested ANTI JOIN bench USING (polymer_id)
), measured AS (
    -- A known polymer may be made again as another sample, so its first result under other conditions counts too.
    SELECT polymer_id, max(measured_at) AS measured_at FROM (
        SELECT polymer_id, property, measured_at FROM first_measurements
        UNION ALL
        SELECT polymer_id, property, min(entered_at)
        FROM (SELECT polymer_id, property, conditions, id AS result_id FROM results)
        JOIN (SELECT result_id, entered_at FROM source_values) USING (result_id)
        WHERE conditions::VARCHAR <> '{}' GROUP BY polymer_id, property, conditions
    )
    WHERE NOT starts_with(property, 'library.') GROUP BY ALL
), judged AS (
    -- A polymer that was planned by hand counts as measured even if its value came first.
    SELECT *, coalesce(measured_at > since OR (measured_at IS NOT NULL AND state = 'planned' AND run_id IS NULL), false)
              AS is_measured
    FROM entries LEFT JOIN measured USING (polymer_id)
)
SELECT polymer_id, judged.psmiles, coalesce(judged.name, polymers.name) AS name,
       CASE WHEN is_measured THEN 'measured' ELSE state END AS state, why, run_id,
       CASE WHEN is_measured THEN measured_at ELSE since END AS since
FROM judged LEFT JOIN polymers USING (polymer_id) WHERE is_measured OR state <> 'suggested';
COMMENT ON VIEW experiments IS 'Each polymer that is planned, has failed, or was measured after it was planned or suggested';
