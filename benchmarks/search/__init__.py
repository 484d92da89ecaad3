"""Benchmarks of the search: the MILP, isomers, and the spaces of a design."""
