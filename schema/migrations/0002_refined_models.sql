ALTER TABLE designed_polymers ADD COLUMN chance DOUBLE;
COMMENT ON COLUMN designed_polymers.chance IS 'Probability that the true values meet all targets';
COMMENT ON COLUMN models.card IS 'Lasso weights, scores and training ranges; see model_scores and model_weights';

CREATE TABLE isomer_predictions (
    run_id VARCHAR NOT NULL,
    polymer_id VARCHAR NOT NULL,
    number INTEGER NOT NULL,
    model_id VARCHAR NOT NULL,
    value DOUBLE NOT NULL,
    low DOUBLE NOT NULL,
    high DOUBLE NOT NULL
);
COMMENT ON TABLE isomer_predictions IS 'Predictions for listed isomers, at the conditions of the designed polymer';
COMMENT ON COLUMN isomer_predictions.run_id IS 'The run';
COMMENT ON COLUMN isomer_predictions.polymer_id IS 'The designed polymer';
COMMENT ON COLUMN isomer_predictions.number IS 'The isomer, by its place in the list';
COMMENT ON COLUMN isomer_predictions.model_id IS 'The model';
COMMENT ON COLUMN isomer_predictions.value IS 'Prediction';
COMMENT ON COLUMN isomer_predictions.low IS 'Lower end of the 90% interval';
COMMENT ON COLUMN isomer_predictions.high IS 'Upper end of the 90% interval';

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
       CASE WHEN (card ->> '$.refinement.bound')::DOUBLE > 0 THEN 'refined' ELSE 'lasso' END AS learner,
       coalesce(card ->> '$.refinement.linear_r2', card ->> 'r2')::DOUBLE AS linear_r2,
       coalesce((card ->> '$.refinement.bound')::DOUBLE, 0) AS refinement_bound
FROM models;
COMMENT ON VIEW model_scores IS 'Each model version with its scores and the champion decision';

CREATE OR REPLACE VIEW designs AS
SELECT run_id, started_at, rank, polymer_id, psmiles, property, value, low, high,
       card ->> 'unit' AS unit, target_low, target_high, model_id, version AS model_version,
       conditions, accessibility, isomer_count, isomer_count_exact, warnings, chance
FROM designed_polymers
JOIN runs USING (run_id)
LEFT JOIN designed_predictions USING (run_id, polymer_id)
LEFT JOIN design_models USING (run_id, model_id)
LEFT JOIN models USING (model_id);
COMMENT ON VIEW designs IS 'Designed polymers, one row for each prediction, with target and model version';
