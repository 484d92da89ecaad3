"""The polymer that somebody made of some monomers. This is freer than the families, and no design or route uses it."""
