COMMENT ON COLUMN structures.psmiles IS 'Kekulé PSMILES without stereochemistry; a copolymer has its fractions after it';
COMMENT ON COLUMN structures.heavy_atoms IS 'Atoms other than hydrogen; for a copolymer, those of its average unit, rounded';

CREATE TABLE structure_components (
    structure_id VARCHAR NOT NULL,
    number INTEGER NOT NULL,
    unit_id VARCHAR NOT NULL,
    psmiles VARCHAR NOT NULL,
    fraction DOUBLE NOT NULL,
    weight_fraction DOUBLE NOT NULL,
    sequence VARCHAR NOT NULL
);
COMMENT ON TABLE structure_components IS 'The units of each copolymer as drawn; see the view components';
COMMENT ON COLUMN structure_components.structure_id IS 'The copolymer''s structure';
COMMENT ON COLUMN structure_components.number IS 'Place of the unit, from 1';
COMMENT ON COLUMN structure_components.unit_id IS 'Id of the unit''s homopolymer';
COMMENT ON COLUMN structure_components.psmiles IS 'Kekulé PSMILES of the unit, with its counter-ions';
COMMENT ON COLUMN structure_components.fraction IS 'Mole fraction';
COMMENT ON COLUMN structure_components.weight_fraction IS 'Weight fraction';
COMMENT ON COLUMN structure_components.sequence IS 'random or block';

CREATE TABLE designed_components (
    run_id VARCHAR NOT NULL,
    polymer_id VARCHAR NOT NULL,
    number INTEGER NOT NULL,
    psmiles VARCHAR NOT NULL,
    fraction DOUBLE NOT NULL,
    weight_fraction DOUBLE NOT NULL,
    lowest_fraction DOUBLE NOT NULL,
    highest_fraction DOUBLE NOT NULL
);
COMMENT ON TABLE designed_components IS 'The units of each designed copolymer; designed_routes has their monomers';
COMMENT ON COLUMN designed_components.run_id IS 'The run';
COMMENT ON COLUMN designed_components.polymer_id IS 'The designed copolymer';
COMMENT ON COLUMN designed_components.number IS 'Place of the unit, from 1';
COMMENT ON COLUMN designed_components.psmiles IS 'Kekulé PSMILES of the unit';
COMMENT ON COLUMN designed_components.fraction IS 'Mole fraction';
COMMENT ON COLUMN designed_components.weight_fraction IS 'Weight fraction';
COMMENT ON COLUMN designed_components.lowest_fraction IS 'Least mole fraction that meets the targets, the other units keeping their ratio';
COMMENT ON COLUMN designed_components.highest_fraction IS 'Greatest such mole fraction';

CREATE VIEW components AS
SELECT polymer_id, polymers.name, sequence, number, unit_id, structure_components.psmiles, fraction, weight_fraction
FROM polymers
JOIN structures USING (polymer_id, psmiles)
JOIN structure_components USING (structure_id);
COMMENT ON VIEW components IS 'Each ingested copolymer, one row for each unit, with its fractions';

CREATE VIEW design_components AS
SELECT run_id, rank, polymer_id, number, designed_components.psmiles, fraction, weight_fraction,
       lowest_fraction, highest_fraction
FROM designed_components JOIN designed_polymers USING (run_id, polymer_id);
COMMENT ON VIEW design_components IS 'Each designed copolymer, one row for each unit, with its range of composition';
