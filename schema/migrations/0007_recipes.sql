ALTER TABLE designed_routes ADD COLUMN availability VARCHAR;
ALTER TABLE designed_routes ADD COLUMN mechanism VARCHAR;
ALTER TABLE designed_routes ADD COLUMN conditions VARCHAR;
ALTER TABLE designed_routes ADD COLUMN cautions VARCHAR[];
COMMENT ON COLUMN designed_routes.availability IS 'Where the monomer comes from: stock, registered, inferred or new';
COMMENT ON COLUMN designed_routes.mechanism IS 'Mechanism of the route';
COMMENT ON COLUMN designed_routes.conditions IS 'Its usual conditions';
COMMENT ON COLUMN designed_routes.cautions IS 'What makes it difficult, and the hazards of its reagents';
