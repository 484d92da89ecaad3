ALTER TABLE sources ADD COLUMN reading JSON;
ALTER TABLE sources ADD COLUMN supersedes JSON;
UPDATE sources SET supersedes = '[]', reading = (SELECT request FROM runs WHERE runs.run_id = sources.run_id);
COMMENT ON TABLE sources IS 'One reading of one file, or one sample that was entered by hand';
COMMENT ON COLUMN sources.reading IS 'The options that the user gave, which hold when the file comes again';
COMMENT ON COLUMN sources.supersedes IS 'Path and hash of each earlier version of the file';
COMMENT ON COLUMN sources.run_id IS 'The ingest run; empty text for an entry by hand';

ALTER TABLE source_rows ADD COLUMN sample VARCHAR;
COMMENT ON COLUMN source_rows.sample IS 'Label of the sample';

CREATE TABLE source_values AS
SELECT observed_values.*,
       row_number() OVER (ORDER BY started_at, source_id, "row", property) AS result_id,
       coalesce(started_at, TIMESTAMP '1970-01-01') AS entered_at
FROM observed_values JOIN sources USING (source_id) LEFT JOIN runs USING (run_id)
ORDER BY result_id;
COMMENT ON TABLE source_values IS 'The values as their sources give them, before any correction';
COMMENT ON COLUMN source_values.source_id IS 'The source';
COMMENT ON COLUMN source_values."row" IS 'The row in source_rows';
COMMENT ON COLUMN source_values.property IS 'The property';
COMMENT ON COLUMN source_values.value IS 'Value in the unit of the property';
COMMENT ON COLUMN source_values.value_as_written IS 'Value as the source has it';
COMMENT ON COLUMN source_values.unit_as_written IS 'Unit that the source used';
COMMENT ON COLUMN source_values.conditions IS 'Measurement conditions by name';
COMMENT ON COLUMN source_values.result_id IS 'Id of the result, which it keeps through later versions of its file';
COMMENT ON COLUMN source_values.entered_at IS 'When the result first came, in UTC';

DELETE FROM observed_values;
ALTER TABLE observed_values ADD COLUMN result_id BIGINT;
INSERT INTO observed_values BY NAME SELECT * EXCLUDE entered_at FROM source_values;
COMMENT ON TABLE observed_values IS 'The current values: source_values with their corrections. See the view results';
COMMENT ON COLUMN observed_values.result_id IS 'Id of the result';

CREATE TABLE source_quantities AS
SELECT DISTINCT source_id, 'property' AS kind, property AS name, unit, log_scale
FROM source_values JOIN properties USING (property)
UNION ALL
SELECT DISTINCT source_id, 'condition', condition, unit, false
FROM (SELECT source_id, unnest(json_keys(conditions)) AS condition FROM source_values) JOIN conditions USING (condition);
COMMENT ON TABLE source_quantities IS 'The properties and conditions of each source, with the units of its stored values';
COMMENT ON COLUMN source_quantities.source_id IS 'The source';
COMMENT ON COLUMN source_quantities.kind IS 'property or condition';
COMMENT ON COLUMN source_quantities.name IS 'Its name';
COMMENT ON COLUMN source_quantities.unit IS 'Its stored unit';
COMMENT ON COLUMN source_quantities.log_scale IS 'Whether models fit its logarithm by default';

CREATE TABLE corrections (
    result_id BIGINT NOT NULL,
    value DOUBLE,
    value_as_written VARCHAR,
    unit_as_written VARCHAR
);
COMMENT ON TABLE corrections IS 'Results that were set or removed by hand. Each holds until the source gives another value';
COMMENT ON COLUMN corrections.result_id IS 'The result';
COMMENT ON COLUMN corrections.value IS 'Value in the unit of the property; empty if the result was removed';
COMMENT ON COLUMN corrections.value_as_written IS 'Value as it was typed';
COMMENT ON COLUMN corrections.unit_as_written IS 'Unit that it was typed in';

