"""Design random copolymers: which units, and in what ratio."""
