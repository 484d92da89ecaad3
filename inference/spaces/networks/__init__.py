"""Resins and networks of known monomers, on a grid of round amounts."""
