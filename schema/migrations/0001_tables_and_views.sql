-- A released migration never changes. Add the next number instead.
-- Views use only what DuckDB 1.4 clients can read: CASE, for instance, and not if().

CREATE TABLE schema_version (version INTEGER NOT NULL);
COMMENT ON TABLE schema_version IS 'The migrations that this workspace has had';
COMMENT ON COLUMN schema_version.version IS 'Number of a migration';

CREATE TABLE runs (
    run_id VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL,
    finished_at TIMESTAMP,
    request JSON NOT NULL,
    message VARCHAR
);
COMMENT ON TABLE runs IS 'Every ingest, training and design, with how it ended';
COMMENT ON COLUMN runs.run_id IS 'Id of the run';
COMMENT ON COLUMN runs.kind IS 'ingest, train, import, design or batch';
COMMENT ON COLUMN runs.status IS 'running, done, failed or interrupted; a design ends as found, infeasible or time_limit';
COMMENT ON COLUMN runs.started_at IS 'Start, in UTC';
COMMENT ON COLUMN runs.finished_at IS 'End, in UTC';
COMMENT ON COLUMN runs.request IS 'What was asked';
COMMENT ON COLUMN runs.message IS 'Why it failed, or what a design concluded';

CREATE TABLE sources (
    source_id VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    sheet VARCHAR,
    sha256 VARCHAR NOT NULL,
    options JSON NOT NULL,
    result JSON NOT NULL,
    note VARCHAR,
    run_id VARCHAR NOT NULL
);
COMMENT ON TABLE sources IS 'One reading of one file';
COMMENT ON COLUMN sources.source_id IS 'Id of the source';
COMMENT ON COLUMN sources.file IS 'Path of the file, relative if it is inside the workspace';
COMMENT ON COLUMN sources.sheet IS 'Sheet of a workbook';
COMMENT ON COLUMN sources.sha256 IS 'Hash of the contents, with any values file';
COMMENT ON COLUMN sources.options IS 'The ingest options';
COMMENT ON COLUMN sources.result IS 'The summary that ingest gave';
COMMENT ON COLUMN sources.note IS 'Credit or label of the data';
COMMENT ON COLUMN sources.run_id IS 'The ingest run';

CREATE TABLE properties (
    property VARCHAR NOT NULL,
    unit VARCHAR,
    log_scale BOOLEAN NOT NULL
);
COMMENT ON TABLE properties IS 'The measured properties';
COMMENT ON COLUMN properties.property IS 'Name';
COMMENT ON COLUMN properties.unit IS 'Unit of all stored values';
COMMENT ON COLUMN properties.log_scale IS 'Whether models fit the logarithm by default';

CREATE TABLE conditions (
    condition VARCHAR NOT NULL,
    unit VARCHAR
);
COMMENT ON TABLE conditions IS 'The measurement conditions';
COMMENT ON COLUMN conditions.condition IS 'Name';
COMMENT ON COLUMN conditions.unit IS 'Unit of all stored values';

CREATE TABLE structures (
    structure_id VARCHAR NOT NULL,
    polymer_id VARCHAR NOT NULL,
    psmiles VARCHAR NOT NULL,
    formula VARCHAR NOT NULL,
    heavy_atoms INTEGER NOT NULL
);
COMMENT ON TABLE structures IS 'Repeat units as drawn: with their cut, Kekulé form and multiple';
COMMENT ON COLUMN structures.structure_id IS 'Id of this drawing';
COMMENT ON COLUMN structures.polymer_id IS 'Id of the polymer, the same for every drawing';
COMMENT ON COLUMN structures.psmiles IS 'Kekulé PSMILES without stereochemistry';
COMMENT ON COLUMN structures.formula IS 'Formula of the unit';
COMMENT ON COLUMN structures.heavy_atoms IS 'Atoms other than hydrogen';

