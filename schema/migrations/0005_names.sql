CREATE TABLE row_readings (
    source_id VARCHAR NOT NULL,
    "row" INTEGER NOT NULL,
    text VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    how VARCHAR NOT NULL
);
COMMENT ON TABLE row_readings IS 'How the structure came about in each row that gave a name or monomers in its place';
COMMENT ON COLUMN row_readings.source_id IS 'The source';
COMMENT ON COLUMN row_readings."row" IS 'The row of source_rows';
COMMENT ON COLUMN row_readings.text IS 'The name, or the monomers, as the file has them';
COMMENT ON COLUMN row_readings.kind IS 'monomers, or the kind of name';
COMMENT ON COLUMN row_readings.how IS 'What the text was taken to mean';

CREATE TABLE row_mismatches (
    source_id VARCHAR NOT NULL,
    "row" INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    structure VARCHAR NOT NULL,
    named_structure VARCHAR NOT NULL,
    how VARCHAR NOT NULL
);
COMMENT ON TABLE row_mismatches IS 'Rows whose name is that of another polymer; see the view name_mismatches';
COMMENT ON COLUMN row_mismatches.source_id IS 'The source';
COMMENT ON COLUMN row_mismatches."row" IS 'The row of source_rows';
COMMENT ON COLUMN row_mismatches.name IS 'The name as the file has it';
COMMENT ON COLUMN row_mismatches.structure IS 'PSMILES of the polymer that was stored';
COMMENT ON COLUMN row_mismatches.named_structure IS 'PSMILES of the polymer that the name stands for';
COMMENT ON COLUMN row_mismatches.how IS 'How the name was read';

CREATE TABLE stock_mismatches (
    stock VARCHAR NOT NULL,
    "row" INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    structure VARCHAR NOT NULL,
    named_structure VARCHAR,
    how VARCHAR NOT NULL
);
COMMENT ON TABLE stock_mismatches IS 'Names and CAS numbers in stock lists that are not those of their row''s compound';
COMMENT ON COLUMN stock_mismatches.stock IS 'The list';
COMMENT ON COLUMN stock_mismatches."row" IS 'The row of stock_rows';
COMMENT ON COLUMN stock_mismatches.name IS 'The name or CAS number as the file has it';
COMMENT ON COLUMN stock_mismatches.structure IS 'SMILES of the compound that was stored';
COMMENT ON COLUMN stock_mismatches.named_structure IS 'SMILES of the compound that it stands for; empty for a mistyped CAS number';
COMMENT ON COLUMN stock_mismatches.how IS 'What it was compared with';

CREATE VIEW name_readings AS
SELECT file, "row", text, kind, how, as_written AS psmiles, polymer_id, source_id
FROM row_readings
JOIN source_rows USING (source_id, "row")
JOIN structures USING (structure_id)
JOIN sources USING (source_id);
COMMENT ON VIEW name_readings IS 'Each row that was read by its name or its monomers, with the polymer and how it came about';

CREATE VIEW name_mismatches AS
SELECT file, "row", row_mismatches.name, structure, named_structure, how, polymer_id, source_id, NULL::VARCHAR AS stock
FROM row_mismatches
JOIN source_rows USING (source_id, "row")
JOIN structures USING (structure_id)
JOIN sources USING (source_id)
UNION ALL
SELECT file, "row", name, structure, named_structure, how, NULL, NULL, stock
FROM stock_mismatches JOIN stocks USING (stock);
COMMENT ON VIEW name_mismatches IS 'Each name or CAS number that disagrees with the structure in its row. The structure was stored';
