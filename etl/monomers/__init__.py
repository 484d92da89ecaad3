"""Monomers in the workspace: those of the ingested polymers, the stock lists, and their names."""
