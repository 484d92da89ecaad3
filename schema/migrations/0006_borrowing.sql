ALTER TABLE training_rows ADD COLUMN linear_predicted DOUBLE;
COMMENT ON COLUMN training_rows.linear_predicted IS 'The same prediction by the Lasso alone; empty before model format 3';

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
       coalesce((card ->> '$.refinement.bound')::DOUBLE, 0) AS refinement_bound,
       (card ->> 'new_chemistry_r2')::DOUBLE AS new_chemistry_r2,
       (card ->> 'new_chemistry_mae')::DOUBLE AS new_chemistry_mae
FROM models;
COMMENT ON VIEW model_scores IS 'Each model version with its scores and the champion decision';

CREATE VIEW model_lenders AS
SELECT model_id, property, version, champion, rank,
       lender ->> 'model_id' AS lender_model_id,
       lender ->> 'property' AS lender_property,
       (lender ->> 'version')::INTEGER AS lender_version
FROM (
    SELECT *, unnest(lenders) AS lender, generate_subscripts(lenders, 1) AS rank
    FROM (SELECT *, (card -> 'borrowed')::JSON[] AS lenders FROM models)
);
COMMENT ON VIEW model_lenders IS 'Each model version with each version that lent to it, the weightiest first';