CREATE TABLE changes (
    change INTEGER NOT NULL,
    "at" TIMESTAMP NOT NULL,
    what VARCHAR NOT NULL,
    added INTEGER NOT NULL,
    changed INTEGER NOT NULL,
    removed INTEGER NOT NULL,
    undoes INTEGER,
    undone_by INTEGER,
    job VARCHAR,
    examples JSON NOT NULL
);
COMMENT ON TABLE changes IS 'Every change to results and failures; see the view history';
COMMENT ON COLUMN changes.change IS 'Number of the change';
COMMENT ON COLUMN changes."at" IS 'When it was stored, in UTC';
COMMENT ON COLUMN changes.what IS 'What was done, in words';
COMMENT ON COLUMN changes.added IS 'Results that it added';
COMMENT ON COLUMN changes.changed IS 'Results that got another value, polymer or conditions';
COMMENT ON COLUMN changes.removed IS 'Results that it removed';
COMMENT ON COLUMN changes.undoes IS 'The change that this one takes back';
COMMENT ON COLUMN changes.undone_by IS 'The change that took this one back, while that holds';
COMMENT ON COLUMN changes.job IS 'Id of the command or app job that made it';
COMMENT ON COLUMN changes.examples IS 'The first results that it touched, with their values before and after';

CREATE TABLE change_steps (
    change INTEGER NOT NULL,
    part VARCHAR NOT NULL,
    key VARCHAR NOT NULL,
    before INTEGER NOT NULL,
    after INTEGER NOT NULL
);
COMMENT ON TABLE change_steps IS 'What each change touched, so that undoing it cannot overwrite a later one';
COMMENT ON COLUMN change_steps.change IS 'The change';
COMMENT ON COLUMN change_steps.part IS 'result, source, file or bench';
COMMENT ON COLUMN change_steps.key IS 'Id of the result, source or polymer, or the path of the file';
COMMENT ON COLUMN change_steps.before IS 'The change whose work it held before; 0 for none';
COMMENT ON COLUMN change_steps.after IS 'The change whose work it holds afterwards';

CREATE TABLE former_rows (
    change INTEGER NOT NULL,
    "table" VARCHAR NOT NULL,
    "rows" BLOB NOT NULL
);
COMMENT ON TABLE former_rows IS 'What each change overwrote, for undo';
COMMENT ON COLUMN former_rows.change IS 'The change';
COMMENT ON COLUMN former_rows."table" IS 'The table that had the rows';
COMMENT ON COLUMN former_rows."rows" IS 'A JSON list of them, compressed with zlib';

CREATE TABLE former_structures (
    structure_id VARCHAR NOT NULL,
    polymer_id VARCHAR NOT NULL,
    psmiles VARCHAR NOT NULL
);
COMMENT ON TABLE former_structures IS 'Structures that nothing uses now, for undo';
COMMENT ON COLUMN former_structures.structure_id IS 'Id of this drawing';
COMMENT ON COLUMN former_structures.polymer_id IS 'Id of the polymer';
COMMENT ON COLUMN former_structures.psmiles IS 'Kekulé PSMILES';

CREATE TABLE originals AS SELECT DISTINCT 0 AS change, file, sha256 FROM sources WHERE note IS NULL;
COMMENT ON TABLE originals IS 'Every file that was ingested. The folder originals has a copy, named by the start of its hash';
COMMENT ON COLUMN originals.change IS 'The change that ingested it; 0 if that was before changes were recorded';
COMMENT ON COLUMN originals.file IS 'Its path at that time';
COMMENT ON COLUMN originals.sha256 IS 'Hash of its contents';

ALTER TABLE training_rows ADD COLUMN measured DOUBLE[];
COMMENT ON COLUMN training_rows.measured IS 'The results behind the value; empty for a model of an earlier release';

CREATE VIEW results AS
SELECT result_id AS id, sample, name, psmiles, property, observed_values.value, unit, '=' AS qualifier, conditions,
       file AS source, "row", polymer_id, source_id,
       left(md5(polymer_id || ' ' || coalesce(sample, source_id)), 12) AS sample_id,
       observed_values.value_as_written, observed_values.unit_as_written,
       corrections.result_id IS NOT NULL AS corrected
FROM observed_values
JOIN source_rows USING (source_id, "row")
JOIN structures USING (structure_id)
JOIN properties USING (property)
JOIN sources USING (source_id)
LEFT JOIN corrections USING (result_id);
COMMENT ON VIEW results IS 'Each current result with its id, sample, polymer, value and source';

CREATE VIEW samples AS
SELECT sample_id, sample, polymer_id, min(name) AS name, min(psmiles) AS psmiles, count(*) AS results
FROM results GROUP BY sample_id, sample, polymer_id;
COMMENT ON VIEW samples IS 'Each batch of a polymer that has a result: one for each label, or for each source without labels';

CREATE VIEW history AS
SELECT change, "at", what, added, changed, removed, undoes, undone_by FROM changes;
COMMENT ON VIEW history IS 'Each change, with the numbers of results that it added, changed and removed';
