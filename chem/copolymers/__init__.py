"""Copolymers and salts: polymers that are more than one connected repeat unit."""
