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
