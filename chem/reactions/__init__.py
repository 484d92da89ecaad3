"""Polymer families as reactions that run both ways: from monomers to a repeat unit, and back."""
