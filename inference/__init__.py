"""Specifications, the integer program that inverts the models, the independent check, and isomers."""