CREATE TABLE source_rows (
    source_id VARCHAR NOT NULL,
    "row" INTEGER NOT NULL,
    name VARCHAR,
    as_written VARCHAR NOT NULL,
    structure_id VARCHAR NOT NULL
);
COMMENT ON TABLE source_rows IS 'Rows of a source that hold a valid structure';
COMMENT ON COLUMN source_rows.source_id IS 'The source';
COMMENT ON COLUMN source_rows."row" IS 'Row as a spreadsheet numbers it, or record of an SDF file';
COMMENT ON COLUMN source_rows.name IS 'Name given in the file';
COMMENT ON COLUMN source_rows.as_written IS 'The structure as the file has it, stereochemistry included';
COMMENT ON COLUMN source_rows.structure_id IS 'The structure';

CREATE TABLE observed_values (
    source_id VARCHAR NOT NULL,
    "row" INTEGER NOT NULL,
    property VARCHAR NOT NULL,
    value DOUBLE NOT NULL,
    value_as_written VARCHAR NOT NULL,
    unit_as_written VARCHAR,
    conditions JSON NOT NULL
);
COMMENT ON TABLE observed_values IS 'The values on source rows; the view observations adds their structures';
COMMENT ON COLUMN observed_values.source_id IS 'The source';
COMMENT ON COLUMN observed_values."row" IS 'The row in source_rows';
COMMENT ON COLUMN observed_values.property IS 'The property';
COMMENT ON COLUMN observed_values.value IS 'Value in the unit of the property';
COMMENT ON COLUMN observed_values.value_as_written IS 'Value as the file has it';
COMMENT ON COLUMN observed_values.unit_as_written IS 'Unit that the file used';
COMMENT ON COLUMN observed_values.conditions IS 'Measurement conditions by name';

CREATE TABLE rejected_rows (
    source_id VARCHAR NOT NULL,
    "row" INTEGER NOT NULL,
    text VARCHAR NOT NULL,
    cause VARCHAR NOT NULL,
    reason VARCHAR NOT NULL
);
COMMENT ON TABLE rejected_rows IS 'Rows and values that were refused';
COMMENT ON COLUMN rejected_rows.source_id IS 'The source';
COMMENT ON COLUMN rejected_rows."row" IS 'Row as a spreadsheet numbers it, or record of an SDF file';
COMMENT ON COLUMN rejected_rows.text IS 'The whole row';
COMMENT ON COLUMN rejected_rows.cause IS 'The kind of fault';
COMMENT ON COLUMN rejected_rows.reason IS 'The fault in full';

CREATE TABLE descriptor_counts (
    structure_id VARCHAR NOT NULL,
    rho INTEGER NOT NULL,
    descriptor VARCHAR NOT NULL,
    count INTEGER NOT NULL
);
COMMENT ON TABLE descriptor_counts IS 'Whole-number counts from which all descriptor sets follow; zeros are left out';
COMMENT ON COLUMN descriptor_counts.structure_id IS 'The structure';
COMMENT ON COLUMN descriptor_counts.rho IS 'Branch parameter';
COMMENT ON COLUMN descriptor_counts.descriptor IS 'Name of the count';
COMMENT ON COLUMN descriptor_counts.count IS 'Its value';

CREATE TABLE models (
    model_id VARCHAR NOT NULL,
    property VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    champion BOOLEAN NOT NULL,
    registered BOOLEAN NOT NULL,
    promoted BOOLEAN NOT NULL,
    decision VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL,
    card JSON NOT NULL
);
COMMENT ON TABLE models IS 'Every model version seen in the MLflow registry';
COMMENT ON COLUMN models.model_id IS 'Id of the MLflow run that made it';
COMMENT ON COLUMN models.property IS 'The property, which is also the registered name';
COMMENT ON COLUMN models.version IS 'Version in the registry';
COMMENT ON COLUMN models.champion IS 'Whether predict and design use it by default';
COMMENT ON COLUMN models.registered IS 'False once the version has left the registry';
COMMENT ON COLUMN models.promoted IS 'Whether it became champion when it was made';
COMMENT ON COLUMN models.decision IS 'Why it did or did not';
COMMENT ON COLUMN models.created_at IS 'Time of registration, in UTC';
COMMENT ON COLUMN models.card IS 'Weights, scores and training ranges; see model_scores and model_weights';

