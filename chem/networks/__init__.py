"""Branched resins and networks, which are given by their monomers and amounts."""
