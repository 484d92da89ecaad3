"""The part of a model that knows samples: what molar mass, stereochemistry, solvents and additives do."""