CREATE TABLE training_rows (
    model_id VARCHAR NOT NULL,
    polymer_id VARCHAR,
    name VARCHAR,
    psmiles VARCHAR,
    conditions JSON NOT NULL,
    value DOUBLE NOT NULL,
    predicted DOUBLE NOT NULL,
    fold INTEGER NOT NULL
);
COMMENT ON TABLE training_rows IS 'The rows that each model was fitted to, kept even if their source is removed';
COMMENT ON COLUMN training_rows.model_id IS 'The model';
COMMENT ON COLUMN training_rows.polymer_id IS 'The polymer; empty for a model imported without structures';
COMMENT ON COLUMN training_rows.name IS 'Its name';
COMMENT ON COLUMN training_rows.psmiles IS 'The unit that the descriptors were counted on';
COMMENT ON COLUMN training_rows.conditions IS 'Measurement conditions by name';
COMMENT ON COLUMN training_rows.value IS 'Measured value; the median of repeats';
COMMENT ON COLUMN training_rows.predicted IS 'Prediction from the folds that did not hold this polymer';
COMMENT ON COLUMN training_rows.fold IS 'Its cross-validation fold';

CREATE TABLE design_runs (
    run_id VARCHAR NOT NULL,
    request_key VARCHAR NOT NULL,
    space VARCHAR NOT NULL,
    specification VARCHAR NOT NULL,
    solve_seconds DOUBLE NOT NULL,
    result JSON NOT NULL
);
COMMENT ON TABLE design_runs IS 'Finished designs; runs holds their status and request';
COMMENT ON COLUMN design_runs.run_id IS 'The run';
COMMENT ON COLUMN design_runs.request_key IS 'Hash of the request, the specification and the model versions';
COMMENT ON COLUMN design_runs.space IS 'What was searched, in words';
COMMENT ON COLUMN design_runs.specification IS 'What was searched, as TOML';
COMMENT ON COLUMN design_runs.solve_seconds IS 'Time to build, solve and decode';
COMMENT ON COLUMN design_runs.result IS 'The result as the design command prints it';

CREATE TABLE design_models (
    run_id VARCHAR NOT NULL,
    model_id VARCHAR NOT NULL,
    target_low DOUBLE,
    target_high DOUBLE
);
COMMENT ON TABLE design_models IS 'The model versions that a design used';
COMMENT ON COLUMN design_models.run_id IS 'The run';
COMMENT ON COLUMN design_models.model_id IS 'The model';
COMMENT ON COLUMN design_models.target_low IS 'Lower end of the target';
COMMENT ON COLUMN design_models.target_high IS 'Upper end of the target';

CREATE TABLE designed_polymers (
    run_id VARCHAR NOT NULL,
    rank INTEGER NOT NULL,
    polymer_id VARCHAR NOT NULL,
    psmiles VARCHAR NOT NULL,
    conditions JSON NOT NULL,
    accessibility DOUBLE NOT NULL,
    warnings VARCHAR[] NOT NULL,
    isomer_count BIGNUM NOT NULL,
    isomer_count_exact BOOLEAN NOT NULL
);
COMMENT ON TABLE designed_polymers IS 'Polymers found by design runs';
COMMENT ON COLUMN designed_polymers.run_id IS 'The run';
COMMENT ON COLUMN designed_polymers.rank IS 'Place in the run, from 1';
COMMENT ON COLUMN designed_polymers.polymer_id IS 'Id of the polymer';
COMMENT ON COLUMN designed_polymers.psmiles IS 'Kekulé PSMILES';
COMMENT ON COLUMN designed_polymers.conditions IS 'Conditions under which it meets the targets';
COMMENT ON COLUMN designed_polymers.accessibility IS 'Synthetic accessibility score: 1 is easy, 10 hard';
COMMENT ON COLUMN designed_polymers.warnings IS 'Reasons for doubt';
COMMENT ON COLUMN designed_polymers.isomer_count IS 'Number of isomers, itself included; may pass 64 bits';
COMMENT ON COLUMN designed_polymers.isomer_count_exact IS 'False if the count is a lower bound';

