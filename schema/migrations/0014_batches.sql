ALTER TABLE designed_routes ADD COLUMN grams DOUBLE;
ALTER TABLE designed_routes ADD COLUMN batch VARCHAR;
COMMENT ON COLUMN designed_routes.grams IS 'For a resin or network, the grams of the monomer in a batch of 100 g';
COMMENT ON COLUMN designed_routes.batch IS 'What those grams rest on, the stoichiometry, and whether the batch gels';
