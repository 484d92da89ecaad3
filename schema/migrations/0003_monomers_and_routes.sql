CREATE TABLE polymer_routes (
    polymer_id VARCHAR NOT NULL,
    rules VARCHAR NOT NULL,
    family VARCHAR,
    method VARCHAR,
    monomers VARCHAR[] NOT NULL
);
COMMENT ON TABLE polymer_routes IS 'The likeliest route of each ingested polymer';
COMMENT ON COLUMN polymer_routes.polymer_id IS 'The polymer';
COMMENT ON COLUMN polymer_routes.rules IS 'Hash of the table of reactions that gave it';
COMMENT ON COLUMN polymer_routes.family IS 'Its family; empty if it has no route';
COMMENT ON COLUMN polymer_routes.method IS 'The kind of polymerisation';
COMMENT ON COLUMN polymer_routes.monomers IS 'SMILES of its one or two monomers';

CREATE TABLE stocks (
    stock VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    note VARCHAR,
    run_id VARCHAR NOT NULL
);
COMMENT ON TABLE stocks IS 'The lists of monomers that were added';
COMMENT ON COLUMN stocks.stock IS 'Name of the list';
COMMENT ON COLUMN stocks.file IS 'The file that it was read from';
COMMENT ON COLUMN stocks.note IS 'Credit of the data';
COMMENT ON COLUMN stocks.run_id IS 'The run that read it';

CREATE TABLE stock_rows (
    stock VARCHAR NOT NULL,
    "row" INTEGER NOT NULL,
    smiles VARCHAR NOT NULL,
    as_written VARCHAR NOT NULL,
    name VARCHAR,
    cas VARCHAR,
    extra JSON NOT NULL
);
COMMENT ON TABLE stock_rows IS 'The rows of each stock list';
COMMENT ON COLUMN stock_rows.stock IS 'The list';
COMMENT ON COLUMN stock_rows."row" IS 'Row as a spreadsheet numbers it, or record of an SDF file';
COMMENT ON COLUMN stock_rows.smiles IS 'Canonical SMILES without stereochemistry';
COMMENT ON COLUMN stock_rows.as_written IS 'The SMILES, CAS number or name that identified it';
COMMENT ON COLUMN stock_rows.name IS 'Name given in the file';
COMMENT ON COLUMN stock_rows.cas IS 'CAS number given in the file';
COMMENT ON COLUMN stock_rows.extra IS 'The other columns, by header';

CREATE TABLE monomer_facts (
    smiles VARCHAR NOT NULL,
    rules VARCHAR NOT NULL,
    name VARCHAR,
    cas VARCHAR,
    roles JSON NOT NULL
);
COMMENT ON TABLE monomer_facts IS 'What was worked out once for each monomer; see the view monomers';
COMMENT ON COLUMN monomer_facts.smiles IS 'Canonical SMILES';
COMMENT ON COLUMN monomer_facts.rules IS 'Hash of the table of reactions that gave its roles';
COMMENT ON COLUMN monomer_facts.name IS 'Name from the built-in tables';
COMMENT ON COLUMN monomer_facts.cas IS 'CAS number from the built-in tables';
COMMENT ON COLUMN monomer_facts.roles IS 'For each kind of monomer that it is, its residue with that residue''s ends and counts';

CREATE TABLE designed_routes (
    run_id VARCHAR NOT NULL,
    polymer_id VARCHAR NOT NULL,
    number INTEGER NOT NULL,
    family VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    smiles VARCHAR NOT NULL,
    name VARCHAR,
    cas VARCHAR,
    known BOOLEAN NOT NULL
);
COMMENT ON TABLE designed_routes IS 'Routes of designed polymers, one row for each monomer';
COMMENT ON COLUMN designed_routes.run_id IS 'The run';
COMMENT ON COLUMN designed_routes.polymer_id IS 'The designed polymer';
COMMENT ON COLUMN designed_routes.number IS 'Place of the route; 1 is the best';
COMMENT ON COLUMN designed_routes.family IS 'Family of the route';
COMMENT ON COLUMN designed_routes.method IS 'The kind of polymerisation';
COMMENT ON COLUMN designed_routes.smiles IS 'The monomer';
COMMENT ON COLUMN designed_routes.name IS 'Its name';
COMMENT ON COLUMN designed_routes.cas IS 'Its CAS number';
COMMENT ON COLUMN designed_routes.known IS 'Whether an ingested polymer used it or a stock list had it';

CREATE VIEW monomers AS
WITH used AS (
    SELECT smiles, count(*) AS polymers FROM (SELECT unnest(monomers) AS smiles FROM polymer_routes) GROUP BY ALL
), stocked AS (
    SELECT smiles, list(DISTINCT stock ORDER BY stock) AS stocks,
           first(name ORDER BY name IS NULL, note IS NOT NULL, stock, "row") AS name,
           first(cas ORDER BY cas IS NULL, stock, "row") AS cas,
           bool_or(name IS NOT NULL AND note IS NULL) AS named_by_user
    FROM stock_rows JOIN stocks USING (stock) GROUP BY smiles
)
SELECT smiles,
       CASE WHEN named_by_user THEN stocked.name ELSE coalesce(monomer_facts.name, stocked.name) END AS name,
       coalesce(stocked.cas, monomer_facts.cas) AS cas,
       coalesce(polymers, 0) AS polymers,
       coalesce(stocks, []) AS stocks,
       coalesce(json_keys(roles), []) AS kinds
FROM used FULL JOIN stocked USING (smiles) LEFT JOIN monomer_facts USING (smiles);
COMMENT ON VIEW monomers IS 'Each known monomer, with how many ingested polymers use it and the lists that have it';

CREATE VIEW routes AS
SELECT polymer_id, polymers.name AS polymer, psmiles, family, method, smiles AS monomer, monomers.name, cas
FROM (SELECT polymer_id, family, method, unnest(monomers) AS smiles FROM polymer_routes)
JOIN polymers USING (polymer_id)
JOIN monomers USING (smiles);
COMMENT ON VIEW routes IS 'The likeliest route of each ingested polymer, one row for each monomer';