CREATE TABLE designed_predictions (
    run_id VARCHAR NOT NULL,
    polymer_id VARCHAR NOT NULL,
    model_id VARCHAR NOT NULL,
    value DOUBLE NOT NULL,
    low DOUBLE NOT NULL,
    high DOUBLE NOT NULL
);
COMMENT ON TABLE designed_predictions IS 'Predictions for designed polymers';
COMMENT ON COLUMN designed_predictions.run_id IS 'The run';
COMMENT ON COLUMN designed_predictions.polymer_id IS 'The designed polymer';
COMMENT ON COLUMN designed_predictions.model_id IS 'The model';
COMMENT ON COLUMN designed_predictions.value IS 'Prediction';
COMMENT ON COLUMN designed_predictions.low IS 'Lower end of the 90% interval';
COMMENT ON COLUMN designed_predictions.high IS 'Upper end of the 90% interval';

CREATE TABLE isomers (
    run_id VARCHAR NOT NULL,
    polymer_id VARCHAR NOT NULL,
    number INTEGER NOT NULL,
    psmiles VARCHAR NOT NULL
);
COMMENT ON TABLE isomers IS 'Listed isomers of designed polymers';
COMMENT ON COLUMN isomers.run_id IS 'The run';
COMMENT ON COLUMN isomers.polymer_id IS 'The designed polymer';
COMMENT ON COLUMN isomers.number IS 'Place in the list; 1 is the designed polymer';
COMMENT ON COLUMN isomers.psmiles IS 'Kekulé PSMILES of the isomer';

CREATE TABLE saved_requests (
    name VARCHAR NOT NULL,
    request JSON NOT NULL
);
COMMENT ON TABLE saved_requests IS 'Design requests that scheduled retraining reruns when a champion changes';
COMMENT ON COLUMN saved_requests.name IS 'Name given with design --save';
COMMENT ON COLUMN saved_requests.request IS 'The request, with its specification';

CREATE TABLE inbox_files (
    file VARCHAR NOT NULL,
    stamp VARCHAR NOT NULL,
    error VARCHAR
);
COMMENT ON TABLE inbox_files IS 'What became of each file in the inbox';
COMMENT ON COLUMN inbox_files.file IS 'Path inside the inbox';
COMMENT ON COLUMN inbox_files.stamp IS 'Size and time of the version that was read';
COMMENT ON COLUMN inbox_files.error IS 'Why it was not ingested';

CREATE VIEW polymers AS
SELECT polymer_id,
       first(name ORDER BY name IS NULL, length(name), name) AS name,
       first(psmiles ORDER BY heavy_atoms, psmiles) AS psmiles,
       first(formula ORDER BY heavy_atoms, psmiles) AS formula,
       min(heavy_atoms) AS heavy_atoms
FROM structures JOIN source_rows USING (structure_id)
GROUP BY polymer_id;
COMMENT ON VIEW polymers IS 'Each ingested polymer once, with its shortest name and unit';

CREATE VIEW observations AS
SELECT polymer_id, structure_id, name, psmiles, as_written, property, value, unit, conditions,
       value_as_written, unit_as_written, file, "row", source_id
