CREATE TABLE bench (
    polymer_id VARCHAR NOT NULL,
    psmiles VARCHAR NOT NULL,
    name VARCHAR,
    state VARCHAR NOT NULL,
    why VARCHAR,
    monomers VARCHAR[] NOT NULL,
    run_id VARCHAR,
    since TIMESTAMP NOT NULL
);
COMMENT ON TABLE bench IS 'Polymers that were planned or reported as failed. The view experiments has their present state';
COMMENT ON COLUMN bench.polymer_id IS 'The polymer';
COMMENT ON COLUMN bench.psmiles IS 'Its structure';
COMMENT ON COLUMN bench.name IS 'Its name, as given or made from its monomers';
COMMENT ON COLUMN bench.state IS 'planned or failed';
COMMENT ON COLUMN bench.why IS 'Why it failed, in the words of the user';
COMMENT ON COLUMN bench.monomers IS 'SMILES of the monomers of its route';
COMMENT ON COLUMN bench.run_id IS 'The design or suggestion that it came from';
COMMENT ON COLUMN bench.since IS 'When it got this state, in UTC';

CREATE TABLE bench_predictions (
    polymer_id VARCHAR NOT NULL,
    model_id VARCHAR NOT NULL,
    conditions JSON NOT NULL,
    value DOUBLE NOT NULL,
    low DOUBLE NOT NULL,
    high DOUBLE NOT NULL,
    predicted_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE bench_predictions IS 'What the champions predicted for a polymer when it was planned';
COMMENT ON COLUMN bench_predictions.polymer_id IS 'The polymer';
COMMENT ON COLUMN bench_predictions.model_id IS 'The model version';
COMMENT ON COLUMN bench_predictions.conditions IS 'The measurement conditions that the prediction is for';
COMMENT ON COLUMN bench_predictions.value IS 'The prediction, in the stored unit';
COMMENT ON COLUMN bench_predictions.low IS 'Lower end of its 90% interval';
COMMENT ON COLUMN bench_predictions.high IS 'Upper end of its 90% interval';
COMMENT ON COLUMN bench_predictions.predicted_at IS 'When it was made, in UTC';

CREATE TABLE first_measurements AS
SELECT polymer_id, property, min(started_at) AS measured_at
FROM observations JOIN sources USING (source_id) JOIN runs USING (run_id) GROUP BY ALL;
COMMENT ON TABLE first_measurements IS 'When each polymer got its first value of each property. Reading a file again does not change it';
COMMENT ON COLUMN first_measurements.polymer_id IS 'The polymer';
COMMENT ON COLUMN first_measurements.property IS 'The property';
COMMENT ON COLUMN first_measurements.measured_at IS 'When the value was ingested, in UTC';

ALTER TABLE saved_requests ADD COLUMN kind VARCHAR;
COMMENT ON COLUMN saved_requests.kind IS 'suggest, or else design';

CREATE VIEW experiments AS
WITH suggested AS (
    SELECT polymer_id, arg_max(psmiles, started_at) AS psmiles, arg_max(run_id, started_at) AS run_id,
           min(started_at) AS since
    FROM designed_polymers JOIN runs USING (run_id) WHERE kind = 'suggest' GROUP BY ALL
), entries AS (
    SELECT polymer_id, psmiles, name, state, why, run_id, since FROM bench
    UNION ALL
    SELECT polymer_id, psmiles, NULL, 'suggested', NULL, run_id, since FROM suggested ANTI JOIN bench USING (polymer_id)
), measured AS (
    SELECT polymer_id, max(measured_at) AS measured_at FROM first_measurements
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

CREATE VIEW track_record AS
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
          FROM (SELECT unnest(map_entries(observations.conditions::MAP(VARCHAR, DOUBLE))) AS setting)
          WHERE abs((predictions.conditions::MAP(VARCHAR, DOUBLE))[setting.key] - setting.value) > 1e-3 * abs(setting.value)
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