FROM observed_values
JOIN source_rows USING (source_id, "row")
JOIN structures USING (structure_id)
JOIN properties USING (property)
JOIN sources USING (source_id);
COMMENT ON VIEW observations IS 'Each measured value with its polymer, unit, conditions, file and row';

CREATE VIEW measurements AS
SELECT polymer_id, polymers.name, polymers.psmiles, property, conditions,
       median(value) AS value, unit, count(*) AS repeats
FROM observations JOIN polymers USING (polymer_id)
GROUP BY ALL;
COMMENT ON VIEW measurements IS 'Polymers with the median of each property under each condition';

CREATE VIEW descriptors AS
WITH totals AS (
    SELECT structure_id, rho,
           sum(count) FILTER (descriptor = 'heavy_atoms') AS heavy_atoms,
           sum(count) FILTER (descriptor IN ('heavy_atoms', 'hydrogens')) AS atoms
    FROM descriptor_counts GROUP BY ALL
), per_unit AS (
    SELECT structure_id, rho,
           CASE WHEN descriptor = 'rank' THEN 'rings'
                WHEN descriptor LIKE 'edge:%' THEN regexp_replace(descriptor, '[-=#]', '~')
                ELSE descriptor END AS merged,
           sum(count - (descriptor = 'rank')::INTEGER) AS count
    FROM descriptor_counts WHERE descriptor NOT LIKE 'connecting:%' GROUP BY ALL
), all_sets AS (
    SELECT structure_id, rho, 'paper' AS descriptor_set,
           CASE descriptor WHEN 'mass' THEN 'mean_mass' ELSE descriptor END AS descriptor,
           (CASE descriptor WHEN 'mass' THEN count / atoms ELSE count END)::DOUBLE AS value
    FROM descriptor_counts JOIN totals USING (structure_id, rho) WHERE descriptor <> 'hydrogens'
    UNION ALL
    SELECT structure_id, rho, 'per-unit', merged, count FROM per_unit
    UNION ALL
    SELECT structure_id, rho, 'per-atom', merged, count / heavy_atoms
    FROM per_unit JOIN totals USING (structure_id, rho)
)
SELECT polymer_id, structure_id, rho, descriptor_set, descriptor, value
FROM all_sets JOIN structures USING (structure_id) WHERE value <> 0;
COMMENT ON VIEW descriptors IS 'The three descriptor sets in long form; zeros are left out';

CREATE SCHEMA wide;

CREATE VIEW model_scores AS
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
       promoted, decision, created_at
FROM models;
COMMENT ON VIEW model_scores IS 'Each model version with its scores and the champion decision';

CREATE VIEW model_weights AS
SELECT model_id, property, version, champion, entry.key AS descriptor, entry.value AS weight
FROM (SELECT *, unnest(map_entries((card -> 'weights')::MAP(VARCHAR, DOUBLE))) AS entry FROM models);
COMMENT ON VIEW model_weights IS 'The non-zero weights of each model, on unscaled descriptors';

CREATE VIEW designs AS
SELECT run_id, started_at, rank, polymer_id, psmiles, property, value, low, high,
       card ->> 'unit' AS unit, target_low, target_high, model_id, version AS model_version,
       conditions, accessibility, isomer_count, isomer_count_exact, warnings
FROM designed_polymers
JOIN runs USING (run_id)
LEFT JOIN designed_predictions USING (run_id, polymer_id)
LEFT JOIN design_models USING (run_id, model_id)
LEFT JOIN models USING (model_id);
COMMENT ON VIEW designs IS 'Designed polymers, one row for each prediction, with target and model version';

CREATE VIEW design_isomers AS
SELECT run_id, rank, polymer_id, designed_polymers.psmiles AS designed_psmiles, number, isomers.psmiles,
       isomer_count, isomer_count_exact
FROM isomers JOIN designed_polymers USING (run_id, polymer_id);
COMMENT ON VIEW design_isomers IS 'Listed isomers beside the designed polymer and its count';
